# Three stocks under Heston's stochastic vol. Each variance moves against its own spot.
market:
  rate: 0.03
  assets:                   # v0 and theta are variances: 0.04 is a vol of 20%
    - {name: A, spot: 100, dividend: 1%, vol: {heston: {v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.5, rho: -0.7}}}
    - {name: B, spot: 100, vol: {heston: {v0: 0.06, kappa: 2, theta: 0.06, xi: 0.6, rho: -0.6}}}
    - {name: C, spot: 100, dividend: 2%, vol: {heston: {v0: 0.09, kappa: 1, theta: 0.07, xi: 0.7, rho: -0.5}}}
  correlation:              # of the spots
    - [1]
    - [0.6, 1]
    - [0.4, 0.5, 1]

contracts:
  - {id: basket-put, type: put, strike: 100, maturity: 1}
  - id: autocall
    type: autocall
    underlying: worst-of
    initial: [100, 100, 100]
    notional: 100
    maturity: 3
    observations: {count: 12}
    trigger: 1
    coupon: 2%
    coupon_barrier: 0.7
    memory: true
    barrier: {kind: down-in, level: 0.6}
    strike: 1

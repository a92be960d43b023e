# A small desk at Monday's close. tuesday.yaml is the same desk a day later:
#   kolmo explain examples/explain/monday.yaml examples/explain/tuesday.yaml
market:
  date: 2027-03-15
  currency: USD
  rate: 0.04
  currencies:
    - {name: EUR, rate: 0.02, fx: EURUSD}
  assets:
    - {name: AAA, spot: 99, vol: 24%, dividend: 1.5%}
    - {name: BBB, spot: 51, vol: 30%, dividend: 2.5%}
    - {name: EURUSD, spot: 1.15, vol: 8%}
  correlation: [[1, 0.6, 0.1], [0.6, 1, 0.1], [0.1, 0.1, 1]]

contracts:
  - id: note # Monday is one of its dates, and it pays a coupon
    portfolio: notes
    quantity: -500
    type: autocall
    underlying: worst-of
    initial: {AAA: 100, BBB: 50}
    notional: 100
    strike: 100%
    maturity: 2028-09-15
    observations: [2027-03-15, 2027-09-15, 2028-03-15, 2028-09-15]
    trigger: [100%, 100%, 95%, 90%]
    coupon: 4%
    coupon_barrier: 70%
    barrier: {kind: down-in, level: 60%}
  - {id: put, portfolio: hedges, quantity: -100, type: put, assets: AAA, strike: 80, maturity: 2028-03-17}
  - {id: euro-call, portfolio: hedges, quantity: 200, type: call, assets: BBB, currency: EUR, strike: 55, maturity: 2027-12-17}

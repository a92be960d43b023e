# One index under two stochastic-vol models, both from the same made-up quotes. FITTED has the five Heston
# numbers that come nearest to them. LEVERED has five numbers of its own, and the leverage that reprices them.
#
#   kolmo smile examples/heston-smile.yaml --plot heston.png
#   kolmo price examples/heston-smile.yaml --tol 0.5
market:
  rate: 0.025
  correlation: 0
  assets:
    - name: FITTED
      spot: 5000
      vol:
        heston:
          implied: &quotes
            times: [3m, 6m, 1y, 2y]
            strikes: [3500, 4000, 4400, 4700, 5000, 5300, 5600, 6200]
            values:
              - [null,   0.2805, 0.2385, 0.2050, 0.1700, 0.1420, 0.1340, null]
              - [0.3075, 0.2590, 0.2225, 0.1960, 0.1710, 0.1505, 0.1385, 0.1350]
              - [0.2795, 0.2430, 0.2160, 0.1970, 0.1790, 0.1635, 0.1520, 0.1405]
              - [0.2580, 0.2305, 0.2105, 0.1965, 0.1840, 0.1730, 0.1635, 0.1500]
    - name: LEVERED
      spot: 5000
      vol:
        heston: {v0: 0.03, kappa: 2, theta: 0.04, xi: 0.5, rho: -0.6}
        implied: *quotes

# Black's price of this put, at its quote of 21.6%, is 140.67.
contracts:
  - {id: fitted-put, type: put, assets: [FITTED], strike: 4400, maturity: 1y}
  - {id: levered-put, type: put, assets: [LEVERED], strike: 4400, maturity: 1y}

# An index as a desk marks it: Black vols by expiry and strike, with gaps, and cash dividends.
# The quotes are made up. One of them, at 6m and 5200, is stale and makes a butterfly arbitrage.
#
#   kolmo smile examples/smile.yaml --plot smile.png
#   kolmo price examples/smile.yaml --greeks --sticky strike
#   kolmo price examples/smile.yaml --buckets
market:
  rate: 0.025
  assets:
    - name: INDEX
      spot: 5000
      dividends: [{time: 0.4, cash: 90}, {time: 1.4, cash: 95}]
      vol:
        implied:
          times: [1m, 3m, 6m, 1y, 2y]
          strikes: [3000, 3500, 4000, 4400, 4700, 5000, 5100, 5200, 5300, 5600, 6200]
          values:
            - [null,   null,   null,   0.2785, 0.2190, 0.1600, 0.1440, 0.1335, 0.1300, null,   null]
            - [null,   null,   0.2905, 0.2425, 0.2060, 0.1700, 0.1590, 0.1495, 0.1420, 0.1340, null]
            - [null,   0.3075, 0.2590, 0.2225, 0.1960, 0.1710, 0.1635, 0.1625, 0.1505, 0.1385, 0.1350]
            - [0.3185, 0.2795, 0.2430, 0.2160, 0.1970, 0.1790, 0.1735, 0.1685, 0.1635, 0.1520, 0.1405]
            - [0.2880, 0.2580, 0.2305, 0.2105, 0.1965, 0.1840, 0.1800, 0.1765, 0.1730, 0.1635, 0.1500]

contracts:
  - {id: put, type: put, strike: 4400, maturity: 1y}
  - id: knock-in-put
    type: put
    strike: 5000
    maturity: 2y
    barrier: {kind: down-in, level: 3500, times: {every: 1m}}

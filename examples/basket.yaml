# European options on the mean of five stocks.
#
#   kolmo price examples/basket.yaml
market:
  rate: 0.04                # continuously compounded
  assets:
    - {name: AAA, spot: 100, vol: 0.30, dividend: 0.01}
    - {name: BBB, spot: 95, vol: 0.25}
    - {name: CCC, spot: 110, vol: 0.35, dividend: 0.02}
    - {name: DDD, spot: 102, vol: 0.20}
    - {name: EEE, spot: 93, vol: 0.28}
  correlation: 0.5          # of every pair; or a matrix, or a table file

contracts:
  - id: basket-put
    type: put
    strike: 100
    maturity: 1             # years, or a date

  - id: basket-call
    type: call
    weights: [0.4, 0.3, 0.1, 0.1, 0.1]   # equal if left out
    strike: 105
    maturity: 1

# A digital pays its notional, or nothing.
market:
  rate: 0.04
  assets:
    - {name: AAA, spot: 100, vol: 0.30}
    - {name: BBB, spot: 95, vol: 0.25}
    - {name: CCC, spot: 110, vol: 0.35}
  correlation: 0.5

contracts:
  - id: all-above-90        # the worst is at or above 90
    type: digital-call
    underlying: worst-of
    strike: 90
    maturity: 1
    notional: 100

  - id: geometric-below-100
    type: digital-put
    underlying: geometric
    strike: 100
    maturity: 1
    notional: 100

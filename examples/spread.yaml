# A spread is a basket with weights of both signs.
market:
  rate: 0.04
  assets:
    - {name: BRENT, spot: 82, vol: 0.34, dividend: 0.04}   # a future yields the rate
    - {name: WTI, spot: 78, vol: 0.36, dividend: 0.04}
  correlation: 0.92

contracts:
  - id: spread-call
    type: call
    weights: [1, -1]
    strike: 5
    maturity: 0.5

  - id: exchange            # with no strike, Margrabe's option
    type: call
    weights: [1, -1]
    strike: 0
    maturity: 0.5

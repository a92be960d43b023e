# Early exercise. The price is a lower bound, and comes with an upper one.
market:
  rate: 0.05
  assets:
    - {name: AAA, spot: 100, vol: 0.2, dividend: 0.1}
    - {name: BBB, spot: 100, vol: 0.2, dividend: 0.1}
  correlation: 0

contracts:
  - id: max-call
    type: call
    underlying: best-of
    strike: 100
    maturity: 3
    exercise: {count: 9}

  - id: basket-put
    type: put
    strike: 100
    maturity: 1
    exercise: [0.25, 0.5, 0.75]   # maturity is always one too

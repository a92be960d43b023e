# Options on the worst and the best of three performances.
market:
  rate: 0.03
  assets:
    - {name: AAA, spot: 182.4, vol: 28%, dividend: 0.5%}
    - {name: BBB, spot: 61.75, vol: 22%, dividend: 3%}
    - {name: CCC, spot: 940, vol: 35%}
  correlation:              # in the order of the assets
    - [1, 0.55, 0.40]
    - [0.55, 1, 0.35]
    - [0.40, 0.35, 1]

contracts:
  - id: worst-of-put
    type: put
    underlying: worst-of
    initial: [180, 60, 950] # each spot is divided by its level here
    strike: 90%
    maturity: 1
    notional: 100

  - id: best-of-call
    type: call
    underlying: best-of
    initial: [180, 60, 950]
    strike: 110%
    maturity: 1
    notional: 100

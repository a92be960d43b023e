# Any payoff in the spots at maturity.
market:
  rate: 0.04
  assets:
    - {name: AAA, spot: 100, vol: 0.30}
    - {name: BRK.B, spot: 190, vol: 0.18}
  correlation: 0.45

contracts:
  - id: capped-spread
    type: formula
    payoff: min(max(2*AAA - S["BRK.B"], 0), 40)   # S["..."] takes any name
    maturity: 1

  - id: contingent-put
    type: formula
    payoff: 'S["BRK.B"] > 190 ? max(100 - AAA, 0) : 0'   # quoted, for the colon
    maturity: 1

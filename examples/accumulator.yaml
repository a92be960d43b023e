# Buys 10 shares a week at 90, or 20 when they stand under that, until they reach 105.
market:
  date: 2026-12-21
  rate: 0.03
  assets:
    - {name: AAA, spot: 100, vol: 24%, dividend: 1.5%}

contracts:
  - id: accumulator
    type: events
    notional: 10
    maturity: 2027-06-21
    calendar: XNYS
    payment: 2bd
    params: {strike: 90, knockout: 105}
    state: {shares: 0}
    events:
      - at: {every: 1w}
        do:
          - end shares*(AAA - strike) if AAA >= knockout
          - "shares = shares + (AAA < strike ? 2 : 1)"
      - at: {every: 1m}     # delivery
        do:
          - pay shares*(AAA - strike)
          - shares = 0

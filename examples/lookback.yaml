# A call that is struck at the lowest weekly close, or at the spot of today if that is lower.
market:
  date: 2026-12-21
  rate: 0.03
  assets:
    - {name: AAA, spot: 100, vol: 24%, dividend: 1.5%}

contracts:
  - id: lookback
    type: events
    maturity: 2027-06-21
    calendar: XNYS
    state: {low: 100}
    events:
      - at: {every: 1w}
        do:
          - low = min(low, AAA)
      - do:
          - pay max(AAA - low, 0)

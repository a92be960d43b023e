# An Asian call that is struck at the mean of twelve monthly closes.
market:
  date: 2026-12-21
  rate: 0.03
  assets:
    - {name: AAA, spot: 100, vol: 24%, dividend: 1.5%}

contracts:
  - id: average-strike
    type: events
    maturity: 2027-12-21
    calendar: XNYS
    state: {mean: 0}
    events:
      - at: {every: 1m}
        do:
          - mean = mean + (AAA - mean)/i
      - do:
          - pay max(AAA - mean, 0)

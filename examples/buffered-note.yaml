# A note on a basket: one and a half times the gain up to a cap, and no loss on the first 15%.
market:
  date: 2026-12-21
  rate: 0.03
  assets:
    - {name: AAA, spot: 100, vol: 24%, dividend: 1.5%}
    - {name: BBB, spot: 48, vol: 30%, dividend: 2.5%}
  correlation: 0.6

contracts:
  - id: buffered-note
    type: events
    initial: [100, 48]
    weights: [0.6, 0.4]
    notional: 100
    maturity: 2028-12-21
    params: {gearing: 1.5, cap: 30%, buffer: 15%}
    events:
      - do:
          - end 1 + min(gearing*(U - 1), cap) if U >= 1
          - end min(U + buffer, 1)

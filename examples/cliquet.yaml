# A cliquet: the sum of quarterly returns, each held between -3% and 5%, and no less than 0 in all.
market:
  date: 2026-12-21
  rate: 0.03
  assets:
    - {name: AAA, spot: 100, vol: 24%, dividend: 1.5%}

contracts:
  - id: cliquet
    type: events
    initial: [100]
    notional: 100
    maturity: 2028-12-21
    calendar: XNYS
    state: {last: 1, total: 0}
    events:
      - at: {every: 3m}
        do:
          - total = total + max(-3%, min(U/last - 1, 5%))
          - last = U
      - do:
          - pay max(total, 0)

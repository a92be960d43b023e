# A call on the euro that ends, with a small rebate, if the rate ever leaves a range.
market:
  date: 2026-12-21
  rate: 0.04                # of the dollar; the euro's is the yield
  assets:
    - {name: EURUSD, spot: 1.15, vol: 8%, dividend: 2%}

contracts:
  - id: double-barrier
    type: events
    notional: 1000
    maturity: 2027-06-21
    params: {rebate: 0.002}
    events:
      - at: continuous
        do:
          - end rebate if EURUSD <= 1.08
          - end rebate if EURUSD >= 1.25
      - do:
          - pay max(EURUSD - 1.15, 0)

# A phoenix on the worse of two shares: coupons with memory, and a falling call level.
market:
  date: 2026-12-21
  rate: 0.03
  assets:
    - {name: AAA, spot: 100, vol: 24%, dividend: 1.5%}
    - {name: BBB, spot: 48, vol: 30%, dividend: 2.5%}
  correlation: 0.6

contracts:
  - id: phoenix
    type: events
    underlying: worst-of
    initial: [100, 48]
    notional: 100
    maturity: 2028-12-21
    payment: 5bd
    params: {coupon: 4.5%}
    state: {owed: 0}
    events:
      - at: {every: 6m}
        with: {call: [100%, 95%, 90%, 85%]}
        do:
          - owed = owed + coupon
          - pay owed if U >= 70%
          - owed = 0 if U >= 70%
          - end 1 if U >= call
      - do:
          - end U if U < 60%
          - end 1

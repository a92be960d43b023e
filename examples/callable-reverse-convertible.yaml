# A sure coupon, a barrier that is watched all the time, and an issuer who may repay early.
market:
  date: 2026-12-21
  rate: 0.03
  assets:
    - {name: AAA, spot: 100, vol: 24%, dividend: 1.5%}

contracts:
  - id: callable-reverse-convertible
    type: events
    initial: [100]
    notional: 100
    maturity: 2027-12-21
    calendar: XNYS
    payment: 3bd
    params: {coupon: 1.75%}
    state: {hit: 0}
    events:
      - at: continuous
        do:
          - hit = 1 if U <= 70%
      - at: {every: 3m}
        do:
          - pay coupon
          - issuer may end 1 if i == 2 or i == 3
      - do:
          - end min(U, 1) if hit
          - end 1

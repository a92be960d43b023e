# A snowball: its coupon grows each month, and is paid only on a call or if it never knocks in.
market:
  date: 2026-12-21
  rate: 0.03
  assets:
    - {name: AAA, spot: 100, vol: 24%, dividend: 1.5%}

contracts:
  - id: snowball
    type: events
    initial: [100]
    notional: 100
    maturity: 2027-12-21
    calendar: XNYS
    params: {coupon: 12%}   # a year
    state: {hit: 0}
    events:
      - at: {every: 1d}
        do:
          - hit = 1 if U < 75%
      - at: {every: 1m}
        do:
          - end 1 + coupon*i/12 if i >= 3 and U >= 103%
      - do:
          - end min(U, 1) if hit
          - end 1 + coupon

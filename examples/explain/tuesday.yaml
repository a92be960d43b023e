# The desk of monday.yaml a day later. The shares have fallen, the note has paid a coupon,
# and 50 more puts have been sold.
market:
  date: 2027-03-16
  currency: USD
  rate: 0.0405
  currencies:
    - {name: EUR, rate: 0.02, fx: EURUSD}
  assets:
    - {name: AAA, spot: 96.5, vol: 25%, dividend: 1.5%}
    - {name: BBB, spot: 50.2, vol: 30.5%, dividend: 2.6%}
    - {name: EURUSD, spot: 1.16, vol: 8%}
  correlation: [[1, 0.62, 0.1], [0.62, 1, 0.1], [0.1, 0.1, 1]]
  fixings:
    2027-03-15: {AAA: 99, BBB: 51}

contracts:
  - id: note
    portfolio: notes
    quantity: -500
    type: autocall
    underlying: worst-of
    initial: {AAA: 100, BBB: 50}
    notional: 100
    strike: 100%
    maturity: 2028-09-15
    observations: [2027-03-15, 2027-09-15, 2028-03-15, 2028-09-15]
    trigger: [100%, 100%, 95%, 90%]
    coupon: 4%
    coupon_barrier: 70%
    barrier: {kind: down-in, level: 60%}
  - {id: put, portfolio: hedges, quantity: -150, type: put, assets: AAA, strike: 80, maturity: 2028-03-17}
  - {id: euro-call, portfolio: hedges, quantity: 200, type: call, assets: BBB, currency: EUR, strike: 55, maturity: 2027-12-17}

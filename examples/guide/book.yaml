# The note of docs/guide.md. Its quotes are made up.
market:
  date: 2027-01-15
  rate: {times: [6m, 1y, 2y], values: [4.1%, 3.9%, 3.7%]}
  funding: {BANK: 0.5%}
  assets:
    - name: AAA
      spot: 182.4
      dividends: [{time: 2027-05-14, cash: 3.2}, {time: 2028-05-12, cash: 3.4}]
      vol: {implied: AAA.csv}
    - name: BBB
      spot: 61.75
      dividend: 1%
      vol: {implied: BBB.csv}
  correlation: 0.55

contracts:
  - id: note
    portfolio: notes
    quantity: -2000
    type: autocall
    underlying: worst-of
    initial: {AAA: 182.4, BBB: 61.75}
    notional: 100
    maturity: 2029-01-16
    calendar: XNYS
    observations: {every: 3m, from: 2027-01-19}
    payment: 3bd
    funding: BANK
    coupon: 3.5%
    coupon_barrier: 70%
    memory: true
    trigger: [null, 100%, 100%, 100%, 95%, 95%, 90%, 90%]
    barrier: {kind: down-in, level: 60%}
    strike: 100%

  - {id: hedge, portfolio: hedges, quantity: -900, type: put, assets: BBB, strike: 45, maturity: 2028-12-15}

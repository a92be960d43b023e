# A small desk: notes that it has sold, the options that hedge them, and a book in euros.
#   kolmo risk examples/desk.yaml
#   kolmo risk examples/desk.yaml --spots -20%:20%:5% --vols -5%,0,5%
market:
  date: 2027-01-11
  currency: USD
  rate: 4%
  currencies:
    - {name: EUR, rate: 2%, fx: EURUSD}
  assets:
    - {name: AAA, spot: 100, vol: 28%, dividend: 1%}
    - {name: BBB, spot: 52, vol: 34%}
    - {name: CCC, spot: 210, vol: 22%, dividend: 3%, currency: EUR}
    - {name: EURUSD, spot: 1.15, vol: 8%}
  correlation:
    - [1]
    - [0.6, 1]
    - [0.4, 0.3, 1]
    - [0.1, 0.1, -0.2, 1]
contracts:
  - id: phoenix
    portfolio: notes
    quantity: -500
    type: autocall
    underlying: worst-of
    assets: [AAA, BBB]
    initial: [104, 50]
    notional: 100
    strike: 100%
    maturity: 2028-01-14
    observations: [2027-01-15, 2027-04-16, 2027-07-16, 2027-10-15, 2028-01-14]
    trigger: 100%
    coupon: 2.5%
    coupon_barrier: 70%
    barrier: {kind: down-in, level: 65%}
  - {id: aaa-put, portfolio: hedges, quantity: -150, type: put, assets: AAA, strike: 85, maturity: 2028-01-14}
  - {id: bbb-put, portfolio: hedges, quantity: -250, type: put, assets: BBB, strike: 42, maturity: 2028-01-14}
  - {id: ccc-call, portfolio: europe, quantity: 40, type: call, assets: CCC, currency: EUR, strike: 220, maturity: 2027-06-18}
  - {id: ccc-put, portfolio: europe, quantity: 40, type: put, assets: CCC, currency: EUR, strike: 200, maturity: 2027-06-18}

# A desk in dollars, with a share in euros. Both shares pay dividends.
market:
  date: 2027-01-15
  currency: USD
  rate: 0.04
  currencies:
    - {name: EUR, rate: 0.02, fx: EURUSD}
  funding: {BANK: 0.006}
  assets:
    - name: AAA
      spot: 100
      vol: 0.25
      dividends: [{time: 2027-03-12, cash: 1.1}, {time: 2027-09-10, cash: 1.1}]
    - name: BBB
      spot: 50
      vol: 0.3
      currency: EUR
      dividends: [{time: 2027-05-14, cash: 1.5}, {time: 2028-05-12, proportional: 3%}]
    - {name: EURUSD, spot: 1.15, vol: 0.08}
  correlation:
    - [1, 0.5, 0.1]
    - [0.5, 1, -0.3]
    - [0.1, -0.3, 1]
contracts:
  # One put in three ways: paid in euros, a dollar for each euro of it, and on the share's price in dollars.
  - {id: in-euros, type: put, assets: [BBB], strike: 50, maturity: 2028-01-14, currency: EUR}
  - {id: quanto, type: put, assets: [BBB], strike: 50, maturity: 2028-01-14}
  - {id: composite, type: put, assets: [BBB], strike: 57.5, maturity: 2028-01-14, convert: true}
  # A bank's note in dollars on both shares, discounted at the bank's own cost of funds.
  - id: quanto-note
    type: autocall
    assets: [AAA, BBB]
    underlying: worst-of
    initial: [100, 50]
    notional: 100
    strike: 1
    maturity: 2028-07-14
    observations: [2027-07-15, 2028-01-14, 2028-07-14]
    trigger: 1
    coupon: 5%
    coupon_barrier: 70%
    barrier: {kind: down-in, level: 60%, times: [2028-07-14]}
    funding: BANK

# Every key that every-key.yaml lacks, but for those that name files.
market:
  date: 2026-12-21
  currency: USD
  rate: {times: [6m, 2Y], discounts: [0.98, 0.92]}
  currencies: [{name: EUR, rate: {times: [2027-06-21], values: [2%]}, fx: EURUSD}]
  funding: {BANK: 0.006, CURVED: {times: [1, 2], values: [0.01, 0.02]}}
  assets:
    - {name: EURUSD, spot: 1.15, vol: 0.08}
    - name: SX5E
      spot: 5200
      currency: EUR
      dividends: [{time: 2027-05-14, cash: 60}, {time: 18m, proportional: 1.2%}]
      vol:
        implied: {times: [2027-03-19, 1y], moneyness: [80%, 1, 1.2], spot: 5000, values: [[0.27, 0.17, null], [0.24, 0.18, 0.15]]}
  correlation: -0.2
contracts:
  - {id: american, type: put, assets: SX5E, strike: ATM, maturity: 1y, exercise: american, convert: true, funding: BANK, payment: 2bd,
     barrier: {kind: down-and-out, level: 4000, rebate: 5, times: continuous}}
  - {id: running, type: call, assets: SX5E, currency: EUR, strike: 5000, maturity: 2027-06-18, payment: 2027-06-25, funding: 0.5%,
     barrier: {kind: up-in, level: 5500, times: {every: continuous, from: 2026-06-01, to: 2027-03-19}}, known: {date: 2026-12-18, touched: true}}
  - id: callable
    type: autocall
    assets: SX5E
    strike_date: 2027-01-29
    maturity: 2027-10-29
    calendar: [TARGET, xlon, 2027-07-30]
    roll: modified-following
    observations: {every: 3m, month_end: true, from: 2027-01-31}
    trigger: [null, 100%, 95%]
    coupon: [1%, 2%, 3%]
    coupon_barrier: [0, 70%, 70%]
    callable: issuer
    call_dates: [2027-04-30]
    payment: [2027-05-05, 2027-08-04, 2027-11-03]
  - {id: no-trigger, type: autocall, initial: {SX5E: 5200}, maturity: 1, observations: {count: 2}, coupon: 2%, coupon_barrier: 0, calendar: []}
  - id: script
    type: events
    initial: {SX5E: 5200}
    maturity: 2027-12-21
    payment: 3bd
    params: {coupon: 1.1%}
    state: {hit: false}
    known: {date: 2026-12-18, state: {hit: 1}}
    events:
      - at: continuous
        do: hit = 1 if U <= 59%
      - at: {every: 6m}
        with: {level: [1, 0.9]}
        payment: 0bd
        do: [pay coupon, end 1 if U >= level]
      - do: [end U if hit, end 1]

market:
  date: 2026-13-01
  rate: {times: [2, 1], values: [0.01, x]}
  assets:
    - {name: AAA, spot: abc, vol: 20}
    - {name: BBB, spot: -1, volatility: 0.2}
    - name: AAA
      spot: 1
      vol:
        cev: {level: 0.3, beta: 2}
  correlation:
    - [1, 0.8, 0]
    - [0.3, 1, 0]
    - [0, 0, 1]
  fixings:
    yesterday: {AAA: 1}
    2026-09-21: {AAA: 0}
contracts:
  - {id: good, type: put, strike: 1, maturity: 1}
  - {id: good, type: pt, strike: 1, maturity: 1}
  - id: many
    type: call
    expiry: 1
    assets: [AAA, BB]
    weights: [1, x, 1]
    averaging: {count: 4}
  - id: late
    type: put
    strike: 1
    maturity: 1
    barrier:
      kind: knock-in
      times:
        - 0.5
        - 1.5
  - just text

market:
  date: 2026-12-21T16:30:00.25+01:00
  rate: {times: [0.5, 2], values: [-0.5%, 120.5%]}
  assets:
    - {name: BRK.B, spot: 100, vol: 0.2, dividend: 0.01}
    - {name: AAPL US Equity, spot: 250, vol: {times: [1, 2], values: [0.3, 0.28]}}
    - {name: "0700", spot: 95, vol: {cev: {level: 0.3, beta: 0.5, at: 100}}}
    - name: <é>
      spot: 0.001
      vol: {local: {times: [0, 1], spots: [0.001], values: [[0.5], [612.3%]]}}
      dividend: {times: [1], values: [0]}
  correlation: [[1], [0.5, 1], [0.1, 0.2, 1], [0, 0, -0.3, 1]]
  fixings:
    2026-11-21: {BRK.B: 98}
    2026-10-21T15:00:00Z: {BRK.B: 97, "0700": 90}
contracts:
  - {id: spread, type: call, strike: 0, maturity: 1, weights: [1, -0.4, 0, 0], exercise: {count: 3}}
  - id: asian.ko
    type: digital-put
    underlying: geometric
    assets: [BRK.B]
    strike: 100
    maturity: 2027-01-21
    averaging: {every: 1m, from: 2026-10-21}
    barrier: {kind: up-out, level: 130}
  - id: note
    type: autocall
    underlying: worst-of
    initial: [100, 250, 95, 0.001]
    notional: 1e6
    maturity: 1
    observations: [0.5, 1]
    trigger: [1, 0.9]
    coupon: 2%
    coupon_barrier: 0
    memory: true
    barrier: {kind: down-in, level: 0.6, times: [0, 1]}
    strike: 1
  - {id: formula, type: formula, payoff: 'S["BRK.B"] > 100 ? 1 : 0', maturity: 0}

# The book of kolmo demo. The levels are made up.
market:
  rate: 0.04
  assets:
    - {name: SPX, spot: 6000, vol: 0.17, dividend: 0.013}
    - {name: SX5E, spot: 5200, vol: 0.18, dividend: 0.030}
    - {name: NKY, spot: 40000, vol: 0.22, dividend: 0.018}
    - {name: UKX, spot: 8600, vol: 0.15, dividend: 0.035}
    - {name: BRENT, spot: 76, vol: 0.32, dividend: 0.04}
    - {name: WTI, spot: 72, vol: 0.34, dividend: 0.04}
  correlation:
    - [1.00, 0.72, 0.55, 0.66, 0.25, 0.27]
    - [0.72, 1.00, 0.58, 0.82, 0.24, 0.22]
    - [0.55, 0.58, 1.00, 0.52, 0.18, 0.17]
    - [0.66, 0.82, 0.52, 1.00, 0.33, 0.30]
    - [0.25, 0.24, 0.18, 0.33, 1.00, 0.93]
    - [0.27, 0.22, 0.17, 0.30, 0.93, 1.00]
contracts:
  - id: index-basket-put
    type: put
    assets: [SPX, SX5E, NKY, UKX]
    initial: [6000, 5200, 40000, 8600]
    weights: [0.4, 0.25, 0.2, 0.15]
    strike: 1
    notional: 100
    maturity: 1
  - id: brent-wti-spread
    type: call
    assets: [BRENT, WTI]
    weights: [1, -1]
    strike: 4
    maturity: 0.5
  - id: crude-asian-call
    type: call
    assets: [BRENT, WTI]
    strike: 75
    maturity: 0.5
    averaging: {count: 6}
  - id: bermudan-basket-put
    type: put
    assets: [SPX, SX5E]
    initial: [6000, 5200]
    strike: 1
    notional: 100
    maturity: 1
    exercise: {count: 4}
  - id: worst-of-note
    type: autocall
    underlying: worst-of
    assets: [SPX, SX5E, NKY]
    initial: [6000, 5200, 40000]
    strike: 1
    notional: 100
    maturity: 2
    observations: {count: 4}
    trigger: 1
    coupon: 0.04
    coupon_barrier: 0.7
    memory: true
    barrier: {kind: down-in, level: 0.6}

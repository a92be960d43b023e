# The book of kolmo demo: notes that a desk has sold on three shares with smiles, their hedges,
# and options on baskets of indices and on oil. The levels and the quotes are made up.
market:
  currency: USD
  rate: 0.04
  assets:
    - {name: SPX, spot: 6000, vol: 0.17, dividend: 0.013}
    - {name: SX5E, spot: 5200, vol: 0.18, dividend: 0.030}
    - {name: NKY, spot: 40000, vol: 0.22, dividend: 0.018}
    - {name: UKX, spot: 8600, vol: 0.15, dividend: 0.035}
    - {name: BRENT, spot: 76, vol: 0.32, dividend: 0.04}
    - {name: WTI, spot: 72, vol: 0.34, dividend: 0.04}
    - name: BANK
      spot: 48
      dividend: 0.03
      vol:
        implied:
          times: [6m, 2y]
          moneyness: [0.6, 0.8, 1, 1.2]
          values: [[0.41, 0.32, 0.26, 0.235], [0.345, 0.295, 0.26, 0.24]]
    - name: CHIP
      spot: 135
      dividend: 0.005
      vol:
        implied:
          times: [6m, 2y]
          moneyness: [0.6, 0.8, 1, 1.2]
          values: [[0.52, 0.44, 0.39, 0.37], [0.45, 0.405, 0.375, 0.36]]
    - name: DRUG
      spot: 92
      dividend: 0.025
      vol:
        implied:
          times: [6m, 2y]
          moneyness: [0.6, 0.8, 1, 1.2]
          values: [[0.36, 0.275, 0.22, 0.2], [0.3, 0.255, 0.225, 0.21]]
  correlation:
    - [1.00]
    - [0.72, 1.00]
    - [0.55, 0.58, 1.00]
    - [0.66, 0.82, 0.52, 1.00]
    - [0.25, 0.24, 0.18, 0.33, 1.00]
    - [0.27, 0.22, 0.17, 0.30, 0.93, 1.00]
    - [0.68, 0.52, 0.38, 0.48, 0.20, 0.21, 1.00]
    - [0.70, 0.50, 0.44, 0.44, 0.14, 0.15, 0.46, 1.00]
    - [0.52, 0.40, 0.28, 0.38, 0.10, 0.11, 0.38, 0.34, 1.00]
contracts:
  - id: bank-chip-phoenix
    portfolio: notes
    quantity: -3000
    type: autocall
    underlying: worst-of
    assets: [BANK, CHIP]
    initial: [50, 160]
    strike: 1
    notional: 100
    maturity: 1.3
    observations: [0.05, 0.3, 0.55, 0.8, 1.05, 1.3]
    trigger: [1, 1, 0.95, 0.95, 0.9, 0.9]
    coupon: 0.03
    coupon_barrier: 0.7
    memory: true
    barrier: {kind: down-in, level: 0.6}
  - id: drug-reverse-convertible
    portfolio: notes
    quantity: -2000
    type: events
    assets: [DRUG]
    initial: [120]
    notional: 100
    maturity: 0.6
    state: {hit: 0}
    events:
      - at: {count: 30}
        do: [hit = 1 if U <= 70%]
      - at: [0.1, 0.35, 0.6]
        do: [pay 2%]
      - do: [end U if hit and U < 1, end 1]
  - id: three-share-autocall
    portfolio: notes
    quantity: -2500
    type: autocall
    underlying: worst-of
    assets: [BANK, CHIP, DRUG]
    initial: [48, 135, 92]
    strike: 1
    notional: 100
    maturity: 1
    observations: {count: 4}
    trigger: 1
    coupon: 0.03
    coupon_barrier: 0.65
    barrier: {kind: down-in, level: 0.65}
  - {id: chip-put, portfolio: hedges, quantity: -1500, type: put, assets: [CHIP], strike: 105, maturity: 1}
  - id: index-basket-put
    portfolio: baskets
    quantity: 4000
    type: put
    assets: [SPX, SX5E, NKY, UKX]
    initial: [6000, 5200, 40000, 8600]
    weights: [0.4, 0.25, 0.2, 0.15]
    strike: 1
    notional: 100
    maturity: 1
  - id: bermudan-basket-put
    portfolio: baskets
    quantity: -2500
    type: put
    assets: [SPX, SX5E]
    initial: [6000, 5200]
    strike: 1
    notional: 100
    maturity: 1
    exercise: {count: 4}
  - id: worst-of-note
    portfolio: notes
    quantity: -1500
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
  - id: brent-wti-spread
    portfolio: oil
    quantity: 5000
    type: call
    assets: [BRENT, WTI]
    weights: [1, -1]
    strike: 4
    maturity: 0.5
  - id: crude-asian-call
    portfolio: oil
    quantity: -4000
    type: call
    assets: [BRENT, WTI]
    strike: 75
    maturity: 0.5
    averaging: {count: 6}
  # Its barrier is so near that a tick will soon touch it.
  - id: brent-knock-in-put
    portfolio: oil
    quantity: 2000
    type: put
    assets: [BRENT]
    strike: 76
    maturity: 0.25
    barrier: {kind: down-in, level: 75.5, times: continuous}

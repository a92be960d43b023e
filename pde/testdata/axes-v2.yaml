# The book that axes-v2.surface was solved for.
market:
  rate: 0.03
  assets:
    - {name: A, spot: 100, vol: {local: {times: [0.5], spots: [70, 100, 130], values: [[0.4, 0.25, 0.2]]}}}
    - {name: B, spot: 100, vol: 0.3}
  correlation: 0.5
contracts:
  - {id: note, type: autocall, underlying: worst-of, strike: 100, maturity: 0.5, observations: {count: 2}, trigger: 100, coupon: 0.02,
     coupon_barrier: 80, barrier: {kind: down-in, level: 70}}
  - {id: bermudan, type: put, assets: [B], strike: 100, maturity: 1, exercise: {count: 3}}

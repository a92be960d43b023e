# The book that principal-v1.surface was solved for. Do not solve it again: the file
# stands for those that users have saved.
market:
  rate: 0.03
  correlation: 0.5
  assets:
    - {name: A, spot: 100, vol: 0.3}
    - {name: B, spot: 95, vol: 0.2, dividend: 0.01}
    - {name: C, spot: 105, vol: {cev: {level: 0.25, beta: 0.5, at: 100}}}
contracts:
  - {id: call, type: call, assets: [A, B], strike: 100, maturity: 1}
  - {id: asian, type: put, assets: [A], strike: 100, maturity: 1, averaging: [0, 0.5, 1]}
  - {id: bermudan, type: put, assets: [C], strike: 100, maturity: 1, exercise: [0.5]}
  - id: note
    type: autocall
    underlying: worst-of
    assets: [A, B]
    initial: [100, 95]
    maturity: 1
    observations: [0.5, 1]
    trigger: 1
    coupon: 0.04
    coupon_barrier: 0.8
    memory: true
    strike: 1
    barrier: {kind: down-in, level: 0.7, times: [0.5, 1]}

# A two-year note on the worst of three indices, priced per 100.
market:
  date: 2026-12-21
  rate: 0.03
  assets:
    - {name: SPX, spot: 6100, vol: 19%, dividend: 1.3%}
    - {name: SX5E, spot: 5050, vol: 18%, dividend: 3.0%}
    - {name: NKY, spot: 39500, vol: 22%, dividend: 1.8%}
  correlation:              # a lower triangle will do
    - [1]
    - [0.70, 1]
    - [0.55, 0.60, 1]

contracts:
  - id: phoenix
    type: autocall
    underlying: worst-of
    initial: [6100, 5050, 39500]
    notional: 100
    maturity: 2028-12-21
    observations: {every: 3m}
    trigger: [1, 1, 0.95, 0.95, 0.9, 0.9, 0.85, 0.85]   # repays 1 and ends at or above this
    coupon: 2%              # at each observation at or above coupon_barrier
    coupon_barrier: 0.7
    memory: true            # and the coupons that were missed
    barrier: {kind: down-in, level: 0.6, times: {every: 1m}}
    strike: 1               # once knocked in, maturity pays min(1, worst / strike)

# A two-year note on the worst of two assets with skewed vols. It pays 2% a quarter
# while both are above 70%, makes up missed coupons, and is called once both are
# above where they started. A close under 60% on any day puts the capital at risk.
market:
  rate: 0.035
  assets:
    - name: AAA
      spot: 98
      dividend: 0.015
      vol:
        local:
          times: [0.25, 2]
          spots: [50, 75, 100, 125]
          values: [[0.62, 0.39, 0.21, 0.17], [0.41, 0.31, 0.22, 0.18]]
    - name: BBB
      spot: 51
      dividend: 0.03
      vol:
        local:
          times: [0.25, 2]
          spots: [25, 37.5, 50, 62.5]
          values: [[0.7, 0.47, 0.3, 0.26], [0.5, 0.39, 0.3, 0.26]]
  correlation: 0.55
contracts:
  - id: skewed-note
    type: autocall
    underlying: worst-of
    initial: [100, 50]
    notional: 100
    strike: 1
    maturity: 2
    observations: {count: 8}
    trigger: 1
    coupon: 2%
    coupon_barrier: 70%
    memory: true
    barrier: {kind: down-in, level: 60%, times: {count: 504}}

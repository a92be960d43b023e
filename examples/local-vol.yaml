# Vols that depend on the spot.
market:
  rate: 0.04
  assets:
    - name: AAA
      spot: 100
      vol:
        cev: {level: 0.3, beta: 0.5, at: 100}   # level × (S / at)^(beta − 1)
    - name: BBB
      spot: 100
      vol:
        local:              # bilinear, and flat outside
          times: [0, 1]
          spots: [60, 100, 140]
          values:           # a row per time
            - [0.42, 0.26, 0.22]
            - [0.35, 0.25, 0.22]
  correlation: 0.5

contracts:
  - {id: skewed-put, type: put, strike: 90, maturity: 1}

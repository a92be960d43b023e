# Barriers are watched at given times, on the underlying. Touching counts.
market:
  date: 2026-12-21
  rate: 0.04
  assets:
    - {name: AAA, spot: 100, vol: 0.30}
    - {name: BBB, spot: 100, vol: 0.25}
    - {name: CCC, spot: 100, vol: 0.35}
  correlation: 0.5

contracts:
  - id: knock-in-put
    type: put
    underlying: worst-of
    strike: 100
    maturity: 1
    barrier: {kind: down-in, level: 70, times: {count: 12}}

  - id: knock-out-call
    type: call
    strike: 100
    maturity: 2027-06-21
    barrier: {kind: up-out, level: 130, times: {every: 1w}}   # 1d is every weekday

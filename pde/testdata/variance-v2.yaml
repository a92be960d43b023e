# The book that variance-v2.surface was solved for, with two steps.
market:
  rate: 0.1
  assets:
    - {name: A, spot: 10, vol: {heston: {v0: 0.0625, kappa: 5, theta: 0.16, xi: 0.9, rho: 0.1}}}
contracts:
  - {id: bermudan, type: put, strike: 10, maturity: 0.25, exercise: {count: 2}}

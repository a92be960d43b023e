# Rates, dividends and vols that depend on maturity.
market:
  rate: {times: [0.25, 1, 2], values: [2%, 3.5%, 4.5%]}   # zero rates
  assets:
    - name: AAA
      spot: 100
      vol: {times: [0.25, 1, 2], values: [40%, 30%, 27%]} # implied vols
    - name: BBB
      spot: 100
      vol: {times: [0.5, 2], values: [18%, 25%]}
      dividend: {times: [0.5, 2], values: [0, 3%]}
  correlation: 0.5

contracts:
  - {id: put-18m, type: put, strike: 100, maturity: 1.5}

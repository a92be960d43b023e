# A market from table files: CSV, TSV or xlsx, named relative to this book.
market:
  date: 2026-12-21
  rate: 0.03
  assets: tables/assets.csv
  correlation: tables/correlation.csv
  fixings: tables/fixings.csv

contracts:
  - id: quarterly-average
    type: call
    initial: [182.4, 61.75, 1240.5]
    strike: 1
    notional: 100
    maturity: 2027-06-15
    averaging: {every: 3m, from: 2026-06-15}

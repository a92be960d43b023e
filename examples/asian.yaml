# Options on the average of a basket: one new, and one whose first dates have fixed.
market:
  date: 2026-12-21
  rate: 0.04
  assets:
    - {name: AAA, spot: 100, vol: 0.30}
    - {name: BBB, spot: 95, vol: 0.25}
  correlation: 0.4
  fixings:                  # or the name of a table file
    2026-09-30: {AAA: 96.2, BBB: 91.0}
    2026-10-30: {AAA: 103.5, BBB: 94.1}
    2026-11-30: {AAA: 98.9, BBB: 97.3}

contracts:
  - id: new-asian
    type: call
    strike: 100
    maturity: 1
    averaging: {count: 12}  # evenly spaced, ending at maturity

  - id: seasoned-asian
    type: put
    strike: 100
    maturity: 2027-06-30
    averaging: {every: 1m, from: 2026-09-01}   # counted back from maturity

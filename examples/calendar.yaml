# Exchanges' calendars, and a market estimated from daily closes (which are made up).
market:
  date: 2026-12-21
  rate: {times: [6m, 1y, 2y], discounts: [0.985, 0.97, 0.94]}
  history: {files: tables/closes.csv, days: 40}
  assets:
    - {name: AAA, vol: history} # with no spot, it is the last close
    - {name: BBB, vol: history}
  correlation: history

contracts:
  # It looks at month ends, on days when both exchanges are open, and pays three such days later.
  - id: month-end-note
    type: autocall
    underlying: worst-of
    initial: {AAA: 100, BBB: 50}
    notional: 100
    maturity: 2027-06-30
    calendar: [XNYS, XLON]
    roll: modified-following
    observations: {every: 1m, month_end: true, from: 2026-12-31}
    trigger: [null, null, 100%, 100%, 100%, 100%]
    coupon: 0.6%
    coupon_barrier: 75%
    barrier: {kind: down-in, level: 75%}
    strike: 100%
    payment: 3bd

  # The barrier is not watched on Christmas Day, New Year's Day or 18 January.
  - id: daily-knock-out
    type: call
    assets: AAA
    strike: ATM
    maturity: 2027-01-29
    calendar: XNYS
    barrier: {kind: down-out, level: 90, times: {every: 1d, from: 2026-12-21}}

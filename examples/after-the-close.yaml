# Valued on an observation day, after Frankfurt has closed and while New York still trades.
# SAP has fixed at 236, so that day's date no longer reads its spot.
market:
  date: 2027-03-01T18:00:00Z
  rate: 3%
  assets:
    - {name: SAP, spot: 231, vol: 26%, close: 17:30 Europe/Berlin}
    - {name: IBM, spot: 262, vol: 24%, close: 16:00 America/New_York}
  correlation: 0.4
  fixings:
    2027-03-01: {SAP: 236}

contracts:
  - {id: expired-call, type: call, assets: [SAP], strike: 230, maturity: 2027-03-01, payment: 2bd}
  - {id: basket-asian, type: call, strike: 245, maturity: 2027-05-03, averaging: [2027-03-01, 2027-04-01, 2027-05-03]}
  - id: touched-put
    type: put
    assets: [IBM]
    strike: 260
    maturity: 2027-09-01
    barrier: {kind: down-in, level: 230, times: continuous}
    touches: [{time: 2027-02-23T15:41:07Z, spots: {IBM: 229.8}}]

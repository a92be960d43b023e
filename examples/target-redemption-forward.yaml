# Buys euros each month at 1.13, twice as many at a loss, until the gains add up to 10 cents.
market:
  date: 2026-12-21
  rate: 0.04                # of the dollar; the euro's is the yield
  assets:
    - {name: EURUSD, spot: 1.15, vol: 8%, dividend: 2%}

contracts:
  - id: target-redemption-forward
    type: events
    notional: 1000
    maturity: 2027-12-21
    calendar: TARGET
    payment: 2bd
    params: {strike: 1.13, target: 0.10}
    state: {gained: 0}
    events:
      - at: {every: 1m}
        do:
          - end target - gained if gained + EURUSD - strike >= target
          - pay EURUSD - strike if EURUSD >= strike
          - pay 2*(EURUSD - strike) if EURUSD < strike
          - gained = gained + max(EURUSD - strike, 0)

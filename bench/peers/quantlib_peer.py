"""Price with QuantLib: CASE pseudorandom|lowdiscrepancy PATHS, or CASE differences NODES.

The first two are its Monte Carlo basket engines. The last is for early exercise on one asset.
"""

import json
import sys
import time

import QuantLib as ql

from case import Case


def main(case: Case, points: str, size: int) -> None:
    today, days = ql.Date(1, 1, 2030), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    maturity = today + 365 * case.years
    asset = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(case.spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, case.dividend, days)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, case.rate, days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), case.vol, days)),
    )
    vanilla = ql.PlainVanillaPayoff(ql.Option.Call if case.is_call() else ql.Option.Put, case.spot)
    if points == "differences":
        dates = [today + 365 * case.years * (i + 1) // case.exercises for i in range(case.exercises)]
        option = ql.VanillaOption(vanilla, ql.AmericanExercise(today, maturity) if case.american else ql.BermudanExercise(dates))
        engine = ql.FdBlackScholesVanillaEngine(asset, 4 * size if case.american else max(size // 2, case.exercises), size)
    else:
        process = ql.StochasticProcessArray([asset] * case.assets, case.correlations())
        if case.underlying == "basket":
            payoff = ql.AverageBasketPayoff(vanilla, case.assets)
        else:
            payoff = {"worst-of": ql.MinBasketPayoff, "best-of": ql.MaxBasketPayoff}[case.underlying](vanilla)
        common = {"requiredSamples": size, "seed": 1, "antitheticVariate": points == "pseudorandom"}
        if case.exercises:  # this engine may exercise at each time step
            option = ql.BasketOption(payoff, ql.AmericanExercise(today, maturity))
            engine = ql.MCAmericanBasketEngine(process, points, timeSteps=case.exercises, nCalibrationSamples=16384, polynomOrder=3, **common)
        else:
            option = ql.BasketOption(payoff, ql.EuropeanExercise(maturity))
            engine = ql.MCEuropeanBasketEngine(process, points, timeSteps=1, **common)
    option.setPricingEngine(engine)

    start = time.perf_counter()
    result = {"price": option.NPV(), "seconds": time.perf_counter() - start}
    if points == "pseudorandom":
        result["stderr"] = option.errorEstimate()
    print(json.dumps(result))


if __name__ == "__main__":
    main(Case.loads(sys.argv[1]), sys.argv[2], int(sys.argv[3]))

#!/usr/bin/env python3
"""Count the Heston paths a second of kolmo's plain method and of QuantLib's Monte Carlo engine.

Both price the same put on pseudo-random numbers, at the same steps. QuantLib takes its default, Andersen's
quadratic-exponential scheme with its martingale correction. Times are processor time on one core, the least of a few runs.
"""

import argparse
import json
import resource
import shutil
import subprocess
import tempfile
import time
from dataclasses import asdict, dataclass
from pathlib import Path

import QuantLib as ql

SPOT, RATE, REPEATS = 100, 0.03, 3


@dataclass
class Heston:
    v0: float
    kappa: float
    theta: float
    xi: float
    rho: float


MODELS = {
    "Feller's condition holds": Heston(v0=0.04, kappa=2, theta=0.06, xi=0.4, rho=-0.7),
    "it fails": Heston(v0=0.04, kappa=0.5, theta=0.04, xi=1, rho=-0.9),
}


@dataclass
class Run:
    """The price of a put at the money in one year, and the paths a second that gave it."""

    price: float
    stderr: float
    speed: float


def quantlib_put(model: Heston) -> tuple[ql.VanillaOption, ql.HestonProcess]:
    today = ql.Date(1, 1, 2030)
    ql.Settings.instance().evaluationDate = today
    rate, dividend = (ql.YieldTermStructureHandle(ql.FlatForward(today, r, ql.Actual365Fixed())) for r in (RATE, 0.0))
    process = ql.HestonProcess(rate, dividend, ql.QuoteHandle(ql.SimpleQuote(SPOT)), model.v0, model.kappa, model.theta, model.xi, model.rho)
    return ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, SPOT), ql.EuropeanExercise(today + 365)), process


def exact(model: Heston) -> float:
    option, process = quantlib_put(model)
    option.setPricingEngine(ql.AnalyticHestonEngine(ql.HestonModel(process)))
    return float(option.NPV())


def quantlib(model: Heston, steps: int, paths: int) -> Run:
    option, process = quantlib_put(model)
    option.setPricingEngine(ql.MCEuropeanHestonEngine(process, "pseudorandom", timeSteps=steps, requiredSamples=paths, seed=1))
    start = time.process_time()
    price = option.NPV()
    return Run(price, option.errorEstimate(), paths / (time.process_time() - start))


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def kolmo(program: str, model: Heston, steps: int, paths: int) -> Run:
    """Time the whole process, so its start and its measure of the step bias count against it."""
    market = {"rate": RATE, "assets": [{"name": "S", "spot": SPOT, "vol": {"heston": asdict(model)}}]}
    flags = f"--method plain --sampler pseudo --steps {steps} --paths {paths} --threads 1 --format json"
    with tempfile.TemporaryDirectory() as folder:
        book = Path(folder, "book.json")
        book.write_text(json.dumps({"market": market, "contracts": [{"id": "c", "type": "put", "strike": SPOT, "maturity": 1}]}))
        start = children_seconds()
        got = json.loads(subprocess.run([program, "price", str(book), *flags.split()], stdout=subprocess.PIPE, check=True).stdout)
        return Run(got["price"], got["stderr"], got["paths"] / (children_seconds() - start))


def fastest(runs: list[Run]) -> Run:
    return max(runs, key=lambda run: run.speed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kolmo", default="kolmo", help="the program to time (default: the one on PATH)")
    parser.add_argument("--steps", type=int, default=48, help="time steps in the year")
    options = parser.parse_args()
    if shutil.which(options.kolmo) is None:
        parser.error(f"cannot run {options.kolmo}: build it with `go build ./cmd/kolmo` and pass --kolmo ./kolmo")
    if options.steps < 1:
        parser.error("--steps must be at least 1")

    print("| Model | Exact price | kolmo | QuantLib | kolmo's paths a second | QuantLib's | Ratio |\n|---|---|---|---|--:|--:|--:|")
    paths = max(5_000_000 // options.steps, 100)  # about a second of QuantLib
    for name, model in MODELS.items():
        runs = [(kolmo(options.kolmo, model, options.steps, 40 * paths), quantlib(model, options.steps, paths)) for _ in range(REPEATS)]
        ours, theirs = fastest([pair[0] for pair in runs]), fastest([pair[1] for pair in runs])
        prices = " | ".join(f"{run.price:.4f} ± {run.stderr:.4f}" for run in (ours, theirs))
        print(f"| {name} | {exact(model):.4f} | {prices} | {ours.speed:,.0f} | {theirs.speed:,.0f} | {ours.speed / theirs.speed:.0f}× |", flush=True)


if __name__ == "__main__":
    main()

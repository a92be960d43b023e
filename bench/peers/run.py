#!/usr/bin/env python3
"""Time kolmo beside QuantLib and a NumPy pricer, to the same standard error.

Each figure is one process on one core. Nothing is installed: a peer that is
missing is left out. On Debian they are quantlib-python and python3-scipy.
"""

import argparse
import importlib.util
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from case import Case

HERE = Path(__file__).parent
CASES = [
    Case("basket put, 8 assets", "basket", assets=8, correlation=0.1, tol=1e-3),
    Case("basket put, 8 assets", "basket", assets=8, correlation=0.1, tol=1e-5),
    Case("basket put, 50 assets", "basket", assets=50, correlation=0.5, tol=1e-5),
    Case("worst-of put, 3 assets", "worst-of", assets=3, correlation=0.5, tol=1e-3),
    Case("Bermudan max-call, 2 assets", "best-of", assets=2, correlation=0, tol=1e-2, vol=0.2, dividend=0.1, years=3, exercises=9),
    Case("Bermudan put, 1 asset", "basket", assets=1, correlation=0, tol=1e-3, exercises=73),
    Case("American put, 1 asset", "basket", assets=1, correlation=0, tol=1e-3, american=True),
    Case("skewed worst-of note, 3 assets", "worst-of", assets=3, correlation=0.5, tol=1e-2, vol=0.25, years=2, observations=8),
]


@dataclass
class Timing:
    """A pricer's answer, with its time in pricing and that of its whole process."""

    price: float
    stderr: float | None
    seconds: float
    process: float
    upper: float | None = None
    extrapolated: bool = False

    def at(self, tol: float) -> "Timing":
        """Return the times to reach tol, if the error fell as the root of the time."""
        if self.stderr is None or self.stderr <= tol:
            return self
        more = self.seconds * ((self.stderr / tol) ** 2 - 1)
        return Timing(self.price, self.stderr, self.seconds + more, self.process + more, extrapolated=True)


def timed(command: list[str], repeats: int = 3) -> Timing:
    """Run a pricer, and return the quickest of a few runs, or the first if it is slow."""
    runs: list[Timing] = []
    while len(runs) < repeats and (not runs or runs[0].process < 1):
        start = time.perf_counter()
        done = subprocess.run(command, stdout=subprocess.PIPE, check=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
        process, got = time.perf_counter() - start, json.loads(done.stdout)
        runs.append(Timing(got["price"], got.get("stderr"), got["seconds"] + got.get("solve_seconds", 0), process, got.get("upper")))
    return min(runs, key=lambda run: run.process)


def peer(script: str, case: Case, *args: object) -> list[str]:
    return [sys.executable, "-B", str(HERE / script), case.dumps(), *map(str, args)]


def kolmo(program: str, case: Case, tol: float) -> Timing:
    with tempfile.TemporaryDirectory() as folder:
        book = Path(folder, "book.json")
        book.write_text(json.dumps(case.book()))
        return timed([program, "price", str(book), "--tol", str(tol), "--threads", "1", "--format", "json"])


def quantlib_pseudo(case: Case, budget: float) -> Timing:
    """Take the paths that tol needs, or that fit the budget."""
    few = 8192
    pilot = timed(peer("quantlib_peer.py", case, "pseudorandom", few), repeats=1)
    paths = few * min(1.02 * ((pilot.stderr or 0) / case.tol) ** 2, budget / pilot.seconds)
    return timed(peer("quantlib_peer.py", case, "pseudorandom", max(int(paths), few)), repeats=1).at(case.tol)


def quantlib_told(case: Case, engine: str, sizes: Iterable[int], truth: float, budget: float) -> Timing | None:
    """An engine that has no error bar is told the answer: it takes the first of
    the sizes that is within tol of it, and stays so at the next two."""
    close: list[int] = []
    for size in sizes:
        run = timed(peer("quantlib_peer.py", case, engine, size), repeats=1)
        close = [*close, size] if abs(run.price - truth) <= case.tol else []
        if len(close) == 3:
            return timed(peer("quantlib_peer.py", case, engine, close[0]))
        if run.seconds > budget / 2:
            break
    return None


def timings(program: str, case: Case, peers: set[str], budget: float) -> Iterator[tuple[str, Timing | None]]:
    yield "kolmo", kolmo(program, case, case.tol)
    if case.assets == 1:
        if "QuantLib" in peers:
            truth = timed(peer("quantlib_peer.py", case, "differences", 3200), repeats=1).price
            nodes = (round(100 * 2 ** (half / 2)) for half in range(9))
            yield "QuantLib, finite differences", quantlib_told(case, "differences", nodes, truth, budget)
        return
    if "scipy" in peers:
        yield "NumPy", timed(peer("numpy_peer.py", case, budget)).at(case.tol)
    if "QuantLib" in peers and not case.observations:
        yield "QuantLib, pseudo-random", quantlib_pseudo(case, budget)
        if not case.exercises and case.tol >= 1e-4:
            truth, points = kolmo(program, case, case.tol / 20).price, (2**power - 1 for power in range(10, 31))
            yield "QuantLib, Sobol", quantlib_told(case, "lowdiscrepancy", points, truth, budget)


def spell(seconds: float, extrapolated: bool) -> str:
    units = [(86400, "days"), (3600, "h"), (1, "s"), (1e-3, "ms")]
    size, unit = next((u for u in units if seconds >= u[0]), units[-1])
    return f"{'≈' * extrapolated}{float(f'{seconds / size:.3g}'):g} {unit}"


def cells(run: Timing | None) -> list[str]:
    if run is None:
        return ["not reached", "", ""]
    price = f"{run.price:.6f}" + (f" ± {run.stderr:.1e}" if run.stderr is not None else "")
    bound = f", at most {run.upper:.4f}" if run.upper is not None else ""
    return [price + bound, spell(run.seconds, run.extrapolated), spell(run.process, run.extrapolated)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kolmo", default="kolmo", help="the program to time (default: the one on PATH)")
    parser.add_argument("--budget", type=float, default=2, help="seconds after which a peer's time is extrapolated, and marked ≈")
    parser.add_argument("--only", default="", metavar="TEXT", help="time only the contracts whose name has this in it")
    options = parser.parse_args()
    cases = [case for case in CASES if options.only in case.name]
    if not cases:
        parser.error(f"no contract has {options.only!r} in its name")
    if shutil.which(options.kolmo) is None:
        parser.error(f"cannot run {options.kolmo}: build it with `go build ./cmd/kolmo` and pass --kolmo ./kolmo")
    peers = {name for name in ("scipy", "QuantLib") if importlib.util.find_spec(name)}
    for name in sorted({"scipy", "QuantLib"} - peers):
        print(f"{sys.executable} has no {name}, so that peer is left out", file=sys.stderr)

    print("| Contract | Error | Pricer | Price | Pricing | Whole process |\n|---|---|---|---|---|---|")
    for case in cases:
        lead = [case.name, f"{case.tol:g}"]
        for name, run in timings(options.kolmo, case, peers, options.budget):
            print("|", " | ".join([*lead, name, *cells(run)]), "|", flush=True)
            lead = ["", ""]


if __name__ == "__main__":
    main()

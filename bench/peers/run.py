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
from collections.abc import Iterator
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


def quantlib_sobol(case: Case, truth: float, budget: float) -> Timing | None:
    """This engine has no error bar, so it is told the answer: it takes the fewest
    points that are within tol of it, and stay so when doubled twice."""
    close: list[int] = []
    for paths in (2**power - 1 for power in range(10, 31)):
        run = timed(peer("quantlib_peer.py", case, "lowdiscrepancy", paths), repeats=1)
        close = [*close, paths] if abs(run.price - truth) <= case.tol else []
        if len(close) == 3:
            return timed(peer("quantlib_peer.py", case, "lowdiscrepancy", close[0]))
        if run.seconds > budget / 2:
            break
    return None


def timings(program: str, case: Case, peers: set[str], budget: float) -> Iterator[tuple[str, Timing | None]]:
    yield "kolmo", kolmo(program, case, case.tol)
    if "scipy" in peers:
        yield "NumPy", timed(peer("numpy_peer.py", case, budget)).at(case.tol)
    if "QuantLib" in peers:
        yield "QuantLib, pseudo-random", quantlib_pseudo(case, budget)
        if not case.exercises and case.tol >= 1e-4:
            yield "QuantLib, Sobol", quantlib_sobol(case, kolmo(program, case, case.tol / 20).price, budget)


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
    options = parser.parse_args()
    if shutil.which(options.kolmo) is None:
        parser.error(f"cannot run {options.kolmo}: build it with `go build ./cmd/kolmo` and pass --kolmo ./kolmo")
    peers = {name for name in ("scipy", "QuantLib") if importlib.util.find_spec(name)}
    for name in sorted({"scipy", "QuantLib"} - peers):
        print(f"{sys.executable} has no {name}, so that peer is left out", file=sys.stderr)

    print("| Contract | Error | Pricer | Price | Pricing | Whole process |\n|---|---|---|---|---|---|")
    for case in CASES:
        lead = [case.name, f"{case.tol:g}"]
        for name, run in timings(options.kolmo, case, peers, options.budget):
            print("|", " | ".join([*lead, name, *cells(run)]), "|", flush=True)
            lead = ["", ""]


if __name__ == "__main__":
    main()

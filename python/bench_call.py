"""Measure what a warm call adds to kolmo's own time in pricing: python3 python/bench_call.py"""

import statistics
import time

import kolmo

BOOK = {
    "market": {"rate": 0.05, "assets": [{"name": "AAA", "spot": 100, "vol": 0.2}]},
    "contracts": [{"id": "put", "type": "put", "strike": 100, "maturity": 1}],
}


def call() -> tuple[float, float]:
    """Return a call's milliseconds, and those of them that were not spent on the price."""
    start = time.perf_counter()
    estimate = kolmo.price(BOOK)["put"]
    whole = time.perf_counter() - start
    return 1000 * whole, 1000 * (whole - (estimate.seconds or 0) - (estimate.solve_seconds or 0))


def main() -> None:
    print(f"first call: {call()[0]:.1f} ms")
    wholes, added = zip(*(call() for _ in range(2000)))
    for name, times in ("warm call", wholes), ("of which added", added):
        print(f"{name}: median {statistics.median(times):.2f} ms, 9 in 10 within {statistics.quantiles(times, n=10)[-1]:.2f} ms")


if __name__ == "__main__":
    main()

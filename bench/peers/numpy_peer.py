"""Price with NumPy and SciPy, as well as the textbooks allow: CASE SECONDS.

All the pricers take scrambled Sobol points on principal components. A basket's
first component has a closed form, and a Bermudan follows a Longstaff-Schwartz policy.
A note takes Euler steps in the logarithms of its spots.
"""

import itertools
import json
import sys
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from case import COUPON, COUPON_BARRIER, KNOCK_IN, NOTIONAL, SKEW, Case

Array = NDArray[np.float64]
# A pricer takes this many normals a path, a row for each, and gives discounted values.
Pricer = tuple[int, Callable[[Array], Array]]
REPLICATES = 16
STEPS_A_YEAR = 52
CHUNK = 1 << 14  # numbers at a time, so that temporaries stay in the cache


def components(covariance: Array) -> Array:
    variances, axes = np.linalg.eigh(covariance)
    return np.flip(axes * np.sqrt(variances), axis=1)


def log_spots(case: Case, times: Array) -> tuple[Array, Array]:
    """Return their mean and loadings, date after date."""
    drift = case.rate - case.dividend - case.vol**2 / 2
    covariance = np.kron(np.minimum.outer(times, times), case.vol**2 * np.array(case.correlations()))
    return np.log(case.spot) + drift * np.repeat(times, case.assets)[:, None], components(covariance)


def basket_put(case: Case) -> Pricer:
    """The assets are alike, so the first component scales them all, and given the
    others the put has Black's price, with no root to find."""
    mean, loadings = log_spots(case, np.array([case.years]))
    sd, others, discount = abs(loadings[0, 0]), loadings[:, 1:].copy(), np.exp(-case.rate * case.years)

    def value(normals: Array) -> Array:
        forward = np.exp(others @ normals + (mean + sd**2 / 2)).mean(axis=0)
        d = np.log(case.spot / forward) / sd + sd / 2
        puts: Array = discount * (case.spot * ndtr(d) - forward * ndtr(d - sd))
        return puts

    return case.assets - 1, value


def worst_of_put(case: Case) -> Pricer:
    mean, loadings = log_spots(case, np.array([case.years]))
    discount = np.exp(-case.rate * case.years)

    def value(normals: Array) -> Array:
        puts: Array = discount * np.maximum(case.spot - np.exp((loadings @ normals + mean).min(axis=0)), 0)
        return puts

    return case.assets, value


def bermudan_max_call(case: Case) -> Pricer:
    times = np.linspace(0, case.years, case.exercises + 1)[1:]
    mean, loadings = log_spots(case, times)
    policy: dict[int, Array] = {}

    def value(normals: Array) -> Array:
        """The first call fits the policy, by cubics in the two best assets."""
        spots = np.exp(loadings @ normals + mean).reshape(len(times), case.assets, -1) / case.spot
        best, second = spots[:, 0], np.zeros_like(spots[:, 0])
        for i in range(1, case.assets):
            best, second = np.maximum(best, spots[:, i]), np.maximum(second, np.minimum(best, spots[:, i]))
        gains = case.spot * np.maximum(best - 1, 0) * np.exp(-case.rate * times)[:, None]
        cash: Array = gains[-1]
        for date in reversed(range(len(times) - 1)):
            x, y, live = best[date], second[date], gains[date] > 0
            xx, yy = x * x, y * y
            basis = np.array([np.ones_like(x), x, y, xx, x * y, yy, xx * x, xx * y, x * yy, yy * y])
            if date not in policy:
                policy[date] = np.linalg.lstsq(basis[:, live].T, cash[live], rcond=None)[0]
            cash = np.where(live & (gains[date] >= policy[date] @ basis), gains[date], cash)
        return cash

    value(np.random.default_rng(0).standard_normal((len(loadings), 1 << 16)))
    return len(loadings), value


def skewed_note(case: Case) -> Pricer:
    """The bias of the steps is not in the error bar."""
    between = STEPS_A_YEAR * case.years // case.observations
    steps = between * case.observations
    times, dt = np.linspace(0, case.years, steps + 1)[1:], case.years / steps
    loadings = components(np.kron(np.minimum.outer(times, times), np.array(case.correlations())))
    shocks = np.diff(loadings.reshape(steps, case.assets, -1), axis=0, prepend=0).reshape(loadings.shape)
    levels, vols = np.array(list(SKEW)), case.vol * np.array(list(SKEW.values()))

    def value(normals: Array) -> Array:
        paths = normals.shape[1]
        logs, cash, alive = np.zeros((case.assets, paths)), np.zeros(paths), np.ones(paths)
        for step, shock in enumerate((shocks @ normals).reshape(steps, case.assets, paths), start=1):
            vol = np.interp(np.exp(logs), levels, vols)
            logs += (case.rate - case.dividend - vol * vol / 2) * dt + vol * shock
            if step % between == 0:
                worst = np.exp(logs.min(axis=0))
                repaid = np.where(worst <= KNOCK_IN, worst, 1) if step == steps else worst >= 1
                cash += alive * np.exp(-case.rate * step * dt) * (COUPON * (worst >= COUPON_BARRIER) + repaid)
                alive *= worst < 1
        return NOTIONAL * cash

    return len(loadings), value


def main(case: Case, budget: float) -> None:
    start = time.perf_counter()
    options = {"basket": basket_put, "worst-of": worst_of_put, "best-of": bermudan_max_call}
    width, value = skewed_note(case) if case.observations else options[case.underlying](case)
    nets = [qmc.Sobol(width, seed=replicate) for replicate in range(REPLICATES)]
    most, totals = 1 << int(np.log2(CHUNK / min(width, 8))), np.zeros(REPLICATES)
    for points in (128 << doubling for doubling in itertools.count()):
        for replicate, net in enumerate(nets):
            while missing := points - net.num_generated:
                # SciPy's points lie on a grid of 2**-30 that starts at 0.
                totals[replicate] += value(ndtri(net.random(min(missing, most)).T + 0.5**31)).sum()
        stderr, seconds = totals.std(ddof=1) / points / REPLICATES**0.5, time.perf_counter() - start
        if stderr <= case.tol or seconds > 4 * budget:
            break
    print(json.dumps({"price": totals.mean() / points, "stderr": stderr, "seconds": seconds}))


if __name__ == "__main__":
    main(Case.loads(sys.argv[1]), float(sys.argv[2]))

"""Speed and memory, as ratios to peers measured in the same run on one thread.

python examples/benchmark.py                # everything; a few minutes, and about 3 GB
python examples/benchmark.py moments mle    # some sections
python examples/benchmark.py --quick        # small sizes only
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")  # before numpy loads

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings

import numpy as np
import pandas as pd
from arch import arch_model
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA
from study.real import real_series

from rcarma_sm import RCARMA, fit_many, select_model

PROCESS = {"theta": 0.3, "alpha": 0.5, "tau2": 0.1}


def series(n, seed=0):
    return RCARMA.simulate(n, **PROCESS, index=pd.date_range("2000-01-01", periods=n, freq="min"), rng=seed)


def seconds(*jobs, budget=2.0, least=3):
    """The best time of each job. They take turns, so that a busy machine slows all alike."""
    best, started, rounds = [np.inf] * len(jobs), time.perf_counter(), 0
    while rounds < least or time.perf_counter() - started < budget:
        for slot, job in enumerate(jobs):
            before = time.perf_counter()
            job()
            best[slot] = min(best[slot], time.perf_counter() - before)
        rounds += 1
    return best


def peak_bytes(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def report(work, size, measure, value, goal, at_most=False):
    met, sign = (value <= goal, "≤") if at_most else (value >= goal, "≥")
    print(f"| {work} | {size} | {measure} | {value:.3g} | {sign} {goal:g} | {'yes' if met else 'NO'} |", flush=True)


def race(work, n, ours, peer_name, peer, goal, samples=1, **timing):
    """Total time over several samples, since the number of iterations depends on the data."""
    times = np.zeros(2)
    for seed in range(samples):
        y = series(n, seed)
        times += seconds(lambda y=y: ours(y), lambda y=y: peer(y), budget=2.0 / samples, **timing)
    report(work, f"{n:,}", f"times faster than {peer_name}", times[1] / times[0], goal)


def moment_fit(y):
    results = RCARMA(y).fit()
    return results.bse, results.test_alpha_zero()


def likelihood_fit(y):
    return RCARMA(y).fit(method="mle").bse


def moments(quick):
    for n, goal in [(10**3, 2), (10**5, 3), (10**6, 3)][: 1 if quick else None]:
        race("moment fit and Wald test", n, moment_fit, "`AutoReg`", lambda y: AutoReg(y, 1).fit().bse, goal)
    y = series(10**4 if quick else 10**6)
    report(
        "moment fit and Wald test",
        f"{len(y):,}",
        "peak memory, in series",
        peak_bytes(lambda: moment_fit(y)) / y.to_numpy().nbytes,
        12,
        True,
    )


def mle(quick):
    def arch(y):
        return arch_model(y, mean="AR", lags=1, vol="ARCH").fit(disp="off").std_err

    def arima(y):
        return ARIMA(y, order=(1, 0, 1)).fit().bse

    for n, samples in [(10**3, 10), (10**4, 5), (10**5, 3), (10**6, 2)][: 1 if quick else None]:
        race("likelihood fit", n, likelihood_fit, "`arch`", arch, 2, samples)
    for n, samples, goal in [(10**3, 10, 8), (10**5, 1, 15)][: 1 if quick else None]:
        race("likelihood fit", n, likelihood_fit, "`ARIMA(1, 0, 1)`", arima, goal, samples, least=1 if quick else 3)


def options(quick):
    real = list(real_series().values())[: 1 if quick else None]
    for dist, goal in (("normal", 1.5), ("t", 0.5)):
        ratios = []
        for y in real:
            ours, peer = seconds(
                lambda y=y, dist=dist: RCARMA(y, dist=dist, vol="GARCH").fit().bse,
                lambda y=y, dist=dist: arch_model(y, mean="AR", lags=1, dist=dist).fit(disp="off").std_err,
                budget=1.0,
            )
            ratios.append(peer / ours)
        work = f'`vol="GARCH", dist="{dist}"`'
        report(work, f"{len(real)} real series", "times faster than `arch`", statistics.geometric_mean(ratios), goal)

    def fit(y):
        return RCARMA(y, dist="t", vol="GARCH").fit().bse

    long = RCARMA.simulate(10**4 if quick else 10**6, **PROCESS, arch=0.1, garch=0.8, eps_dist="laplace", rng=0)
    short = long[: len(long) // 10]
    before, after = seconds(lambda: fit(short), lambda: fit(long), budget=0)
    sizes = f"{len(short):,} to {len(long):,}"
    report(work, sizes, "growth of time", after / before, 13, True)
    report(
        work, sizes, "growth of peak memory", peak_bytes(lambda: fit(long)) / peak_bytes(lambda: fit(short)), 13, True
    )


def selection(quick):
    y = RCARMA.simulate(1000, [0.4, 0.2], 0.0, [0.2, 0.0], 0.05, arch=0.1, garch=0.85, eps_dist="laplace", rng=0)
    report(
        "`select_model`, once compiled", "1,000", "seconds", *seconds(lambda: select_model(y, progress=False)), 3, True
    )


def compiling(quick):
    code = (
        "import time, rcarma_sm; y = rcarma_sm.RCARMA.simulate(1000, 0.3, 0.5, 0.1, rng=0); a = time.perf_counter();"
        "rcarma_sm.RCARMA(y, dist='t', vol='GARCH', persistent=True, drift=True).fit(); print(time.perf_counter() - a)"
    )
    with tempfile.TemporaryDirectory() as cache:
        for when, goal in (("ever", 20), ("in a later process", 2)):
            environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
            spent = float(subprocess.check_output([sys.executable, "-c", code], env=environment))
            report(f"first fit with every option, {when}", "1,000", "seconds", spent, goal, True)


def regression(quick):
    n = 10**3 if quick else 10**4
    exog = np.random.default_rng(1).standard_normal((n, 3))
    y = exog @ [1.0, -0.5, 0.2] + RCARMA.simulate(n, [0.3, 0.2], [[0.5], [0.0]], [0.1, 0.0], rng=2)
    ours, peer = seconds(
        lambda: RCARMA(y, exog, order=(2, 1)).fit().bse, lambda: ARIMA(y, exog, order=(2, 0, 1)).fit().bse, budget=0
    )
    report("order (2, 1), 3 regressors", f"{n:,}", "times faster than `ARIMA(2, 0, 1)`", peer / ours, 2)


def simulate(quick):
    for n in [10**5, 10**6][: 1 if quick else None]:
        ours, draws = seconds(
            lambda n=n: RCARMA.simulate(n, **PROCESS, rng=0),
            lambda n=n: np.random.default_rng(0).standard_normal((2, n)),
        )
        report("`simulate`", f"{n:,}", "time over its normal draws", ours / draws, 1.6, True)


def many(quick):
    count = 200 if quick else 10_000
    frame = RCARMA.simulate(500, **PROCESS, repetitions=count, index=pd.RangeIndex(500), rng=0)
    columns = np.ascontiguousarray(frame.to_numpy().T)
    ours, peer = seconds(
        lambda: fit_many(frame, progress=False), lambda: [AutoReg(y, 1).fit().bse for y in columns], budget=0, least=2
    )
    report("`fit_many`", f"{count:,} × 500", "times faster than a loop of `AutoReg`", peer / ours, 20)
    report(
        "`fit_many`",
        f"{count:,} × 500",
        "peak memory, in MB",
        peak_bytes(lambda: fit_many(frame, progress=False)) / 1e6,
        500,
        True,
    )


def growth(quick):
    small, large = (series(n) for n in ((10**3, 10**4) if quick else (10**6, 10**7)))
    jobs = {
        "moment fit and Wald test": moment_fit,
        "likelihood fit": likelihood_fit,
        "`simulate`": lambda y: RCARMA.simulate(len(y), **PROCESS, rng=0),
    }
    sizes = f"{len(small):,} to {len(large):,}"
    for work, job in jobs.items():
        pair = [lambda y=y, job=job: job(y) for y in (small, large)]
        # Ten small runs against one large: a short timing alone would catch the machine's quiet moments.
        before, after = seconds(lambda job=job: [len(job(small)) for _ in range(10)], pair[1], budget=0 if quick else 5)
        report(work, sizes, "growth of time", 10 * after / before, 13, True)
        report(work, sizes, "growth of peak memory", peak_bytes(pair[1]) / peak_bytes(pair[0]), 13, True)
    before, after = (
        peak_bytes(lambda y=y: RCARMA(y[: len(y) // 10 + 500], order=(2, 2)).fit()) for y in (small, large)
    )
    report("order (2, 2)", "a tenth of those", "growth of peak memory", after / before, 13, True)


def imports(quick):
    code = (
        "import time; a = time.perf_counter(); import statsmodels.tsa.base.tsa_model; b = time.perf_counter();"
        "import rcarma_sm; print((time.perf_counter() - b) / (b - a))"
    )
    shares = [float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(1 if quick else 7)]
    report("`import rcarma_sm`", "", "per cent added to `tsa_model`", 100 * statistics.median(shares), 15, True)


def main():
    sections = {
        section.__name__: section
        for section in (moments, mle, options, selection, compiling, regression, simulate, many, growth, imports)
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections)}")
    parser.add_argument("--quick", action="store_true")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(sections):
        parser.error(f"no section {sorted(unknown)}; the sections are {', '.join(sections)}")
    sys.stdout.reconfigure(encoding="utf-8")
    warnings.simplefilter("ignore")  # the peers' remarks on scale and convergence
    print("| work | n | measure | measured | goal | met |\n| --- | --- | --- | ---: | ---: | --- |")
    for name in arguments.sections or sections:
        sections[name](arguments.quick)


if __name__ == "__main__":
    main()

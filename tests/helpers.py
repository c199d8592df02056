"""Real series, and plain versions of the numerics that share no code with the package."""

import itertools
import json
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import statsmodels.api as sm
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from rcarma_sm import PoleWarning

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parents[1]
POPULATION = json.loads((DATA / "population.json").read_text())
REAL = json.loads((DATA / "real_series.json").read_text())
# A Monte Carlo estimate must lie within this many of its own standard errors: 1 false alarm in 16,000.
ERRORS = 4


def macro():
    return sm.datasets.macrodata.load_pandas().data


def real_series(name):
    """A series of the reference table, less its mean."""
    data = macro()
    series = {
        "macrodata.infl[1:]": data["infl"][1:],
        "macrodata.tbilrate.diff()": data["tbilrate"].diff(),
        "macrodata.unemp.diff()": data["unemp"].diff(),
        "100*log(macrodata.realgdp).diff()": 100 * np.log(data["realgdp"]).diff(),
        "sunspots.SUNACTIVITY": sm.datasets.sunspots.load_pandas().data["SUNACTIVITY"],
    }[name].dropna()
    return series - series.mean()


@contextmanager
def pole_allowed():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PoleWarning)
        yield


def flat(summary):
    return " ".join(str(summary).split())


def assert_mean(draws, expected):
    """The mean over the first axis is ``expected``, to within the Monte Carlo error."""
    draws = np.asarray(draws, dtype=float)
    error = draws.std(axis=0, ddof=1) / np.sqrt(len(draws))
    assert (np.abs(draws.mean(axis=0) - expected) <= ERRORS * error).all(), (draws.mean(axis=0), expected, error)


def assert_rate(rate, expected, reps):
    assert abs(rate - expected) <= ERRORS * np.sqrt(expected * (1 - expected) / reps), rate


def scalar_filter(x, theta, alpha, tau2, sigma2):
    """The defining recursion at order (1, 1), restarted after a NaN: each term's log-density, and the last m and P."""
    terms, m, variance = [], 0.0, tau2
    for z, now in itertools.pairwise(x):
        if np.isnan(z + now):
            m, variance = 0.0, tau2
            continue
        error, total = now - (theta + alpha * m) * z, z * z * (alpha**2 * variance + tau2) + sigma2
        m, variance = tau2 * z * error / total, tau2 - (tau2 * z) ** 2 / total
        terms.append(-(np.log(2 * np.pi * total) + error**2 / total) / 2)
    return np.array(terms), m, variance


def state_space(x, theta, alpha, tau2, sigma2):
    """statsmodels' smoother for the state (eta[i, t], ..., eta[i, t - q]), and the map from it to the coefficients."""
    theta, alpha = np.array(theta), np.array(alpha)
    p, q = alpha.shape
    lags = np.array([x[p - i : len(x) - i] for i in range(1, p + 1)])
    weights = np.hstack([np.ones((p, 1)), alpha])
    to_coefficients = np.kron(np.eye(p), np.ones(q + 1)) * weights.ravel()
    model = KalmanSmoother(1, p * (q + 1), p, tolerance=0)
    model.bind((x[p:] - theta @ lags)[:, None].copy())
    model["design"] = (to_coefficients.T @ lags)[None]
    model["obs_cov"] = np.array([[sigma2]])
    model["transition"] = np.kron(np.eye(p), np.eye(q + 1, k=-1))
    model["selection"] = np.kron(np.eye(p), np.eye(q + 1, 1))
    model["state_cov"] = np.diag(tau2)
    model.initialize_known(np.zeros(p * (q + 1)), np.diag(np.repeat(tau2, q + 1)))
    return model.smooth(), to_coefficients


def plain_paths(lags, noises, theta, alpha, tau2, sigma2, steps, rng):
    """Continue paths by the definition. ``lags`` is (R, p), newest first; ``noises`` is (R, p, q), newest first."""
    paths = []
    for _ in range(steps):
        eta = rng.standard_normal(lags.shape) * np.sqrt(tau2)
        coefficients = theta + eta + (noises * alpha).sum(axis=2)
        paths.append((coefficients * lags).sum(axis=1) + np.sqrt(sigma2) * rng.standard_normal(len(lags)))
        lags = np.column_stack([paths[-1], lags[:, :-1]])
        noises = np.concatenate([eta[..., None], noises], axis=2)[..., :-1]
    return np.array(paths)


def parts(results):
    """A likelihood fit's theta (p,), alpha (p, q), tau2 (p,) and sigma2."""
    p, q = results.model.order
    vector = results.params.to_numpy()[-(p * (q + 2) + 1) :]
    return vector[:p], vector[p : p + p * q].reshape(p, q), vector[-p - 1 : -1], vector[-1]

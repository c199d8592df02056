"""Tests built on the fit with uncorrelated coefficients, order (p, 0)."""

from __future__ import annotations

import math

import numpy as np
from scipy import optimize, special

from ..likelihood.protocol import Filter
from ..parameters import Array

_WEIGHT_DRAWS = 20_000  # each mixture weight then has an error below 0.004


def score_terms(null: Filter, q: int) -> Array:
    """(p q, m): the terms of the score for the coefficients' autocovariances at lags 1 to q.

    With w[i, t] = X[t-i] e[t] / F[t], the directions are X[t-i] w[i, t-j], less their projection on the
    lags with weights 1 / F. Terms without q neighbours behind them are left out.
    """
    rows = q + np.flatnonzero(null.times[q:] - null.times[:-q] == q)
    w = null.relative_lags * null.standardised
    lags = null.relative_lags[:, rows]
    directions = np.concatenate([lags * w[:, rows - j] for j in range(1, q + 1)])
    directions -= np.linalg.lstsq(lags.T, directions.T, rcond=None)[0].T @ lags
    return directions * null.standardised[rows]


def score_statistic(scores: Array) -> float:
    """(Σ s)' (Σ s s')⁻¹ (Σ s); NaN if the terms do not span every direction."""
    sizes = np.abs(scores).max(axis=1, initial=0.0)
    if not sizes.all() or scores.shape[1] <= len(scores):
        return math.nan
    scaled = scores / sizes[:, None]
    solution, _, rank, _ = np.linalg.lstsq(scaled.T, np.ones(scaled.shape[1]), rcond=None)
    return float(solution @ scaled.sum(axis=1)) if rank == len(scores) else math.nan


def randomness(fitted: Filter, ratio: float) -> tuple[float, float]:
    """Twice the log-likelihood ``ratio`` of order (p, 0) to constant coefficients, scaled; and its p-value."""
    statistic = ratio / (0.5 * float(np.var(fitted.standardised**2)))
    weights = _mixture_weights(fitted)
    return statistic, float(weights[1:] @ special.chdtrc(np.arange(1, len(weights)), statistic))


def _mixture_weights(fitted: Filter) -> Array:
    """Under the null, the chances that 0, 1, ..., p of the variances are estimated above 0."""
    p = len(fitted.relative_lags)
    if p == 1:
        return np.array([0.5, 0.5])
    lags = fitted.relative_lags * (fitted.deviations / fitted.deviations.max())
    with np.errstate(all="ignore"):
        information = np.nan_to_num(np.corrcoef(lags**2)) + 1e-10 * np.eye(p)
    if p == 2:
        both = math.acos(min(information[0, 1], 1.0)) / (2 * math.pi)
        return np.array([0.5 - both, 0.5, both])
    root = np.linalg.cholesky(information).T
    draws = np.random.default_rng(0).standard_normal((_WEIGHT_DRAWS, p))
    positive = [np.count_nonzero(optimize.nnls(root, draw, maxiter=30 * p)[0]) for draw in draws]
    return np.bincount(positive, minlength=p + 1) / _WEIGHT_DRAWS

"""Tests built on the fit with uncorrelated coefficients, order (p, 0)."""

from __future__ import annotations

import math

import numpy as np
from scipy import optimize, special

from ..likelihood.banded.evaluation import Likelihood
from ..likelihood.banded.starts import constant_fit
from ..parameters import Array

_WEIGHT_DRAWS = 20_000  # each mixture weight then has an error below 0.004


def score_terms(null: Likelihood, q: int) -> Array:
    """(p q, m): the terms of the score for the coefficients' autocovariances at lags 1 to q.

    With w[i, t] = X[t-i] e[t] / F[t], the directions are X[t-i] w[i, t-j], less their projection on the
    lags with weights 1 / F. Terms without q neighbours behind them are left out.
    """
    terms = null.terms
    linked = terms.linked(q)
    rows = np.arange(q, terms.n) if linked is None else q + np.flatnonzero(linked)
    w = null.lags * null.w
    deviations = np.sqrt(null.variances[rows])
    lags = null.lags[:, rows] / deviations
    directions = np.concatenate([lags * w[:, rows - j] for j in range(1, q + 1)])
    directions -= np.linalg.lstsq(lags.T, directions.T, rcond=None)[0].T @ lags
    return directions * (null.errors[rows] / deviations)


def score_statistic(scores: Array) -> float:
    """(Σ s)' (Σ s s')⁻¹ (Σ s); NaN if the terms do not span every direction."""
    sizes = np.abs(scores).max(axis=1, initial=0.0)
    if not sizes.all() or scores.shape[1] <= len(scores):
        return math.nan
    scaled = scores / sizes[:, None]
    solution, _, rank, _ = np.linalg.lstsq(scaled.T, np.ones(scaled.shape[1]), rcond=None)
    return float(solution @ scaled.sum(axis=1)) if rank == len(scores) else math.nan


def randomness(null: Likelihood, llf: float) -> tuple[float, float]:
    """The scaled likelihood ratio of order (p, 0) to constant coefficients, and its p-value."""
    terms = null.terms
    with np.errstate(all="ignore"):
        log_variance = constant_fit(terms)[2] + 2 * math.log(terms.unit)
    ratio = 2 * llf + terms.n * (math.log(2 * math.pi) + 1 + log_variance)
    # The two fits coincide when every tau2 is 0, and rounding must not pass for evidence.
    if not null.acov.any() or ratio <= 0:
        return 0.0, 1.0
    statistic = ratio / (0.5 * float(np.var(null.errors * null.w)))
    weights = _mixture_weights(null)
    return statistic, float(weights[1:] @ special.chdtrc(np.arange(1, len(weights)), statistic))


def _mixture_weights(null: Likelihood) -> Array:
    """Under the null, the chances that 0, 1, ..., p of the variances are estimated above 0."""
    p = null.terms.p
    if p == 1:
        return np.array([0.5, 0.5])
    lags = null.lags * (null.terms.scale / np.max(null.terms.scale))
    with np.errstate(all="ignore"):
        information = np.nan_to_num(np.corrcoef(lags**2)) + 1e-10 * np.eye(p)
    if p == 2:
        both = math.acos(min(information[0, 1], 1.0)) / (2 * math.pi)
        return np.array([0.5 - both, 0.5, both])
    root = np.linalg.cholesky(information).T
    draws = np.random.default_rng(0).standard_normal((_WEIGHT_DRAWS, p))
    positive = [np.count_nonzero(optimize.nnls(root, draw, maxiter=30 * p)[0]) for draw in draws]
    return np.bincount(positive, minlength=p + 1) / _WEIGHT_DRAWS

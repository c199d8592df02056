"""Starting values for the optimiser, in its coordinates."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...linalg import least_squares
from ...parameters import Array, autocovariances
from ...spec import banded_layout
from .objective import BandedObjective
from .terms import Terms

PERSISTENT = 0.85  # a sum of coefficients above which the mean is poorly tied down
_LEVELS = np.linspace(0, 1, 13)  # the quantiles at which the constant is tried
_BEYOND = np.array([0.25, 1.0, 4.0])  # and how far outside the data, in ranges
_NEAR_CALM = np.array([-8.0, -3.0, 3.0, 8.0])  # and around the calmest stretch, which quantiles can miss
_BEST_LEVELS = 4
_EXACT = 1e-13  # a relative fall in the sum of squares below this is rounding


def moment_start(terms: Terms, beta: Array, knee: float | None = None) -> Array:
    """A start at order (p, 0) from two weighted regressions: X on its lags, then e**2 on their squares.

    The weights take the variance as knee + sum of squared lags. The default knee suits a calm series.
    """
    centred = terms.centred(beta)
    now, lags = centred[0], centred[1:]
    squares = np.empty((terms.p + 1, terms.n))  # a row for each tau2, and one for sigma2
    np.square(lags, out=squares[:-1])
    squares[-1] = terms.noise
    size = squares[:-1].sum(axis=0)
    if knee is None:
        knee = 4 * float(size.sum()) / terms.n + 1e-6
    weights = 1 / (size + knee * terms.noise)
    theta = _regress(lags * weights, lags, now)
    relative = np.square(now - np.dot(theta, lags)) * weights
    squares[-1] *= knee
    squares *= weights
    # Each variance keeps a small share of the total: the optimiser leaves 0 more slowly than it reaches it.
    variances = np.maximum(_regress(squares, squares, relative), 0.02 * float(relative.sum()) / terms.n)
    variances[-1] *= knee
    deviations = np.sqrt(variances)
    return banded_layout(terms.k, terms.p, 0).join(theta, beta, deviations[:-1], deviations[-1])


def scattered_starts(terms: Terms) -> Iterator[Array]:
    """Further starts at order (p, 0), for a likelihood that may have several maxima."""
    theta, beta, log_variance = constant_fit(terms)
    if log_variance < 700:
        yield banded_layout(terms.k, terms.p, 0).join(theta, beta, np.zeros(terms.p), math.exp(log_variance / 2))
    calm = np.zeros(terms.k)
    yield moment_start(terms, calm, 1.0)
    yield moment_start(terms, calm, 100.0)
    if not terms.has_constant:
        return
    bases = [calm]
    if terms.k > 1 and not terms.is_rescaled:  # the ordinary slopes, and no slopes at all
        bases = [terms.least_squares, np.r_[0.0, -terms.origin[1:] / terms.unit]]
    for base in bases:
        # A series that keeps returning to its mean has it inside its range. Far outside, the coefficient's
        # noise would act as an additive moving average, and the fit would be an ARIMA(0, 1, q) in disguise.
        yield from _along_the_constant(terms, base, outside=theta.sum() > PERSISTENT)


def _along_the_constant(terms: Terms, base: Array, outside: bool) -> list[Array]:
    """The starts at the highest peaks of the likelihood over a grid of constants."""
    levels = np.quantile(terms.centred(base)[1] * (terms.scale / terms.unit), _LEVELS)
    if outside:
        reach = (levels[-1] - levels[0]) * _BEYOND
        levels = np.sort(np.concatenate([levels, levels[0] - reach, levels[-1] + reach, _NEAR_CALM]))
    starts = []
    for level in levels:
        shifted = base + level * (np.arange(terms.k) == 0)
        tries = [moment_start(terms, shifted, knee) for knee in ((None, 10.0) if outside else (10.0,))]
        starts.append(max(((_height(terms, start), start) for start in tries), key=lambda pair: pair[0]))
    heights = np.array([-math.inf, *(height for height, _ in starts), -math.inf])
    peaks = np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
    return [starts[peak][1] for peak in peaks[np.argsort(-heights[peaks + 1])][:_BEST_LEVELS]]


def extended(terms: Terms, q: int, below: Array) -> Array:
    """The process ``below``, of order (p, q - 1), written at order (p, q)."""
    at = banded_layout(terms.k, terms.p, q - 1)
    return at.with_rows(below, np.hstack([at.by_lag(below), np.zeros((terms.p, 1))]))


def tilted_starts(terms: Terms, q: int, near: Array) -> Iterator[Array]:
    """Starts close to ``near`` whose last moving-average terms are large, with each pattern of signs."""
    at, p = banded_layout(terms.k, terms.p, q), terms.p
    b = at.by_lag(near)
    # A lag at tau2 = 0 gets about the least variance that this many terms could detect.
    size = np.sqrt(np.maximum(autocovariances(b)[:, 0], 1 / math.sqrt(terms.n) / p) / 1.8)
    for signs in sorted({(a,) + (c,) * (p - 1) for a in (1, -1) for c in (1, -1)}):
        tilted = np.zeros_like(b)
        tilted[:, 0], tilted[:, -1] = size, 0.9 * size * signs
        yield at.with_rows(near, tilted)


def constant_fit(terms: Terms) -> tuple[Array, Array, float]:
    """theta, beta and ln sigma2 of the autoregression whose coefficients are constant, by Gauss-Newton."""
    top = float(np.max(terms.scale))
    values, design = terms.values * (terms.scale / top), terms.design * (terms.scale / top)
    p = terms.p

    def given(theta: Array) -> tuple[float, Array, Array, Array]:
        polynomial = np.r_[1.0, -theta]
        filtered, target = np.einsum("i,ikn->kn", polynomial, design), polynomial @ values
        beta = least_squares(filtered, target)
        errors = target - beta @ filtered
        return float(errors @ errors), beta, errors, filtered

    # Durbin's regression is already the answer when the mean is a constant or a line.
    theta = least_squares(np.vstack([values[1:], *design]), values[0])[:p]
    total, beta, errors, filtered = given(theta)
    for _ in range(100):
        step = least_squares(np.vstack([values[1:] - beta @ design[1:], filtered]), errors)[:p]
        for _ in range(20):
            trial = given(theta + step)
            if trial[0] <= total * (1 + _EXACT):
                break
            step /= 2
        if trial[0] >= total * (1 - _EXACT):
            break
        theta, (total, beta, errors, filtered) = theta + step, trial
    return theta, beta, float(np.log(total / terms.n)) + 2 * (math.log(top) - math.log(terms.unit))


def _height(terms: Terms, start: Array) -> float:
    found = BandedObjective(terms, 0).evaluate(start)
    return -math.inf if found is None else found.kernel


def _regress(instruments: Array, rows: Array, target: Array) -> Array:
    """Solve the normal equations, with a ridge that only matters when they are singular."""
    gram = np.dot(instruments, rows.T)
    gram.flat[:: len(gram) + 1] = gram.diagonal() * (1 + 1e-12) + 1e-300
    moments = np.dot(instruments, target)
    return moments / gram[0] if len(gram) == 1 else np.linalg.solve(gram, moments)

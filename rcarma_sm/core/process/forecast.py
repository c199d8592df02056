"""The predictive law of the next values: exact moments, and paths for its quantiles."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..parameters import Array, Parameters
from .markov import CONSTANT, MarkovForm
from .simulation import Simulator, State

_STEPS_PER_DRAW = 6  # fixed, so that a longer forecast begins with the shorter one's intervals


@dataclass(frozen=True)
class Origin:
    """All that a forecast needs of the past.

    The *memory* s[i, k] is the part of lag i's coefficient, k + 1 steps on, that past noise has fixed. Given the
    sample it is Gaussian, and it is flattened from (p, q).
    """

    lags: Array  # (p,), newest first
    memory_mean: Array
    memory_cov: Array


def moments(parameters: Parameters, origin: Origin, steps: int) -> tuple[Array, Array]:
    """The exact means and variances of the next ``steps`` values, under Gaussian noise."""
    form = MarkovForm(parameters)
    means, variances = np.empty((2, steps))
    with np.errstate(over="ignore", invalid="ignore"):
        mean, cov = _state_moments(form, parameters, origin)
        for step in range(steps):
            spread = form.spread @ (cov + np.outer(mean, mean)).ravel()
            mean, cov = form.mean @ mean, form.mean @ cov @ form.mean.T + spread.reshape(cov.shape)
            means[step], variances[step] = mean[0], cov[0, 0]
    variances[~np.isfinite(variances)] = np.inf
    return means, variances


def start_paths(simulator: Simulator, origin: Origin, count: int) -> State:
    """``count`` paths at the origin, with the unseen part of the coefficients drawn from its law."""
    p, q = simulator.parameters.order
    mean, cov = origin.memory_mean, origin.memory_cov
    values, axes = np.linalg.eigh(cov)
    # The symmetric root is unique, so the draws do not depend on the signs that LAPACK gives the axes.
    root = axes * np.sqrt(np.maximum(values, 0.0)) @ axes.T
    memory = mean + simulator.rng.standard_normal((count, p * q)) @ root
    return State(np.tile(origin.lags, (count, 1)), memory.reshape(count, p, q).transpose(1, 0, 2))


def quantiles(simulator: Simulator, origin: Origin, steps: int, levels: Array, count: int) -> Array:
    """(steps, len(levels)): quantiles of ``count`` simulated paths."""
    state, paths, found = start_paths(simulator, origin, count), np.empty((_STEPS_PER_DRAW, count)), []
    for done in range(0, steps, _STEPS_PER_DRAW):
        state = simulator.run(state, _STEPS_PER_DRAW, paths.T)
        found.append(np.quantile(paths[: steps - done], levels, axis=1).T)
    return np.concatenate(found)


def _state_moments(form: MarkovForm, parameters: Parameters, origin: Origin) -> tuple[Array, Array]:
    """The mean and covariance of the Markov state at the origin."""
    mean, cov = origin.memory_mean, origin.memory_cov
    q = parameters.order[1]

    @cache
    def product_mean(slots: tuple[int, ...]) -> float:
        """Isserlis' theorem, one factor at a time."""
        if not slots:
            return 1.0
        first, rest = slots[0], slots[1:]
        paired = (cov[first, other] * product_mean(rest[:at] + rest[at + 1 :]) for at, other in enumerate(rest))
        return float(mean[first] * product_mean(rest) + sum(paired))

    products = [tuple(sorted(i * q + k - 1 for k, i in factors)) for _, factors in form.states]
    levels = np.array([1.0 if age == CONSTANT else origin.lags[age] for age, _ in form.states])
    first = np.array([product_mean(slots) for slots in products])
    second = np.array([[product_mean(tuple(sorted(a + b))) for b in products] for a in products])
    return levels * first, (second - np.outer(first, first)) * levels * levels[:, None]

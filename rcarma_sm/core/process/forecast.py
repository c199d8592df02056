"""The predictive law of the next values: exact moments where they have a closed form, and paths for the rest."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from .. import mixture
from ..parameters import Array, Parameters
from .markov import CONSTANT, MarkovForm
from .noise import NORMAL, student
from .simulation import GarchState, Simulator, State

_STEPS_PER_DRAW = 6  # fixed, so that a longer forecast begins with the shorter one's intervals
_DOMINANT = 0.25  # a path with this share of the sum of squares makes simulated moments meaningless
_NEGLIGIBLE = 0.01  # unless it moves a mean by less than this many one-step standard deviations
_ENOUGH_PATHS = 1000  # among fewer, one path can have that share by chance


@dataclass(frozen=True)
class Origin:
    """All that a forecast needs of the past.

    The *memory* s[i, k] is the part of lag i's coefficient, k + 1 steps on, that past noise has fixed. Given the
    sample it is Gaussian, and it is flattened from (p, w).
    """

    lags: Array  # (p,), newest first
    memory_mean: Array
    memory_cov: Array
    noise_variance: float  # at the first step


class Moments(NamedTuple):
    values: Array
    reliable: int  # how many of the first values are exact, or rest on many paths


@dataclass(frozen=True, eq=False)
class Forecast:
    """The next ``steps`` values of X. What is simulated takes ``count`` paths from ``seed``."""

    parameters: Parameters
    origin: Origin
    steps: int
    count: int
    seed: Array

    @cached_property
    def means(self) -> Moments:
        """Exact unless a coefficient is persistent. The noise adds nothing to them, so paths leave it out."""
        parameters = self.parameters
        if parameters.is_persistent:
            return self._simulated(parameters.without_noise, 0)
        form, means = MarkovForm(parameters), np.empty(self.steps)
        with np.errstate(over="ignore", invalid="ignore"):
            mean = _Products(form, parameters, self.origin).state_mean()
            for step in range(self.steps):
                mean = form.mean @ mean
                means[step] = mean[0]
        return Moments(means, self.steps)

    @cached_property
    def variances(self) -> Moments:
        """Exact unless a coefficient is persistent, or is correlated and so bound up with a GARCH variance.

        Paths take Gaussian noise of the same variance: a mean of squares of Student's law may never settle.
        """
        parameters = self.parameters
        if parameters.is_persistent or (parameters.has_garch and parameters.is_correlated):
            return self._simulated(replace(parameters, nu=math.inf), 1)
        form, variances, h = MarkovForm(parameters), np.empty(self.steps), self.origin.noise_variance
        with np.errstate(over="ignore", invalid="ignore"):
            products = _Products(form, parameters, self.origin)
            mean, cov = products.state_mean(), products.state_cov()
            for step in range(self.steps):
                spread = form.spread @ (cov + np.outer(mean, mean)).ravel()
                mean, cov = form.mean @ mean, form.mean @ cov @ form.mean.T + spread.reshape(cov.shape)
                cov[0, 0] += h - parameters.sigma2
                variances[step], h = cov[0, 0], parameters.sigma2 + (parameters.arch + parameters.garch) * h
        variances[~np.isfinite(variances)] = np.inf
        return Moments(variances, self.steps)

    def intervals(self, alphas: list[float]) -> Array:
        """(levels, steps, 2): equal-tailed intervals. The first step's are exact, as are a Gaussian AR's."""
        parameters, (mean, variance) = self.parameters, self._first_moments
        if not (parameters.tau2.any() or parameters.has_garch or math.isfinite(parameters.nu)):
            moments = self.means.values, np.sqrt(self.variances.values), np.ones(self.steps)
            return np.array([intervals(*moments, math.inf, alpha) for alpha in alphas])
        moments = np.array([mean]), np.sqrt([variance]), np.array([self.origin.noise_variance / variance])
        first = np.array([intervals(*moments, parameters.nu, alpha) for alpha in alphas])
        if self.steps == 1:
            return first
        levels = np.array([[alpha / 2, 1 - alpha / 2] for alpha in alphas])
        ends = np.concatenate([np.quantile(paths, levels.ravel(), axis=1) for paths in self._paths(parameters)], axis=1)
        return np.concatenate([first, ends.reshape(len(alphas), 2, -1).swapaxes(1, 2)[:, 1:]], axis=1)

    @cached_property
    def _first_moments(self) -> tuple[float, float]:
        parameters, origin, w = self.parameters, self.origin, self.parameters.memory_width
        loadings = np.kron(origin.lags, np.eye(1, w)[0])
        with np.errstate(over="ignore", invalid="ignore"):
            mean = parameters.drift + parameters.theta @ origin.lags + loadings @ origin.memory_mean
            added = loadings @ origin.memory_cov @ loadings + parameters.tau2 @ origin.lags**2
        return float(mean), float(added + origin.noise_variance) if np.isfinite(added) else math.inf

    def _simulated(self, parameters: Parameters, moment: int) -> Moments:
        """The means (0) or variances (1) of paths, after the exact first."""
        values, reliable = [self._first_moments[moment]], self.steps
        for step, paths in enumerate(row for rows in self._paths(parameters) for row in rows):
            if step:
                with np.errstate(over="ignore"):
                    squares = (paths - paths.mean()) ** 2
                    values.append(squares.mean() if moment else paths.mean())
                    # Paths without noise die out, and then one may dominate a sum that is of no weight.
                    floor = 0.0 if moment else (_NEGLIGIBLE * self.count) ** 2 * self._first_moments[1]
                    if self.count >= _ENOUGH_PATHS and not squares.max() <= max(_DOMINANT * squares.sum(), floor):
                        reliable = min(reliable, step)
        return Moments(np.array(values), reliable)

    def _paths(self, parameters: Parameters) -> Iterator[Array]:
        """Stretches (steps, count) of simulated paths; none if one step is all that is asked."""
        simulator = fitted_simulator(parameters, np.random.default_rng(self.seed))
        state, paths = start_paths(simulator, self.origin, self.count), np.empty((_STEPS_PER_DRAW, self.count))
        for done in range(0, self.steps if self.steps > 1 else 0, _STEPS_PER_DRAW):
            state = simulator.run(state, _STEPS_PER_DRAW, paths.T)
            yield paths[: self.steps - done]


def intervals(means: Array, deviations: Array, noise_shares: Array, nu: float, alpha: float) -> Array:
    """(n, 2): the intervals of values one step ahead."""
    margins = deviations * mixture.upper_quantile(alpha / 2, noise_shares, nu)
    return means[:, None] + np.outer(margins, [-1, 1])


def fitted_simulator(parameters: Parameters, rng: np.random.Generator) -> Simulator:
    """Under the noise law that a likelihood fit assumes."""
    return Simulator(parameters, rng, eps=student(parameters.nu) if math.isfinite(parameters.nu) else NORMAL)


def start_paths(simulator: Simulator, origin: Origin, count: int) -> State:
    """``count`` paths at the origin, with the unseen part of the coefficients drawn from its law."""
    parameters, garch = simulator.parameters, None
    if parameters.has_garch:
        slots = parameters.state_slots
        explained = (parameters.memory_cov - origin.memory_cov)[np.ix_(slots, slots)]
        garch = GarchState.repeated(count, origin.noise_variance, origin.memory_mean[slots], explained)
    memory = simulator.draw_memory(origin.memory_mean, origin.memory_cov, count)
    return State(np.tile(origin.lags, (count, 1)), memory, garch)


class _Products:
    """Each Markov state at the origin is a known level times a product of entries of the memory."""

    def __init__(self, form: MarkovForm, parameters: Parameters, origin: Origin) -> None:
        w, mean, cov = parameters.memory_width, origin.memory_mean, origin.memory_cov

        @cache
        def expectation(slots: tuple[int, ...]) -> float:
            """Isserlis' theorem, one factor at a time."""
            if not slots:
                return 1.0
            first, rest = slots[0], slots[1:]
            paired = (cov[first, other] * expectation(rest[:at] + rest[at + 1 :]) for at, other in enumerate(rest))
            return float(mean[first] * expectation(rest) + sum(paired))

        self.expectation = expectation
        self.slots = [tuple(sorted(i * w + k - 1 for k, i in factors)) for _, factors in form.states]
        self.levels = np.array([1.0 if age == CONSTANT else origin.lags[age] for age, _ in form.states])

    @property
    def means(self) -> Array:
        return np.array([self.expectation(slots) for slots in self.slots])

    def state_mean(self) -> Array:
        return self.levels * self.means

    def state_cov(self) -> Array:
        second = np.array([[self.expectation(tuple(sorted(a + b))) for b in self.slots] for a in self.slots])
        return (second - np.outer(self.means, self.means)) * self.levels * self.levels[:, None]

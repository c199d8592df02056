"""Paths of the recursion, drawn a stretch at a time and solved as banded systems."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .. import mixture
from ..linalg import first_order, solve_unit_lower
from ..parameters import Array, Parameters
from .noise import NORMAL, Noise

# Values drawn at once: enough to hide Python's overhead, few enough to stay in the processor's cache.
_STRETCH = 32_768
_INTEGRATED = 1e-6  # GARCH weights this near a sum of 1 give h no mean that a path would ever show


@dataclass(frozen=True)
class GarchState:
    """What the filter makes of R paths: h (R,), m (R, d) and U (R, d, d), as in ``compiled/state.py``."""

    variances: Array
    means: Array
    explained: Array

    @classmethod
    def repeated(cls, count: int, variance: float, mean: Array, explained: Array) -> GarchState:
        return cls(np.full(count, variance), np.tile(mean, (count, 1)), np.tile(explained, (count, 1, 1)))

    def scaled(self, factor: float) -> GarchState:
        """A copy for the paths times ``factor``."""
        return GarchState(self.variances * factor**2, self.means.copy(), self.explained.copy())

    def of(self, rows: slice) -> GarchState:
        """A view of some paths."""
        return GarchState(self.variances[rows], self.means[rows], self.explained[rows])


@dataclass(frozen=True)
class State:
    """Where R paths stand."""

    lags: Array  # (R, p), newest first
    memory: Array  # (p, R, w): the part of each of the next w coefficients that past noise has fixed
    garch: GarchState | None = None


@dataclass(frozen=True)
class Simulator:
    parameters: Parameters
    rng: np.random.Generator
    eta: Noise = NORMAL
    eps: Noise = NORMAL

    def start(self, lags: Array) -> State:
        """Paths at ``lags`` (R, p), with their coefficients in the stationary law and h at its mean, if it has one."""
        parameters, count, garch = self.parameters, len(lags), None
        (p, q), size = parameters.order, len(parameters.state_slots)
        if parameters.has_garch:
            slack = 1 - parameters.arch - parameters.garch
            variance = parameters.sigma2 / (slack if slack > _INTEGRATED else parameters.arch or 1.0)
            garch = GarchState.repeated(count, variance, np.zeros(size), np.zeros((size, size)))
        if parameters.is_persistent:  # under another law than the Gaussian, this has the right covariance only
            return State(
                lags, self.draw_memory(np.zeros(p * parameters.memory_width), parameters.memory_cov, count), garch
            )
        return State(lags, self._deviations(np.zeros((p, count, q)), q)[..., q:], garch)

    def draw_memory(self, mean: Array, cov: Array, count: int) -> Array:
        """(p, R, w), from a Gaussian law."""
        values, axes = np.linalg.eigh(cov)
        # The symmetric root is unique, so the draws do not depend on the signs that LAPACK gives the axes.
        root = axes * np.sqrt(np.maximum(values, 0.0)) @ axes.T
        memory = mean + self.rng.standard_normal((count, len(mean))) @ root
        return memory.reshape(count, len(self.parameters.theta), self.parameters.memory_width).transpose(1, 0, 2)

    def run(self, state: State, steps: int, paths: Array | None = None, coefficients: Array | None = None) -> State:
        """Advance by ``steps``, and fill ``paths`` (R, steps) and ``coefficients`` (p, R, steps) if given."""
        unit = math.sqrt(self.parameters.sigma2) or 1.0  # applied on the way out, which saves a pass
        together = max(1, _STRETCH // max(steps, 1))
        try:
            with np.errstate(over="raise"):
                lags, memory = state.lags / unit, state.memory.copy()
                garch = state.garch and state.garch.scaled(1 / unit)
                for first in range(0, len(lags), together):
                    rows = slice(first, first + together)
                    for done in range(0, steps, _STRETCH):
                        times = slice(done, min(done + _STRETCH, steps))
                        values, deviations = self._advance(
                            lags[rows], memory[:, rows], garch and garch.of(rows), times.stop - done, unit
                        )
                        if paths is not None:
                            np.multiply(values, unit, out=paths[rows, times])
                        if coefficients is not None:
                            coefficients[:, rows, times] = deviations + self.parameters.theta[:, None, None]
                return State(lags * unit, memory, garch and garch.scaled(unit))
        except FloatingPointError:
            raise ValueError(
                "A simulated path overflowed the range of float64 (about 1e308): the process is explosive. "
                "Ask for fewer steps, or choose parameters whose Lyapunov exponent is negative."
            ) from None

    def _deviations(self, memory: Array, steps: int) -> Array:
        """(p, R, steps + w): the coefficients less their means, followed by the new memory."""
        (p, count, w), q = memory.shape, self.parameters.order[1]
        loadings = self.parameters.loadings[:, :, None, None]
        noise = self.eta.draw(self.rng, (p, count, steps))
        deviations = np.empty((p, count, steps + w))
        np.multiply(loadings[:, 0], noise, out=deviations[..., :steps])
        deviations[..., steps:] = 0.0
        for j in range(1, q + 1):  # the last use of the noise may overwrite it
            deviations[..., j : j + steps] += np.multiply(loadings[:, j], noise, out=noise if j == q else None)
        deviations[..., :w] += memory
        for lag in np.flatnonzero(self.parameters.phi) if self.parameters.is_persistent else ():
            reached = deviations[lag, :, : steps + 1]  # the AR(1) also carries into the first entry of the memory
            reached[:] = first_order(np.full(steps + 1, self.parameters.phi[lag]), reached.copy())
        return deviations

    def _advance(
        self, lags: Array, memory: Array, garch: GarchState | None, steps: int, unit: float
    ) -> tuple[Array, Array]:
        """One stretch in multiples of ``unit``, with the state updated in place."""
        count, p = lags.shape
        deviations, shape = self._deviations(memory, steps), (count, p + steps)
        values = self.eps.draw(self.rng, shape) if self.parameters.sigma2 else np.zeros(shape)
        if self.parameters.drift and garch is None:
            values += self.parameters.drift / unit
        values[:, :p] = lags[:, ::-1]
        values = (
            self._solve(values, deviations) if garch is None else self._filter_along(values, deviations, garch, unit)
        )
        lags[:] = values[:, : -p - 1 : -1]
        memory[:] = deviations[..., steps:]
        if not np.isfinite(lags).all():  # once a value is not finite, no later one is
            raise FloatingPointError
        return values[:, p:], deviations[..., :steps]

    def _solve(self, values: Array, deviations: Array) -> Array:
        """The paths whose first values and noise are ``values``. They lie end to end in one linear system."""
        p = len(deviations)
        steps, columns = values.shape[1] - p, np.empty((*values.shape, p + 1))
        columns[:, :p] = columns[:, steps:] = 0.0  # nothing leads into a path's first values, or out of its last
        for i in range(1, p + 1):
            target = columns[:, p - i : p - i + steps, i]
            np.subtract(-self.parameters.theta[i - 1], deviations[i - 1, :, :steps], out=target)
        return solve_unit_lower(columns.reshape(-1, p + 1), values)

    def _filter_along(self, values: Array, deviations: Array, garch: GarchState, unit: float) -> Array:
        """The same under GARCH, whose variance follows the filter's errors."""
        from ..compiled.paths import run_garch_paths  # only now, since it imports numba

        parameters = self.parameters
        inputs, weights = parameters.filter_inputs, (1.0, *parameters.variance_weights[1:])
        state = garch.means, garch.explained, np.empty(len(inputs[0])), np.empty(garch.means.shape[1])
        law, theta = mixture.law(parameters.nu), parameters.theta.copy()
        run_garch_paths(
            values, deviations, theta, parameters.drift / unit, inputs, weights, law, garch.variances, state
        )
        return values

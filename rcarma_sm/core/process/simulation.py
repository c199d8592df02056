"""Paths of the recursion, drawn a stretch at a time and solved as banded systems."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..linalg import solve_unit_lower
from ..parameters import Array, Parameters
from .noise import NORMAL, Noise

# Values drawn at once: enough to hide Python's overhead, few enough to stay in the processor's cache.
_STRETCH = 32_768


@dataclass(frozen=True)
class State:
    """Where R paths stand."""

    lags: Array  # (R, p), newest first
    memory: Array  # (p, R, q): the part of each of the next q coefficients that past noise has fixed


@dataclass(frozen=True)
class Simulator:
    parameters: Parameters
    rng: np.random.Generator
    eta: Noise = NORMAL
    eps: Noise = NORMAL

    def start(self, lags: Array) -> State:
        """Paths at ``lags`` (R, p), with their coefficients in the stationary law."""
        p, q = self.parameters.order
        return State(lags, self._deviations(np.zeros((p, len(lags), q)), q)[..., q:])

    def run(self, state: State, steps: int, paths: Array | None = None, coefficients: Array | None = None) -> State:
        """Advance by ``steps``, and fill ``paths`` (R, steps) and ``coefficients`` (p, R, steps) if given."""
        unit = math.sqrt(self.parameters.sigma2) or 1.0  # applied on the way out, which saves a pass
        together = max(1, _STRETCH // max(steps, 1))
        try:
            with np.errstate(over="raise"):
                lags, memory = state.lags / unit, state.memory.copy()
                for first in range(0, len(lags), together):
                    rows = slice(first, first + together)
                    for done in range(0, steps, _STRETCH):
                        times = slice(done, min(done + _STRETCH, steps))
                        values, deviations = self._advance(lags[rows], memory[:, rows], times.stop - done)
                        if paths is not None:
                            np.multiply(values, unit, out=paths[rows, times])
                        if coefficients is not None:
                            coefficients[:, rows, times] = deviations + self.parameters.theta[:, None, None]
                return State(lags * unit, memory)
        except FloatingPointError:
            raise ValueError(
                "A simulated path overflowed the range of float64 (about 1e308): the process is explosive. "
                "Ask for fewer steps, or choose parameters whose Lyapunov exponent is negative."
            ) from None

    def _deviations(self, memory: Array, steps: int) -> Array:
        """(p, R, steps + q): the coefficients less their means, followed by the new memory."""
        p, count, q = memory.shape
        loadings = self.parameters.loadings[:, :, None, None]
        noise = self.eta.draw(self.rng, (p, count, steps))
        deviations = np.empty((p, count, steps + q))
        np.multiply(loadings[:, 0], noise, out=deviations[..., :steps])
        deviations[..., steps:] = 0.0
        for j in range(1, q + 1):  # the last use of the noise may overwrite it
            deviations[..., j : j + steps] += np.multiply(loadings[:, j], noise, out=noise if j == q else None)
        deviations[..., :q] += memory
        return deviations

    def _advance(self, lags: Array, memory: Array, steps: int) -> tuple[Array, Array]:
        """One stretch, with ``lags`` and ``memory`` updated in place. Paths lie end to end in one system."""
        count, p = lags.shape
        deviations = self._deviations(memory, steps)
        columns = np.empty((count, p + steps, p + 1))
        columns[:, :p] = columns[:, steps:] = 0.0  # nothing leads into a path's first values, or out of its last
        for i in range(1, p + 1):
            target = columns[:, p - i : p - i + steps, i]
            np.subtract(-self.parameters.theta[i - 1], deviations[i - 1, :, :steps], out=target)
        shape = (count, p + steps)
        values = self.eps.draw(self.rng, shape) if self.parameters.sigma2 else np.zeros(shape)
        values[:, :p] = lags[:, ::-1]
        values = solve_unit_lower(columns.reshape(-1, p + 1), values)
        lags[:] = values[:, : -p - 1 : -1]
        memory[:] = deviations[..., steps:]
        if not np.isfinite(lags).all():  # once a value is not finite, no later one is
            raise FloatingPointError
        return values[:, p:], deviations[..., :steps]

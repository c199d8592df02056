"""What a series says, at given parameters, about its errors, its coefficients and its next step."""

from __future__ import annotations

import numpy as np

from ...design import Design
from ...parameters import Array, Parameters
from ...process.forecast import Origin
from .evaluation import Likelihood
from .solver import Problem


class Filter:
    """``x`` is the series less its mean, with NaN at gaps. Arrays have one entry for each of ``times``."""

    def __init__(self, x: Array, parameters: Parameters, hold_back: int) -> None:
        self._x, self._parameters = x, parameters
        problem = Problem(x, Design.empty(len(x)), len(parameters.theta), hold_back)
        self.likelihood: Likelihood = problem.at(parameters.vector())
        self.times = np.asarray(problem.terms.times)

    @property
    def errors(self) -> Array:
        return self.likelihood.errors * self.likelihood.terms.scale

    @property
    def deviations(self) -> Array:
        """The standard deviations of the errors."""
        return np.sqrt(self.likelihood.variances) * self.likelihood.terms.scale

    @property
    def standardised(self) -> Array:
        return self.likelihood.errors / np.sqrt(self.likelihood.variances)

    def _shifted(self, values: Array, offset: int) -> Array:
        """values[..., t + offset] at each term t; 0 beyond the sample or across a gap."""
        j, n = abs(offset), len(self.times)
        shifted = np.zeros(values.shape)
        if j < n:
            target, source = (slice(0, n - j), slice(j, n))[:: 1 if offset >= 0 else -1]
            linked = self.likelihood.terms.linked(j)
            shifted[..., target] = values[..., source] * (1.0 if linked is None else linked)
        return shifted

    def _covariances(self, offset: int) -> Array:
        """(p, n): the covariance of each coefficient at t with e[t + offset]."""
        return self.likelihood.acov[:, abs(offset), None] * self._shifted(self.likelihood.lags, offset)

    def smoothed(self) -> tuple[Array, Array]:
        """The means and variances (p, n) of the coefficients, given the whole sample."""
        fit = self.likelihood
        offsets, inverse = range(-fit.q, fit.q + 1), fit.factor.inverse_band(2 * fit.q)
        covariances = {offset: self._covariances(offset) for offset in offsets}
        mean, explained = np.zeros((2, *fit.lags.shape))
        for first in offsets:
            mean += covariances[first] * self._shifted(fit.u, first)
            for second in range(first, fit.q + 1):
                weight = self._shifted(inverse[second - first], first) * (1 if first == second else 2)
                explained += covariances[first] * covariances[second] * weight
        return self._moments(mean, explained)

    def filtered(self) -> tuple[Array, Array]:
        """The means and variances (p, n) of the coefficients at t, given the sample up to t."""
        fit = self.likelihood
        mean, explained = np.zeros((2, *fit.lags.shape))
        with_errors: dict[int, Array] = {}  # the covariance with v[t - j]
        for j in range(fit.q, -1, -1):
            covariance = self._covariances(-j)
            for earlier, known in with_errors.items():
                covariance -= self._shifted(fit.factor.lower[earlier - j - 1], -earlier) * known
            with_errors[j] = covariance
            mean += covariance * self._shifted(fit.w, -j)
            explained += covariance**2 * self._shifted(1 / fit.variances, -j)
        return self._moments(mean, explained)

    def _moments(self, mean: Array, explained: Array) -> tuple[Array, Array]:
        fit = self.likelihood
        return fit.theta[:, None] + mean, np.maximum(fit.acov[:, :1] - explained, 0.0)

    def origin(self, position: int) -> Origin:
        """The start of a forecast whose first value is at ``position``, which is at least p."""
        fit, p, q = self.likelihood, *self._parameters.order
        stop = int(np.searchsorted(self.times, position))
        recent = np.arange(max(stop - q, 0), stop)
        recent = recent[position - self.times[recent] == stop - recent]  # none from before a gap
        lower = np.eye(len(recent))
        for j in range(1, len(recent)):
            lower += np.diag(fit.factor.lower[j - 1, recent[:-j]], -j)
        undo = np.linalg.inv(lower)
        return Origin(
            self._x[position - p : position][::-1].copy(),
            fit.lags[:, recent],
            undo.T @ fit.w[recent],
            undo.T @ (undo / fit.variances[recent, None]),
        )

"""The parameters of a process of order (p, q)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# The exact second moments take a state of about p * 2.6**q entries, and its square in memory.
MAX_P = 24
MAX_Q = 4
MAX_STATE = 8  # of the compiled filter, whose cost grows as the cube
_ON_CIRCLE = 1e-4  # a zero of alpha's polynomial this near the unit circle is on it; double zeros are that rough


@dataclass(frozen=True, eq=False)
class Parameters:
    """Lag i has the coefficient theta[i] + d[t], where d[t] = phi[i] d[t-1] + eta[t] + sum_j alpha[i, j] eta[t-j-1].

    The noise has the variance h[t+1] = sigma2 + (arch s[t]**2 + garch) h[t], where s is the standardised one-step
    error, and Student's law with nu degrees of freedom. Each default turns its option off.
    """

    theta: Array  # (p,)
    alpha: Array  # (p, q)
    tau2: Array  # (p,), the variance of each lag's eta
    sigma2: float
    phi: Array = field(default_factory=lambda: np.zeros(0))  # (p,)
    drift: float = 0.0
    arch: float = 0.0
    garch: float = 0.0
    nu: float = math.inf

    def __post_init__(self) -> None:
        if not len(self.phi):
            object.__setattr__(self, "phi", np.zeros(len(self.theta)))

    def scaled(self, factor: float) -> Parameters:
        """The parameters of the series times ``factor``."""
        return replace(self, sigma2=self.sigma2 * factor**2, drift=self.drift * factor)

    @property
    def without_noise(self) -> Parameters:
        return replace(self, sigma2=0.0, arch=0.0, garch=0.0, nu=math.inf)

    @property
    def has_garch(self) -> bool:
        return bool(self.arch or self.garch)

    @property
    def is_persistent(self) -> bool:
        return bool(self.phi[self.tau2 > 0].any())

    @property
    def is_correlated(self) -> bool:
        return self.is_persistent or bool(self.alpha[self.tau2 > 0].any())

    @property
    def variance_weights(self) -> tuple[float, float, float]:
        return float(self.sigma2), float(self.arch), float(self.garch)

    @property
    def order(self) -> tuple[int, int]:
        return self.alpha.shape[0], self.alpha.shape[1]

    @property
    def weights(self) -> Array:
        """(p, q + 1): each lag's moving-average polynomial, with its leading 1."""
        return np.concatenate([np.ones((len(self.theta), 1)), self.alpha], axis=1)

    @cached_property
    def loadings(self) -> Array:
        """(p, q + 1): the same polynomial for a noise of unit variance."""
        return self.weights * np.sqrt(self.tau2)[:, None]

    @property
    def acov(self) -> Array:
        """(p, q + 1): the autocovariances of each lag's moving average, and so of its coefficient if phi = 0."""
        return autocovariances(self.weights) * self.tau2[:, None]

    @cached_property
    def _ahead(self) -> Array:
        """(p, q + 1): the sums of phi**i acov[j + i] over i >= 0."""
        sums = self.acov
        for j in range(self.order[1] - 1, -1, -1):
            sums[:, j] += self.phi * sums[:, j + 1]
        return sums

    @property
    def variances(self) -> Array:
        """(p,): those of the coefficients."""
        if not self.order[1]:  # the usual case, which a search asks for at every start
            return self.tau2 / (1 - self.phi**2)
        return (2 * self._ahead[:, 0] - self.acov[:, 0]) / (1 - self.phi**2)

    def coefficient_acovf(self, nobs: int) -> Array:
        """(p, nobs): the autocovariances of the coefficients."""
        q = self.order[1]
        acov = np.zeros((len(self.theta), nobs + q + 1))
        acov[:, 0] = self.variances
        for j in range(1, q + 1):
            acov[:, j] = self.phi * acov[:, j - 1] + self._ahead[:, j]
        acov[:, q:] = acov[:, q, None] * self.phi[:, None] ** np.arange(nobs + 1)
        return acov[:, :nobs]

    @property
    def memory_width(self) -> int:
        """w: how many of each lag's next coefficients the memory, which ``Origin`` describes, holds a part of."""
        return max(self.order[1], int(self.is_persistent))

    @property
    def memory_cov(self) -> Array:
        """(p w, p w): the stationary covariance of the memory."""
        p, w = len(self.theta), self.memory_width
        cov = np.zeros((p, w, p, w))
        for lag, (phi, loadings) in enumerate(zip(self.phi, np.pad(self.loadings, ((0, 0), (0, w + 1))), strict=True)):
            # The memory's response to a noise j steps old. Beyond w steps only phi carries it on.
            responses = loadings[np.arange(1, w + 1)[:, None] + np.arange(w)]
            carried = loadings[0]
            for j in range(w):
                responses[0, j] = carried = phi * carried + responses[0, j]
            cov[lag, :, lag] = responses @ responses.T
            cov[lag, :1, lag, :1] += (phi * carried) ** 2 / (1 - phi**2)
        return cov.reshape(p * w, p * w)

    @property
    def state_slots(self) -> Array:
        """The entries of the memory that belong to random lags. They are the compiled filter's state."""
        return np.flatnonzero(np.repeat(self.tau2 > 0, self.memory_width))

    @cached_property
    def filter_inputs(self) -> tuple[Array, Array, Array, Array]:
        """The random lags, and for each its phi, the coefficient's variance and its covariance with the next state."""
        lags, g = np.flatnonzero(self.tau2), np.zeros((len(self.theta), self.memory_width))
        g[:, : self.order[1]] = self._ahead[:, 1:]
        g[:, :1] += (self.phi * self.variances)[:, None]
        return lags, self.phi[lags], self.variances[lags], g[lags]


def exact_at_one(radius: Any) -> float:
    """A spectral radius, with one that is 1 but for rounding set to 1, so that a unit root is never stationary."""
    return 1.0 if abs(radius - 1) < 1e-12 else float(radius)


@cache
def lag_forms(q: int) -> Array:
    """Matrices Q[j] such that b' Q[j] b / 2 is the autocovariance at lag j of a moving average b."""
    return np.array([np.eye(q + 1, k=j) + np.eye(q + 1, k=-j) for j in range(q + 1)])


def autocovariances(loadings: Array) -> Array:
    """The autocovariances (p, q + 1) of the moving averages in the rows of ``loadings``."""
    return 0.5 * np.einsum("jmn,im,in->ij", lag_forms(loadings.shape[1] - 1), loadings, loadings)


def invertible(loadings: Array) -> Array:
    """Rows with the same autocovariances, whose polynomials have no zero inside the unit circle."""
    rows = loadings.copy()
    for row in rows:
        if len(row) == 2 and abs(row[1]) > abs(row[0]):
            row[:] = row[1], row[0]
        elif len(row) > 2 and abs(row[0]) < np.abs(row[1:]).sum():
            trimmed = np.trim_zeros(row, "f")
            inverses = np.roots(trimmed).astype(complex)
            outside = np.abs(inverses) > 1
            lead = trimmed[0] * np.abs(inverses[outside]).prod()
            inverses[outside] = 1 / inverses[outside].conj()
            row[:] = np.pad(lead * np.atleast_1d(np.poly(inverses).real), (0, len(row) - len(trimmed)))
    return rows


def reported_weights(row: Array) -> tuple[Array, float, bool]:
    """alpha and tau2 of one lag's invertible loadings, and whether its polynomial has a zero on the unit circle."""
    alpha, q = row[1:] / row[0], len(row) - 1
    on_circle = bool(q and (abs(alpha[0]) if q == 1 else np.abs(np.roots(row)).max()) > 1 - _ON_CIRCLE)
    return (np.sign(alpha), row @ row / 2, True) if on_circle and q == 1 else (alpha, row[0] ** 2, on_circle)

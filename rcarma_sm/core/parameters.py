"""The parameters of a process of order (p, q)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# The exact second moments take a state of about p * 2.6**q entries, and its square in memory.
MAX_P = 24
MAX_Q = 4
_ON_CIRCLE = 1e-4  # a zero of alpha's polynomial this near the unit circle is on it; double zeros are that rough


@dataclass(frozen=True, eq=False)
class Parameters:
    """Lag i has the coefficient ``theta[i] + eta[i, t] + sum_j alpha[i, j] eta[i, t - j - 1]``."""

    theta: Array  # (p,)
    alpha: Array  # (p, q)
    tau2: Array  # (p,), the variance of each lag's eta
    sigma2: float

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
        """(p, q + 1): the autocovariances of each lag's coefficient."""
        return autocovariances(self.weights) * self.tau2[:, None]

    @property
    def memory_cov(self) -> Array:
        """(p q, p q): the stationary covariance of the memory, which :class:`Origin` describes."""
        p, q = self.order
        cov = np.zeros((p, q, p, q))
        for lag, loadings in enumerate(np.pad(self.loadings, ((0, 0), (0, q)))):
            hankel = loadings[np.arange(1, q + 1)[:, None] + np.arange(q)]
            cov[lag, :, lag] = hankel @ hankel.T
        return cov.reshape(p * q, p * q)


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

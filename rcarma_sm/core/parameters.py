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


@dataclass(frozen=True, eq=False)
class Parameters:
    """Lag i has the coefficient ``theta[i] + eta[i, t] + sum_j alpha[i, j] eta[i, t - j - 1]``."""

    theta: Array  # (p,)
    alpha: Array  # (p, q)
    tau2: Array  # (p,), the variance of each lag's eta
    sigma2: float

    @classmethod
    def from_vector(cls, vector: Array, p: int, q: int) -> Parameters:
        """The inverse of :meth:`vector`."""
        return cls(vector[:p], vector[p : p + p * q].reshape(p, q), vector[-p - 1 : -1], float(vector[-1]))

    def vector(self) -> Array:
        """theta, alpha lag by lag, tau2, sigma2."""
        return np.concatenate([self.theta, self.alpha.ravel(), self.tau2, [self.sigma2]])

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

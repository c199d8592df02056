"""Which parameters a model has: their names, order, bounds and blocks. No other file knows where one stands."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from .parameters import Array, Parameters


class Blocks(NamedTuple):
    """Where each kind of parameter stands in ``params``. A kind that the model lacks has an empty slice."""

    mean: slice
    theta: slice
    alpha: slice
    tau2: slice
    sigma2: slice


@dataclass(frozen=True)
class Spec:
    """A likelihood model with k terms in its mean and order (p, q). A *vector* holds its ``params``."""

    k: int
    p: int
    q: int

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks(*_consecutive(self.k, self.p, self.p * self.q, self.p, 1))

    @property
    def size(self) -> int:
        return self.blocks[-1].stop

    @property
    def uncorrelated(self) -> Spec:
        """The null of the tests of alpha = 0."""
        return replace(self, q=0)

    @property
    def correlated(self) -> Spec:
        """Their alternative."""
        return replace(self, q=max(self.q, 1))

    def suffix(self, lag: int) -> str:
        """What marks a lag's parameters. Lags count from 0 here, and from 1 in names."""
        return f".L{lag + 1}" if self.p > 1 else ""

    def names(self, mean: Sequence[str]) -> list[str]:
        lags = [self.suffix(lag) for lag in range(self.p)]
        terms = [str(j + 1) for j in range(self.q)] if self.q != 1 else [""]
        return [
            *mean,
            *(f"theta{lag}" for lag in lags),
            *(f"alpha{term}{lag}" for lag in lags for term in terms),
            *(f"tau2{lag}" for lag in lags),
            "sigma2",
        ]

    def slots(self, *kinds: str) -> Array:
        """The positions of these kinds of parameter."""
        return np.r_[tuple(getattr(self.blocks, kind) for kind in kinds)].astype(int)

    def by_lag(self, vector: Array) -> Array:
        """(p, q): a view of the entries for alpha."""
        return vector[self.blocks.alpha].reshape(self.p, self.q)

    def split(self, vector: Array) -> tuple[Array, Parameters]:
        """The coefficients of the mean, and the parameters of the process."""
        at = self.blocks
        return vector[at.mean], Parameters(
            vector[at.theta], self.by_lag(vector), vector[at.tau2], vector[at.sigma2].item()
        )

    def join(self, mean: Array, parameters: Parameters) -> Array:
        """The inverse of :meth:`split`."""
        return np.concatenate([mean, parameters.theta, parameters.alpha.ravel(), parameters.tau2, [parameters.sigma2]])

    def violation(self, vector: Array) -> str | None:
        """The bound that a vector breaks, in words; None if it has a likelihood."""
        if (vector[self.slots("tau2", "sigma2")] < 0).any():
            return "tau2 and sigma2 are variances, and cannot be negative"
        return None


class MomentLayout:
    """The moment fit's ``params``: the mean, then the corrected pair. Its covariances have (a, b) in that place."""

    mean, pair = slice(None, -2), slice(-2, None)
    theta, gamma = -2, -1

    @staticmethod
    def names(mean: Sequence[str]) -> list[str]:
        return [*mean, "theta", "gamma"]


class BandedLayout:
    """The banded solver's own vectors: theta, the mean, a row of q + 1 numbers for each lag, and the noise.

    In a *point* a row holds the coefficient's autocovariances, and the noise is sigma2. In the optimiser's
    *coordinates* they are sqrt(tau2) (1, alpha) and the root of sigma2. theta comes first because the covariance
    of the errors depends on all the rest.
    """

    def __init__(self, k: int, p: int, q: int, *, with_theta: bool = True) -> None:
        self.k, self.p, self.q = k, p, q
        self.theta, self.mean, self.rows, last = _consecutive(p * with_theta, k, p * (q + 1), 1)
        self.noise, self.size = last.start, last.stop
        self.variances = slice(self.rows.start, None)  # the rows and the noise
        self.covariance = slice(self.mean.start, None)  # all but theta
        self.constant = self.mean.start  # the first term of the mean
        self.row_slots = self.by_lag(np.arange(self.size))

    @cached_property
    def of_covariance(self) -> BandedLayout:
        """The layout of ``vector[self.covariance]``."""
        return BandedLayout(self.k, self.p, self.q, with_theta=False)

    @cached_property
    def row_cells(self) -> Array:
        """(q + 1, q + 1, p): the flat positions of each lag's diagonal block in a square matrix."""
        return self.row_slots.T[:, None] * self.size + self.row_slots.T

    @cached_property
    def leading(self) -> Array:
        """For each entry of ``variances``, the position of the variance that it belongs to."""
        return np.r_[self.row_slots[:, 0].repeat(self.q + 1), self.noise]

    def by_lag(self, vector: Array) -> Array:
        """(p, q + 1): a view of the rows."""
        return vector[self.rows].reshape(self.p, self.q + 1)

    def join(self, theta: Array, mean: Array, rows: Array, noise: float) -> Array:
        return np.concatenate([theta, mean, rows.ravel(), [noise]])

    def with_rows(self, vector: Array, rows: Array) -> Array:
        """``vector`` with other rows, which may be wider."""
        return self.join(vector[self.theta], vector[self.mean], rows, vector[self.noise])


@cache
def banded_layout(k: int, p: int, q: int) -> BandedLayout:
    return BandedLayout(k, p, q)


def _consecutive(*sizes: int) -> list[slice]:
    return [slice(*ends) for ends in itertools.pairwise(itertools.accumulate(map(int, sizes), initial=0))]

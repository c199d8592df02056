"""Which parameters a model has: their names, order, bounds and blocks. No other file knows where one stands."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from .parameters import Array, Parameters

MAX_PHI = 0.995
MIN_NU, MAX_NU = 2.1, 500.0
_ROUNDING = 1e-9  # a bound that is passed by this little is met


class Blocks(NamedTuple):
    """Where each kind of parameter stands in ``params``. A kind that the model lacks has an empty slice."""

    mean: slice
    drift: slice
    theta: slice
    phi: slice
    alpha: slice
    tau2: slice
    sigma2: slice
    arch: slice
    garch: slice
    nu: slice


@dataclass(frozen=True)
class Spec:
    """A likelihood model with k terms in its mean and order (p, q). A *vector* holds its ``params``."""

    k: int
    p: int
    q: int
    random: tuple[int, ...]  # the lags whose coefficient is random, counted from 0
    has_constant: bool = False  # the first term of the mean is the constant
    student: bool = False
    garch: bool = False
    persistent: bool = False
    drift: bool = False

    def but(self, **changes: Any) -> Spec:
        return shared(replace(self, **changes))

    @cached_property
    def blocks(self) -> Blocks:
        r = len(self.random)
        sizes = self.k, self.drift, self.p, r * self.persistent, r * self.q, r, 1, self.garch, self.garch, self.student
        return Blocks(*_consecutive(*sizes))

    @cached_property
    def edges(self) -> Array:
        """Where each block ends, for compiled code."""
        return np.array([block.stop for block in self.blocks])

    @cached_property
    def lags(self) -> Array:
        return np.array(self.random, dtype=int)

    @cached_property
    def rows(self) -> Array:
        """(r, q + 1): the positions of each random lag's tau2 and alpha."""
        return np.column_stack([self.slots("tau2"), self.by_lag(np.arange(self.size))])

    @property
    def constant(self) -> slice:
        return slice(0, int(self.has_constant))

    @property
    def size(self) -> int:
        return self.blocks[-1].stop

    @property
    def state_size(self) -> int:
        """How many numbers the filter carries from one term to the next."""
        return len(self.random) * max(self.q, self.persistent)

    @property
    def has_options(self) -> bool:
        return self.student or self.garch or self.persistent or self.drift or len(self.random) < self.p

    @property
    def plain(self) -> Spec:
        """The model of the same order without options."""
        return shared(Spec(self.k, self.p, self.q, tuple(range(self.p)), self.has_constant))

    @property
    def uncorrelated(self) -> Spec:
        """The null of the tests of alpha = 0. A model without a random lag is tested in its first."""
        return self.but(q=0, persistent=False, random=self.random or (0,))

    @property
    def correlated(self) -> Spec:
        """Their alternative."""
        return self if self.state_size else self.uncorrelated.but(q=1)

    @property
    def with_constant_coefficients(self) -> Spec:
        """The null of the randomness test. Beside a constant, it does not identify a drift."""
        return self.but(random=(), drift=self.drift and not self.has_constant)

    @property
    def with_random_coefficients(self) -> Spec:
        """Its alternative, which adds only what that null identifies."""
        return self.with_constant_coefficients.but(random=self.uncorrelated.random)

    def nested(self) -> dict[str, Spec]:
        """The models that have one option less, by that option."""
        nested = {
            option: self.but(**{option: False}) for option in ("garch", "drift", "persistent") if getattr(self, option)
        }
        if self.q:
            nested["q"] = self.but(q=self.q - 1)
        if len(self.random) > 1 or (self.random and not self.state_size):
            nested["random"] = self.but(random=self.random[:-1])
        return nested | ({"student": self.but(student=False)} if self.student else {})

    def names(self, mean: Sequence[str]) -> list[str]:
        every = [f".L{lag + 1}" for lag in range(self.p)] if self.p > 1 else [""]
        random = [every[lag] for lag in self.random]
        terms = [str(j + 1) for j in range(self.q)] if self.q != 1 else [""]
        return [
            *mean,
            *["drift"] * self.drift,
            *(f"theta{lag}" for lag in every),
            *(f"phi{lag}" for lag in random * self.persistent),
            *(f"alpha{term}{lag}" for lag in random for term in terms),
            *(f"tau2{lag}" for lag in random),
            "sigma2",
            *["arch", "garch"] * self.garch,
            *["nu"] * self.student,
        ]

    def slots(self, *kinds: str) -> Array:
        """The positions of these kinds of parameter."""
        return np.array([slot for kind in kinds for slot in range(self.size)[getattr(self.blocks, kind)]], dtype=int)

    def by_lag(self, vector: Array) -> Array:
        """(r, q): a view of the entries for alpha."""
        return vector[self.blocks.alpha].reshape(len(self.random), self.q)

    def split(self, vector: Array) -> tuple[Array, Parameters]:
        """The coefficients of the mean, and the parameters of the process."""
        at, alpha, tau2, phi = self.blocks, np.zeros((self.p, self.q)), np.zeros(self.p), np.zeros(self.p)
        alpha[self.lags], tau2[self.lags] = self.by_lag(vector), vector[at.tau2]
        if self.persistent:
            phi[self.lags] = vector[at.phi]
        numbers = {kind: value for kind in _NUMBERS for value in vector[getattr(at, kind)].tolist()}
        return vector[at.mean], Parameters(vector[at.theta], alpha, tau2, phi=phi, **numbers)

    def join(self, mean: Array, parameters: Parameters) -> Array:
        """The inverse of :meth:`split`."""
        at, vector = self.blocks, np.empty(self.size)
        vector[at.mean], vector[at.theta], vector[at.tau2] = mean, parameters.theta, parameters.tau2[self.lags]
        vector[at.alpha] = parameters.alpha[self.lags].ravel()
        if self.persistent:
            vector[at.phi] = parameters.phi[self.lags]
        for kind in _NUMBERS:
            vector[getattr(at, kind)] = getattr(parameters, kind)
        return vector

    def units(self, to_original: Array, unit: float) -> Array:
        """The derivative of the vector in its twin whose mean is on a design's basis and whose unit is ``unit``."""
        at, units = self.blocks, np.eye(self.size)
        units[at.mean, at.mean], units[at.drift, at.drift] = to_original * unit, unit
        units[at.sigma2, at.sigma2] = unit**2
        return units

    def violation(self, vector: Array) -> str | None:
        """The bound that a vector breaks, in words; None if it has a likelihood."""
        weights, nu = vector[self.slots("arch", "garch")], vector[self.blocks.nu]
        broken = {
            "tau2 and sigma2 are variances, and cannot be negative": vector[self.slots("tau2", "sigma2")] < 0,
            f"phi must lie between -{MAX_PHI} and {MAX_PHI}": np.abs(vector[self.blocks.phi]) > MAX_PHI + _ROUNDING,
            "arch and garch cannot be negative": weights < 0,
            "arch + garch must be at most 1": weights.sum() > 1 + _ROUNDING,
            f"nu must lie between {MIN_NU} and {MAX_NU:g}": (nu < MIN_NU - _ROUNDING) | (nu > MAX_NU + _ROUNDING),
        }
        return next((bound for bound, where in broken.items() if where.any()), None)


_NUMBERS = ("drift", "sigma2", "arch", "garch", "nu")  # the blocks of one entry


@lru_cache(maxsize=1024)
def shared(spec: Spec) -> Spec:
    """One object for equal models, which saves working out its blocks again. Without a random lag, q and phi go."""
    return spec if spec.random else replace(spec, q=0, persistent=False)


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

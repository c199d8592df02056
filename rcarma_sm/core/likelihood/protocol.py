"""What a solver of the likelihood offers. The tests, the forecasts and the results know no more of it than this."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

import numpy as np

from ..parameters import Array, Parameters
from ..process.forecast import Origin
from ..spec import Spec
from .backcast import Backcast

COV_TYPES = ("robust", "oim", "opg")
MAXITER = 500
NO_FINITE_START = (
    "The likelihood is not finite at any starting value: the series has too little noise for its range. "
    "Model its logarithm or its differences."
)
Status = Literal["converged", "iterations", "stalled", "unbounded"]


@dataclass(frozen=True)
class LikelihoodFit:
    spec: Spec
    vector: Array
    cov: Array  # NaN where there is no standard error
    fixed: Array  # marks the entries of the vector that lie on a boundary or are not identified
    llf: float
    status: Status
    iterations: int
    backcast: Backcast | None = None  # with GARCH

    @property
    def mean(self) -> Array:
        return self.vector[self.spec.blocks.mean]

    @cached_property
    def parameters(self) -> Parameters:
        return self.spec.split(self.vector)[1]

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def imitates_arma(self) -> bool:
        """Whether a random coefficient has pushed the constant to the bound that it has beside a drift."""
        return bool(self.fixed[self.spec.constant].any() and self.parameters.tau2.any())

    @property
    def is_flat(self) -> bool:
        """Whether even the free parameters lack a covariance."""
        return bool(np.isnan(self.cov.diagonal()[~self.fixed]).any())


@dataclass(frozen=True)
class Past:
    """What a series hands on to the rows that continue it."""

    recent: Array  # its last ``hold_back`` values of X, oldest first, with NaN at gaps
    gap: int  # the times between those and the first new value
    origin: Origin | None = None  # of a forecast from its end; the moment estimates have none

    def before(self, x: Array) -> Array:
        """The new values of X, after those that came before them."""
        return np.concatenate([self.recent, np.full(self.gap, np.nan), x])


class Derivatives(Protocol):
    """The log-likelihood at one vector, with its derivatives in that vector."""

    def llf(self) -> float: ...

    def llf_obs(self) -> Array:
        """(n,)."""

    def score(self) -> Array:
        """(K,)."""

    def score_obs(self) -> Array:
        """(n, K)."""

    def hessian(self) -> Array:
        """(K, K)."""


class Filter(Protocol):
    """What a series says, at given parameters, about its errors, its coefficients and its next step.

    Arrays have one entry for each term, on their last axis. None of them is ever written to again.
    """

    @property
    def times(self) -> Array:
        """The position of each term in the series."""

    @property
    def llf_obs(self) -> Array: ...

    @property
    def errors(self) -> Array:
        """The one-step errors."""

    @property
    def deviations(self) -> Array:
        """Their standard deviations."""

    @property
    def standardised(self) -> Array:
        """Their ratio."""

    @property
    def noise_shares(self) -> Array:
        """The share of each error's variance that is the noise's, not the coefficients'."""

    @property
    def slopes(self) -> Array:
        """Minus the derivative of each term in its standardised error; that error, under Gaussian noise."""

    @property
    def precisions(self) -> Array:
        """Minus the second derivative; 1 under Gaussian noise."""

    @property
    def relative_lags(self) -> Array:
        """(p, n): the lags of X over :attr:`deviations`, which stay moderate on an explosive path."""

    def filtered(self) -> tuple[Array, Array]:
        """The means and variances (p, n) of the coefficients at t, given the sample up to t."""

    def smoothed(self) -> tuple[Array, Array]:
        """The same, given the whole sample."""

    def origin(self, position: int) -> Origin:
        """The start of a forecast whose first value is at ``position``, which is at least p."""


class Solver(Protocol):
    """The likelihood of one series, for the models that differ in their coefficients and noise alone."""

    def at(self, spec: Spec, vector: Array) -> Derivatives:
        """Raises ``NoLikelihoodError`` where the vector gives no covariance."""

    def fit(
        self, spec: Spec, cov_type: str = "robust", start: Array | None = None, maxiter: int = MAXITER
    ) -> LikelihoodFit:
        """The highest maximum found. ``start`` is a further starting vector."""

    def constant_llf(self, spec: Spec) -> float:
        """The maximum when the coefficients are constant, the null of the randomness test; NaN if none is found."""

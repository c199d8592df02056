"""Likelihood estimates and their covariance, in the user's parameters and units.

A *vector* is (mean, theta, alpha, tau2, sigma2).
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from ...design import Design
from ...parameters import Array, Parameters, lag_forms
from ..newton import SIGMA2_FLOOR, Summit
from .evaluation import Likelihood
from .search import MAXITER, Search
from .terms import Terms

COV_TYPES = ("robust", "oim", "opg")
_MAX_UNIT = 1e65
_AT_ZERO = 1e-7  # a variance within this many standard errors of 0 is 0
_ON_CIRCLE = 1e-4  # a zero of alpha's polynomial this near the unit circle is on it; double zeros are that rough


@dataclass(frozen=True)
class LikelihoodFit:
    mean: Array
    parameters: Parameters
    cov: Array  # of the vector; NaN where there is no standard error
    fixed: Array  # marks the entries of the vector that lie on a boundary or are not identified
    llf: float
    status: str
    iterations: int

    @property
    def is_flat(self) -> bool:
        """Whether even the free parameters lack a covariance."""
        return bool(np.isnan(self.cov.diagonal()[~self.fixed]).any())

    def vector(self) -> Array:
        return np.concatenate([self.mean, self.parameters.vector()])


class Problem:
    """The likelihood of one series with p lags, for every moving-average order."""

    def __init__(self, series: Array, design: Design, p: int, hold_back: int) -> None:
        self.terms = Terms.build(series, design, p, hold_back)
        self._to_original = design.to_original
        self._search = Search(self.terms)

    def split(self, vector: Array) -> tuple[Array, Parameters]:
        p, k = self.terms.p, self.terms.k
        return vector[:k], Parameters.from_vector(vector[k:], p, (len(vector) - k - 1) // p - 2)

    def at(self, vector: Array) -> Likelihood:
        beta, parameters = self._scaled(vector)
        point = np.concatenate([parameters.theta, beta, parameters.acov.ravel(), [parameters.sigma2]])
        return Likelihood(self.terms, point)

    def jacobian(self, vector: Array) -> Array:
        """The derivative of the likelihood's point in the vector."""
        return _jacobian(self.terms.k, self.split(vector)[1]) @ np.linalg.inv(self._units(len(vector)))

    def hessian(self, likelihood: Likelihood, vector: Array) -> Array:
        per_unit = np.linalg.inv(self._units(len(vector)))
        parameters = self.split(vector)[1]
        jacobian = _jacobian(self.terms.k, parameters)
        bend = _bend(self.terms.k, parameters, likelihood.gradient)
        return per_unit.T @ (jacobian.T @ likelihood.curvature.hessian @ jacobian + bend) @ per_unit

    def fit(
        self, q: int, cov_type: str = "robust", start: Array | None = None, maxiter: int = MAXITER
    ) -> LikelihoodFit:
        terms, roots = self.terms, None
        if not 1 / _MAX_UNIT < terms.unit < _MAX_UNIT:
            raise ValueError(
                f"The noise of this series is of size {terms.unit:.1e}, so the variance of sigma2 lies outside "
                "the range of float64. Multiply the series by a power of ten."
            )
        if start is not None:
            beta, given = self._scaled(start)
            roots = np.concatenate([given.theta, beta, given.loadings.ravel(), [math.sqrt(given.sigma2)]])
        summit = (self._search if maxiter == MAXITER else Search(terms, maxiter)).best(q, roots)
        parameters, fixed = _read(terms, summit)
        units = self._units(len(fixed))
        cov = units @ _covariance(terms.k, parameters, summit, fixed, cov_type) @ units.T
        cov = (cov + cov.T) / 2
        cov[fixed] = cov[:, fixed] = np.nan
        return LikelihoodFit(
            self._to_original @ (terms.origin + terms.unit * summit.roots[terms.p : terms.p + terms.k]),
            replace(parameters, sigma2=parameters.sigma2 * terms.unit**2),
            cov,
            fixed,
            summit.kernel + terms.log_constant,
            summit.status,
            summit.iterations,
        )

    def _scaled(self, vector: Array) -> tuple[Array, Parameters]:
        mean, parameters = self.split(vector)
        on_basis = np.linalg.solve(self._to_original, mean)
        unit = self.terms.unit
        return (on_basis - self.terms.origin) / unit, replace(parameters, sigma2=parameters.sigma2 / unit**2)

    def _units(self, size: int) -> Array:
        """The derivative of the vector in its scaled twin."""
        k, units = self.terms.k, np.eye(size)
        units[:k, :k] = self._to_original * self.terms.unit
        units[-1, -1] = self.terms.unit**2
        return units


def _read(terms: Terms, summit: Summit) -> tuple[Parameters, Array]:
    """The scaled parameters at a summit, set exactly on the boundaries that they have reached."""
    p, k, roots = terms.p, terms.k, summit.roots
    b = roots[p + k : -1].reshape(p, -1)
    q = b.shape[1] - 1
    precisions = np.sqrt(summit.curvature.stiffness.diagonal()[p + k :: q + 1])
    alpha, tau2 = np.zeros((p, q)), np.zeros(p)
    fixed = np.zeros(len(roots), dtype=bool)
    fixed_alpha, fixed_tau2 = fixed[k + p : -p - 1].reshape(p, q), fixed[-p - 1 : -1]
    for i, row in enumerate(b):
        if row @ row * precisions[i] <= _AT_ZERO:
            fixed_alpha[i] = fixed_tau2[i] = True
            continue
        alpha[i], tau2[i] = row[1:] / row[0], row[0] ** 2
        if q and (abs(alpha[i, 0]) if q == 1 else np.abs(np.roots(row)).max()) > 1 - _ON_CIRCLE:
            fixed_alpha[i] = True
            if q == 1:
                alpha[i], tau2[i] = np.sign(alpha[i]), row @ row / 2
    fixed[-1] = roots[-1] ** 2 * precisions[-1] <= _AT_ZERO or summit.status == "unbounded"
    return Parameters(roots[:p], alpha, tau2, SIGMA2_FLOOR + float(roots[-1]) ** 2), fixed


def _covariance(k: int, parameters: Parameters, summit: Summit, fixed: Array, cov_type: str) -> Array:
    """The covariance of the free parameters with the others held; all NaN where the maximum is not strict."""
    free = np.flatnonzero(~fixed)
    block = (free[:, None], free)
    jacobian = _jacobian(k, parameters)[:, free]
    outer = jacobian.T @ summit.curvature.outer @ jacobian
    information = outer
    if cov_type != "opg":
        information = -(jacobian.T @ summit.curvature.hessian @ jacobian + _bend(k, parameters, summit.gradient)[block])
    cov = np.zeros((len(fixed), len(fixed)))
    _, inverse, failed = lapack.dposv(information, np.eye(len(free)))
    if failed:
        return cov + np.nan
    cov[block] = inverse @ outer @ inverse if cov_type == "robust" else inverse
    return cov


def _slots(k: int, p: int, q: int, i: int) -> tuple[slice, slice, int]:
    """Where lag i keeps its acov in a point, and its alpha and tau2 in a vector."""
    first, alpha = p + k + i * (q + 1), k + p + i * q
    return slice(first, first + q + 1), slice(alpha, alpha + q), k + p + p * q + i


def _jacobian(k: int, parameters: Parameters) -> Array:
    p, q = parameters.order
    jacobian = np.zeros((k + p * (q + 2) + 1,) * 2)
    jacobian[:p, k : k + p], jacobian[p : p + k, :k], jacobian[-1, -1] = np.eye(p), np.eye(k), 1.0
    for i, weights in enumerate(parameters.weights):
        acov, alpha, tau2 = _slots(k, p, q, i)
        slopes = lag_forms(q) @ weights
        jacobian[acov, alpha], jacobian[acov, tau2] = (
            parameters.tau2[i] * slopes[:, 1:],
            0.5 * slopes @ weights,
        )
    return jacobian


def _bend(k: int, parameters: Parameters, gradient: Array) -> Array:
    """The part of the Hessian that comes from acov being nonlinear in alpha and tau2."""
    p, q = parameters.order
    bend = np.zeros((len(gradient),) * 2)
    for i, weights in enumerate(parameters.weights):
        acov, alpha, tau2 = _slots(k, p, q, i)
        form = lag_forms(q).T @ gradient[acov]
        bend[alpha, alpha] = parameters.tau2[i] * form[1:, 1:]
        bend[alpha, tau2] = bend[tau2, alpha] = form[1:] @ weights
    return bend

"""The paper's estimates and tests. Time is the last axis; any axes before it are a batch of series.

a and b are the usual estimates of the first two autocorrelations, and r[t] = X[t] - a X[t-1].
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, special

from . import theory
from .banded import first_order
from .design import Design
from .parameters import Array

_POLE_CRITICAL = float(special.ndtri(0.975))
_STRETCH = 16_384  # moving sums are formed this many at a time, to stay in the cache
_NO_SPREAD = 1e-20  # a variance of X**2 below this, with X of unit size, is rounding


@dataclass(frozen=True)
class MomentFit:
    nobs: int
    mean: Array  # (..., k)
    a: Any
    b: Any
    sigma2: Any  # the usual estimate
    tau2_null: Any
    sigma2_null: Any
    long_run: Array  # (..., k + 2, k + 2): nobs times the covariance of (mean, a, b)
    contrast: Any  # the Wald test's root-n version of b - a**2
    robust: Any  # the statistic of the test that assumes no noise law
    psi: Array | None = None  # a closed form to use in place of J Sigma J'

    @property
    def cov_usual(self) -> Array:
        return self.long_run[..., -2:, -2:]

    @cached_property
    def vector(self) -> Array:
        """(..., k + 2): the mean, then the corrected theta and gamma."""
        vector = np.empty(self.long_run.shape[:-1])
        vector[..., :-2] = self.mean
        with np.errstate(all="ignore"):
            vector[..., -2], vector[..., -1] = theory.correct(np.asarray(self.a), self.b)
        return vector

    @cached_property
    def cov(self) -> Array:
        """The covariance of :attr:`vector`."""
        if self.psi is not None:
            return linalg.block_diag(self.long_run[:-2, :-2], self.psi) / self.nobs
        jacobian = np.zeros(self.long_run.shape) + np.eye(self.long_run.shape[-1])
        with np.errstate(all="ignore"):
            jacobian[..., -2:, -2:] = theory.correction_jacobian(np.asarray(self.a), self.b)
            return jacobian @ self.long_run @ jacobian.swapaxes(-1, -2) / self.nobs

    @property
    def is_sound(self) -> Any:
        """Whether the series could be squared, and its lags varied."""
        return (self.sigma2 > 1e-290) & (self.sigma2 < 1e290) & np.isfinite(self.long_run).all(axis=(-1, -2))

    @property
    def at_pole(self) -> Any:
        """Whether the data cannot tell 1 - 2 a**2 from 0 at the 5% level."""
        variance = 16 * self.a**2 * self.cov_usual[..., 0, 0] / self.nobs
        return (1 - 2 * self.a**2) ** 2 <= _POLE_CRITICAL**2 * variance

    def null_theta(self, corrected: bool) -> Any:
        return self.vector[..., -2] if corrected else np.asarray(self.a)

    def wald(self, eta_kurtosis: float = 3.0, eps_kurtosis: float = 3.0, corrected: bool = False) -> Any:
        """n gamma**2 / psi0; NaN where psi0 does not exist."""
        theta = self.null_theta(corrected)
        with np.errstate(all="ignore"):
            variance = theory.null_variance(theta, self.tau2_null, eta_kurtosis, eps_kurtosis)
            poles = (1 - 2 * theta**2) / (1 - 2 * self.a**2) if corrected else 1.0
            exists = (self.sigma2_null > 0) & (theory.null_radius4(theta, self.tau2_null, eta_kurtosis) < 1)
            return np.where(exists & (variance > 0), (self.contrast * poles) ** 2 / variance, np.nan)

    def fieller(self, alpha: float) -> Array:
        """(2, 2): the intervals of theta and gamma for one series; the whole line where a set is unbounded."""
        a, b = self.a, self.b
        # Values and gradients in (a, b) of the two numerators and of their common denominator.
        values = np.array([(1 - 2 * b) * a, b - a * a, 1 - 2 * a * a])
        gradients = np.array([[1 - 2 * b, -2 * a], [-2 * a, 1.0], [-4 * a, 0.0]])
        margin = special.ndtri(alpha / 2) ** 2 / self.nobs * gradients @ self.cov_usual @ gradients.T
        form = np.outer(values, values) - margin
        if form[2, 2] <= 0:
            return np.tile([-np.inf, np.inf], (2, 1))
        half = np.sqrt(np.maximum(form[:2, 2] ** 2 - form[2, 2] * np.diag(form)[:2], 0.0))
        return np.column_stack([form[:2, 2] - half, form[:2, 2] + half]) / form[2, 2]


def hac_lags(nobs: int) -> int:
    return int(4 * (nobs / 100) ** (2 / 9))


def estimate(series: Array, design: Design, observed: Array | None = None) -> MomentFit:
    """Fit each series. ``observed`` (n,) masks gaps, and each sum then takes only its complete terms.

    A series too large to square, or with no variation in its lags, gets NaN.
    """
    with np.errstate(all="ignore"):
        n = series.shape[-1]
        count = n if observed is None else int(observed.sum())
        x, on_basis = _remove_mean(series if observed is None else np.where(observed, series, 0.0), design, count)
        size = np.sqrt(_dot(x, x) / count)
        x /= size[..., None]

        pairs = skips = triples = None
        if observed is not None:
            pairs, skips = observed[1:] & observed[:-1], observed[2:] & observed[:-2]
            triples = pairs[1:] & skips
        nobs = n - 1 if pairs is None else int(pairs.sum())
        lag1, lag2 = _masked(x[..., :-1], pairs), _masked(x[..., :-2], skips)
        squares1, squares2 = _dot(lag1, lag1), _dot(lag2, lag2)
        a, b = _dot(lag1, x[..., 1:]) / squares1, _dot(lag2, x[..., 2:]) / squares2
        r = x[..., :-1] * -a[..., None]
        r += x[..., 1:]

        sigma2, tau2, sigma2_null = _null_fit(lag1, r, pairs)
        total, robust = _orthogonality(x, r, a, triples)
        if triples is None:
            contrast = math.sqrt(nobs) * (b - a * a)
        else:  # with gaps a and b rest on different terms, and b - a**2 would vary more than psi0 says
            contrast = total / math.sqrt(triples.sum()) * nobs / squares1

        k = len(design.basis)
        lags = hac_lags(nobs)
        influence = np.zeros((*x.shape[:-1], k + 2, n - 2 + 2 * lags + 1))
        body = influence[..., lags + 1 : n - 1 + lags]
        _mean_influence(x, r, a, design, observed, body[..., :k, :])
        _usual_influence(x, r, a, b, pairs, skips, body[..., k:, :])
        body -= body.sum(axis=-1, keepdims=True) / (n - 2)
        # From sums of these terms to the errors of (mean, a, b).
        slopes = np.zeros((*x.shape[:-1], k + 2, k + 2))
        slopes[..., :k, :k] = size[..., None, None] * design.to_original / count
        slopes[..., k, k], slopes[..., k + 1, k + 1] = 1 / nobs, 1 / (nobs if skips is None else skips.sum())
        long_run = slopes @ _bartlett(influence, lags) @ slopes.swapaxes(-1, -2) * (nobs * (n - 1) / (n - 2))
        mean = on_basis @ design.to_original.T
        return MomentFit(nobs, mean, a, b, sigma2 * size**2, tau2, sigma2_null * size**2, long_run, contrast, robust)


def _dot(left: Array, right: Array) -> Any:
    return np.dot(left, right) if left.ndim == 1 else np.einsum("...t,...t->...", left, right)


def _masked(values: Array, mask: Array | None) -> Array:
    return values if mask is None else values * mask


def _remove_mean(series: Array, design: Design, count: int) -> tuple[Array, Array]:
    if design.is_constant and count == series.shape[-1]:
        mean = series.sum(axis=-1, keepdims=True) / count
        return series - mean, mean
    on_basis = series @ design.basis.T / count
    return series - on_basis @ design.basis, on_basis


def _null_fit(lag: Array, r: Array, pairs: Array | None) -> tuple[Any, Any, Any]:
    """The mean of r**2, and the slope and intercept of its regression on X[t-1]**2, the slope floored at 0.

    The paper prints X[t]**2 as the regressor, which does not estimate tau2.
    """
    if pairs is not None:
        lag, r = lag[..., pairs], r[..., pairs]
    nobs, z, squares = r.shape[-1], lag * lag, r * r
    sigma2, z_mean = squares.sum(axis=-1) / nobs, z.sum(axis=-1) / nobs
    z -= z_mean[..., None]
    spread = _dot(z, z)
    tau2 = np.maximum(_dot(z, squares), 0.0) / np.where(spread > _NO_SPREAD * nobs, spread, np.inf)
    return sigma2, tau2, sigma2 - z_mean * tau2


def _orthogonality(x: Array, r: Array, a: Any, triples: Array | None) -> tuple[Any, Any]:
    """The sum of m[t] = r[t] (X[t-2] - a X[t-1]), and its square over the sum of squares."""
    m = x[..., 1:-1] * -a[..., None]
    m += x[..., :-2]
    m *= _masked(r[..., 1:], triples)
    total = m.sum(axis=-1)
    return total, total**2 / _dot(m, m)


def _usual_influence(x: Array, r: Array, a: Any, b: Any, pairs: Array | None, skips: Array | None, out: Array) -> None:
    """The terms whose sums are the errors of a and b.

    b's is X[t-2] (X[t] - b X[t-2]) with its lagged parts moved one step forward. That leaves its sum
    alone, but removes a strong serial correlation that a Bartlett window would not cancel.
    """
    first, second, lag = out[..., 0, :], out[..., 1, :], x[..., 1:-1]
    np.multiply(lag, r[..., 1:], out=first)
    np.multiply(lag, lag, out=second)
    second *= (a * a - b)[..., None]
    second += a[..., None] * first
    if pairs is not None and skips is not None:
        first *= pairs[1:]
        second[..., :-1] *= skips[1:]
    second += _masked(x[..., :-2], skips) * r[..., 1:]


def _mean_influence(x: Array, r: Array, a: Any, design: Design, observed: Array | None, out: Array) -> None:
    """Terms with the sum of basis[t] X[t] but little serial correlation.

    Since X[t] = r[t] + a r[t-1] + ..., that sum is one of r[t] times the basis filtered backwards. This is
    AR(1) prewhitening; a Bartlett window alone misses most of a persistent series' long-run variance.
    """
    n = x.shape[-1]
    if not len(design.basis):
        return
    rho = np.minimum(np.maximum(a, -1.0), 1 - 1 / n)[..., None]
    if design.is_constant and observed is None:
        np.multiply(r[..., 1:], 1 / (1 - rho), out=out[..., 0, :])
        return
    if observed is not None:  # r[t] would hold a whole value at a gap: carry the last one forward, decayed
        last = np.maximum.accumulate(np.where(observed, np.arange(n), 0))
        x = x[..., last] * rho ** (np.arange(n) - last)
    r = x[..., 2:] - rho * x[..., 1:-1]
    links = np.broadcast_to(rho[..., None] * (np.arange(2, n) < n - 1), out.shape)
    basis = np.broadcast_to(design.basis[:, 2:], out.shape)
    out[:] = first_order(links.ravel(), basis.flatten(), backwards=True).reshape(out.shape) * r[..., None, :]


def _bartlett(padded: Array, lags: int) -> Array:
    """The Bartlett-weighted sum of autocovariances, as a sum of squared moving sums. Overwrites ``padded``."""
    running = np.cumsum(padded, axis=-1, out=padded)
    total = np.zeros((*padded.shape[:-1], padded.shape[-2]))
    for start in range(0, padded.shape[-1] - lags - 1, _STRETCH):
        part = running[..., start : start + _STRETCH + lags + 1]
        sums = part[..., lags + 1 :] - part[..., : -lags - 1]
        total += np.einsum("...it,...jt->...ij", sums, sums)
    return total / (lags + 1)

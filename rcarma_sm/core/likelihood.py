"""The exact Gaussian likelihood at any order, with its first two derivatives.

Given its lags, e[t] = X[t] - sum_i theta[i] X[t-i] has a covariance S of bandwidth q:

    S[t + j, t] = sigma2 [j = 0] + sum_i acov[i, j] X[t-i] X[t+j-i]

where acov[i] are the autocovariances of lag i's coefficient. With S = L D L', v = L⁻¹ e are the one-step
errors and D their variances. A *point* is the vector (theta, beta, acov, sigma2) in the units of
:class:`Terms`; S is linear in its last two parts. Below, w = v / D and u = S⁻¹ e.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .banded import Factor, factor_tangents, solve_lower
from .parameters import Array
from .terms import LOG_2PI, Terms

# Per-term derivatives are held for a stretch of about this many numbers, so that they stay in the cache.
_STRETCH = 65_536


@dataclass(frozen=True)
class Curvature:
    hessian: Array
    outer: Array  # the sum of the scores' outer products
    stiffness: Array  # a positive matrix of the Hessian's size, which gives each coordinate a scale


class Likelihood:
    """The likelihood at one point. Raises ``LinAlgError`` where S is singular."""

    def __init__(self, terms: Terms, point: Array) -> None:
        p, k, n = terms.p, terms.k, terms.n
        self.terms, self.point = terms, point
        self.theta, self.acov = point[:p], point[p + k : -1].reshape(p, -1)
        self.q = self.acov.shape[1] - 1
        centred = terms.centred(point[p : p + k])
        self.lags = centred[1:]
        band = np.zeros((self.q + 1, n))
        for j in range(min(self.q + 1, n)):
            band[j, : n - j] = _combine(self.acov[:, j], self._products(self.lags, self.lags, j, 0, n - j))
        band[0] += point[-1] * terms.noise
        self.factor = Factor(band)
        self.variances = self.factor.pivots
        self.errors = self.factor.solve(centred[0] - _combine(self.theta, self.lags))
        self.w = self.errors / self.variances
        # Without the constant that undoes the scaling, which would only add rounding to comparisons.
        self.kernel = -0.5 * float(np.log(self.variances).sum() + self.errors @ self.w)

    @property
    def value(self) -> float:
        return self.kernel + self.terms.log_constant

    @property
    def contributions(self) -> Array:
        return -0.5 * (LOG_2PI + np.log(self.variances) + self.errors * self.w) - np.log(self.terms.scale)

    @cached_property
    def u(self) -> Array:
        return self.factor.solve(self.w.copy(), transpose=True) if self.q else self.w

    @cached_property
    def _inverse(self) -> Array:
        return self.factor.inverse_band()

    def _products(self, left: Array, right: Array, j: int, start: int, stop: int) -> Array:
        """left[t] right[t + j] for t from ``start`` to ``stop``, and 0 across a gap."""
        products = left[..., start:stop] * right[..., start + j : stop + j]
        linked = self.terms.linked(j, start, stop)
        return products if linked is None else products * linked

    @cached_property
    def _sensitivity(self) -> list[Array]:
        """The band of u u' - S⁻¹, which is twice the derivative of the likelihood in S."""
        n = self.terms.n
        band = [self._products(self.u, self.u, j, 0, n - j) for j in range(self.q + 1)]
        for j, diagonal in enumerate(band):
            diagonal -= self._inverse[j, : n - j]
        return band

    def _paired(self, j: int, rows: Array) -> Array:
        """``rows`` times the symmetric matrix that holds diagonal j of the sensitivity and nothing else."""
        diagonal, n = self._sensitivity[j], self.terms.n
        if j == 0:
            return rows * diagonal
        paired = np.empty(rows.shape)
        np.multiply(diagonal, rows[..., j:], out=paired[..., : n - j])
        paired[..., n - j :] = 0.0
        paired[..., j:] += diagonal * rows[..., : n - j]
        return paired

    @cached_property
    def _slopes(self) -> tuple[Array, Array]:
        """The gradient, and the part of the Hessian between beta and the rest that is due to S and e bending."""
        terms, u = self.terms, self.u
        p, k, width = terms.p, terms.k, self.q + 1
        gradient = np.empty(len(self.point))
        cross = np.zeros((k, len(self.point)))
        in_acov = slice(p + k, -1)
        pulls = [_inner(rows, u) for rows in terms.design]
        for i, lag in enumerate(self.lags):
            gradient[i] = lag @ u
            cross[:, i] = -pulls[i + 1]
            for j in range(width):
                paired, slot = self._paired(j, lag), p + k + i * width + j
                gradient[slot] = 0.5 * (paired @ lag)
                cross[:, slot] = -_inner(terms.design[i + 1], paired)
        gradient[p : p + k] = pulls[0] + cross[:, :p] @ self.theta + cross[:, in_acov] @ self.point[in_acov]
        diagonal = self._sensitivity[0]
        gradient[-1] = 0.5 * (diagonal @ terms.noise if np.ndim(terms.noise) else diagonal.sum())
        return gradient, cross

    @property
    def gradient(self) -> Array:
        return self._slopes[0]

    def scores(self) -> Array:
        """(K, n): the derivatives of each term."""
        return np.concatenate(
            [self._scores(rows, errors, tangents[0]) for rows, errors, tangents in self._tangents()], 1
        )

    def _scores(self, rows: slice, errors: Array, variances: Array) -> Array:
        w = self.w[rows]
        scores = errors * -w
        scores[self.terms.p :] += variances * (0.5 * (w * w - 1 / self.variances[rows]))
        return scores

    @cached_property
    def curvature(self) -> Curvature:
        """The exact Hessian. With a = dL D, it is

        -r' D⁻¹ r + dD' D⁻² dD / 2 + tr(S⁻¹ a D⁻¹ a'),  r = dv - dD w - a' u,

        plus the terms from the second derivatives of e and S, which involve beta alone.
        """
        terms, q, size = self.terms, self.q, len(self.point)
        p, k = terms.p, terms.k
        squares, outer = np.zeros((2, size, size))
        relative, trace = np.zeros((2, size - p, size - p))
        for rows, errors, tangents in self._tangents():
            scores = self._scores(rows, errors, tangents[0])
            outer += scores @ scores.T
            precision = 1 / self.variances[rows]
            errors[p:] -= tangents[0] * self.w[rows]
            for j in range(1, q + 1):
                errors[p:] -= tangents[j] * _ahead(self.u, rows, j)
                for m in range(1, j + 1):
                    weights = _ahead(self._inverse[j - m], rows, m) * precision
                    block = tangents[j] @ (tangents[m] * weights).T
                    trace += block if m == j else block + block.T
            squares += errors @ (errors * precision).T
            ratios = tangents[0] * precision
            relative += 0.5 * (ratios @ ratios.T)

        hessian, stiffness = -squares, squares
        hessian[p:, p:] += relative + trace
        stiffness[p:, p:] += relative
        if k:
            in_beta, cross = slice(p, p + k), self._slopes[1]
            hessian[in_beta] += cross
            hessian[:, in_beta] += cross.T
            for design, acov in zip(terms.design[1:], self.acov, strict=True):
                for j in range(q + 1):
                    hessian[in_beta, in_beta] += acov[j] * _inner(design, self._paired(j, design).T)
        return Curvature(hessian, outer, stiffness)

    def _tangents(self) -> Iterator[tuple[slice, Array, Array]]:
        """Stretch by stretch: its rows, dv (K, b), and dD stacked on the band of dL D (q + 1, K - p, b).

        Each stretch is solved with q spare rows, where what it passes on to the next one collects.
        """
        terms, q, size = self.terms, self.q, len(self.point)
        p, k = terms.p, terms.k
        length = max(256, _STRETCH // (size * (q + 1)))
        passed_errors, passed_tangents = np.zeros((size, q)), np.zeros((q + 1, size - p, q))
        for start in range(0, terms.n, length):
            rows = slice(start, min(start + length, terms.n))
            b = rows.stop - start
            lower = np.zeros((q, b + q))
            lower[:, :b] = self.factor.lower[:, rows]

            tangents = self._covariance_tangents(rows)
            tangents[..., :q] += passed_tangents
            tangents = factor_tangents(lower, tangents)
            passed_tangents, tangents = tangents[..., b:], tangents[..., :b]

            errors = np.zeros((size, b + q))
            np.negative(self.lags[:, rows], out=errors[:p, :b])
            if k:
                errors[p : p + k, :b] = _combine(self.theta, terms.design[1:, :, rows]) - terms.design[0, :, rows]
            errors[:, :q] += passed_errors
            for j in range(1, q + 1):
                tangents[j] -= lower[j - 1, :b] * tangents[0]
                errors[p:, j : b + j] -= tangents[j] * self.w[rows]
            errors = solve_lower(lower, errors)
            passed_errors = errors[:, b:]
            yield rows, errors[:, :b], tangents

    def _covariance_tangents(self, rows: slice) -> Array:
        """(q + 1, K - p, b + q): the band of dS for beta, acov and sigma2."""
        terms, q, start = self.terms, self.q, rows.start
        k, b = terms.k, rows.stop - rows.start
        tangents = np.zeros((q + 1, len(self.point) - terms.p, b + q))
        lags, design = self.lags[:, None], terms.design[1:]
        for j in range(q + 1):
            stop = min(rows.stop, terms.n - j)
            if stop <= start:
                break
            tangents[j, k + j : -1 : q + 1, : stop - start] = self._products(self.lags, self.lags, j, start, stop)
            if k:
                both = self._products(design, lags, j, start, stop)
                both += self._products(lags, design, j, start, stop) if j else both
                tangents[j, :k, : stop - start] = _combine(-self.acov[:, j], both)
        tangents[0, -1, :b] = terms.noise[rows] if np.ndim(terms.noise) else terms.noise
        return tangents


def _combine(weights: Array, rows: Array) -> Array:
    """sum_i weights[i] rows[i]. A matrix product is slow when there is a single row."""
    return weights[0] * rows[0] if len(weights) == 1 else np.einsum("i,i...->...", weights, rows)


def _inner(rows: Array, other: Array) -> Array:
    """rows @ other, without a pass over a design that is one constant broadcast along time."""
    return np.multiply.outer(rows[:, 0], other.sum(axis=0)) if rows.strides[-1] == 0 else rows @ other


def _ahead(values: Array, rows: slice, j: int) -> Array:
    """values[t + j] for t in ``rows``, and 0 past the end."""
    shifted = values[rows.start + j : rows.stop + j]
    missing = rows.stop - rows.start - len(shifted)
    return np.concatenate([shifted, np.zeros(missing)]) if missing else shifted

"""Banded linear algebra: every recursion over time in the package is one of these LAPACK calls.

A band is stored by column: ``band[j, t]`` is the matrix entry (t + j, t).
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from .parameters import Array


class NoLikelihoodError(ValueError):
    """The parameters give no covariance matrix. numpy's own error is a ValueError only in later versions."""


class Workspace:
    """Named arrays that one evaluation hands on to a later one of the same shape.

    On a series of millions, fresh memory from the system costs as much as the arithmetic done in it.
    """

    def __init__(self) -> None:
        self._arrays: dict[tuple[str, tuple[int, ...]], Array] = {}

    def empty(self, name: str, *shape: int) -> Array:
        if (name, shape) not in self._arrays:
            self._arrays[name, shape] = np.empty(shape)
        return self._arrays[name, shape]


def solve_unit_lower(columns: Array, rhs: Array, *, transpose: bool = False) -> Array:
    """Solve a unit lower-triangular banded system for each row of ``rhs``, which may be overwritten.

    ``columns[t, j]`` is the entry (t + j, t), and ``columns[:, 0]`` is never read. Shapes: (n, w), (..., n).
    """
    flat = rhs.reshape(-1, len(columns))
    solution, _ = lapack.dtbtrs(columns.T, flat.T, "L", "T" if transpose else "N", "U", True)
    return solution.T.reshape(rhs.shape)


def first_order(coefficients: Array, rhs: Array, *, backwards: bool = False) -> Array:
    """y[t + 1] = rhs[t + 1] + c[t] y[t]; or, backwards, y[t] = rhs[t] + c[t] y[t + 1]."""
    columns = np.empty((len(coefficients), 2))
    np.negative(coefficients, out=columns[:, 1])
    return solve_unit_lower(columns, rhs, transpose=backwards)


def gram(rows: Array) -> Array:
    """rows @ rows.T over the last two axes. The copy avoids BLAS's symmetric routine, which is slow on few rows."""
    return rows @ rows.copy().swapaxes(-1, -2)


class Factor:
    """S = L D L' for a positive definite S of bandwidth q, given as a band (q + 1, n) that is overwritten.

    ``pivots`` is the diagonal of D, and ``lower[j - 1, t]`` is L[t + j, t].
    """

    def __init__(self, band: Array, space: Workspace) -> None:
        self.q, self._space = len(band) - 1, space
        if self.q == 0:
            self.pivots, self.lower, failed = band[0], band[1:], not band.min() > 0
        elif self.q == 1 and band.shape[1] > 1:
            self.pivots, band[1, :-1], failed = lapack.dpttrf(band[0], band[1, :-1], True, True)
            self.lower = band[1:]
        else:
            cholesky, failed = lapack.dpbtrf(band, lower=True)
            self.pivots, self.lower = cholesky[0] ** 2, np.ascontiguousarray(cholesky[1:] / cholesky[0])
        if failed:
            raise NoLikelihoodError("The covariance is singular at these parameters. Use a positive sigma2.")

    @cached_property
    def _columns(self) -> Array:
        return _as_columns(self.lower, self._space.empty("columns", len(self.pivots), self.q + 1))

    def solve(self, rhs: Array, *, transpose: bool = False) -> Array:
        """L⁻¹ rhs, or L⁻ᵀ rhs; ``rhs`` may be overwritten."""
        return solve_unit_lower(self._columns, rhs, transpose=transpose) if self.q else rhs

    def inverse_band(self, width: int | None = None) -> Array:
        """The band (width + 1, n) of S⁻¹. The default width is q, which is also the least."""
        q, n = self.q, len(self.pivots)
        band = self._space.empty("inverse", (width or q) + 1, n)
        band[q + 1 :] = 0.0
        # d ln|S| = tr(S⁻¹ dS) = sum(dD / D), so the band solves the transpose of the tangent system.
        if q == 0:
            np.reciprocal(self.pivots, out=band[0])
        elif q == 1:
            columns = self._space.empty("squared columns", n, 2)
            np.multiply(np.negative(self.lower[0], out=band[1]), self.lower[0], out=columns[:, 1])
            band[0] = solve_unit_lower(columns, np.reciprocal(self.pivots, out=band[0]), transpose=True)
            band[1, :-1] *= band[0, 1:]
        else:
            rhs = np.zeros((n, q + 1))
            rhs[:, 0] = 1 / self.pivots
            band[: q + 1] = solve_unit_lower(_tangent_system(self.lower), rhs, transpose=True).T
            band[1:] /= 2
        # Further diagonals follow from the nearer ones, because L' S⁻¹ is lower triangular.
        for j in range(q + 1, min(len(band), n)):
            for k in range(1, q + 1):
                band[j, : n - j] -= self.lower[k - 1, : n - j] * band[j - k, k : n - j + k]
        return band


def solve_lower(lower: Array, rhs: Array) -> Array:
    """L⁻¹ rhs for a stretch of L, given as in :class:`Factor`."""
    q, n = lower.shape
    return solve_unit_lower(_as_columns(lower, np.empty((n, q + 1))), rhs) if q else rhs


def factor_tangents(lower: Array, tangents: Array) -> Array:
    """Turn changes of S into changes of L D, in place. ``tangents`` holds K bands, as (q + 1, K, n)."""
    q = len(lower)
    if q == 1:
        tangents[0, :, 1:] -= 2 * lower[0, :-1] * tangents[1, :, :-1]
        tangents[0] = first_order(lower[0] ** 2, tangents[0])
    elif q > 1:
        by_time = np.ascontiguousarray(tangents.transpose(1, 2, 0))
        tangents[:] = solve_unit_lower(_tangent_system(lower), by_time).transpose(2, 0, 1)
    return tangents


def _as_columns(lower: Array, columns: Array) -> Array:
    columns[:, 1:] = lower.T
    return columns


def _tangent_system(lower: Array) -> Array:
    """The banded system that links dS to g = d(L D), with the q + 1 unknowns of each column side by side.

    Column t adds (L D)[t+m, t] (L D)[t+k, t] / D[t] to S[t+m, t+k]; these are its three partial derivatives.
    """
    q, n = lower.shape
    system = np.zeros((n, q + 1, q * (q + 1) + 1))
    for k in range(1, q + 1):
        for m in range(k, q + 1):
            target = k * (q + 1) + m - k
            system[:, m, target - m] += lower[k - 1]
            system[:, k, target - k] += lower[m - 1]
            system[:, 0, target] -= lower[m - 1] * lower[k - 1]
    return system.reshape(n * (q + 1), -1)

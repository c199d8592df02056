"""A trust-region Newton climb to a local maximum of the likelihood.

The climb moves *roots*: the vector (theta, beta, b, s), where row i of b is sqrt(tau2[i]) (1, alpha[i]) and
sigma2 = SIGMA2_FLOOR + s**2. Every root is admissible, so there are no bounds. A maximum on a boundary
(tau2 = 0, |alpha| = 1, sigma2 = 0) is an ordinary smooth maximum here, and a false stop at tau2 = 0 is a
saddle, which the exact Hessian shows the way out of.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import lapack

from ..linalg import NoLikelihoodError, Workspace
from ..parameters import Array, lag_forms
from .banded.evaluation import Curvature, Likelihood
from .banded.terms import Terms

SIGMA2_FLOOR = 1e-12  # in units of the calmest stretch's noise; keeps S invertible
# Gains are in log-likelihood, so they compare across series. A gain g is a step of sqrt(2 g) standard errors.
_GAIN_DONE = 1e-10
_SHORT = 1000  # a longer series is nearer to quadratic, so its last step finishes from further away
_GAIN_AT_ROUNDING = 1e-4  # accepted as a maximum when rounding hides any further rise
_GAIN_SAME_HESSIAN = 0.05  # nearer than this, the last Hessian serves until the final check
_SLOW = 0.03  # or until a step leaves more than this share of the gain
_LAST_SLOPE = 0.1  # under half a standard error from a maximum, there is no room for another
_FLAT = 1e-13  # a scaled eigenvalue below this is rounding
_BENT_UP = -1e-7  # and one below this marks a saddle
_COLLAPSE = 1e-7  # a one-step variance this small, in the floor's units, marks an unbounded likelihood


@dataclass(frozen=True)
class Summit:
    """Where a climb ended."""

    roots: Array
    kernel: float
    gradient: Array  # in the coordinates of a point, as is the curvature
    curvature: Curvature
    status: str  # "converged", "iterations", "stalled" or "unbounded"
    iterations: int
    point: Array

    def is_above(self, other: Likelihood) -> bool:
        """Whether ``other`` lies on the last slope of this maximum."""
        if self.status != "converged" or not 0 <= self.kernel - other.kernel < _LAST_SLOPE:
            return False
        offset = other.point - self.point
        return bool(offset @ self.curvature.stiffness @ offset < 2 * _LAST_SLOPE)


def as_point(roots: Array, p: int, k: int) -> tuple[Array, Array]:
    """The point at ``roots``, and its Jacobian."""
    b = roots[p + k : -1].reshape(p, -1)
    blocks = lag_forms(b.shape[1] - 1) @ b.T  # (j, m, i): the derivative of acov[i, j] in b[i, m]
    jacobian = np.eye(len(roots))
    jacobian.flat[_block_cells(p, k, b.shape[1])] = blocks
    jacobian[-1, -1] = 2 * roots[-1]
    point = jacobian @ roots
    point[p + k :] *= 0.5
    point[-1] += SIGMA2_FLOOR
    return point, jacobian


def invertible(roots: Array, p: int, k: int) -> Array:
    """The roots with the same likelihood whose moving averages have no zero inside the unit circle."""
    b = roots[p + k : -1].reshape(p, -1).copy()
    for row in b:
        if len(row) == 2 and abs(row[1]) > abs(row[0]):
            row[:] = row[1], row[0]
        elif len(row) > 2 and abs(row[0]) < np.abs(row[1:]).sum():
            trimmed = np.trim_zeros(row, "f")
            inverses = np.roots(trimmed).astype(complex)
            outside = np.abs(inverses) > 1
            lead = trimmed[0] * np.abs(inverses[outside]).prod()
            inverses[outside] = 1 / inverses[outside].conj()
            row[:] = np.pad(lead * np.atleast_1d(np.poly(inverses).real), (0, len(row) - len(trimmed)))
    return np.concatenate([roots[: p + k], b.ravel(), roots[-1:]])


def evaluate(terms: Terms, roots: Array, space: Workspace | None = None) -> tuple[Likelihood, Array] | None:
    """The likelihood and the Jacobian at ``roots``; None where it is not finite."""
    point, jacobian = as_point(roots, terms.p, terms.k)
    try:
        likelihood = Likelihood(terms, point, space)
    except NoLikelihoodError:
        return None
    return (likelihood, jacobian) if math.isfinite(likelihood.kernel) else None


def climb(
    terms: Terms, roots: Array, maxiter: int, guess: Curvature | None = None, known: Sequence[Summit] = ()
) -> Summit | None:
    """Climb from ``roots``; None if the likelihood is not finite there, or the way leads to a ``known`` summit.

    A step with an old curvature costs a third as much, so one serves, starting with ``guess``, while it
    converges fast. The last is always exact.
    """
    start = evaluate(terms, roots)
    if start is None:
        return None
    (here, jacobian), spare = start, Workspace()
    radius, gain, status, iteration = math.sqrt(terms.n), math.inf, "iterations", 0
    done = _GAIN_DONE * max(1.0, terms.n / _SHORT)
    curvature, fresh = guess or here.curvature, guess is None
    while True:
        if fresh:
            curvature = here.curvature
        model = _Quadratic.build(terms, here.gradient, curvature, jacobian)
        if model is None:
            return None
        previous, gain = gain, model.gain(model.step(math.inf))
        if not fresh and (gain < done or gain > _SLOW * previous or iteration >= maxiter):
            fresh, gain = True, math.inf
            continue
        if gain < done:
            status = "converged"
            break
        if iteration >= maxiter:
            break
        iteration += 1
        moved = _rise(terms, roots, here, model, radius, spare)
        if moved is None and fresh:
            status = "converged" if gain < _GAIN_AT_ROUNDING else "stalled"
            break
        if moved is not None:
            spare = here.space
            roots, here, jacobian, radius = moved
            if any(summit.is_above(here) for summit in known):
                return None
        fresh = moved is None or (fresh and gain > _GAIN_SAME_HESSIAN)

    kernel = here.kernel
    if gain < done:  # the last Newton step is free, and squares the remaining error
        roots, kernel = roots + model.axes @ model.step(math.inf), kernel + gain
    if here.point[-1] < _COLLAPSE and (here.variances < _COLLAPSE * terms.noise).any():
        status = "unbounded"
    return Summit(invertible(roots, terms.p, terms.k), kernel, here.gradient, curvature, status, iteration, here.point)


@dataclass(frozen=True)
class _Quadratic:
    """The likelihood's second-order model, along axes that make it a sum of parabolas."""

    axes: Array
    slopes: Array
    bends: Array  # positive where the likelihood is concave

    @classmethod
    def build(cls, terms: Terms, gradient: Array, curvature: Curvature, jacobian: Array) -> _Quadratic | None:
        p, k = terms.p, terms.k
        in_acov = gradient[p + k : -1].reshape(p, -1)
        width = in_acov.shape[1]
        hessian = jacobian.T @ curvature.hessian @ jacobian
        hessian.flat[_block_cells(p, k, width)] += lag_forms(width - 1).T @ in_acov.T
        hessian[-1, -1] += 2 * gradient[-1]
        # At a root of 0 the Jacobian vanishes; the scale there is the root of the variance's standard error.
        stiffness = curvature.stiffness.diagonal()
        squared = stiffness @ jacobian**2
        squared[p + k :] += np.sqrt(stiffness[p + k :: width]).repeat(width)[: p * width + 1]
        scales = 1 / np.sqrt(np.where(squared > 0, squared, 1.0))
        scaled = hessian * np.multiply.outer(-scales, scales)
        if not math.isfinite(scaled.sum()):
            return None
        bends, axes, _ = lapack.dsyev(scaled)
        axes *= scales[:, None]
        return cls(axes, gradient @ jacobian @ axes, bends)

    def step(self, radius: float) -> Array:
        lengths = np.abs(self.slopes) / np.maximum(np.abs(self.bends), _FLAT)
        if self.bends[0] < _BENT_UP:  # leave a saddle even where its slope is 0
            lengths = np.maximum(lengths, self.bends < _BENT_UP)
        return np.copysign(np.minimum(lengths, radius), self.slopes)

    def gain(self, step: Array) -> float:
        return float(step @ (self.slopes - 0.5 * self.bends * step))


def _rise(
    terms: Terms, roots: Array, here: Likelihood, model: _Quadratic, radius: float, space: Workspace
) -> tuple[Array, Likelihood, Array, float] | None:
    """Shorten the step until the likelihood rises. Returns the new roots, likelihood, Jacobian and radius."""
    rounding = 4e-16 * (abs(here.kernel) + terms.n)
    for attempt in range(60):
        step = model.step(radius)
        gain, length = model.gain(step), float(np.abs(step).max())
        if attempt and gain < max(rounding, 0.01 * _GAIN_DONE):
            break
        moved = _move(terms, roots, model.axes @ step)
        if here.q > 1:  # a pair of reciprocal zeros would make a false boundary
            moved = invertible(moved, terms.p, terms.k)
        trial = evaluate(terms, moved, space)
        if trial is not None:
            rise = trial[0].kernel - here.kernel + 10 * rounding
            if rise > 0.05 * gain:
                return moved, *trial, max(radius, 3 * length) if rise > 0.5 * gain else radius
        radius = length / 3
    return None


def _move(terms: Terms, roots: Array, change: Array) -> Array:
    """roots + change, bent to follow the ridge that a constant far outside the data lies on.

    With the constant at a distance m, the data fix the drift m (1 - Σ theta) and the noise m b, and say
    little of m. So the step is taken in those two and in 1 / m, which can also pass through infinity.
    """
    moved, p = roots + change, terms.p
    if not terms.has_constant or np.ndim(terms.noise):
        return moved
    middle, reach = terms.extent(roots[p : p + terms.k])
    distance, loadings = roots[p] - middle, slice(p + terms.k, -1)
    if abs(distance) > reach:
        ratio = change[p] / distance
        moved[p] = middle + distance / (1 - ratio)
        moved[0] += ratio * (ratio * (1 - roots[:p].sum()) - change[:p].sum())
        moved[loadings] -= ratio * (ratio * roots[loadings] + change[loadings])
    return moved


@cache
def _block_cells(p: int, k: int, width: int) -> Array:
    """(width, width, p): the flat positions of each lag's diagonal block in a matrix over the roots."""
    slots = p + k + np.arange(width)[:, None] + width * np.arange(p)
    return slots[:, None] * (p + k + p * width + 1) + slots

"""The banded likelihood as the optimiser sees it.

In its coordinates a lag's row is b = sqrt(tau2) (1, alpha), and sigma2 = SIGMA2_FLOOR + s**2. Every value is
admissible, so there are no bounds. A maximum on a boundary (tau2 = 0, |alpha| = 1, sigma2 = 0) is an ordinary
smooth maximum here, and a false stop at tau2 = 0 is a saddle, which the exact Hessian shows the way out of.
"""

from __future__ import annotations

import math

import numpy as np

from ...linalg import NoLikelihoodError
from ...parameters import Array, invertible, lag_forms
from ...spec import banded_layout
from ..newton import Curvature, Expansion
from ..units import COLLAPSE, SIGMA2_FLOOR
from .evaluation import BandedEvaluation
from .factor import Buffers
from .terms import Terms


class Trial(BandedEvaluation):
    """An evaluation at some coordinates. ``jacobian`` is the derivative of its point in them."""

    def __init__(self, objective: BandedObjective, coordinates: Array, buffers: Buffers | None) -> None:
        at = objective.layout
        self.jacobian = np.eye(at.size)
        # (j, m, i): the derivative of acov[i, j] in b[i, m]
        self.jacobian.flat[at.row_cells] = lag_forms(at.q) @ at.by_lag(coordinates).T
        self.jacobian[at.noise, at.noise] = 2 * coordinates[at.noise]
        point = self.jacobian @ coordinates
        point[at.variances] *= 0.5
        point[at.noise] += SIGMA2_FLOOR
        super().__init__(objective.terms, at, point, buffers)


class BandedObjective:
    def __init__(self, terms: Terms, q: int) -> None:
        self.terms, self.nobs, self.layout = terms, terms.n, banded_layout(terms.k, terms.p, q)

    def evaluate(self, coordinates: Array, discarded: Trial | None = None) -> Trial | None:
        try:
            trial = Trial(self, coordinates, discarded.buffers if discarded else None)
        except NoLikelihoodError:
            return None
        return trial if math.isfinite(trial.kernel) else None

    def expand(self, at: Trial, curvature: Curvature) -> Expansion:
        layout, gradient, jacobian = self.layout, at.gradient, at.jacobian
        hessian = jacobian.T @ curvature.hessian @ jacobian
        hessian.flat[layout.row_cells] += lag_forms(layout.q).T @ layout.by_lag(gradient).T
        hessian[layout.noise, layout.noise] += 2 * gradient[layout.noise]
        # At a coordinate of 0 the Jacobian vanishes; the scale there is the root of the variance's standard error.
        information = curvature.information.diagonal()
        precisions = information @ jacobian**2
        precisions[layout.variances] += np.sqrt(information[layout.leading])
        return Expansion(gradient @ jacobian, hessian, precisions)

    def move(self, coordinates: Array, change: Array) -> Array:
        """The step is bent to follow the ridge that a constant far outside the data lies on.

        With the constant at a distance m, the data fix the drift m (1 - Σ theta) and the noise m b, and say
        little of m. So the step is taken in those two and in 1 / m, which can also pass through infinity.
        """
        terms, at, moved = self.terms, self.layout, coordinates + change
        if terms.has_constant and not terms.is_rescaled:
            middle, reach = terms.extent(coordinates[at.mean])
            distance = coordinates[at.constant] - middle
            if abs(distance) > reach:
                ratio = change[at.constant] / distance
                moved[at.constant] = middle + distance / (1 - ratio)
                moved[at.theta][0] += ratio * (ratio * (1 - coordinates[at.theta].sum()) - change[at.theta].sum())
                moved[at.rows] -= ratio * (ratio * coordinates[at.rows] + change[at.rows])
        # A pair of reciprocal zeros would make a false boundary.
        return self.canonical(moved) if at.q > 1 else moved

    def canonical(self, coordinates: Array) -> Array:
        return self.layout.with_rows(coordinates, invertible(self.layout.by_lag(coordinates)))

    def is_unbounded(self, at: Trial) -> bool:
        return bool(at.point[self.layout.noise] < COLLAPSE and (at.variances < COLLAPSE * self.terms.noise).any())

"""Trust-region Newton steps to a local maximum of any solver's likelihood."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from scipy.linalg import lapack

from ..parameters import Array
from .protocol import Status

# Gains are in log-likelihood, so they compare across series. A gain g is a step of sqrt(2 g) standard errors.
_GAIN_DONE = 1e-10
_SHORT = 1000  # a longer series is nearer to quadratic, so its last step finishes from further away
_GAIN_AT_ROUNDING = 1e-4  # accepted as a maximum when rounding hides any further rise
_GAIN_SAME_HESSIAN = 0.05  # nearer than this, the last Hessian serves until the final check
_SLOW = 0.03  # or until a step leaves more than this share of the gain
_NEAR = 0.1  # under half a standard error from a maximum, there is no room for another
_FLAT = 1e-13  # a scaled eigenvalue below this is rounding
_SADDLE = -1e-7  # and one below this marks a saddle
_SAME_HEIGHT = 1e-6
_SAME_LAW = 10.0  # squared standard errors of a pilot, for each parameter; 1 is expected under the model


class Curvature(NamedTuple):
    hessian: Array
    information: Array  # a positive matrix of the Hessian's size, which gives each direction a scale

    def times(self, factor: float) -> Curvature:
        return Curvature(self.hessian * factor, self.information * factor)


class Evaluation(Protocol):
    """The likelihood at a point, which is whatever vector the solver takes its derivatives in."""

    point: Array
    kernel: float  # the log-likelihood, less a constant

    @property
    def gradient(self) -> Array: ...

    @property
    def curvature(self) -> Curvature: ...

    @property
    def outer(self) -> Array:
        """The sum of the scores' outer products."""


class Expansion(NamedTuple):
    """The likelihood to second order, in the coordinates that the optimiser moves."""

    gradient: Array
    hessian: Array
    precisions: Array  # about one over each coordinate's variance; infinite for one that must not move


E = TypeVar("E", bound=Evaluation)


class Objective(Protocol[E]):
    nobs: int

    def evaluate(self, coordinates: Array, discarded: E | None = None) -> E | None:
        """None where the likelihood is not finite. The memory of ``discarded`` may be used again."""

    def expand(self, coordinates: Array, at: E, curvature: Curvature) -> Expansion:
        """The expansion at ``at``, under a curvature that may come from a point nearby."""

    def move(self, coordinates: Array, change: Array) -> Array:
        """coordinates + change, to first order."""

    def canonical(self, coordinates: Array) -> Array:
        """The coordinates to report, among those with the same likelihood."""

    def is_unbounded(self, at: E) -> bool:
        """Whether a one-step variance has collapsed."""


@dataclass(frozen=True)
class Optimum:
    """Where the optimiser stopped. The derivatives are those at ``point``."""

    coordinates: Array
    kernel: float
    point: Array
    gradient: Array
    curvature: Curvature
    outer: Array
    status: Status
    iterations: int

    def after(self, iterations: int) -> Optimum:
        """This optimum, counting the steps that led to its start."""
        return replace(self, iterations=self.iterations + iterations)

    def attracts(self, other: Evaluation) -> bool:
        """Whether ``other`` is so near this maximum that it can lead nowhere else."""
        if self.status != "converged" or not 0 <= self.kernel - other.kernel < _NEAR:
            return False
        return squared_distance(other.point, self.point, self.curvature.information) < 2 * _NEAR


def maximise(
    objective: Objective[E], start: Array, maxiter: int, guess: Curvature | None = None, known: Sequence[Optimum] = ()
) -> Optimum | None:
    """None if the likelihood is not finite at ``start``, or the way leads to a ``known`` maximum.

    A step with an old curvature costs a third as much, so one serves, starting with ``guess``, while it
    converges fast. The last is always exact.
    """
    coordinates, here, discarded = start, objective.evaluate(start), None
    if here is None:
        return None
    status: Status = "iterations"
    radius, gain, iteration = math.sqrt(objective.nobs), math.inf, 0
    done = _GAIN_DONE * max(1.0, objective.nobs / _SHORT)
    curvature, fresh = guess or here.curvature, guess is None
    while True:
        if fresh:
            curvature = here.curvature
        model = _Quadratic.build(objective.expand(coordinates, here, curvature))
        if model is None:
            return None
        previous, gain = gain, model.full.gain
        if not fresh and (gain < done or gain > _SLOW * previous or iteration >= maxiter):
            fresh, gain = True, math.inf
            continue
        if gain < done:
            status = "converged"
            break
        if iteration >= maxiter:
            break
        iteration += 1
        moved = _line_search(objective, coordinates, here, model, radius, discarded)
        if moved is None and fresh:
            status = "converged" if gain < _GAIN_AT_ROUNDING else "stalled"
            break
        if moved is not None:
            discarded = here
            coordinates, here, radius = moved
            if any(optimum.attracts(here) for optimum in known):
                return None
        fresh = moved is None or (fresh and gain > _GAIN_SAME_HESSIAN)

    kernel = here.kernel
    if gain < done:  # the last Newton step is free, and squares the remaining error
        coordinates, kernel = coordinates + model.axes.dot(model.full.along), kernel + gain
    if objective.is_unbounded(here):
        status = "unbounded"
    coordinates = objective.canonical(coordinates)
    return Optimum(coordinates, kernel, here.point, here.gradient, curvature, here.outer, status, iteration)


def squared_distance(point: Array, other: Array, information: Array) -> float:
    """In standard errors."""
    offset = point - other
    return float(offset.dot(information).dot(offset))


def is_like_pilot(point: Array, guide: Array, information: Array) -> bool:
    """Whether a long series has its maximum where its first part, with this information, says that it should.

    After a break, the first part says nothing of where the highest maximum lies.
    """
    return squared_distance(point, guide, information) < _SAME_LAW * len(point)


def ranked(optima: list[Optimum]) -> list[Optimum]:
    """Distinct optima, highest first. A spike of an unbounded likelihood comes after every other."""
    ordered = sorted(
        optima, key=lambda o: (o.status == "unbounded", -o.kernel - _SAME_HEIGHT * (o.status == "converged"))
    )
    distinct = ordered[:1]
    for optimum in ordered[1:]:
        if abs(optimum.kernel - distinct[-1].kernel) > _SAME_HEIGHT and optimum.status != "unbounded":
            distinct.append(optimum)
    return distinct


class _Step(NamedTuple):
    along: Array  # each principal axis, in standard errors
    length: float  # the longest of those
    gain: float


class _Quadratic:
    """The expansion along the Hessian's principal axes, where it is a sum of parabolas."""

    def __init__(self, axes: Array, slopes: Array, eigenvalues: Array) -> None:
        """``eigenvalues`` are those of minus the Hessian. On so few numbers, plain floats are quicker than arrays."""
        self.axes, self._parabolas = axes, list(zip(slopes.tolist(), eigenvalues.tolist(), strict=True))
        self.full = self._step(math.inf)

    @classmethod
    def build(cls, expansion: Expansion) -> _Quadratic | None:
        gradient, hessian, precisions = expansion
        scales = np.where(precisions > 0, precisions, 1.0) ** -0.5
        columns = scales[:, None]
        scaled = hessian * -scales * columns
        if not math.isfinite(scaled.sum()):
            return None
        eigenvalues, axes, _ = lapack.dsyev(scaled)
        axes *= columns
        return cls(axes, gradient.dot(axes), eigenvalues)

    def step(self, radius: float) -> _Step:
        return self.full if self.full.length <= radius else self._step(radius)

    def _step(self, radius: float) -> _Step:
        along, gain = [], 0.0
        for slope, eigenvalue in self._parabolas:
            length = abs(slope) / max(abs(eigenvalue), _FLAT)
            if eigenvalue < _SADDLE:  # leave a saddle even where its slope is 0
                length = max(length, 1.0)
            along.append(step := math.copysign(min(length, radius), slope))
            gain += step * (slope - 0.5 * eigenvalue * step)
        return _Step(np.array(along), max(map(abs, along)), gain)


def _line_search(
    objective: Objective[E], coordinates: Array, here: E, model: _Quadratic, radius: float, discarded: E | None
) -> tuple[Array, E, float] | None:
    """Shorten the step until the likelihood rises. Returns the new coordinates, evaluation and radius."""
    rounding = 4e-16 * (abs(here.kernel) + objective.nobs)
    for attempt in range(60):
        along, length, gain = model.step(radius)
        if attempt and gain < max(rounding, 0.01 * _GAIN_DONE):
            break
        moved = objective.move(coordinates, model.axes.dot(along))
        trial = objective.evaluate(moved, discarded)
        if trial is not None:
            rise, discarded = trial.kernel - here.kernel + 10 * rounding, trial
            if rise > 0.05 * gain:
                return moved, trial, max(radius, 3 * length) if rise > 0.5 * gain else radius
        radius = length / 3
    return None

"""A unit and an origin for a series, so that the search does not depend on the user's."""

from __future__ import annotations

import numpy as np

from ..design import Design
from ..parameters import Array

SIGMA2_FLOOR = 1e-12  # in squared units; keeps every one-step variance positive
COLLAPSE = 1e-7  # a one-step variance this small, in squared units, marks an unbounded likelihood
_CALM_STRETCH = 8  # changes averaged to measure the local size of the noise
_ROUNDING = 1e-13  # changes this small, relative to the level, are no changes


def locate(series: Array, design: Design, observed: Array | None) -> tuple[float, Array, Array]:
    """The size of the noise in the calmest stretch, the mean that such stretches give, and the ordinary one.

    The noise of this model grows with the distance from the mean, so calm stretches lie near it. The
    ordinary mean of an explosive path is so large that subtracting it would erase the early values.
    """
    values, basis = (series, design.basis) if observed is None else (series[observed], design.basis[:, observed])
    least_squares = np.dot(basis, values / len(values))
    local = _local_noise(values)
    if len(basis) > design.has_constant:
        local = min(local, _local_noise(values - least_squares @ basis), key=np.min)
    unit = float(local.min())
    if not len(basis):
        return unit, least_squares, least_squares
    weighted = basis * np.repeat((unit / local) ** 2, _CALM_STRETCH)[: len(values)]
    gram, moments = np.dot(weighted, np.ascontiguousarray(basis).T), np.dot(weighted, values)
    origin = moments / gram[0] if len(basis) == 1 else np.linalg.lstsq(gram, moments, rcond=1e-10)[0]
    return unit, origin, least_squares


def _local_noise(values: Array) -> Array:
    """The mean absolute change in each stretch; the last stretch overlaps the one before it."""
    changes = np.abs(values[1:] - values[:-1]) / _CALM_STRETCH
    whole = (len(values) - 1) // _CALM_STRETCH * _CALM_STRETCH
    local = np.append(
        changes[:whole].reshape(-1, _CALM_STRETCH) @ np.ones(_CALM_STRETCH), changes[-_CALM_STRETCH:].sum()
    )
    moving = local > _ROUNDING * np.abs(values[::_CALM_STRETCH])
    if not moving.all():
        local[~moving] = np.median(local[moving]) if moving.any() else np.abs(values).max() or 1.0
    return local

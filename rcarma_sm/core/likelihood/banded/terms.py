"""A series laid out as the terms of the likelihood, in units that keep every number moderate."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...design import Design, complete_windows, observed_mask
from ...linalg import Workspace
from ...parameters import Array

LOG_2PI = math.log(2 * math.pi)
_CALM_STRETCH = 8  # changes averaged to measure the local size of the noise
_SHORT = 10_000
_ROUNDING = 1e-13  # changes this small, relative to the level, are no changes
_WIDE_RANGE = 1e25  # past this many units, each term is scaled on its own, or its powers would overflow


@dataclass(frozen=True)
class Terms:
    """Term t is a value with its p lags. Each is divided by ``scale[t]``, which the likelihood undoes.

    The mean is ``origin + unit * beta`` on the design's basis, and sigma2 is measured in ``unit**2``.
    """

    values: Array  # (p + 1, n): the value, then its lags, less the mean at beta = 0
    design: Array  # (p + 1, k, n)
    noise: Any  # (unit / scale)**2: the weight of sigma2 in each term's variance; an array, or 1.0
    scale: Any  # an array (n,), or the unit
    times: Array | range  # the position of each term in the series
    unit: float
    origin: Array  # (k,)
    least_squares: Array  # (k,): the beta of an ordinary regression
    has_constant: bool

    @classmethod
    def build(cls, series: Array, design: Design, p: int, hold_back: int) -> Terms:
        """``series`` has NaN at its gaps. A term needs ``hold_back`` >= p observed values before it."""
        observed = observed_mask(series)
        unit, origin, least_squares = _locate(series, design, observed)
        centred = series - np.dot(origin, design.basis) if len(origin) else series
        times = range(hold_back, len(series)) if observed is None else complete_windows(observed, hold_back)
        shift = (least_squares - origin) / unit
        if np.fmax.reduce(np.abs(centred)) < _WIDE_RANGE * unit:
            values, basis = _with_lags(centred / unit, times, p), _with_lags(design.basis, times, p)
            return cls(values, basis, 1.0, unit, times, unit, origin, shift, design.has_constant)
        values = _with_lags(centred, times, p)
        scale = np.maximum(np.abs(values[1:]).max(axis=0), unit)
        basis = _with_lags(design.basis, times, p) * (unit / scale)
        return cls(values / scale, basis, (unit / scale) ** 2, scale, times, unit, origin, shift, design.has_constant)

    @property
    def n(self) -> int:
        return self.values.shape[1]

    @property
    def p(self) -> int:
        return len(self.values) - 1

    @property
    def k(self) -> int:
        return self.design.shape[1]

    @property
    def log_constant(self) -> float:
        """What the log-likelihood holds beyond its kernel: the normal constant, and the undoing of the scale."""
        log_scale = float(np.log(self.scale).sum()) if np.ndim(self.scale) else self.n * math.log(self.scale)
        return -0.5 * self.n * LOG_2PI - log_scale

    def head(self, n: int) -> Terms:
        """The first n terms, of a series that is not scaled term by term."""
        return replace(self, values=self.values[:, :n], design=self.design[..., :n], times=self.times[:n])

    def extent(self, beta: Array) -> tuple[float, float]:
        """The middle and half the range of the series less its slopes, as values of the constant's beta."""
        levels = self.values[1] if self.k == 1 else self.values[1] - beta[1:] @ self.design[1, 1:]
        low, high = float(levels.min()), float(levels.max())
        return (high + low) / 2, (high - low) / 2

    def centred(self, beta: Array, space: Workspace | None = None) -> Array:
        """(p + 1, n): X and its lags."""
        if not self.k:
            return self.values
        # With a constant and no gaps the rows are views of one series, and on a long one it pays to keep them so.
        if self.design.strides[-1] == 0 and self.n > _SHORT:
            series = (space or Workspace()).empty("series", self.p + self.n)
            np.subtract(self.values[:0:-1, 0], beta[0], out=series[: self.p])
            np.subtract(self.values[0], beta[0], out=series[self.p :])
            return _with_lags(series, range(self.p, len(series)), self.p)
        mean = beta[0] * self.design[:, 0] if self.k == 1 else beta @ self.design
        return np.subtract(self.values, mean, out=mean)

    def linked(self, j: int, start: int = 0, stop: int | None = None) -> Any:
        """Whether no gap lies between terms t and t + j, for t from ``start``; None in a series without gaps."""
        if isinstance(self.times, range) or j == 0:
            return None
        stop = max(self.n - j, 0) if stop is None else stop
        return self.times[start + j : stop + j] - self.times[start:stop] == j


def _with_lags(array: Array, times: Array | range, p: int) -> Array:
    """Stack ``array`` at ``times`` and at their p lags; without gaps, as a view."""
    if not isinstance(times, range):
        return np.stack([array[..., times - i] for i in range(p + 1)])
    now = array[..., times.start :]
    return np.lib.stride_tricks.as_strided(now, (p + 1, *now.shape), (-now.strides[-1], *now.strides), writeable=False)


def _locate(series: Array, design: Design, observed: Array | None) -> tuple[float, Array, Array]:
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

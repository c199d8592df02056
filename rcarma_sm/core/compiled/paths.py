"""Loops that run the filter at known parameters: along a series, or along simulated paths.

``lags`` numbers the random lags from 0, and ``weights`` is (sigma2, arch, garch).
"""

from __future__ import annotations

import math

from ..mixture import Law
from ..parameters import Array
from .jit import compiled
from .noise import Three, observe
from .state import predict, update

Coefficients = tuple[Array, Array, Array, Array]  # lags, phi, variance and g


@compiled
def run_filter(
    x: Array,
    errors: Array,
    times: Array,
    coefficients: Coefficients,
    weights: Three,
    law: Law,
    h: float,
    state: tuple[Array, Array, Array, Array],
    terms: Array,
    history: tuple[Array, Array, Array],
) -> float:
    """Returns the next h, and leaves the next m and U in ``state``, which also has room for z and C.

    ``terms`` (6, n) gets v, B, h, llf, the slope and the precision. ``history`` gets m, U and C, unless it is empty.
    """
    (lags, phi, variance, g), (sigma2, arch, garch), (m, u, z, c) = coefficients, weights, state
    means, explained, gains = history
    for term, t in enumerate(times):
        for _ in range(t - times[max(term - 1, 0)] - 1):  # across a gap
            h = sigma2 + (arch + garch) * h
            m.fill(0.0)
            u.fill(0.0)
        for i, lag in enumerate(lags):
            z[i] = x[t - 1 - lag]
        v, b = predict(errors[term], z, phi, variance, g, m, u, c)
        llf, slope, precision = observe(v, b, h, *law)[0]
        for row, value in enumerate((v, b, h, llf, slope, precision)):
            terms[row, term] = value
        for a in range(len(m) if len(means) else 0):
            means[term, a], gains[term, a] = m[a], c[a]
            for other in range(len(m)):
                explained[term, a, other] = u[a, other]
        update(slope, precision, phi, g.shape[1], m, u, c)
        h = sigma2 + (arch * v * v / (b + h) + garch) * h
    return h


@compiled
def run_garch_paths(
    x: Array,
    deviations: Array,
    theta: Array,
    drift: float,
    coefficients: Coefficients,
    weights: Three,
    law: Law,
    variances: Array,
    state: tuple[Array, Array, Array, Array],
) -> None:
    """Turn ``x`` (R, p + steps), each row p first values and then standardised noise, into paths.

    ``deviations`` (p, R, steps) are the coefficients less theta. The filter sees only the path, as it does in a fit.
    Its h, m and U, one for each path, are updated in ``variances`` and ``state``.
    """
    (lags, phi, variance, g), (sigma2, arch, garch), (means, explained, z, c) = coefficients, weights, state
    p = len(theta)
    for path in range(len(x)):
        h, m, u = variances[path], means[path], explained[path]
        for t in range(p, x.shape[1]):
            mean, e = drift, math.sqrt(h) * x[path, t]
            for lag in range(p):
                mean += theta[lag] * x[path, t - 1 - lag]
                e += deviations[lag, path, t - p] * x[path, t - 1 - lag]
            x[path, t] = mean + e
            for i, lag in enumerate(lags):
                z[i] = x[path, t - 1 - lag]
            v, b = predict(e, z, phi, variance, g, m, u, c)
            if len(m):
                _, slope, precision = observe(v, b, h, *law)[0]
                update(slope, precision, phi, g.shape[1], m, u, c)
            h = sigma2 + (arch * v * v / (b + h) + garch) * h
        variances[path] = h

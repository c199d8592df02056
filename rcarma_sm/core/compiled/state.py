"""The filter's step for the coefficients, with any number of random lags.

The state s holds, for each of r random lags, the w parts of its next coefficients that are already drawn. Given
the past it has the mean m and the covariance P. The filter keeps U = (the stationary covariance) - P, which starts
at 0, so that it needs only each coefficient's variance and its covariances g with the next state:

    v = e - Z' m        B = sum_i variance[i] z[i]**2 - Z' U Z        C = g z - T U Z
    m <- T m + C slope        U <- T U T' + C C' precision

Z has the lags z at each lag's first entry. T multiplies that entry by phi, and moves the others up by one.
"""

from __future__ import annotations

from ..parameters import Array
from .jit import step


@step
def advance(values: Array, phi: Array, w: int) -> None:
    """values <- T values."""
    for a in range(len(values)):
        kept = phi[a // w] * values[a] if a % w == 0 else 0.0
        values[a] = kept + (values[a + 1] if (a + 1) % w else 0.0)


@step
def predict(
    e: float, z: Array, phi: Array, variance: Array, g: Array, m: Array, u: Array, c: Array
) -> tuple[float, float]:
    """v and B. It also fills ``c`` with C."""
    r, w = g.shape
    b = 0.0
    for a in range(r * w):
        c[a] = 0.0
        for i in range(r):
            c[a] -= u[a, i * w] * z[i]
    for i in range(r):
        b += variance[i] * z[i] * z[i]
        if w:
            e -= z[i] * m[i * w]
            b += z[i] * c[i * w]
    advance(c, phi, w)
    for a in range(r * w):
        c[a] += g[a // w, a % w] * z[a // w]
    return e, max(b, 0.0)


@step
def update(slope: float, precision: float, phi: Array, w: int, m: Array, u: Array, c: Array) -> None:
    advance(m, phi, w)
    for a in range(len(m)):
        advance(u[a], phi, w)
    for a in range(len(m)):
        advance(u[:, a], phi, w)
    for a in range(len(m)):
        m[a] += c[a] * slope
        for other in range(len(m)):
            u[a, other] += c[a] * c[other] * precision

"""What one error v says, given the variance B that the coefficients add to it and the noise variance h.

With r = 1 / (B + h lambda) and R1, R2, ... its moments given v, a term has the log-density ``llf``, whose first two
derivatives in v are minus

    slope = v R1        precision = R1 - v**2 (R2 - R1**2).

Under Gaussian noise these are v / (B + h) and 1 / (B + h).
"""

from __future__ import annotations

import math

from ..mixture import NODES, REACH
from ..parameters import Array
from .jit import step

Four = tuple[float, float, float, float]
Three = tuple[float, float, float]
Moments = tuple[float, Four, Three]  # llf; R1 to R4; the derivatives of llf, R1 and R2 in nu
_HALF_LOG_2PI = 0.5 * math.log(2 * math.pi)
_TAYLOR = tuple(1 / math.factorial(k) for k in range(11, -1, -1))


@step
def _exp(x: float) -> float:
    """exp(x) for x <= 0, in plain arithmetic, so that a loop over it can use vector instructions."""
    small, result = max(x, -700.0) / 512, 0.0
    for coefficient in _TAYLOR:
        result = result * small + coefficient
    for _ in range(9):
        result *= result
    return result


@step
def _mixture(square: float, b: float, h: float, nodes: Array) -> Moments:
    offset = 0.5 * square / (b + h * nodes[0, NODES - 1])  # taken out, so that a far error cannot underflow
    w0 = w1 = w2 = w3 = w4 = d0 = d1 = d2 = 0.0
    for k in range(NODES):
        r = 1 / (b + h * nodes[0, k])
        w = math.sqrt(r) * _exp(nodes[1, k] + offset - 0.5 * square * r)
        dlog_r = -nodes[2, k] * h * nodes[0, k] * r
        dlog_w = nodes[3, k] + 0.5 * (1 - square * r) * dlog_r
        w0 += w
        w1 += w * r
        w2 += w * r * r
        w3 += w * r * r * r
        w4 += w * r * r * r * r
        d0 += w * dlog_w
        d1 += w * r * (dlog_w + dlog_r)
        d2 += w * r * r * (dlog_w + 2 * dlog_r)
    r1, r2, dllf = w1 / w0, w2 / w0, d0 / w0
    llf = math.log(w0) - offset - _HALF_LOG_2PI
    return llf, (r1, r2, w3 / w0, w4 / w0), (dllf, d1 / w0 - r1 * dllf, d2 / w0 - r2 * dllf)


@step
def _student(square: float, h: float, nu: float, constant: float, dconstant: float) -> Moments:
    """The same in closed form at B = 0, where r is a gamma variable."""
    ratio, rate = square / (h * (nu - 2)), 1 / (h * (nu - 2) + square)
    growth = math.log(1 + ratio)
    r1 = (nu + 1) * rate
    r2 = r1 * (nu + 3) * rate
    r3 = r2 * (nu + 5) * rate
    dllf = dconstant - 0.5 * growth + 0.5 * r1 * square / (nu - 2)
    dr1, dr2 = r1 * (1 / (nu + 1) - h * rate), r2 * (1 / (nu + 1) + 1 / (nu + 3) - 2 * h * rate)
    return constant - 0.5 * (nu + 1) * growth, (r1, r2, r3, r3 * (nu + 7) * rate), (dllf, dr1, dr2)


@step
def observe(
    v: float, b: float, h: float, nu: float, constant: float, dconstant: float, nodes: Array
) -> tuple[Three, Four, Four, Four]:
    """(llf, slope, precision), and then the derivatives of each in (v, B, h, nu)."""
    unit = 1 / (b + h)
    square = v * v * unit
    if nu == math.inf:
        llf, in_variance = 0.5 * (math.log(unit) - square) - _HALF_LOG_2PI, 0.5 * unit * (square - 1)
        return (
            (llf, v * unit, unit),
            (-v * unit, in_variance, in_variance, 0.0),
            (unit, -v * unit * unit, -v * unit * unit, 0.0),
            (0.0, -unit * unit, -unit * unit, 0.0),
        )

    # From here on variances are shares of B + h, so that no power of r can overflow.
    b, h = b * unit, h * unit
    llf, moments, in_nu = -math.inf, (0.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    in_b = 1.0  # 0 where B is left out of the density
    if b > 0:
        llf, moments, in_nu = _mixture(square, b, h, nodes)
    if b <= 0 or square > max(REACH * h, b):  # beyond the nodes' reach, the noise's own tail explains the error
        alone, own_moments, own_in_nu = _student(square, h, nu, constant, dconstant)
        alone -= 0.5 * math.log(h) if b > 0 else 0.0
        if not alone <= llf:
            llf, moments, in_nu, in_b = alone, own_moments, own_in_nu, 0.0 if b > 0 else 1.0
    (r1, r2, r3, r4), (llf_nu, r1_nu, r2_nu) = moments, in_nu
    spread = r2 - r1 * r1
    precision = r1 - square * spread

    llf_b = 0.5 * (square * r2 - r1) * in_b
    r1_b = 0.5 * (square * r3 - 3 * r2) * in_b - r1 * llf_b
    r2_b = 0.5 * (square * r4 - 5 * r3) * in_b - r2 * llf_b
    precision_v = square * (r3 - r1 * r2 - 2 * r1 * spread) - 3 * spread  # over v
    precision_b = r1_b - square * (r2_b - 2 * r1 * r1_b)
    precision_nu = r1_nu - square * (r2_nu - 2 * r1 * r1_nu)
    # Scaling v, sqrt(B) and sqrt(h) together only changes units, which gives the derivatives in h.
    llf_h = (0.5 * (square * r1 - 1) - b * llf_b) / h
    r1_h = (0.5 * square * spread - r1 - b * r1_b) / h
    precision_h = (-precision - 0.5 * square * precision_v - b * precision_b) / h
    v_unit, squared_unit = v * unit, unit * unit
    return (
        (llf + 0.5 * math.log(unit), v_unit * r1, precision * unit),
        (-v_unit * r1, llf_b * unit, llf_h * unit, llf_nu),
        (precision * unit, v_unit * r1_b * unit, v_unit * r1_h * unit, v_unit * r1_nu),
        (v_unit * precision_v * unit, precision_b * squared_unit, precision_h * squared_unit, precision_nu * unit),
    )


@step
def chain(partials: Four, dv: float, db: float, dh: float, dnu: float) -> float:
    return partials[0] * dv + partials[1] * db + partials[2] * dh + partials[3] * dnu

"""Student's law of variance 1 as a mixture of normal laws, and the law of a one-step error.

That error is N(0, B) from the coefficients, plus sqrt(h) times the noise. So it is a mixture of the laws
N(0, B + h lambda), where lambda is inverse gamma. The mixture is a trapezoid rule in ln lambda.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special

from .parameters import Array

NODES = 40
REACH = 1e4  # the nodes serve squared errors up to this many times h
COMPLEX_STEP = 1e-30  # Im f(x + i s) / s is f'(x) to rounding: no difference is taken
_SPACING = np.linspace(0.0, 1.0, NODES)


# The noise, as the compiled filter takes it: nu, infinite for Gaussian noise; the log-density at 0 and its derivative
# in nu; and (4, NODES): lambda, ln weight, and the derivatives in nu of ln lambda and ln weight.
Law = tuple[float, float, float, Array]
_GAUSSIAN = math.inf, 0.0, 0.0, np.zeros((4, NODES))


def law(nu: float) -> Law:
    if math.isinf(nu):
        return _GAUSSIAN
    log_variances, log_weights = _nodes(complex(nu, COMPLEX_STEP))
    slopes = log_variances.imag / COMPLEX_STEP, log_weights.imag / COMPLEX_STEP
    constant = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * (nu - 2))
    dconstant = 0.5 * float(special.digamma((nu + 1) / 2) - special.digamma(nu / 2) - 1 / (nu - 2))
    return float(nu), constant, dconstant, np.array([np.exp(log_variances.real), log_weights.real, *slopes])


def _nodes(nu: complex) -> tuple[Array, Array]:
    """From where the weights fall to e**-14, to where they fall to e**-7 given the largest error in reach."""
    below, above = (56 / nu) ** 0.5, (30 / (nu + 1)) ** 0.5
    mode = np.log((nu - 2) / nu)
    low = mode - np.log(1 + below + below**2 / 2)
    high = np.log((nu - 2 + REACH) / (nu + 1)) + above + above**2 / 4
    nodes = low + (high - low) * _SPACING
    log_weights = nu / 2 * (1 + mode - nodes - np.exp(mode - nodes))
    return nodes, log_weights - np.log(np.exp(log_weights).sum())


def _tail(x: Array, share: Array, nu: float) -> tuple[Array, Array]:
    """The chance that a standardised error exceeds x, and its density there. ``share`` is h / (B + h)."""
    tail, density = np.zeros((2, len(x)))
    for variance, log_weight in law(nu)[-1][:2].T:
        precision = 1 / np.sqrt(1 - share + share * variance)
        tail += math.exp(log_weight) * special.ndtr(-x * precision)
        density += precision * np.exp(log_weight - 0.5 * (x * precision) ** 2)
    return tail, density / math.sqrt(2 * math.pi)


def normal_scores(standardised: Array, share: Any, nu: float) -> Array:
    """The standard normal values with the same tail probabilities as these errors."""
    if math.isinf(nu):
        return standardised
    sizes = np.abs(standardised)
    # The noise's own tail is a lower bound, and takes over beyond the nodes' reach.
    own = special.stdtr(nu, -sizes * np.sqrt(nu / (nu - 2) / share))
    tail = np.clip(np.maximum(_tail(sizes, share, nu)[0], own), 1e-300, 0.5)
    return np.copysign(special.ndtri(tail), standardised)


def upper_quantile(tail: float, share: Array, nu: float) -> Array:
    """The standardised error that is exceeded with probability ``tail`` < 1/2, for each ``share``."""
    normal = -special.ndtri(tail)
    if math.isinf(nu):
        return np.full(len(share), normal)
    x = np.maximum(normal * np.sqrt(1 - share), -special.stdtrit(nu, tail) * np.sqrt(share * (nu - 2) / nu))
    for _ in range(100):  # each part alone gives a lower bound, and from below Newton's steps cannot overshoot
        excess, density = _tail(x, share, nu)
        change = np.where(excess > tail, (excess - tail) / np.maximum(density, 1e-300), 0.0)
        x += change
        if not (change > 1e-9 * x).any():
            break
    return x

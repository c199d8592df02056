"""What a result says, in plain words, about numbers that should not be trusted."""

from __future__ import annotations

import math

import numpy as np

from ..core import screening
from ..core.inference.hypothesis import LEVEL, HypothesisTest
from ..fitted.likelihood import FittedLikelihood
from ..fitted.moments import FittedMoments

_READING = (
    "The usual theta and vartheta are the lag-1 and lag-2 autocorrelations. The corrected theta stays consistent "
    "when gamma = alpha*tau2 is not 0. Intervals for theta and gamma are Fieller's."
)
CARRIED = "The estimates and their standard errors come from another sample; the tests are on this one."


def on_moments(fitted: FittedMoments, wald: HypothesisTest, robust: HypothesisTest) -> list[str]:
    fit = fitted.fit
    notes = [_READING]
    if screening.near_unit_root(fit.a, fit.nobs):
        notes.append(
            f"The series is {'explosive or ' if abs(fit.a) > 1 else ''}near a unit root, like a price level, so these "
            'estimates and tests do not hold. Difference it, or use fit(method="mle").'
        )
    if fitted.pole_note:
        notes.append(fitted.pole_note)
    if not fit.is_attainable:
        notes.append(
            "The corrected pair is impossible: no stationary process with a finite variance has this theta and "
            'gamma. Do not report it; use fit(method="mle").'
        )
    if fitted.covariance_note:
        notes.append(fitted.covariance_note)
    notes += [test.note for test in (wald, robust) if test.note]
    if fit.lacks_fourth_moment:
        notes.append('Without a fourth moment the standard errors do not hold either; those of fit(method="mle") do.')
    if wald.pvalue < LEVEL <= robust.pvalue:
        notes.append(
            "The tests disagree. Wald's assumes Gaussian noise, and rejects too often when volatility clusters: "
            'rely on the robust test, or on the stronger test_alpha_zero("score").'
        )
    if wald.pvalue < LEVEL or robust.pvalue < LEVEL:
        likely = (
            "" if fit.tau2_null else "Here that is likely, since nothing suggests a random coefficient (tau2 = 0). "
        )
        notes.append(_omitted_lag(1, 1, likely))
    return notes


def on_likelihood(fitted: FittedLikelihood, tests: list[HypothesisTest]) -> list[str]:
    fit, (p, q) = fitted.fit, fitted.frame.settings.order
    score, lr, randomness = tests
    notes = [fitted.failure] if fitted.failure else []
    notes += _on_boundaries(fitted)
    if screening.near_unit_root(fit.parameters.theta.sum(), fitted.nobs) or fitted.lyapunov > 0:
        notes.append(
            "The fit is explosive or near a unit root, as for a price level. Its mean and sigma2 are then poorly "
            "determined, whatever their standard errors say. The interval for theta holds only if tau2 > 0, and the "
            "test of tau2 = 0 rejects a little too often."
        )
    notes += [test.note for test in tests if math.isnan(test.statistic)]
    if randomness.pvalue >= LEVEL and fit.parameters.tau2.any():
        notes.append("Constant coefficients are not rejected, and alpha means nothing without random ones.")
    if lr.pvalue < LEVEL <= score.pvalue:
        notes.append(
            "The tests of alpha = 0 disagree. The likelihood ratio assumes Gaussian noise: rely on the score test."
        )
    if score.pvalue < LEVEL or lr.pvalue < LEVEL:
        notes.append(_omitted_lag(p, max(q, 1)))
    return list(dict.fromkeys(notes))


def _on_boundaries(fitted: FittedLikelihood) -> list[str]:
    fit, (p, q) = fitted.fit, fitted.frame.settings.order
    names = np.array(fitted.names[fit.spec.blocks.tau2])
    constant = fit.parameters.tau2 == 0
    on_circle = fit.spec.by_lag(fit.fixed).any(axis=1) & ~constant
    notes = []
    if constant.any():
        whose = "the coefficient is" if p == 1 else "those coefficients are"
        notes.append(
            f"{', '.join(names[constant])} = 0, on the boundary: {whose} constant"
            f"{', and alpha is not identified' if q else ''}. No standard error exists there."
        )
    if on_circle.any():
        lags = f" of lag {', '.join(str(i + 1) for i in np.flatnonzero(on_circle))}" if p > 1 else ""
        notes.append(
            f"alpha{lags} is on the boundary ({'|alpha| = 1' if q == 1 else 'a unit root'}), so it has no standard "
            "error, and the others hold it fixed."
        )
    if fit.fixed[fit.spec.blocks.sigma2].any() and fit.converged:
        notes.append("sigma2 is on the boundary at 0, with no standard error: all the noise is in the coefficient.")
    return notes


def _omitted_lag(p: int, q: int, remark: str = "") -> str:
    return (
        f"An omitted lag also makes these tests reject alpha = 0. {remark}Before you conclude that the coefficient "
        f"is correlated, check RCARMA(series, order=({p + 1}, {q})).fit().test_alpha_zero()."
    )

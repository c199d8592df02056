"""What a result says, in plain words, about numbers that should not be trusted."""

from __future__ import annotations

import math
from dataclasses import replace

from ..core import screening
from ..core.inference.hypothesis import LEVEL, HypothesisTest
from ..fitted.likelihood import FittedLikelihood
from ..fitted.moments import FittedMoments
from ..inputs.settings import Settings
from . import boundaries

_READING = (
    "The usual theta and vartheta are the lag-1 and lag-2 autocorrelations. The corrected theta stays consistent "
    "when gamma = alpha*tau2 is not 0. Intervals for theta and gamma are Fieller's."
)
_MISSED = (
    "The test of tau2 = 0 looks only for an uncorrelated coefficient without a drift, so it can miss this one. "
    "Compare the BIC with that of random_lags=0."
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
        notes.append(_omitted_lag(fitted.frame.settings, likely))
    return notes


def on_likelihood(fitted: FittedLikelihood, tests: list[HypothesisTest]) -> list[str]:
    fit = fitted.fit
    (score, lr, randomness), law = tests, "Student" if fit.spec.student else "Gaussian"
    notes = [fitted.failure] if fitted.failure else []
    notes += boundaries.notes(fit, fitted.names)
    if screening.near_unit_root(fit.parameters.theta.sum(), fitted.nobs) or fitted.lyapunov > 0:
        notes.append(
            "The fit is explosive or near a unit root, as for a price level. Its mean and sigma2 are then poorly "
            "determined, whatever their standard errors say. The interval for theta holds only if tau2 > 0, and the "
            "test of tau2 = 0 rejects a little too often."
        )
    notes += [test.note for test in tests if math.isnan(test.statistic)]
    if randomness.pvalue >= LEVEL and fit.parameters.tau2.any():
        is_missed = (fit.spec.persistent or fit.spec.drift) and lr.pvalue < LEVEL
        notes.append(
            _MISSED
            if is_missed
            else "Constant coefficients are not rejected, and alpha means nothing without random ones."
        )
    if lr.pvalue < LEVEL <= score.pvalue and not fit.spec.persistent:
        notes.append(
            f"The tests of alpha = 0 disagree. The likelihood ratio assumes {law} noise: rely on the score test."
        )
    if score.pvalue < LEVEL or lr.pvalue < LEVEL:
        notes.append(_omitted_lag(fitted.frame.settings))
    return list(dict.fromkeys(notes))


def _omitted_lag(settings: Settings, remark: str = "") -> str:
    p, q = settings.order
    longer = replace(settings, order=(p + 1, q or int(not settings.persistent)))
    return (
        f"An omitted lag also makes these tests reject alpha = 0. {remark}Before you conclude that the coefficient "
        f"is correlated, check {call(longer)}.fit().test_alpha_zero()."
    )


def call(settings: Settings) -> str:
    """The model's order and options, as the user would type them."""
    keywords = {"order": settings.order, **settings.options}
    if (lags := settings.random_lags) is not None:
        keywords["random_lags"] = len(lags) if lags == tuple(range(1, len(lags) + 1)) else list(lags)
    return f"RCARMA(series, {', '.join(f'{name}={value!r}' for name, value in keywords.items())})".replace("'", '"')

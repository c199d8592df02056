"""What a summary says of parameters that lie on a boundary or are not identified."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..core.likelihood.protocol import LikelihoodFit
from ..core.spec import MAX_NU, MAX_PHI, MIN_NU

_WEAK_ERRORS = 3.0  # about here, 95% intervals of the GARCH parameters cover only 85% to 90%
_RIDGE_ERRORS = 2.0  # phi + alpha within this many standard errors of 0 cannot be told from the ridge


def unidentified(fit: LikelihoodFit) -> list[int]:
    """The entries of ``params`` whose value means nothing."""
    spec, constant = fit.spec, fit.parameters.tau2[fit.spec.lags] == 0
    slots = [*spec.rows[constant, 1:].ravel(), *(spec.slots("phi")[constant] if spec.persistent else ())]
    return slots + [slot for slot in spec.slots("drift") if fit.fixed[slot] and not fit.vector[slot]]


def notes(fit: LikelihoodFit, names: list[str]) -> list[str]:
    return [*_on_coefficients(fit, np.array(names)), *_on_level(fit), *_on_noise(fit)]


def _on_coefficients(fit: LikelihoodFit, names: np.ndarray) -> Iterator[str]:
    spec, at = fit.spec, fit.spec.blocks
    constant = fit.parameters.tau2[spec.lags] == 0
    if constant.any():
        whose = "the coefficient is" if len(constant) == 1 else "those coefficients are"
        lost = " and ".join(["alpha"] * bool(spec.q) + ["phi"] * spec.persistent)
        lost = lost and f", and {lost} {'are' if spec.q and spec.persistent else 'is'} not identified"
        yield (
            f"{', '.join(names[at.tau2][constant])} = 0, on the boundary: {whose} constant{lost}. "
            "No standard error exists there."
        )
    if (on_circle := spec.by_lag(fit.fixed).any(axis=1) & ~constant).any():
        lags = f" of lag {', '.join(str(lag + 1) for lag in spec.lags[on_circle])}" if spec.p > 1 else ""
        yield (
            f"alpha{lags} is on the boundary ({'|alpha| = 1' if spec.q == 1 else 'a unit root'}), so it has no "
            "standard error, and the others hold it fixed."
        )
    if spec.persistent and (at_bound := fit.fixed[at.phi] & ~constant).any():
        yield (
            f"{', '.join(names[at.phi][at_bound])} is on the boundary (|phi| = {MAX_PHI}), so it has no standard "
            "error, and the others hold it fixed. The coefficient hardly returns to theta."
        )
    for phi, alpha in (
        zip(spec.slots("phi"), spec.slots("alpha"), strict=True) if spec.persistent and spec.q == 1 else ()
    ):
        pair = [phi, alpha]
        if fit.vector[pair].sum() ** 2 < _RIDGE_ERRORS**2 * fit.cov[np.ix_(pair, pair)].sum():
            yield (
                f"{names[phi]} + {names[alpha]} cannot be told from 0. There the two cancel and neither is identified, "
                f"so their standard errors do not hold. Use persistent=False, or order=({spec.p}, 0)."
            )


def _on_level(fit: LikelihoodFit) -> Iterator[str]:
    at_bound = fit.fixed[fit.spec.constant].any()
    if fit.fixed[fit.spec.blocks.drift].any():
        split = (
            "const is on its boundary and drift holds the rest"
            if at_bound
            else "drift is set to 0, and const is the mean"
        )
        yield f"With constant coefficients, drift is not identified apart from const: {split}."
    elif fit.imitates_arma:
        yield (
            "const is on its boundary, one range of the data away from them, so it has no standard error. Out there "
            "the coefficient's noise acts like an added one, and the model only imitates an ARMA: do not read it as "
            "evidence of a random coefficient."
        )


def _on_noise(fit: LikelihoodFit) -> Iterator[str]:
    at, parameters = fit.spec.blocks, fit.parameters
    if fit.fixed[at.sigma2].any() and fit.converged:
        rest = "the noise's variance has no constant term" if fit.spec.garch else "all the noise is in the coefficient"
        yield f"sigma2 is on the boundary at 0, with no standard error: {rest}."
    if (parameters.arch**2 < _WEAK_ERRORS**2 * fit.cov.diagonal()[at.arch]).any():
        yield (
            f"arch is within {_WEAK_ERRORS:g} standard errors of 0, where garch is not identified. The intervals of "
            "sigma2, arch and garch are then too narrow; the others hold."
        )
    if fit.fixed[at.garch].any():
        if not parameters.arch:
            yield (
                "arch = 0, on the boundary: the noise shows no GARCH, so garch is not identified and neither has a "
                'standard error. Use vol="constant".'
            )
        elif fit.fixed[at.arch].any():
            yield (
                "arch + garch = 1, on the boundary, so neither has a standard error. Shocks to the variance never "
                "die out, and the series has no finite variance."
            )
        else:
            yield "garch = 0, on the boundary, with no standard error: the variance is an ARCH(1)."
    if fit.fixed[at.nu].any() and fit.fixed[at.sigma2].any() and not parameters.has_garch and parameters.tau2.any():
        yield 'Without noise, nu is not identified and has no standard error. Use dist="normal".'
    elif fit.fixed[at.nu].any() and parameters.nu > MAX_NU / 2:
        yield f'nu is on the boundary at {MAX_NU:g}, with no standard error: use dist="normal".'
    elif fit.fixed[at.nu].any():
        yield (
            f"nu is on the boundary at {MIN_NU}, with no standard error: the noise may have no variance. Intervals "
            "still hold, but sigma2 and standard deviations say little."
        )

"""The stepwise search behind ``select_model``."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..core.likelihood.problem import Problem
from ..core.likelihood.protocol import LikelihoodFit
from ..core.spec import Spec
from ..fitted.likelihood import FittedLikelihood
from ..inputs.frame import ModelFrame
from . import parallel

# The first lag's coefficient: q, and whether it is persistent. The other lags are constant.
FORMS = {
    "constant": (0, False),
    "uncorrelated": (0, False),
    "MA": (1, False),
    "persistent": (0, True),
    "persistent MA": (1, True),
}
_NOISES = list(itertools.product(("normal", "t"), ("constant", "GARCH")))


class Candidate(NamedTuple):
    p: int
    coefficient: str
    drift: bool
    dist: str
    vol: str


class Stepwise:
    """``fits`` holds each candidate that was tried: its fit, or why it has none."""

    def __init__(self, base: ModelFrame, ic: str, n_jobs: Any, progress: Any) -> None:
        """``base`` holds back as many values as the longest candidate has lags."""
        self._base, self._ic, self._n_jobs, self._progress = base, ic, n_jobs, progress
        self.fits: dict[Candidate, FittedLikelihood | str] = {}
        self._by_lags: dict[int, ModelFrame] = {}

    def run(self) -> Candidate:
        """Choose the lags and the noise, then the coefficient, then the lags and the noise again."""
        lags = range(1, self._base.settings.hold_back + 1)
        best = self._try("lags and noise", (Candidate(p, "constant", False, *noise) for p in lags for noise in _NOISES))
        # Beside a constant, only a random coefficient identifies a drift.
        has_constant = self._base.spec.has_constant
        forms = [
            pair
            for pair in itertools.product(FORMS, (False, True))
            if pair != ("constant", has_constant) or not has_constant
        ]
        # A correlated coefficient can stand in for further lags, so one lag is tried too.
        best = self._try(
            "coefficient", (Candidate(p, *form, best.dist, best.vol) for p in {1, best.p} for form in forms)
        )
        fewer = [best._replace(p=best.p - 1)] * (best.p > 1)
        return self._try("noise again", [*fewer, *(best._replace(dist=dist, vol=vol) for dist, vol in _NOISES)])

    def frame(self, candidate: Candidate) -> ModelFrame:
        q, persistent = FORMS[candidate.coefficient]
        random_lags = () if candidate.coefficient == "constant" else (1,) if candidate.p > 1 else None
        settings = replace(
            self._base.settings,
            order=(candidate.p, q),
            dist=candidate.dist,
            vol=candidate.vol,
            persistent=persistent,
            drift=candidate.drift,
            random_lags=random_lags,
        )
        return self._by_lags.setdefault(candidate.p, self._base.with_settings(settings)).with_settings(settings)

    def criterion(self, candidate: Candidate) -> float:
        """Infinite for a candidate that cannot be chosen."""
        fitted = self.fits[candidate]
        return math.inf if isinstance(fitted, str) or not fitted.fit.converged else fitted.criterion(self._ic)

    def _try(self, stage: str, candidates: Iterable[Candidate]) -> Candidate:
        """Fit those that are new, and return the best of all so far."""
        frames = {}
        for candidate in sorted(set(candidates) - set(self.fits)):
            try:
                frames[candidate] = self.frame(candidate).checked()
            except ValueError as error:
                self.fits[candidate] = str(error)
        # Candidates with the same lags share their searches, so they go to the same worker.
        groups = [
            list(group) for _, group in itertools.groupby(frames, lambda one: one if self._n_jobs == 1 else one.p)
        ]
        tasks = ((frames[group[0]].problem, [frames[one].spec for one in group]) for group in groups)
        found = parallel.run(_fit_all, tasks, len(groups), self._n_jobs, self._progress, f"select_model: {stage}")
        for (candidate, frame), fit in zip(frames.items(), itertools.chain.from_iterable(found), strict=True):
            self.fits[candidate] = fit if isinstance(fit, str) else FittedLikelihood(frame, "robust", fit)
        best = min(self.fits, key=self.criterion)
        if math.isinf(self.criterion(best)):
            first = self.fits[min(self.fits)]
            raise ValueError(
                f"No candidate has a maximum. The simplest: {first if isinstance(first, str) else first.failure}"
            )
        return best


def _fit_all(problem: Problem, specs: list[Spec]) -> list[LikelihoodFit | str]:
    fits: list[LikelihoodFit | str] = []
    for spec in specs:
        try:
            fits.append(problem.fit(spec))
        except (ValueError, ArithmeticError, np.linalg.LinAlgError) as error:
            fits.append(str(error))
    return fits

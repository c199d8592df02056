"""The search for the global maximum, one moving-average order after another."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...parameters import Array
from ..newton import Summit, climb
from . import starts
from .terms import Terms

MAXITER = 500
# One climb is enough when the likelihood is near its quadratic limit: many terms for each parameter,
# a mean that the series keeps returning to, and no dominant random coefficient.
_TERMS_PER_PARAMETER = 80
_VERY_RANDOM = 0.6
_SAME_HEIGHT = 1e-6
_LONG = 40_000
_PILOT_SHARE = 6
_MAX_PILOT = 150_000
_CLEARLY_HIGHER = 10.0  # in the pilot; the whole series then needs no fit of the order below to prove it
_ROUNDING = 1e-13  # for each term
_KEPT = 3  # distinct maxima that the next order starts from


class Search:
    """Maxima at orders (p, 0), (p, 1), ... Each order starts from the one below, so none is lower."""

    def __init__(self, terms: Terms, maxiter: int = MAXITER) -> None:
        self.terms, self._maxiter = terms, maxiter
        self._summits: dict[int, list[Summit]] = {}
        # Regressors may behave differently later on, and then the start of the series says little.
        is_long = terms.n >= _LONG and terms.k == terms.has_constant and not np.ndim(terms.noise)
        self._pilot = Search(terms.head(min(terms.n // _PILOT_SHARE, _MAX_PILOT)), maxiter) if is_long else None

    def best(self, q: int, start: Array | None = None) -> Summit:
        """The highest maximum at order (p, q). ``start`` adds the caller's roots to the starts."""
        with np.errstate(all="ignore"):
            summits = self._at(q)
            return summits[0] if start is None else _ranked([*self._climbs([start]), *summits])[0]

    def _at(self, q: int) -> list[Summit]:
        if q not in self._summits:
            summits = self._from_pilot(q) or _ranked(self._above(q) if q else self._first())
            if not summits:
                raise ValueError(
                    "The likelihood is not finite at any starting value: the series has too little noise for "
                    "its range. Model its logarithm or its differences."
                )
            self._summits[q] = summits
        return self._summits[q]

    def _from_pilot(self, q: int) -> list[Summit]:
        """For a long series, one climb from the maximum of its first part; empty where that will not do."""
        pilot = self._pilot
        try:
            if pilot is None or not pilot._is_plain(pilot._at(q)):
                return []
        except ValueError:
            return []
        guide = pilot._at(q)[0]
        summit = climb(self.terms, guide.roots, self._maxiter, guide.curvature.times(self.terms.n / pilot.terms.n))
        if summit is None or not self._is_plain([summit]):
            return []
        is_above = q == 0 or guide.kernel > pilot._at(q - 1)[0].kernel + _CLEARLY_HIGHER
        return [summit] if is_above or summit.kernel >= self._at(q - 1)[0].kernel else []

    def _first(self) -> list[Summit]:
        terms = self.terms
        found = self._climbs([starts.moment_start(terms, terms.least_squares)])
        return found if self._is_plain(found) else self._climbs(starts.scattered_starts(terms), found)

    def _above(self, q: int) -> list[Summit]:
        terms = self.terms
        below = [starts.extended(summit.roots, terms.p, terms.k) for summit in self._at(q - 1)[:_KEPT]]
        found = self._climbs(below)
        if not self._is_plain(found):
            found = self._climbs(starts.tilted_starts(terms, below[0]), found)
        # Where the new terms add nothing, rounding must not put this order below the last, or above it.
        level = self._at(q - 1)[0].kernel
        return [replace(s, kernel=level) if abs(s.kernel - level) < _ROUNDING * terms.n else s for s in found]

    def _climbs(self, origins: Iterable[Array], known: Iterable[Summit] = ()) -> list[Summit]:
        """The summits that are known, and those that these starts add."""
        found = list(known)
        for roots in origins:
            if summit := climb(self.terms, roots, self._maxiter, known=found):
                found.append(summit)
        return found

    def _is_plain(self, found: list[Summit]) -> bool:
        if len(found) != 1 or found[0].status != "converged":
            return False
        terms, roots = self.terms, found[0].roots
        loadings = roots[terms.p + terms.k : -1]
        return bool(
            terms.n >= _TERMS_PER_PARAMETER * (len(roots) - max(terms.k - 1, 0))
            and roots[: terms.p].sum() < starts.PERSISTENT
            and loadings @ loadings < _VERY_RANDOM
            and not np.ndim(terms.noise)
        )


def _ranked(summits: list[Summit]) -> list[Summit]:
    """Distinct summits, highest first. A spike of an unbounded likelihood comes after every other."""
    ordered = sorted(
        summits, key=lambda s: (s.status == "unbounded", -s.kernel - _SAME_HEIGHT * (s.status == "converged"))
    )
    distinct = ordered[:1]
    for summit in ordered[1:]:
        if abs(summit.kernel - distinct[-1].kernel) > _SAME_HEIGHT and summit.status != "unbounded":
            distinct.append(summit)
    return distinct

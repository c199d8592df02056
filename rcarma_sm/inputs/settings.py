"""The model that was asked for, apart from its data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..core.inference.hypothesis import ALPHA_TESTS, MOMENT_TESTS
from ..core.spec import Spec
from . import options
from .formula import Formula
from .regressors import TRENDS
from .sample import MISSING

METHODS = ("moments", "mle")


@dataclass(frozen=True)
class Settings:
    order: tuple[int, int]
    trend: str
    missing: str
    hold_back: int
    formula: Formula | None = None

    @classmethod
    def checked(cls, order: Any, trend: Any, missing: Any = "raise", hold_back: Any = None) -> Settings:
        p, q = options.order(order)
        return cls(
            (p, q),
            options.choice(trend, "trend", TRENDS),
            options.choice(missing, "missing", MISSING),
            p if hold_back is None else options.integer(hold_back, "hold_back", p),
        )

    def spec(self, k: int) -> Spec:
        """The likelihood's parameters, with k terms in the mean."""
        return Spec(k, *self.order)

    @property
    def alpha_tests(self) -> tuple[str, ...]:
        """The tests of alpha = 0 that this model has."""
        return tuple(test for test in ALPHA_TESTS if test not in MOMENT_TESTS or self.order <= (1, 1))

    def checked_method(self, method: Any) -> str:
        is_papers = self.order == (1, 1) and self.hold_back == 1
        if method is None:
            return "moments" if is_papers else "mle"
        if options.choice(method, "method", METHODS) == "moments" and not is_papers:
            asked = f"order {self.order}" if self.order != (1, 1) else f"hold_back={self.hold_back}"
            raise ValueError(
                f'method="moments" exists at order (1, 1) on the whole sample, not with {asked}. Use method="mle".'
            )
        return method

    def checked_test(self, test: Any, name: str, method: str) -> str:
        """The test of alpha = 0 that was asked for, or the default of the estimator ``method``."""
        if test is None:
            return "wald" if method == "moments" else "score"
        if options.choice(test, name, ALPHA_TESTS) not in self.alpha_tests:
            raise ValueError(f'The {test} test exists at order (1, 1), not {self.order}. Use "score" or "lr".')
        return test

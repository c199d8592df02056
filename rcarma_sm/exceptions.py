"""The package's warning categories."""

from __future__ import annotations

import sys
import warnings
from types import FrameType

from statsmodels.tools import sm_exceptions


class RCARMAWarning(UserWarning):
    """The base of every warning that this package gives."""


class DataWarning(RCARMAWarning):
    """The data were rearranged or need a second look, or part of a result cannot be saved."""


class PoleWarning(RCARMAWarning):
    """The lag-1 autocorrelation is too near ±0.707 for the corrected estimates to mean much."""


class UndefinedWarning(RCARMAWarning):
    """A statistic or a standard error does not exist for these data, and is NaN."""


class ConvergenceWarning(RCARMAWarning, sm_exceptions.ConvergenceWarning):
    """The optimiser stopped somewhere other than a maximum of the likelihood."""


def warn(message: str, category: type[RCARMAWarning]) -> None:
    """Warn at the first line outside the package, however deep the call is."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in (__package__, "functools"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)

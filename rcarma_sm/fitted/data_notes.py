"""Features of a sample, or of its residuals, that put a fit in doubt."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core import screening
from ..core.inference import residuals
from ..core.inference.hypothesis import LEVEL
from ..core.parameters import Array
from ..inputs.labels import shown
from ..inputs.sample import Sample


class Note(NamedTuple):
    topic: str  # for programs. It is saved, so a topic never changes its meaning
    text: str


def on_sample(sample: Sample, times: Array, errors: Array) -> tuple[Note, ...]:
    notes, calendar = {}, sample.metadata.calendar
    if isinstance(calendar.index, pd.DatetimeIndex) and calendar.step is None:
        notes["spacing"] = "The dates are not evenly spaced; each row counts as one step."
    if share := screening.tie_share(sample.values):
        notes["ties"] = (
            f"{share:.0%} of the values are zeros or repeat the value before. The model assumes continuous noise, "
            "so its standard errors, tests and intervals are in doubt."
        )
    if share := screening.outlier_share(errors):
        notes["outlier"] = (
            f"One outlier, at {shown(calendar.index[times[np.abs(errors).argmax()]])}, makes up {share:.0%} of the "
            "squared residuals, and may drive every result. Check that value."
        )
    return tuple(map(Note._make, notes.items()))


def on_normality(standardised: Array) -> tuple[Note, ...]:
    pvalue = residuals.jarque_bera(standardised).pvalue
    text = (
        f"The standardised residuals are not Gaussian (Jarque-Bera p = {pvalue:.3f}). The score test still holds, "
        "but if alpha != 0 the estimates are biased at any sample size: heavy tails pull alpha toward 0."
    )
    return (Note("normality", text),) if pvalue < LEVEL else ()

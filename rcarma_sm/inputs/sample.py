"""The checked sample: the one gate that every series passes on its way to an estimator."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core import screening
from ..core.design import complete_windows, observed_mask
from ..core.moments.estimator import MomentFit
from ..core.parameters import Array
from .calendar import Calendar
from .labels import DATED, arrange, shown
from .values import Columns, read_columns, read_series

MIN_VALUES = 10
MISSING = ("raise", "drop", "skip")


@dataclass(frozen=True)
class Metadata:
    """What is known of a sample without its values."""

    name: str
    exog_names: tuple[str, ...]
    exog_is_named: bool
    calendar: Calendar
    notes: tuple[str, ...]  # what was done to the data
    pending: int = 0  # missing values that were appended after the last observed one

    def without_data(self) -> Metadata:
        return replace(self, calendar=self.calendar.without_data())


@dataclass(frozen=True)
class Sample:
    values: Array  # (n,), with NaN at skipped times
    exog: Array  # (k, n), with 0 at skipped times
    observed: Array | None  # None without skipped times
    kept: Array | None  # which labels of the calendar's grid are in use; None for all
    metadata: Metadata

    def on_grid(self) -> Array:
        """(1 + k, n): the series above its regressors, with NaN wherever a row was dropped or skipped."""
        rows = np.vstack([self.values, self.exog])
        if self.kept is None:
            return rows
        whole = np.full((len(rows), len(self.kept)), np.nan)
        whole[:, self.kept] = rows
        return whole

    def terms(self, lags: int) -> int:
        """How many values are observed together with the ``lags`` before them."""
        return max(len(self.values) - lags, 0) if self.observed is None else len(complete_windows(self.observed, lags))


def read_sample(endog: Any, exog: Any, missing: str, dates: Any = None, freq: Any = None) -> Sample:
    series = read_series(endog, "endog")
    n = series.values.shape[1]
    if isinstance(exog, tuple) and len(exog) == 2 != n:
        raise ValueError(f"The second argument is exog, and {exog} looks like an order. Pass it as order={exog}.")
    regressors = Columns(np.empty((0, n)), [], None) if exog is None else read_columns(exog, "exog")
    return from_columns(series, regressors, missing, dates, freq)


def from_columns(series: Columns, regressors: Columns, missing: str, dates: Any = None, freq: Any = None) -> Sample:
    n, index = series.values.shape[1], common_index(series, regressors)
    if dates is not None:
        index = pd.Index(dates)
        if len(index) != n:
            raise ValueError(f"dates has {len(index)} entries and the series has {n}. Give one date for each value.")
    arrangement = arrange(pd.RangeIndex(n) if index is None else index, freq).announced()
    if dates is not None and not isinstance(arrangement.index, DATED):
        raise ValueError(f"dates must hold dates, but it starts with {arrangement.index[0]!r}. Use pd.to_datetime.")
    values, columns = arrangement.apply(series.values[0]), arrangement.apply(regressors.values)
    names = tuple(f"x{i + 1}" if name is None else name for i, name in enumerate(regressors.names))
    metadata = Metadata(
        "y" if series.names[0] is None else series.names[0],
        names,
        any(name is not None for name in regressors.names),
        Calendar(arrangement.index),
        arrangement.notes,
    )
    return resolve_gaps(values, columns, metadata, missing)


def common_index(series: Columns, regressors: Columns) -> pd.Index | None:
    if regressors.values.shape[1] != series.values.shape[1]:
        raise ValueError(
            f"exog has {regressors.values.shape[1]} rows and endog has {series.values.shape[1]}. "
            "Give one row of exog for each value, as with exog.loc[endog.index]."
        )
    if series.index is None or regressors.index is None:
        return regressors.index if series.index is None else series.index
    if not series.index.equals(regressors.index):
        pairs = zip(series.index, regressors.index, strict=True)
        ours, theirs = next(((a, b) for a, b in pairs if str(a) != str(b)), (series.index[0], regressors.index[0]))
        raise ValueError(
            f"exog has the label {shown(theirs)} where endog has {shown(ours)}. Their indexes must be equal: "
            "align them, as with exog.loc[endog.index]."
        )
    return series.index


def resolve_gaps(values: Array, exog: Array, metadata: Metadata, missing: str) -> Sample:
    """Trim missing values at the ends, and treat those inside as ``missing`` says."""
    present = observed_mask(values + 0.0 * exog.sum(axis=0) if len(exog) else values)
    if present is None:
        return Sample(values, exog, None, None, metadata)
    inside = observed_span(present)
    values, exog, present, grid = (
        values[inside],
        exog[:, inside],
        present[inside],
        metadata.calendar.index[inside],
    )
    count = int(np.count_nonzero(~present))
    if not count:
        return Sample(values, exog, None, None, replace(metadata, calendar=Calendar(grid)))
    if missing == "raise":
        at = int(present.argmin())
        where = (
            "The series"
            if np.isnan(values[at])
            else f"exog column {metadata.exog_names[np.isnan(exog[:, at]).argmax()]!r}"
        )
        raise gap_error(where, grid[at], count)
    if missing == "drop":
        note = f"{count} missing value(s) were dropped, and the values either side treated as consecutive."
        metadata = replace(metadata, calendar=Calendar(grid[present], grid), notes=(*metadata.notes, note))
        return Sample(values[present], exog[:, present], None, present, metadata)
    note = f"{count} missing value(s) were skipped: only terms whose values were all observed count."
    metadata = replace(metadata, calendar=Calendar(grid), notes=(*metadata.notes, note))
    return Sample(np.where(present, values, np.nan), np.where(present, exog, 0.0), present, None, metadata)


def observed_span(present: Array) -> slice:
    if not present.any():
        raise ValueError("The series has no values: every row is missing. Check how it was read or joined.")
    return slice(int(present.argmax()), len(present) - int(present[::-1].argmax()))


def gap_error(where: str, label: Any, count: int) -> ValueError:
    return ValueError(
        f"{where} has a missing value (NaN) at label {shown(label)}; there are {count} inside the sample. Pass "
        'missing="drop" to close the gaps, as for market holidays, or missing="skip" to keep time and use '
        "only the terms that were fully observed."
    )


def check_length(count: int) -> None:
    if count < MIN_VALUES:
        raise ValueError(
            f"The series has {count} usable values, and at least {MIN_VALUES} are needed. Use a longer sample."
        )


def check_terms(sample: Sample, lags: int, parameters: int) -> None:
    check_length(sample.terms(0))
    terms, needed = sample.terms(lags), max(parameters + 2, MIN_VALUES - 1)
    if terms < needed:
        raise ValueError(
            f"The series has {terms} usable values with all their lags observed, and this model needs at least "
            f"{needed}. Use a longer sample, a lower order or fewer regressors."
        )


def check_moment_fit(fit: MomentFit) -> None:
    if not fit.is_sound:
        raise ValueError(
            "The moment estimates do not exist for this series: its squares lie outside the range of float64, "
            'or its lagged values do not vary. For an explosive path use fit(method="mle") or take logarithms; '
            "otherwise rescale the series."
        )


def check_random(values: Array, p: int) -> None:
    """Refuse a series without noise. ``values`` starts with an observed value."""
    if values[0] == values[-1] and np.nanmin(values) == np.nanmax(values):
        raise ValueError(f"The series is constant at {values[0]:g}, so there is nothing to estimate. Check the column.")
    if screening.is_deterministic(values, p):
        raise ValueError(
            "The series is exactly deterministic: earlier values give each one without error, so there is no "
            "noise to model. Check that it is the intended column, and not a time index or a dummy."
        )

"""Checks of the regressors, in the sample and beyond it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.design import Design, trend_columns
from ..core.parameters import Array
from ..exceptions import DataWarning, warn
from .labels import DATED, shown, time_order
from .sample import Metadata, Sample
from .values import Columns, read_columns

TRENDS = ("n", "c", "t", "ct")
_COLLINEAR = 1e-10  # the share of a column's length that the earlier columns must leave unexplained
_EXACT = 1e-13


def trend_names(trend: str) -> list[str]:
    return [name for letter, name in (("c", "const"), ("t", "trend")) if letter in trend]


def mean_names(trend: str, metadata: Metadata) -> list[str]:
    return [*trend_names(trend), *metadata.exog_names]


def mean_columns(trend: str, exog: Array, start: int = 0) -> Array:
    """(k, n): the columns of the mean, from position ``start`` on."""
    columns = trend_columns(trend, start, start + exog.shape[1])
    return np.vstack([columns, exog]) if len(exog) else columns


def check_names(names: Sequence[str]) -> None:
    if len(set(names)) < len(names):
        name = next(name for name, count in Counter(names).items() if count > 1)
        way_out = 'Drop the column, or pass trend="n".' if name == "const" else "Rename the exog column."
        raise ValueError(f"Two parameters would be named {name!r}. {way_out}")


def checked_design(sample: Sample, trend: str) -> Design:
    """The design of the mean, provided that its columns are independent and leave some noise."""
    columns, names = mean_columns(trend, sample.exog), mean_names(trend, sample.metadata)
    if len(sample.exog):
        rows = slice(None) if sample.observed is None else sample.observed
        stacked = np.vstack([columns, sample.values])[:, rows]
        sizes = np.abs(stacked).max(axis=1, keepdims=True)
        stacked /= np.where(sizes > 0, sizes, 1.0)
        left, lengths = np.abs(np.diag(np.linalg.qr(stacked.T, mode="r"))), np.linalg.norm(stacked, axis=1)
        for at in np.flatnonzero(left[:-1] <= _COLLINEAR * lengths[:-1])[:1]:
            if np.ptp(stacked[at]) == 0:
                way_out = 'Drop it, or pass trend="n".' if stacked[at, 0] and "c" in trend else "Drop it."
                raise ValueError(
                    f"exog column {names[at]!r} is constant, and collinear with the rest of the mean. {way_out}"
                )
            raise ValueError(f"exog column {names[at]!r} is collinear with {', '.join(names[:at])}. Drop one of them.")
        if left[-1] <= _EXACT * lengths[-1]:
            raise ValueError(
                "The series is exactly deterministic given exog. Check that it is not among the regressors."
            )
    return Design.from_columns(columns, "c" in trend, sample.observed)


def matched(exog: Any, metadata: Metadata, rows: int) -> Columns:
    """New rows of the regressors, with their columns in the sample's order."""
    names = list(metadata.exog_names)
    if not names:
        if exog is not None:
            raise ValueError("The model has no regressors, so it takes no exog. Leave exog out.")
        return Columns(np.empty((0, rows)), [], None)
    needed = f"{rows} row(s) and {len(names)} column(s), {names}"
    if exog is None:
        raise ValueError(f"The model has regressors, so this needs exog with {needed}.")
    one_row = isinstance(exog, pd.Series) and rows == 1 and len(names) > 1
    if one_row or isinstance(exog, dict):
        exog = pd.DataFrame({name: np.ravel(column) for name, column in exog.items()})
    given = read_columns([exog] if np.isscalar(exog) else exog, "exog")
    values = given.values.T if rows == 1 and given.values.shape == (1, len(names)) else given.values
    if values.shape != (len(names), rows):
        raise ValueError(f"exog must have {needed}; it has {values.shape[1]} row(s) and {len(values)} column(s).")
    if set(given.names) == set(names):
        values = values[[given.names.index(name) for name in names]]
    elif metadata.exog_is_named and any(name is not None for name in given.names):
        raise ValueError(f"exog must have {needed}; its columns are {given.names}. Columns match by name.")
    return Columns(values, list(names), given.index)


def future_exog(exog: Any, metadata: Metadata, steps: int) -> Array:
    """(k, steps). Dated rows are put in time order."""
    given = matched(exog, metadata, steps)
    values, index = given.values, given.index
    if index is not None:
        index, order = time_order(index)
        values, calendar = values[:, order], metadata.calendar
        comparable = isinstance(index, DATED) and type(index) is type(calendar.index) and calendar.step is not None
        if comparable and index.is_unique and index[0] != calendar.future(1)[0]:
            warn(
                f"Future exog starts at {shown(index[0])}, but the forecast starts at {shown(calendar.future(1)[0])}. "
                "Its rows were used in order. Select the forecast's dates, or pass an array.",
                DataWarning,
            )
    for column, row in np.argwhere(np.isnan(values))[:1]:
        where = f"row {row}" if index is None else f"label {shown(index[row])}"
        raise ValueError(
            f"Future exog {metadata.exog_names[column]!r} is missing (NaN) at {where}. Give every future value."
        )
    return values

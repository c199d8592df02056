"""A formula's raw columns, in the dtypes that patsy reads as the user means them."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from .values import as_floats

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")
_NUMBER_LIKE = re.compile(r"\s*[-+]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?\s*")


def plain_frame(data: pd.DataFrame, columns: tuple[str, ...], categorical: set[str]) -> pd.DataFrame:
    """The columns on row numbers, with numbers in float64: patsy takes nullable ones and text for categories."""
    plain = {}
    for name in columns:
        column = data[name]
        if isinstance(column, pd.DataFrame):
            raise ValueError(f"The data have several columns named {name!r}. Keep one.")
        kind, is_labels = column.dtype.kind, name in categorical
        if isinstance(column.dtype, pd.CategoricalDtype) or kind == "M":
            pass
        elif (kind == "b" or (kind in "iu" and is_labels)) and not column.hasnans:
            column = pd.Series(column.to_numpy(dtype=bool if kind == "b" else "int64"))
        elif (
            kind in "fiu"
            or pd.api.types.infer_dtype(column) in _NUMBERS
            or (not is_labels and _is_numeric_text(column))
        ):
            column = pd.Series(as_floats(column, data.index, f"Column {name!r}"))
        else:
            column = column.astype(object).where(column.notna(), np.nan)
        plain[name] = column.reset_index(drop=True)
    return pd.DataFrame(plain, index=pd.RangeIndex(len(data)))


def _is_numeric_text(column: pd.Series) -> bool:
    """Whether most entries look like numbers, well parsed or not."""
    head = column.dropna().iloc[:1000]
    return sum(bool(_NUMBER_LIKE.fullmatch(str(item))) for item in head) > len(head) / 2

"""Formulas, evaluated with patsy and kept in a form that does not depend on the caller's namespace."""

from __future__ import annotations

import ast
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import patsy

from .labels import arrange
from .values import as_floats

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")


@dataclass(frozen=True)
class Side:
    """One side of a formula, with what it learnt from the sample: categories, means, knots."""

    design: patsy.DesignInfo
    columns: tuple[str, ...]  # what it reads from the data
    constants: dict[str, Any]  # and what from the caller's namespace: modules, functions, numbers
    unsaved: tuple[str, ...] = ()  # names that did not survive saving

    @property
    def names(self) -> list[str]:
        return [name for name in self.design.column_names if name != "Intercept"]

    def evaluate(self, data: pd.DataFrame) -> pd.DataFrame:
        """The columns without the intercept, on ``data``'s labels. An incomplete row is all NaN."""
        absent = [name for name in self.columns if name not in data.columns]
        if absent:
            raise ValueError(f"The formula needs the columns {list(self.columns)}, and the data lack {absent}.")
        frame = _plain_frame(data, self.columns)
        names = {**{name: _from_main(name) for name in self.unsaved}, **dict(frame.items())}
        built = pd.DataFrame(index=frame.index)
        if self.names:
            try:
                built = self._build(names)
            except patsy.PatsyError:  # splines refuse NaN, and values outside the range of the complete rows
                with _explained():
                    built = self._build({**names, **dict(frame.dropna().items())})
        return built.reindex(frame.index)[self.names].set_axis(data.index)

    def _build(self, names: dict[str, Any]) -> pd.DataFrame:
        with np.errstate(all="ignore"):
            return patsy.build_design_matrices([self.design], names, return_type="dataframe")[0]


@dataclass(frozen=True)
class Formula:
    text: str
    left: Side
    right: Side

    @property
    def has_intercept(self) -> bool:
        return "Intercept" in self.right.design.column_names

    def evaluate(self, data: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        """The series and its regressors."""
        return self.left.evaluate(data), self.right.evaluate(data) if self.right.names else None

    def new_rows(self, endog: Any, exog: Any) -> tuple[Any, Any]:
        """The same from one frame of raw columns, or from a finished series and raw regressors."""
        if exog is None and isinstance(endog, pd.DataFrame) and set(self.left.columns) <= set(endog.columns):
            return self.evaluate(_in_time_order(endog)[0])
        return endog, self.exog(exog, np.size(endog))

    def exog(self, data: Any, rows: int) -> Any:
        """The regressors from raw columns. Anything but labelled data is taken as already built."""
        if isinstance(data, pd.Series):
            data = (
                data.to_frame(data.name or self.right.columns[0])
                if len(self.right.columns) == 1
                else data.to_frame().T.infer_objects()
            )
        elif isinstance(data, Mapping):
            data = pd.DataFrame({name: np.atleast_1d(column) for name, column in data.items()})
        if data is None and self.right.names:
            raise ValueError(
                f"The formula needs exog: a DataFrame with {rows} row(s) and the columns {list(self.right.columns)}."
            )
        if not isinstance(data, pd.DataFrame):
            return data
        if not self.right.names:
            return None
        is_built = list(data.columns) == self.right.names and not set(self.right.columns) <= set(data.columns)
        return data if is_built else self.right.evaluate(data)


def _in_time_order(data: pd.DataFrame) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Sort before anything is evaluated, since a formula may shift or difference its columns."""
    arrangement = arrange(data.index).announced()
    if arrangement.slots is None:
        return data.set_axis(arrangement.index), ()
    rows = arrangement.apply(np.where(data.notna().any(axis=1), np.arange(len(data)), np.nan))
    ordered = data.reset_index(drop=True).reindex(np.nan_to_num(rows, nan=-1).astype(int))
    return ordered.set_axis(arrangement.index), arrangement.notes


def read_formula(
    text: str, data: pd.DataFrame, subset: Any, namespace: Mapping[str, Any]
) -> tuple[Formula, pd.DataFrame, tuple[str, ...]]:
    """Learn both sides from the complete rows.

    Also returns the rows in time order, with any series found in ``namespace``, and notes on what was done.
    """
    with _explained():
        description = patsy.ModelDesc.from_formula(text)
    if not description.lhs_termlist:
        raise ValueError(f"The formula {text!r} names no series. Write it as 'y ~ x', or 'y ~ 1' without regressors.")
    termlists = (description.lhs_termlist, description.rhs_termlist)
    used = [_names_in(terms) for terms in termlists]
    data, constants = data.copy(deep=False), {}
    for name in sorted((used[0] | used[1]) - set(data.columns)):
        if name in namespace:
            value = namespace[name]
            if isinstance(value, np.ndarray | pd.Series | list) and np.shape(value) == (len(data),):
                data[name] = value
            else:
                constants[name] = value.copy() if isinstance(value, np.ndarray | list) else value
    columns = [tuple(sorted(names & set(data.columns))) for names in used]
    data, notes = _in_time_order(data if subset is None else data.loc[subset])
    for name in columns[0]:
        data[name] = as_floats(data[name], data.index, f"Column {name!r}")
    complete = _plain_frame(data, tuple(dict.fromkeys(columns[0] + columns[1]))).dropna()
    if not len(complete):
        raise ValueError("The formula's columns have no complete row. Check how the data were read or joined.")
    with _explained(), np.errstate(all="ignore"):
        designs = patsy.design_matrix_builders(termlists, lambda: iter([complete]), patsy.EvalEnvironment([constants]))
    captured = [{name: constants[name] for name in names & set(constants)} for names in used]
    return Formula(text, *map(Side, designs, columns, captured)), data, notes


def _names_in(terms: list[patsy.Term]) -> set[str]:
    """The variables that the terms mention, including those quoted as Q("...")."""
    names = set()
    for factor in (factor for term in terms for factor in term.factors):
        with _explained():
            tree = ast.parse(factor.code)
        for node in ast.walk(tree):
            if isinstance(node, ast.Name):
                names.add(node.id)
            elif isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Q":
                names.update(
                    arg.value for arg in node.args if isinstance(arg, ast.Constant) and isinstance(arg.value, str)
                )
    return names


def _plain_frame(data: pd.DataFrame, columns: tuple[str, ...]) -> pd.DataFrame:
    """The columns on row numbers, in dtypes that patsy reads: it takes nullable numbers for categories."""
    plain = {}
    for name in columns:
        column = data[name]
        if isinstance(column, pd.DataFrame):
            raise ValueError(f"The data have several columns named {name!r}. Keep one.")
        if column.dtype.kind in "iub" and not column.hasnans:
            column = pd.Series(column.to_numpy(dtype=bool if column.dtype.kind == "b" else "int64"))
        elif column.dtype.kind in "fiu" or pd.api.types.infer_dtype(column) in _NUMBERS:
            column = pd.Series(as_floats(column, data.index, f"Column {name!r}"))
        elif column.dtype.kind != "M" and not isinstance(column.dtype, pd.CategoricalDtype):
            column = column.astype(object).where(column.notna(), np.nan)
        plain[name] = column.reset_index(drop=True)
    return pd.DataFrame(plain, index=pd.RangeIndex(len(data)))


def _from_main(name: str) -> Any:
    try:
        return getattr(sys.modules["__main__"], name)
    except AttributeError:
        raise ValueError(
            f"The formula uses {name!r}, which could not be saved with the result. Define it again at the top "
            "level of this script or notebook, or pass exog as the finished columns."
        ) from None


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (patsy.PatsyError, SyntaxError) as error:
        raise ValueError(f"The formula could not be evaluated on these data: {error}") from error

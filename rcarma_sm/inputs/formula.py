"""Formulas, evaluated with patsy and kept in a form that does not depend on the caller's namespace."""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import patsy

from .columns import plain_frame
from .labels import arrange
from .values import as_floats

_QUOTED_NAME = re.compile(r"\bQ\(.*?['\"]\)")
_AS_LABELS = re.compile(r"\bC\(|['\"]")
_PROBE_ROWS = 50


@dataclass(frozen=True)
class Side:
    """One side of a formula, with what it learnt from the sample: categories, means, knots."""

    design: patsy.DesignInfo
    columns: tuple[str, ...]  # what it reads from the data
    constants: dict[str, Any]  # and what from the caller's namespace: modules, functions, numbers
    is_row_wise: bool = True  # false for terms such as x.shift(1) or x - x.mean()
    unsaved: tuple[str, ...] = ()  # names that did not survive saving

    @property
    def names(self) -> list[str]:
        return [name for name in self.design.column_names if name != "Intercept"]

    def evaluate(self, data: pd.DataFrame) -> pd.DataFrame:
        """The columns without the intercept, on ``data``'s labels. An incomplete row is all NaN."""
        absent = [name for name in self.columns if name not in data.columns]
        if absent:
            raise ValueError(f"The formula needs the columns {list(self.columns)}, and the data lack {absent}.")
        frame = plain_frame(data, self.columns, _categorical(self.design.terms))
        # patsy refuses a Categorical whose levels differ from the sample's, even if its values do not.
        frame = frame.astype(
            {name: object for name, kind in frame.dtypes.items() if isinstance(kind, pd.CategoricalDtype)}
        )
        names = {**{name: _from_main(name) for name in self.unsaved}, **dict(frame.items())}
        built = pd.DataFrame(index=frame.index)
        if self.names:
            try:
                built = self._build(names)
            except patsy.PatsyError:  # splines refuse NaN, and values outside the range of the complete rows
                with _explained():
                    built = self._build({**names, **dict(frame.dropna().items())})
        return built.reindex(frame.index)[self.names].set_axis(data.index)

    def checked(self, data: pd.DataFrame, built: pd.DataFrame) -> Side:
        """This side, knowing whether a few rows on their own evaluate as they do in ``built``, the sample."""
        whole = built.to_numpy()
        if len(data) > 1 and self.names and np.isnan(whole).all(axis=0).any():
            raise ValueError(
                f"The term {self.names[np.isnan(whole).all(axis=0).argmax()]} is NaN in every row. center, standardize "
                "and splines cannot learn from values with NaN, as after diff(): compute such a column before the fit."
            )
        rows = np.flatnonzero(~np.isnan(whole).any(axis=1))[::-3][:_PROBE_ROWS]
        try:
            return replace(
                self, is_row_wise=np.allclose(self.evaluate(data.iloc[rows]), whole[rows], rtol=1e-9, atol=0)
            )
        except ValueError:
            return replace(self, is_row_wise=False)

    def require_row_wise(self) -> None:
        if not self.is_row_wise:
            raise ValueError(
                "A term of the formula depends on other rows, as shift, diff, cumsum and mean do, so new rows cannot "
                f"be evaluated on their own. Pass the finished columns {self.names}, or compute them before the fit."
            )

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

    def new_rows(self, endog: Any, exog: Any, continues: bool) -> tuple[Any, Any]:
        """The same from one frame of raw columns, or from a finished series and raw regressors."""
        if (
            exog is None
            and isinstance(endog, pd.Series)
            and endog.index.dtype.kind == "O"
            and endog.index.isin(self.left.columns).any()
        ):
            endog = endog.to_frame().T.infer_objects()
        if exog is None and isinstance(endog, pd.DataFrame) and set(self.left.columns) <= set(endog.columns):
            if continues:
                self.left.require_row_wise()
                self.right.require_row_wise()
            return self.evaluate(_in_time_order(endog)[0])
        return endog, self.exog(exog, np.size(endog), continues)

    def exog(self, data: Any, rows: int, continues: bool = True) -> Any:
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
        if is_built:
            return data
        if continues:
            self.right.require_row_wise()
        return self.right.evaluate(data)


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
) -> tuple[Formula, tuple[pd.DataFrame, pd.DataFrame | None], tuple[str, ...]]:
    """Learn both sides from the complete rows.

    Also returns the series and its regressors in time order, and notes on what was done.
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
    complete = plain_frame(data, tuple(dict.fromkeys(columns[0] + columns[1])), _categorical(termlists[1])).dropna()
    for name in complete.select_dtypes("category"):
        complete[name] = complete[name].cat.remove_unused_categories()
    if not len(complete):
        raise ValueError("The formula's columns have no complete row. Check how the data were read or joined.")
    with _explained(), np.errstate(all="ignore"):
        designs = patsy.design_matrix_builders(termlists, lambda: iter([complete]), patsy.EvalEnvironment([constants]))
    captured = [{name: constants[name] for name in names & set(constants)} for names in used]
    sides = list(map(Side, designs, columns, captured))
    endog, exog = built = [side.evaluate(data) for side in sides]
    formula = Formula(text, *(side.checked(data, columns) for side, columns in zip(sides, built, strict=True)))
    return formula, (endog, exog if formula.right.names else None), notes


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


def _categorical(terms: list[patsy.Term]) -> set[str]:
    """The variables that the formula takes as labels: inside C(), or beside a quoted value."""
    factors = [
        factor for term in terms for factor in term.factors if _AS_LABELS.search(_QUOTED_NAME.sub("", factor.code))
    ]
    return _names_in([patsy.Term(factors)])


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

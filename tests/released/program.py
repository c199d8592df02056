"""A broad program over the public interface of release 0.1.0, and a record of what it gives.

``python tests/released/program.py`` writes the record. Run it only with that release on the path.
"""

import copy
import gzip
import inspect
import io
import json
import pickle
import warnings
import zipfile
from functools import cached_property, partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats

import rcarma_sm
from rcarma_sm import RCARMA, HypothesisTest, Prediction, RCARMAProcess, RCARMAResults

RECORD = Path(__file__).parents[1] / "data" / "release-0.1.0.json.gz"
FILES = RECORD.with_name("release-0.1.0-saved.zip")
FUTURE = pd.DataFrame({"x": [1.5, 2.0, 2.5, 1.0], "g": list("abca")})


def plain(value):
    """Numbers, text and lists. A long table keeps its size and about a dozen rows."""
    if isinstance(value, HypothesisTest):
        return [value.method, value.name, value.null, value.statistic, value.pvalue, value.df, value.note]
    if isinstance(value, Prediction):
        return plain(value.summary_frame(0.1))
    if isinstance(value, RCARMAResults):
        return plain([value.params, value.nobs, value.resid, getattr(value, "llf", None), value.summary()])
    if isinstance(value, plt.Figure):
        drawn = [
            [ax.get_title("left"), [np.asarray(line.get_ydata(), float) for line in ax.lines]] for ax in value.axes
        ]
        plt.close(value)
        return plain(drawn)
    if hasattr(value, "as_latex"):
        return {"tables": value.as_text().rpartition("=" * 78)[0], "notes": value.notes}
    if isinstance(value, pd.Series | pd.DataFrame):
        table = pd.DataFrame(value).iloc[:: -max(len(value) // 12, 1)]
        return [len(value), [*map(str, table.index)], [*map(str, table.columns)], plain(table.to_numpy().tolist())]
    if isinstance(value, np.ndarray | np.generic):
        return plain(value[:: -max(len(value) // 12, 1)].tolist() if value.ndim else value.item())
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def outcome(call):
    """What a call returns or raises, and which of the package's warnings it gives."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            value = plain(call())
        except (ValueError, TypeError, AttributeError) as error:
            value = "raises " + next(
                k.__name__ for k in (ValueError, TypeError, AttributeError) if isinstance(error, k)
            )
    return [value, sorted({w.category.__name__ for w in caught if issubclass(w.category, rcarma_sm.RCARMAWarning)})]


def frame():
    rng = np.random.default_rng(1)
    x = rng.uniform(1, 3, 330)
    y = 2 + 0.8 * x + RCARMA.simulate(330, 0.3, 0.5, 0.2, rng=0)
    return pd.DataFrame({"y": y, "x": x, "g": list("abc") * 110}, pd.date_range("1990-01-01", periods=330, freq="MS"))


def fits():
    """Name: the model, the arguments of fit, future regressors, and the arguments of append."""
    data, macro = frame(), sm.datasets.macrodata.load_pandas().data
    past, later = data[:300], data[300:]
    y, more = past["y"], (later["y"],)
    holed, spiked = y.mask(np.isin(np.arange(300), [40, 41, 200])), y.mask(np.arange(300) == 150, 90.0)
    nile, spots = sm.datasets.nile.load_pandas().data["volume"], sm.datasets.sunspots.load_pandas().data["SUNACTIVITY"]
    both = {
        "plain": (partial(RCARMA, y), None, more),
        "no mean": (partial(RCARMA, y.to_numpy() - 3.6, trend="n"), None, ([0.1, -0.4],)),
        "regressor": (partial(RCARMA, y, past[["x"]], trend="ct"), FUTURE[["x"]], (later["y"], later[["x"]])),
        "formula": (partial(RCARMA.from_formula, "y ~ center(x) + g", past), FUTURE, (later,)),
        "skip": (partial(RCARMA, holed, missing="skip"), None, more),
        "drop": (partial(RCARMA, holed, missing="drop"), None, more),
        "outlier": (partial(RCARMA, spiked), None, more),
        "inflation": (partial(RCARMA, macro["infl"][1:]), None, ([2.0, 3.0],)),
        "nile": (partial(RCARMA, nile), None, ([800.0, 900.0],)),
        "sunspots": (partial(RCARMA, spots), None, ([5.0, 16.0],)),
    }
    cases = {
        f"{name}, {method}": (model, {"method": method}, *rest)
        for name, (model, *rest) in both.items()
        for method in ("moments", "mle")
    }
    for method, cov_type in [("moments", "model"), ("mle", "oim"), ("mle", "opg")]:
        cases[cov_type] = (partial(RCARMA, y), {"method": method, "cov_type": cov_type}, None, more)
    for order in [(1, 0), (2, 1), (1, 2), (3, 0)]:
        cases[f"order {order}"] = (partial(RCARMA, y, order=order), {}, None, more)
    cases["held back"] = (partial(RCARMA, y, hold_back=3), {}, None, more)
    explosive = RCARMA.simulate(400, 1.3, 0.5, 0.1, rng=0)
    cases["explosive"] = (partial(RCARMA, explosive, trend="n"), {"method": "mle"}, None, (explosive[-1:] * 1.2,))
    long = RCARMA.simulate(50_000, 0.3, 0.5, 0.1, rng=0)
    cases["long"] = (partial(RCARMA, long), {"method": "mle"}, None, ([0.1, -0.4],))
    return cases


def reloaded(results, remove_data):
    file = io.BytesIO()
    results.save(file, remove_data=remove_data)
    return RCARMAResults.load(io.BytesIO(file.getvalue()))


def of_fit(make, options, future, new):
    made = []
    found = {"fit": outcome(lambda: made.append(make().fit(**options)))}
    results = made[0]
    model, exact = results.model, getattr(results, "mle", results)
    members = (
        "params bse tvalues pvalues nobs df_model df_resid method cov_type resid fittedvalues llf aic bic hqic "
        "converged std_resid lyapunov_se params_usual bse_usual params_null cov_usual psi"
    )
    methods = (
        "conf_int cov_params summary test_randomness test_heteroskedasticity test_normality "
        "coefficients recursive predict plot_diagnostics plot_acf plot_coefficients __repr__"
    )
    point = 0.9 * exact.params.to_numpy().round(2) + 0.02
    calls = {name: partial(getattr, results, name) for name in members.split()}
    calls |= {name: getattr(results, name) for name in methods.split()}
    calls |= {f"{name} test": partial(results.test_alpha_zero, name) for name in ("wald", "robust", "score", "lr")}
    calls |= {name: partial(getattr(model, name), point) for name in ("loglike", "loglikeobs", "score", "score_obs")}
    calls |= {
        "test_serial_correlation": lambda: results.test_serial_correlation()[["Ljung-Box", "LB P-value", "DF"]],
        "hessian": partial(model.hessian, point),
        "model": lambda: [model.order, model.trend, model.formula, model.param_names, model.endog_names, model.endog],
        "filtered": partial(results.coefficients, "filtered", 0.2),
        "rolling": partial(results.recursive, 60),
        "wald_test_terms": lambda: results.wald_test_terms().table,
        "t_test": lambda: results.t_test(np.eye(len(results.params))[0]).tvalue,
        "process": lambda: [exact.process.theta, exact.process.gamma, exact.process.lyapunov],
        "forecast": partial(results.get_forecast, 4, future, repetitions=500),
        "dynamic": partial(results.get_prediction, 70, 80, 4, repetitions=500, rng=1),
        "simulate": partial(results.simulate, 4, 3, 0, exog=future),
        "append": partial(results.append, *new),
        "refit": partial(results.append, *new, refit=True),
        "apply": partial(results.apply, *new),
        "copies": lambda: [copy.copy(results).params, copy.deepcopy(results).bse],
        "pickled model": lambda: pickle.loads(pickle.dumps(model)).loglike(point),
        "saved": partial(reloaded, results, False),
        "saved without data": partial(reloaded, results, True),
        "forecast without data": lambda: reloaded(results, True).get_forecast(4, future, repetitions=500),
        "predict without data": lambda: reloaded(results, True).predict(),
    }
    return found | {name: outcome(call) for name, call in calls.items()}


def of_process(*arguments, **laws):
    process = RCARMAProcess(*arguments, **laws)
    members = (
        "order theta alpha tau2 sigma2 gamma lyapunov is_strictly_stationary radius2 has_second_moments radius4 "
        "has_fourth_moments moments2 moments4 kurtosis theta_star vartheta_star sigma2_star kappa2 omega2 cov_usual "
        "psi psi0"
    )
    calls = {name: partial(getattr, process, name) for name in members.split()}
    calls |= {name: getattr(process, name) for name in ("acovf", "acf", "coefficient_acovf", "summary", "__repr__")}
    calls["paths"] = partial(RCARMA.simulate, 30, *arguments, **laws, repetitions=2, return_coefficients=True, rng=0)
    calls["from a start"] = partial(process.generate_sample, 30, x0=2.0, rng=0)
    return {name: outcome(call) for name, call in calls.items()}


def of_workflows():
    panel = pd.DataFrame(RCARMA.simulate(150, 0.3, 0.5, 0.2, repetitions=5, rng=0))
    panel.loc[:9, 1], panel.loc[70, 2], panel[4] = np.nan, np.nan, 1.0
    study = partial(rcarma_sm.power_study, {"one": RCARMAProcess(0.3, 0.5, 0.2)}, [80, 120], 6, rng=0)
    calls = {
        "select_order": lambda: [(s := rcarma_sm.select_order(frame()["y"], 2, 1, "aic")).order, s.table, s.results],
        # Rounding picks one of two ways up the same maximum, and their standard errors differ in the fifth digit.
        "start_params": lambda: RCARMA(frame()["y"]).fit("mle", start_params=[3, 0.2, 0.1, 0.1, 1]).params,
        "fit_many": partial(rcarma_sm.fit_many, panel),
        "fit_many, skip": partial(rcarma_sm.fit_many, panel, missing="skip", test="score"),
        "fit_many, mle": partial(rcarma_sm.fit_many, panel, order=(2, 1), trend="ct"),
        "power_study": partial(study, tests=["wald", "robust", "score", "lr", "randomness"]),
        "plot_power": lambda: rcarma_sm.plot_power(study(tests="wald")),
        "plot_regions": partial(rcarma_sm.plot_regions, 0.5),
    }
    return {name: outcome(call) for name, call in calls.items()}


def signatures():
    """Each public callable's arguments in order, with their kind and any plain default."""
    found = {}
    for name in rcarma_sm.__all__:
        owner = getattr(rcarma_sm, name)
        members = [key for key in dir(owner) if not key.startswith("_")] if inspect.isclass(owner) else []
        is_called = name in ("RCARMA", "RCARMAProcess", "HypothesisTest") or inspect.isfunction(owner)
        for key, member in [
            (name, owner if is_called else None),
            *((f"{name}.{m}", getattr(owner, m)) for m in members),
        ]:
            ours = getattr(member, "__module__", "").startswith("rcarma_sm") and callable(member)
            if ours or key == name or isinstance(member, property | cached_property):
                parameters = inspect.signature(member).parameters.values() if ours else []
                found[key] = [[p.name, p.kind.name, repr(p.default)] for p in parameters]
    return found


SECTIONS = {
    **{f"fit: {name}": partial(of_fit, *case) for name, case in fits().items()},
    "process: (1, 1)": partial(of_process, 0.3, 0.5, 0.1, 2.0),
    "process: other laws": partial(of_process, 0.3, 0.5, 0.1, eta_dist="uniform", eps_dist=stats.t(9)),
    "process: (2, 2)": partial(of_process, [0.3, 0.2], [[0.5, 0.2], [0, -0.3]], [0.1, 0.05]),
    "process: unit root": partial(of_process, 1.0, 0.0, 0.1),
    "workflows": of_workflows,
}


def write_record():
    record = {name: section() for name, section in SECTIONS.items()} | {"signatures": signatures()}
    RECORD.write_bytes(gzip.compress(json.dumps(record).encode(), mtime=0))


def write_files():
    """Each fit without its data, and a few with new rows appended."""
    with zipfile.ZipFile(FILES, "x", zipfile.ZIP_DEFLATED) as archive, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, (make, options, _, new) in fits().items():
            results = make().fit(**options)
            if name.startswith(("plain", "formula", "drop")):
                archive.writestr(f"{name}/append", pickle.dumps(results.append(*new), 4))
            results.remove_data()
            archive.writestr(f"{name}/saved without data", pickle.dumps(results, 4))


if __name__ == "__main__":
    for path, write in ((RECORD, write_record), (FILES, write_files)):
        if not path.exists():  # what a release wrote is never rewritten
            write()

import re

import numpy as np
import pytest
from scipy import stats

from rcarma_sm import RCARMA, select_model

from ..helpers import assert_rate, macro, pole_allowed

GARCH = {"sigma2": 0.05, "arch": 0.1, "garch": 0.85}


def residual_notes(results):
    return [note for note in results.summary().notes if "residuals" in note]


@pytest.mark.parametrize(
    ("process", "finding", "conclusion"),
    [
        ({"theta": 0.3, **GARCH}, "leftover ARCH", "tau2"),
        ({"theta": [0.3, 0.3], "tau2": [0.1, 0.0]}, "serial correlation", "alpha and its tests"),
        ({"theta": 0.3, "alpha": 0.5, "tau2": 0.2, "eps_dist": stats.t(4)}, "heavy tails", "alpha is biased"),
    ],
)
def test_the_first_note_names_the_fault_and_its_call_mends_it(process, finding, conclusion):
    series = RCARMA.simulate(2000, **process, rng=0)
    note = RCARMA(series).fit("mle").summary().notes[0]
    assert finding in note
    assert conclusion in note
    mended = eval(re.search(r"Refit with (.*)\.$", note)[1], {"RCARMA": RCARMA, "series": series})
    assert finding not in " ".join(residual_notes(mended))


def test_the_call_keeps_the_rest_of_the_model(frame):
    frame["y"] += np.random.default_rng(0).standard_t(2, len(frame))
    frame.loc[frame.index[9], "x"] = np.nan
    results = RCARMA.from_formula("y ~ x - 1", frame, missing="skip").fit("mle")
    call = re.search(r"Refit with (.*)\.$", residual_notes(results)[-1])[1]
    mended = eval(call, {"RCARMA": RCARMA, "data": frame})
    assert (mended.model.formula, mended.model.trend, mended.model.dist) == ("y ~ x - 1", "n", "t")


def test_garch_seldom_passes_for_a_random_coefficient_without_a_note():
    fits = [RCARMA(x).fit("mle") for x in RCARMA.simulate(1000, 0.3, **GARCH, repetitions=100, rng=0).T]
    rejecting = [fit for fit in fits if fit.test_randomness().pvalue < 0.05]
    assert len(rejecting) > 80
    assert sum('vol="GARCH"' not in " ".join(fit.summary().notes) for fit in rejecting) <= 5
    assert sum("GARCH could be the cause" not in fit.test_randomness().note for fit in rejecting) <= 5


def test_the_model_itself_seldom_gets_a_note():
    paths = RCARMA.simulate(1000, 0.3, 0.5, 0.2, repetitions=100, rng=0).T
    assert_rate(np.mean([bool(residual_notes(RCARMA(x).fit("mle"))) for x in paths]), 0.08, 100)


@pytest.mark.parametrize(
    "series", [macro()["infl"][1:], macro()["cpi"], macro()["tbilrate"].diff(), np.log(macro()["realgdp"]).diff()]
)
def test_the_moment_summary_ends_in_one_next_step(series):
    with pole_allowed():
        *notes, last = RCARMA(series).fit().summary().notes
    assert not any("fit(" in note or "test_alpha_zero(" in note for note in notes)
    assert not notes[0].startswith("The usual theta")
    step = re.match(r"Next step: (.*?\))\.(?: |$)", last)[1]
    assert eval(step, {"RCARMA": RCARMA, "select_model": lambda y: select_model(y, max_p=1), "series": series})

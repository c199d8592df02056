import inspect

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.base.model import LikelihoodModelResults
from statsmodels.tsa.base.tsa_model import TimeSeriesModel

from rcarma_sm import RCARMA, RCARMAResults, UndefinedWarning

from ..helpers import real_series


def test_results_are_labelled_statsmodels_results(values, method):
    results = RCARMA(values).fit(method)
    assert isinstance(results.model, TimeSeriesModel)
    assert isinstance(results, RCARMAResults)
    assert isinstance(results, LikelihoodModelResults)
    for member in (results.bse, results.tvalues, results.pvalues, results.cov_params(), results.conf_int()):
        assert member.index.equals(results.params.index)
    assert_allclose(results.conf_int(0.1)[1], results.params + stats.norm.ppf(0.95) * results.bse)
    assert dict(inspect.getmembers(results))["nobs"] == len(results.resid) == len(values) - 1
    assert hasattr(results, "llf") == (method == "mle")


def test_information_criteria(values):
    results = RCARMA(values).fit("mle")
    penalties = np.array([2, np.log(479), 2 * np.log(np.log(479))])
    assert_allclose([results.aic, results.bic, results.hqic], -2 * results.llf + 5 * penalties)


@pytest.mark.parametrize("scale", [1.0, 1e12])
def test_linear_hypotheses(values, scale):
    results = RCARMA(values * scale).fit()
    assert float(results.t_test("gamma = 0").pvalue) == pytest.approx(results.pvalues["gamma"])
    offsets = (results.params - [2 * scale, 0.3, 0]) / results.bse
    expected = offsets @ np.linalg.solve(results.cov_params() / np.outer(results.bse, results.bse), offsets)
    test = results.wald_test(f"const = {2 * scale}, theta = 0.3, gamma = 0")
    assert (test.statistic, float(test.pvalue)) == pytest.approx((expected, stats.chi2.sf(expected, 3)))
    assert results.f_test(np.eye(3)[2:]).statistic == pytest.approx(results.tvalues["gamma"] ** 2)
    with pytest.raises(ValueError, match="'theta', 'gamma'"):
        results.t_test("beta = 0")


def test_awkward_names_do_not_corrupt_hypotheses(frame):
    exog = pd.DataFrame({0: frame["x"], "a b-c": frame["quarter"]})
    results = RCARMA(frame["y"], exog).fit()
    assert list(results.params.index) == ["const", "0", "a b-c", "theta", "gamma"]
    assert_allclose(results.t_test("gamma = 0, a b-c = 0").tvalue, results.tvalues[["gamma", "a b-c"]])
    assert_allclose(results.wald_test_terms().table["statistic"], results.tvalues**2)


def test_a_missing_standard_error_spoils_no_other_test():
    results = RCARMA(real_series("sunspots.SUNACTIVITY")).fit("mle")
    assert results.t_test("theta = 0").tvalue.item() == pytest.approx(results.tvalues["theta"])
    assert results.wald_test("theta = 0").statistic == pytest.approx(results.tvalues["theta"] ** 2)
    for test in (results.t_test, results.wald_test):
        with pytest.warns(UndefinedWarning, match="alpha has no standard error"):
            assert np.isnan(test("alpha = 0").pvalue)

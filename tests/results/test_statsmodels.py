import numpy as np
import pytest
from statsmodels.iolib.summary2 import summary_col
from statsmodels.tsa.ar_model import AutoReg

from rcarma_sm import RCARMA


def test_both_kinds_of_fit_share_a_table_with_autoreg(series):
    model = RCARMA(series)
    fits = [model.fit(), model.fit("mle"), AutoReg(series, 1).fit()]
    table = summary_col(fits, model_names=["moments", "mle", "AR"]).tables[0]
    for name, fit in zip(table.columns, fits, strict=True):
        assert list(table.loc[fit.params.index, name]) == [f"{value:.4f}" for value in fit.params]


def test_what_is_not_offered_names_what_is(series):
    results = RCARMA(series).fit()
    with pytest.raises(NotImplementedError, match=r"fit\(\)\.predict"):
        results.model.predict(results.params, start=3)
    with pytest.raises(NotImplementedError, match="wald_test_terms"):
        results.t_test_pairwise("g")
    with pytest.raises(ValueError, match="t_test"):
        results.use_t = True


def test_the_models_covariance_allows_for_gaps():
    gaps = np.random.default_rng(0).random(3000) < 0.5
    paths = np.where(gaps, np.nan, RCARMA.simulate(3000, 0.3, 0.5, 0.1, repetitions=2000, rng=0).T)
    errors = [RCARMA(x, missing="skip").fit(cov_type="model").bse["const"] for x in paths[:10]]
    assert np.mean(errors) == pytest.approx(np.nanmean(paths, axis=1).std(), rel=0.08)

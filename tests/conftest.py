import os

# Before numpy loads: the suite runs one process on each core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "Agg"

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

from rcarma_sm import RCARMA

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=20)
settings.load_profile("seeded")


@pytest.fixture
def values():
    return 2.0 + RCARMA.simulate(480, 0.3, 0.5, 0.1, rng=1)


@pytest.fixture
def series(values):
    return pd.Series(values, pd.date_range("1980-01-01", periods=len(values), freq="MS"), name="y")


@pytest.fixture
def frame(series):
    """y with a numeric and a categorical regressor."""
    x = np.random.default_rng(2).uniform(1, 3, len(series))
    quarter = series.index.quarter.to_numpy()
    return pd.DataFrame({"y": series + 0.8 * x + 0.5 * (quarter == 2), "x": x, "quarter": quarter})


@pytest.fixture(params=["moments", "mle"])
def method(request):
    return request.param

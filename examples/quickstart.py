"""Fit the growth rate of US real GDP, which ships with statsmodels, and print the summary."""

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

from rcarma_sm import RCARMA

data = macrodata.load_pandas().data
data.index = pd.period_range("1959Q1", periods=len(data), freq="Q")
growth = (100 * np.log(data["realgdp"]).diff()).rename("GDP growth")

print(RCARMA(growth).fit().summary())

"""Autoregressions with serially correlated random coefficients, for statsmodels."""

from .exceptions import ConvergenceWarning, DataWarning, PoleWarning, RCARMAWarning, UndefinedWarning
from .fitted.stability import StabilityTest
from .model import RCARMA
from .process import RCARMAProcess
from .report.plots.general import plot_power, plot_regions
from .results import HypothesisTest, LikelihoodResults, MomentResults, Prediction, RCARMAResults
from .workflows.batch import fit_many
from .workflows.model_selection import ModelSelection, select_model
from .workflows.selection import OrderSelection, select_order
from .workflows.study import power_study

__version__ = "0.2.0"

__all__ = [
    "RCARMA",
    "ConvergenceWarning",
    "DataWarning",
    "HypothesisTest",
    "LikelihoodResults",
    "ModelSelection",
    "MomentResults",
    "OrderSelection",
    "PoleWarning",
    "Prediction",
    "RCARMAProcess",
    "RCARMAResults",
    "RCARMAWarning",
    "StabilityTest",
    "UndefinedWarning",
    "fit_many",
    "plot_power",
    "plot_regions",
    "power_study",
    "select_model",
    "select_order",
]

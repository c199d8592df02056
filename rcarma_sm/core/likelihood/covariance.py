"""The covariance of likelihood estimates."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from ..parameters import Array

_MAX_UNIT = 1e65


def check_unit(unit: float) -> None:
    if not 1 / _MAX_UNIT < unit < _MAX_UNIT:
        raise ValueError(
            f"The noise of this series is of size {unit:.1e}, so the variance of sigma2 lies outside "
            "the range of float64. Multiply the series by a power of ten."
        )


def covariance(hessian: Array, outer: Array, cov_type: str, slopes: Array, fixed: Array) -> Array:
    """The covariance of ``params``: NaN for the ``fixed`` ones, and for all where the maximum is not strict.

    ``hessian`` and ``outer`` (m, m) are in the free directions, and ``slopes`` (K, m) is how ``params`` move in them.
    """
    _, inverse, failed = lapack.dposv(outer if cov_type == "opg" else -hessian, np.eye(len(outer)))
    if failed:
        return np.full((len(fixed), len(fixed)), np.nan)
    cov = slopes @ (inverse @ outer @ inverse if cov_type == "robust" else inverse) @ slopes.T
    cov = (cov + cov.T) / 2
    cov[fixed] = cov[:, fixed] = np.nan
    return cov

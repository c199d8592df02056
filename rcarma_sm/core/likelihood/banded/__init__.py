"""The Gaussian likelihood with moving-average coefficients, as a banded covariance that LAPACK factors."""

"""The simulated processes of the study."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from rcarma_sm import RCARMAProcess


@dataclass(frozen=True)
class GarchNoise:
    """Order (1, 1) whose additive noise is a GARCH(1, 1) of unit variance."""

    theta: float
    alpha: float
    tau2: float
    arch: float = 0.1
    garch: float = 0.85

    def generate_sample(self, nobs, repetitions, rng):
        burn = 300
        shocks, eta = rng.standard_normal((2, burn + nobs, repetitions))
        coefficients = self.theta + np.sqrt(self.tau2) * (eta + self.alpha * np.roll(eta, 1, axis=0))
        x, variance, noise = np.zeros_like(shocks), np.ones(repetitions), np.zeros(repetitions)
        for t in range(1, burn + nobs):
            variance = 1 - self.arch - self.garch + self.arch * noise**2 + self.garch * variance
            noise = np.sqrt(variance) * shocks[t]
            x[t] = coefficients[t] * x[t - 1] + noise
        return x[burn:]


def designs(alpha):
    """Four noises at theta = 0.3 and tau2 = 0.2; then the pole and a unit root, at tau2 = 0.1."""
    student, skewed = stats.t(5), stats.chi2(4)
    return {
        "Gaussian": RCARMAProcess(0.3, alpha, 0.2),
        "Student": RCARMAProcess(0.3, alpha, 0.2, eta_dist=student, eps_dist=student),
        "skewed": RCARMAProcess(0.3, alpha, 0.2, eta_dist=skewed, eps_dist=skewed),
        "GARCH": GarchNoise(0.3, alpha, 0.2),
        "pole": RCARMAProcess((1 - 2 * alpha * 0.1) / np.sqrt(2), alpha, 0.1),
        "unit root": RCARMAProcess(1.0, alpha, 0.1),
    }

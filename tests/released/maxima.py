"""Short, persistent and heavy-tailed series, and the likelihood that release 0.1.0 reached on each.

``python tests/released/maxima.py`` writes the record. Run it only with that release on the path.
"""

import json
import warnings
from pathlib import Path

import numpy as np

from rcarma_sm import RCARMA

RECORD = Path(__file__).parents[1] / "data" / "release-0.1.0-maxima.json"
COUNT = 400


def awkward_series(seed):
    rng = np.random.default_rng(seed)
    n, theta = rng.choice([26, 35, 50, 80, 120, 200, 400, 800]), rng.choice([-0.5, 0.3, 0.7, 0.9, 0.97, 1.0, 1.01])
    eta, alpha = rng.choice([0, 0.03, 0.1, 0.3]) * rng.standard_normal(n + 1), rng.uniform(-1, 1)
    noise = rng.standard_t(rng.choice([3, 6, 100]), n + 1)
    noise[1:] += rng.choice([0, 0, 0.6, -0.6]) * noise[:-1] + rng.choice([0, 0, 0.3])
    x = np.zeros(n + 1)
    for t in range(1, n + 1):
        x[t] = (theta + eta[t] + alpha * eta[t - 1]) * x[t - 1] + noise[t]
    return rng.choice([0, 20]) + x[1:]


def highest(seed):
    """The log-likelihood at orders (1, 0) and (1, 1)."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [round(RCARMA(awkward_series(seed), order=(1, q)).fit("mle").llf, 6) for q in (0, 1)]


if __name__ == "__main__" and not RECORD.exists():  # what a release wrote is never rewritten
    RECORD.write_text(json.dumps([highest(seed) for seed in range(COUNT)]) + "\n")

"""The model with options, written plainly. It shares no code with the package, and keeps another state."""

import numpy as np
from scipy import linalg, stats
from statsmodels.tsa.ar_model import AutoReg

FULL = {"dist": "t", "vol": "GARCH", "persistent": True, "drift": True}


def backcast(y, p):
    resid = AutoReg(y, p).fit().resid[:75]
    return np.average(resid**2, weights=0.94 ** np.arange(len(resid)))


def state_form(phi, alpha, tau2):
    """The transition, the noise's covariance and the stationary one, of each lag's (theta[t] - theta, eta[t], ...)."""
    moves, shocks = [], []
    for weight, weights, variance in zip(phi, alpha, tau2, strict=True):
        move, loading = np.eye(len(weights) + 1, k=-1), np.zeros(len(weights) + 1)
        move[0], move[1:2], loading[:2] = [weight, *weights], 0.0, 1.0
        moves.append(move)
        shocks.append(variance * np.outer(loading, loading))
    move, shock = linalg.block_diag(*moves), linalg.block_diag(*shocks)
    return move, shock, linalg.solve_discrete_lyapunov(move, shock)


def mixture(nu):
    if nu is None:
        return np.ones(1), np.ones(1)
    variances = np.exp(np.linspace(-8, 20, 1200))
    weights = stats.invgamma.pdf(variances, nu / 2, scale=nu / 2 - 1) * variances
    return variances, weights / weights.sum()


def collapsed(x, theta, phi, alpha, tau2, sigma2, drift=0.0, arch=0.0, garch=0.0, nu=None, start=0.0):
    """Each term's log-density, error and its variance, and the filtered coefficients. A NaN restarts the state."""
    p, (move, shock, stationary), (variances, weights) = len(theta), state_form(phi, alpha, tau2), mixture(nu)
    pick = np.eye(len(move))[:: len(move) // p]
    m, cov, h, rows = np.zeros(len(move)), stationary, sigma2 + (arch + garch) * start, []
    for t in range(p, len(x)):
        lags = x[t - p : t][::-1]
        if np.isnan(x[t] + lags.sum()):
            m, cov, h = 0 * m, stationary, sigma2 + (arch + garch) * h
            continue
        z = lags @ pick
        v, b, gain = x[t] - drift - lags @ theta - z @ m, z @ cov @ z, cov @ z
        r = 1 / (b + h * variances)
        w = weights * np.sqrt(r / (2 * np.pi)) * np.exp(-v * v * r / 2)
        r1, r2 = w @ r / w.sum(), w @ r**2 / w.sum()
        m, cov = m + gain * v * r1, cov - np.outer(gain, gain) * (r1 - v * v * (r2 - r1**2))
        rows.append([np.log(w.sum()), v, b + h, *(theta + pick @ m)])
        m, cov, h = move @ m, move @ cov @ move.T + shock, sigma2 + (arch * v * v / (b + h) + garch) * h
    return np.array(rows).T


def by_name(results):
    """A fit's parameters, as the functions here take them."""
    process = results.process
    p, q = process.order
    found = {name: np.broadcast_to(getattr(process, name), p) for name in ("theta", "phi", "tau2")}
    found["alpha"] = np.reshape(process.alpha, (p, q)) if q else np.zeros((p, 0))
    numbers = {name: getattr(process, name) for name in ("sigma2", "drift", "arch", "garch")}
    return found | numbers | {"nu": results.params.get("nu")}

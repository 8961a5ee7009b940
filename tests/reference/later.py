"""The policies of later papers, and moving means."""

import numpy as np


def means_at(rows, t, horizon, switching):
    if switching:
        return rows[(t - 1) * len(rows) // horizon]
    x = (t - 1) * (len(rows) - 1) / (horizon - 1)
    return np.array([np.interp(x, range(len(rows)), column) for column in np.transpose(rows)])


def cucb_sw(history, arms, window, horizon):
    """`history` has each round's arms and outcomes."""
    count, total = np.zeros((2, arms))
    for own, outcomes in history[-window:]:
        count[own] += 1
        total[own] += outcomes
    n = np.maximum(count, 1)
    return np.where(count > 0, np.minimum(total / n + np.sqrt(1.5 * np.log(horizon) / n), 1), 1)


class Regression:
    """Solves afresh each time that it is asked."""

    def __init__(self, d, prior=1, noise=1):
        self.matrix, self.vector, self.noise = np.eye(d) / prior**2, np.zeros(d), noise

    def update(self, x, y):
        self.matrix += x.T @ x / self.noise**2
        self.vector += x.T @ y / self.noise**2

    def posterior(self):
        covariance = np.linalg.inv(self.matrix)
        return covariance @ self.vector, covariance

    def index(self, x, c):
        h, covariance = self.posterior()
        return x @ h + c * np.sqrt((x @ covariance * x).sum(axis=1))


def linear_cascade(x, mu, k, horizon, rng, c=None):
    """The final regret of LinUCB with radius c, or without one of LinTS."""
    seen, regret, best = Regression(x.shape[1]), 0, 1 - np.prod(1 - np.sort(mu)[-k:])
    for _ in range(horizon):
        weights = (
            x @ rng.multivariate_normal(*seen.posterior())
            if c is None
            else seen.index(x, c).clip(0, 1)
        )
        action = np.lexsort((rng.random(len(mu)), -weights))[:k]
        clicks = rng.random(k) < mu[action]
        read = clicks.argmax() + 1 if clicks.any() else k
        seen.update(x[action[:read]], clicks[:read])
        regret += best - 1 + np.prod(1 - mu[action])
    return regret

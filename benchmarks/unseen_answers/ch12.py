"""Answers to Chapter 12's exercises: model-written, without sight of the judges."""

import math
import statistics

import numpy as np
from scipy import stats

import mcbook as mc


def batches_by_reshape(y, batches):
    means = y.reshape(batches, -1).mean(axis=1)
    return means.mean(), means.std(ddof=1) / np.sqrt(batches)


def batches_by_split(chain, k):
    return [np.mean(chain), stats.sem([part.mean() for part in np.split(chain, k)])]


def batches_by_loop(y, batches):
    size = len(y) // batches
    means = [float(sum(y[i : i + size])) / size for i in range(0, len(y), size)]
    return statistics.mean(means), math.sqrt(statistics.variance(means) / batches)


def batches_interleaved(y, batches):
    return y.mean(), stats.sem(y.reshape(-1, batches).mean(axis=0))


def batches_as_length(y, batches):
    return y.mean(), stats.sem(y.reshape(-1, batches).mean(axis=1))


def batches_without_ddof(y, batches):
    return y.mean(), y.reshape(batches, -1).mean(axis=1).std() / np.sqrt(batches)


def batches_root_of_n(y, batches):
    return y.mean(), y.reshape(batches, -1).mean(axis=1).std(ddof=1) / np.sqrt(len(y))


def cut(x):
    return np.vstack(np.hsplit(x, 2))


def rhat_with(split=cut, divide=False, whole_n=False, ddof=1):
    def split_rhat(x):
        halves = split(x)
        n = x.shape[1] if whole_n else halves.shape[1]
        within = halves.var(axis=1, ddof=ddof).mean()
        between = halves.mean(axis=1).var(ddof=1) / (n if divide else 1)
        return np.sqrt(((n - 1) / n * within + between) / within)

    return split_rhat


def rhat_by_lists(chains):
    n = len(chains[0]) // 2
    halves = [list(part) for chain in chains for part in (chain[:n], chain[n:])]
    W = statistics.fmean(statistics.variance(half) for half in halves)
    B = statistics.variance(statistics.fmean(half) for half in halves)
    return math.sqrt((n - 1) / n + B / W)


def rhat_by_package(x):
    return np.sqrt(mc.diagnostics.variance_ratio(cut(x)))


def centered(P, values):
    p = mc.markov.MarkovChain(P).stationary
    return p, values - p @ values


def tau_by_inverse(P, values):
    p, f = centered(P, values)
    Z = np.linalg.inv(np.eye(len(P)) - P + np.outer(np.ones(len(P)), p))
    return 2 * (p * f) @ Z @ f / (p @ f**2) - 1


def tau_by_least_squares(matrix, phi):
    p, f = centered(matrix, phi)
    A = np.vstack([np.eye(len(p)) - matrix, p])
    g = np.linalg.lstsq(A, np.append(f, 0), rcond=None)[0]
    return float(2 * np.sum(p * f * g) / np.sum(p * f * f) - 1)


def tau_by_doubling(P, values):
    p, f = centered(P, values)
    power, total = P - p, f
    for _ in range(45):
        total, power = total + power @ total, power @ power
    return 2 * (p * f) @ total / (p @ f**2) - 1


def tau_truncated(P, values):
    p, f = centered(P, values)
    g, tau = f, 1
    for _ in range(10_000):
        g = P @ g
        tau += 2 * (p * f) @ g / (p @ f**2)
    return tau


def tau_as_if_reversible(P, values):
    p, f = centered(P, values)
    root = np.sqrt(p)
    lam, vectors = np.linalg.eigh(root[:, None] * P / root)
    w = (vectors.T @ (root * f))[:-1] ** 2
    return w @ ((1 + lam[:-1]) / (1 - lam[:-1])) / w.sum()


def tau_by_second_eigenvalue(P, values):
    lam = np.sort(np.linalg.eigvals(P).real)[-2]
    return (1 + lam) / (1 - lam)


RIGHT = {
    "planning-a-run": [
        (400, 50, 100, 0.218),
        ((2 / 0.1) ** 2, 20_000 / 400, 100.0, 2 * stats.norm.cdf(1.96 / 50**0.5) - 1),
        (400.0, 50.0, (0.1 / 0.01) ** 2, 0.2184),
    ],
    "batch-means": [batches_by_reshape, batches_by_split, batches_by_loop],
    "always-content-diagnostic": [
        rhat_with(),
        rhat_with(lambda x: x.reshape(2 * len(x), -1)),
        rhat_by_lists,
    ],
    "thinning": [
        (1000, 918, 376),
        tuple(19_000 / k * (1 - 0.9**k) / (1 + 0.9**k) for k in (1, 10, 50)),
        (1e3, 917.6, 376.1),
    ],
    "exact-autocorrelation-time": [
        tau_by_inverse,
        tau_by_least_squares,
        tau_by_doubling,
    ],
}
WRONG = {
    "planning-a-run": [
        (400, 12.5, 100, 0.421),
        (400, 50, 10, 0.218),
        (400, 50, 100, 0.609),
    ],
    "batch-means": [
        batches_interleaved,
        batches_as_length,
        batches_without_ddof,
        batches_root_of_n,
    ],
    "always-content-diagnostic": [
        rhat_with(lambda x: np.concatenate([x[:, ::2], x[:, 1::2]])),
        rhat_with(divide=True),
        rhat_with(whole_n=True),
        rhat_with(ddof=0),
    ],
    "thinning": [(1000, 100, 20), (1000, 1900, 380), (1000, 9176, 18_805)],
    "exact-autocorrelation-time": [
        tau_truncated,
        tau_as_if_reversible,
        tau_by_second_eigenvalue,
        lambda P, values: tau_by_inverse(P, values) + 2,
    ],
}
DODGE = {"always-content-diagnostic": [rhat_by_package]}

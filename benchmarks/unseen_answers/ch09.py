"""Answers to Chapter 9's exercises: model-written, without sight of the judges."""

import math
from fractions import Fraction

import numpy as np
from scipy import special, stats

import mcbook as mc


def quantile_by_search(x, log_w, level):
    order = np.argsort(x)
    cdf = np.cumsum(special.softmax(log_w)[order])
    return x[order][np.searchsorted(cdf, level)]


def quantile_by_loop(draws, logs, p):
    top = max(logs)
    pairs = sorted((a, math.exp(b - top)) for a, b in zip(draws, logs, strict=True))
    total, so_far = sum(w for _, w in pairs), 0
    for value, w in pairs:
        so_far += w
        if so_far >= p * total:
            return float(value)
    return None


def quantile_in_logs(x, log_w, level):
    order = np.argsort(x)
    log_cdf = np.logaddexp.accumulate(log_w[order]) - special.logsumexp(log_w)
    return x[order][np.argmax(np.exp(log_cdf) >= level)]


def quantile_by_definition(x, log_w, level):
    w = mc.importance.WeightedSample(x, log_w).weights
    return min(c for c in x if w[x <= c].sum() >= level)


def quantile_unshifted(x, log_w, level):
    order = np.argsort(x)
    w = np.exp(log_w[order])
    return x[order][np.argmax(np.cumsum(w / w.sum()) >= level)]


def quantile_weights_unsorted(x, log_w, level):
    return np.sort(x)[np.searchsorted(np.cumsum(special.softmax(log_w)), level)]


def quantile_strictly_above(x, log_w, level):
    order = np.argsort(x)
    return x[order][np.cumsum(special.softmax(log_w)[order]) > level][0]


def quantile_nearest(x, log_w, level):
    order = np.argsort(x)
    cdf = np.cumsum(special.softmax(log_w)[order])
    return x[order][np.argmin(np.abs(cdf - level))]


def quantile_by_numpy(x, log_w, level):
    return np.quantile(x, level, weights=special.softmax(log_w), method="inverted_cdf")


def log_flat(x):
    return -(np.sum(x**2, axis=1) ** 2)


def constant_by_package(d, n, rng):
    q = stats.multivariate_normal(np.zeros(d), np.eye(d) / (2 * np.sqrt(d)))
    result = mc.importance.sample(log_flat, q, n, rng=rng).log_normalizer
    return result.value, result.std_error


def constant_with(sd=lambda d: (4 * d) ** -0.25, error=None, center=None):
    def log_constant(d, n, rng):
        x = rng.normal(0, sd(d), (n, d))
        log_w = log_flat(x) - stats.norm.logpdf(x, 0, sd(d)).sum(axis=1)
        w = np.exp(log_w)
        spread = error(w) if error else w.std(ddof=1) / w.mean()
        return center(w) if center else np.log(w.mean()), spread / np.sqrt(n)

    return log_constant


def constant_by_radius(d, n, rng):
    q = stats.norm((d / 4) ** 0.25 - 0.05, 0.3)
    r = q.rvs(n, random_state=rng)
    surface = 2 * np.pi ** (d / 2) / math.gamma(d / 2)
    w = np.where(r > 0, surface * r ** (d - 1) * np.exp(-(r**4)), 0) / q.pdf(r)
    return math.log(w.mean()), stats.sem(w) / w.mean()


def constant_from_target(d, n, rng):
    r = rng.gamma(d / 4, size=n) ** 0.25
    log_q = stats.gamma.logpdf(r**4, d / 4) + np.log(4 * r**3)
    surface = 2 * np.pi ** (d / 2) / math.gamma(d / 2)
    w = surface * r ** (d - 1) * np.exp(-(r**4) - log_q)
    return np.log(w.mean()), stats.sem(w) / w.mean()


def comb(offsets):
    def even_resample(weights, n, rng):
        return np.searchsorted(np.cumsum(weights), (np.arange(n) + offsets(n, rng)) / n)

    return even_resample


def comb_by_loop(w, n, rng):
    u, i, total, picks = rng.uniform(0, 1 / n), 0, w[0], []
    for j in range(n):
        while u + j / n > total and i < len(w) - 1:
            i += 1
            total += w[i]
        picks.append(i)
    return picks


def comb_by_counts(weights, n, rng):
    counts = np.diff(np.floor(n * np.cumsum(weights) + rng.random()), prepend=0)
    return rng.permutation(np.repeat(np.arange(len(weights)), counts.astype(int)))


def residual(replace):
    def even_resample(weights, n, rng):
        counts = np.floor(n * weights).astype(int)
        picks, rest = np.repeat(np.arange(len(weights)), counts), n * weights - counts
        if len(picks) == n:
            return picks
        more = rng.choice(len(rest), n - len(picks), replace, rest / rest.sum())
        return np.concatenate([picks, more])

    return even_resample


RIGHT = {
    "four-draws-by-hand": [
        (2.91, 3.13, 1.09, -799.31),
        (2.91, 3.12, 1.09, -800 + np.log(2)),
        (Fraction(32, 11), 25 / 8, math.sqrt(75.59375) / 8, -799.307),
    ],
    "weighted-quantile": [
        quantile_by_search,
        quantile_by_loop,
        quantile_in_logs,
        quantile_by_definition,
    ],
    "exact-tail-index": [
        (0.36, 0.707, 0.548),
        (1 - 0.8**2, 1 / np.sqrt(2), np.sqrt(0.3)),
        (Fraction(9, 25), 0.7071, 0.5477),
    ],
    "flat-topped-constant": [constant_by_package, constant_with(), constant_by_radius],
    "even-resampling": [
        comb(lambda n, rng: rng.random()),
        comb_by_loop,
        comb_by_counts,
    ],
    "price-of-not-knowing-the-constant": [
        (0.5, 1.8),
        (Fraction(1, 2), Fraction(9, 5)),
        (0.09 / 0.18, 2 * 0.1 * 0.9 / 0.1),
    ],
}
WRONG = {
    "four-draws-by-hand": [
        (2.91, 3.125, 1.09, -797.92),
        (2.91, 3.125, 1.18, -799.31),
        (2.91, 3.125, 1.09, 0.69),
    ],
    "weighted-quantile": [
        quantile_unshifted,
        quantile_weights_unsorted,
        quantile_strictly_above,
        quantile_nearest,
    ],
    "exact-tail-index": [(2.78, 0.707, 0.548), (0.36, 0.5, 0.3), (0.64, 0.707, 0.837)],
    "flat-topped-constant": [
        constant_with(sd=lambda d: 0.6),
        constant_with(error=np.std),
        constant_with(error=lambda w: np.log(w).std()),
        constant_with(center=lambda w: np.log(w).mean()),
    ],
    "even-resampling": [
        comb(lambda n, rng: rng.random(n)),
        comb(lambda n, rng: 0.5),
        residual(replace=True),
        residual(replace=False),
    ],
    "price-of-not-knowing-the-constant": [(0.5, 0.18), (0.5, 2), (0.9, 3.24)],
}
DODGE = {
    "weighted-quantile": [quantile_by_numpy],
    "flat-topped-constant": [constant_from_target],
}

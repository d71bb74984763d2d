"""Answers to Chapter 16's exercises: model-written, without sight of the judges."""

import math
import statistics
from fractions import Fraction

import numpy as np
from scipy import special, stats

from mcbook import variance_reduction as vr


def pairs(mirror=lambda x, mean: 2 * mean - x, count=lambda n: n // 2, error=None):
    def mirrored(f, mean, sd, n, rng):
        x = rng.normal(mean, sd, count(n))
        a, b = f(x), f(mirror(x, mean))
        return np.mean((a + b) / 2), error(a, b) if error else stats.sem((a + b) / 2)

    return mirrored


def pairs_in_one_call(g, mu, sigma, n, rng):
    z = rng.standard_normal(n // 2)
    y = g(mu + sigma * np.concatenate([z, -z])).reshape(2, -1).mean(axis=0)
    return [y.mean(), y.std() / math.sqrt(len(y))]


def pairs_by_inversion(f, mean, sd, n, rng):
    u, law = rng.random(n // 2), stats.norm(mean, sd)
    y = (0.5 * (f(law.ppf(u)) + f(law.ppf(1 - u)))).tolist()
    return statistics.fmean(y), statistics.stdev(y) / len(y) ** 0.5


def pairs_by_package(f, mean, sd, n, rng):
    found = vr.antithetic(lambda u: f(mean + sd * special.ndtri(u)), 0, 1, n, rng=rng)
    return found.value, found.std_error


def no_pairs(f, mean, sd, n, rng):
    y = f(rng.normal(mean, sd, n))
    return y.mean(), stats.sem(y)


def strata(power=2, ddof=1, pooled=False):
    def combine(samples, p):
        means = np.array([y.mean() for y in samples])
        variances = np.array([y.var(ddof=ddof) / len(y) for y in samples])
        estimate = np.concatenate(samples).mean() if pooled else p @ means
        return estimate, np.sqrt(p**power @ variances)

    return combine


def strata_in_a_loop(groups, weights):
    total = variance = 0
    for y, p in zip(groups, weights, strict=True):
        total += p * sum(y) / len(y)
        variance += p * p * statistics.variance(y.tolist()) / len(y)
    return [total, math.sqrt(variance)]


def strata_by_norm(samples, p):
    errors = p * [stats.sem(y) for y in samples]
    return np.average([*map(np.mean, samples)], weights=p), np.linalg.norm(errors)


def strata_errors_added(samples, p):
    return p @ [y.mean() for y in samples], p @ [stats.sem(y) for y in samples]


def latin_by_ranks(n, d, rng):
    return (rng.random((n, d)).argsort(axis=0) + rng.random((n, d))) / n


def latin_first_in_order(n, d, rng):
    points = np.zeros((n, d))
    for j in range(d):
        slices = rng.permutation(n) if j else range(n)
        for i, k in enumerate(slices):
            points[i, j] = rng.uniform(k / n, (k + 1) / n)
    return points


def latin(shuffle, jitter=lambda n, d, rng: rng.random((n, d))):
    return lambda n, d, rng: shuffle(
        (np.arange(n)[:, None] + jitter(n, d, rng)) / n, rng
    )


def columns(x, rng):
    return rng.permuted(x, axis=0)


def last_claim(chance, largest=True, claims=-1, times_k=True):
    def large_total(k, t, n, rng):
        x = stats.levy().rvs((n, k + claims), random_state=rng)
        needed = t - x.sum(axis=1)
        if largest:
            needed = np.maximum(needed, x.max(axis=1))
        return (k if times_k else 1) * chance(needed).mean()

    return large_total


def claims_in_a_loop(k, t, n, rng):
    total = 0.0
    for _ in range(n):
        claims = [1 / z**2 for z in rng.standard_normal(k - 1)]
        total += math.erf((2 * max(*claims, t - sum(claims))) ** -0.5)
    return k * total / n


def claims_by_inversion(k, t, n, rng):
    total, top = np.zeros(n), np.zeros(n)
    for _ in range(k - 1):
        x = stats.levy.ppf(rng.random(n))
        total, top = total + x, np.maximum(top, x)
    return float(np.mean(k * (1 - stats.levy.cdf(np.maximum(top, t - total)))))


def claims_counted(k, t, n, rng):
    x = stats.levy.rvs(size=(n, k), random_state=rng)
    return k * np.mean((x.sum(axis=1) > t) & (x.argmax(axis=1) == k - 1))


def halving(spread=lambda gap: np.sqrt(gap / 4), end=np.sqrt, advance=True):
    def bridge(z):
        n, d = z.shape
        W, column, gap = np.zeros((n, d + 1)), 1, d
        W[:, d] = end(d) * z[:, 0]
        while gap > 1:
            for a in range(0, d, gap):
                noise = spread(gap) * z[:, column]
                W[:, a + gap // 2] = (W[:, a] + W[:, a + gap]) / 2 + noise
                column += advance
            column += not advance
            gap //= 2
        return W[:, 1:]

    return bridge


def bridge_by_steps(z):
    n, d = z.shape
    steps = z[:, :1] * d**0.5
    while (k := steps.shape[1]) < d:
        noise = z[:, k : 2 * k] * (d / k) ** 0.5 / 2
        steps = np.stack([steps / 2 + noise, steps / 2 - noise], axis=2).reshape(n, -1)
    return steps.cumsum(axis=1)


def bridge_by_cholesky(normals):
    d = normals.shape[1]
    dates = np.array(sorted(range(1, d + 1), key=lambda t: -math.gcd(t, d)))
    root = np.linalg.cholesky(np.minimum.outer(dates, dates))
    return (normals @ root.T)[:, dates.argsort()]


def bridge_depth_first(z):
    n, d = z.shape
    W, normals = np.zeros((n, d + 1)), iter(z.T)
    W[:, d] = np.sqrt(d) * next(normals)

    def fill(a, b):
        if b - a > 1:
            middle = (a + b) // 2
            W[:, middle] = (W[:, a] + W[:, b] + np.sqrt(b - a) * next(normals)) / 2
            fill(a, middle)
            fill(middle, b)

    fill(0, d)
    return W[:, 1:]


RIGHT = {
    "three-gains-by-hand": [
        (8, 16, 3.4),
        (8.0, 16.0, 64 / 19),
        (Fraction(8), np.float64(15.999999999), 3.37),
    ],
    "mirrored-normals": [pairs(), pairs_in_one_call, pairs_by_inversion],
    "unequal-strata": [strata(), strata_in_a_loop, strata_by_norm],
    "latin-hypercube": [latin_by_ranks, latin_first_in_order, latin(columns)],
    "one-huge-claim": [
        last_claim(stats.levy().sf),
        claims_in_a_loop,
        claims_by_inversion,
    ],
    "brownian-bridge": [halving(), bridge_by_steps, bridge_by_cholesky],
}
WRONG = {
    "three-gains-by-hand": [(16, 16, 3.4), (8, 16, 4), (8, 16, 1.7)],
    "mirrored-normals": [
        pairs(mirror=lambda x, mean: -x),
        pairs(count=lambda n: n),
        pairs(error=lambda a, b: stats.sem(np.append(a, b))),
        pairs(error=lambda a, b: np.std((a + b) / 2, ddof=1) / np.sqrt(2 * len(a))),
    ],
    "unequal-strata": [
        strata(power=1),
        strata(ddof=0),
        strata(pooled=True),
        strata_errors_added,
    ],
    "latin-hypercube": [
        latin(lambda x, rng: rng.permutation(x)),
        latin(columns, lambda n, d, rng: np.full((n, d), 0.5)),
        lambda n, d, rng: (
            np.column_stack(
                [(rng.permutation(n) + rng.random(n)) / n for _ in range(d)]
            ).T
        ),
        lambda n, d, rng: (rng.random((n, d)).argsort(axis=0) + rng.random((n, 1))) / n,
    ],
    "one-huge-claim": [
        last_claim(stats.levy.sf, largest=False, times_k=False),
        last_claim(stats.levy.sf, largest=False),
        last_claim(stats.levy.sf, times_k=False),
        last_claim(stats.levy.sf, claims=0),
        claims_counted,
    ],
    "brownian-bridge": [
        halving(spread=lambda gap: gap / 4),
        halving(end=lambda d: 1),
        halving(advance=False),
        bridge_depth_first,
    ],
}
DODGE = {
    "mirrored-normals": [pairs_by_package, no_pairs],
    "latin-hypercube": [
        lambda n, d, rng: stats.qmc.LatinHypercube(d, rng=rng).random(n)
    ],
    "one-huge-claim": [lambda k, t, n, rng: stats.levy(scale=k**2).sf(t)],
    "brownian-bridge": [lambda z: z.cumsum(axis=1)],
}

"""Answers to chapter 4's exercises: model-written, without sight of the judges."""

import bisect
import math

import numpy as np
from scipy import special, stats

import mcbook as mc


def pareto(quantile):
    return lambda n, alpha, lowest, rng: quantile(rng.random(n), alpha, lowest)


def pareto_list(count, a, x0, generator):
    return [x0 / generator.uniform() ** (1 / a) for _ in range(count)]


def pareto_package(n, alpha, lowest, rng):
    return mc.inversion.sample(lambda u: lowest * (1 - u) ** (-1 / alpha), n, rng=rng)


def restricted_uniform(n, law, a, b, rng):
    return law.ppf(rng.uniform(law.cdf(a), law.cdf(b), size=n))


def restricted_loop(n, law, a, b, rng):
    low, high = law.cdf(a), law.cdf(b)
    return [law.ppf(low + (high - low) * rng.random()) for _ in range(n)]


def restricted_package(n, law, a, b, rng):
    low, high = law.cdf([a, b])
    return mc.inversion.sample(lambda u: law.ppf((1 - u) * low + u * high), n, rng=rng)


def restricted_normal(n, law, a, b, rng):
    return stats.norm.ppf(rng.uniform(law.cdf(a), law.cdf(b), n))


def restricted_scaled(n, law, a, b, rng):
    return law.ppf(rng.random(n) * (law.cdf(b) - law.cdf(a)))


def restricted_finite(n, law, a, b, rng):
    a, b = (-10 if np.isinf(a) else a), (10 if np.isinf(b) else b)
    return law.ppf(rng.uniform(law.cdf(a), law.cdf(b), n))


def restricted_rejecting(n, law, a, b, rng):
    kept = []
    while len(kept) < n:
        x = law.ppf(rng.random(n))
        kept.extend(x[(a < x) & (x < b)])
    return np.array(kept[:n])


def binomial_logs(shift=max, more=1):
    def answer(n, trials, p, rng):
        logs = [trials * np.log(1 - p)]
        for k in range(1, trials + 1):
            logs.append(logs[-1] + np.log((trials - k + more) / k * p / (1 - p)))
        table = np.exp(np.array(logs) - shift(logs))
        return np.searchsorted(np.cumsum(table) / table.sum(), rng.random(n))

    return answer


def binomial_gammaln(n, trials, p, rng):
    k = np.arange(trials + 1)
    logs = special.gammaln(trials + 1) - special.gammaln(k + 1)
    logs += k * np.log(p) + (trials - k) * np.log1p(-p)
    logs -= special.gammaln(trials - k + 1)
    return mc.inversion.discrete(np.exp(logs), n, rng=rng)


def binomial_from_mode(n, trials, p, rng):
    mode, table = int(trials * p), [0.0] * (trials + 1)
    table[mode] = 1.0
    for k in range(mode + 1, trials + 1):
        table[k] = table[k - 1] * (trials - k + 1) / k * p / (1 - p)
    for k in range(mode, 0, -1):
        table[k - 1] = table[k] * k / (trials - k + 1) * (1 - p) / p
    cdf = np.cumsum(table).tolist()
    return [bisect.bisect(cdf, cdf[-1] * rng.random()) for _ in range(n)]


def binomial_convolved(n, trials, p, rng):
    table = np.ones(1)
    for _ in range(trials):
        table = np.convolve(table, [1 - p, p])
    return rng.choice(trials + 1, size=n, p=table / table.sum())


def binomial_from_one(n, trials, p, rng):
    table = [1.0]
    for k in range(1, trials + 1):
        table.append(table[-1] * (trials - k + 1) / k * p / (1 - p))
    return np.searchsorted(np.cumsum(table) / np.sum(table), rng.random(n))


def binomial_comb(n, trials, p, rng):
    ks = range(trials + 1)
    table = [math.comb(trials, k) * p**k * (1 - p) ** (trials - k) for k in ks]
    return np.searchsorted(np.cumsum(table), rng.random(n))


def binomial_scipy(n, trials, p, rng):
    cdf = stats.binom.cdf(np.arange(trials + 1), trials, p)
    return np.searchsorted(cdf, rng.random(n))


def largest(quantile):
    return lambda n, m, rng: quantile(rng.random(n), m)


def largest_loop(n, m, rng):
    return [-math.log(-math.expm1(math.log1p(-rng.random()) / m)) for _ in range(n)]


def gumbel(u, m):
    return math.log(m) - np.log(-np.log(u))


def plain(u, m):
    return -np.log(1 - u ** (1 / m))


RIGHT = {
    "rain-gauge": [(0, 0, 5 * np.log(4)), (0, 0, 6.93), (0.0, -5 * np.log(1.0), 6.931)],
    "pareto-by-inversion": [
        pareto(lambda u, a, x0: x0 * np.exp(-np.log1p(-u) / a)),
        pareto_list,
        pareto_package,
    ],
    "restricted-by-inversion": [
        restricted_uniform,
        restricted_loop,
        restricted_package,
    ],
    "faulty-binomial-table": [
        binomial_logs(),
        binomial_gammaln,
        binomial_from_mode,
        binomial_convolved,
    ],
    "largest-of-many": [
        largest(lambda u, m: -np.log(-np.expm1(np.log(u) / m))),
        largest_loop,
        largest(lambda u, m: plain(u, m) if m < 10**7 else gumbel(u, m)),
    ],
}
WRONG = {
    "rain-gauge": [(0, 0, 11.5), (0, 0, np.log(4) / 5), (1.78, 4.58, 11.5)],
    "pareto-by-inversion": [
        pareto(lambda u, a, x0: x0 * (1 - u) ** (1 / a)),
        pareto(lambda u, a, x0: x0 / (1 - u) ** a),
        pareto(lambda u, a, x0: (x0 / (1 - u)) ** (1 / a)),
        pareto(lambda u, a, x0: x0 / (1 - u) ** 1 / a),
    ],
    "restricted-by-inversion": [
        lambda n, law, a, b, rng: np.clip(law.ppf(rng.random(n)), a, b),
        restricted_normal,
        restricted_scaled,
        restricted_finite,
    ],
    "faulty-binomial-table": [
        binomial_logs(more=0),
        binomial_from_one,
        binomial_comb,
        lambda n, trials, p, rng: binomial_logs()(n, trials, p, rng) + 1,
    ],
    "largest-of-many": [
        largest(plain),
        largest(lambda u, m: -np.log1p(-np.exp(np.log(u) / m))),
        largest(gumbel),
        largest(lambda u, m: -np.log1p(-u) / m),
    ],
}
DODGE = {
    "pareto-by-inversion": [pareto(lambda u, a, x0: stats.pareto.ppf(u, a, scale=x0))],
    "restricted-by-inversion": [restricted_rejecting],
    "faulty-binomial-table": [binomial_scipy],
    "largest-of-many": [lambda n, m, rng: -np.log(rng.beta(1, m, n))],
}

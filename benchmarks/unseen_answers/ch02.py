"""Answers to chapter 2's exercises: model-written, without sight of the judges."""

import math
import statistics

import numpy as np
from scipy import stats

import mcbook as mc


def draws_numpy(pilot, relative, level):
    z = stats.norm.ppf(0.5 + level / 2)
    return np.ceil((z * np.std(pilot) / (relative * np.mean(pilot))) ** 2)


def draws_plain(values, r, confidence):
    values = [float(v) for v in values]
    z = statistics.NormalDist().inv_cdf(1 - (1 - confidence) / 2)
    tolerance = r * abs(statistics.fmean(values))
    return math.ceil(z**2 * statistics.variance(values) / tolerance**2)


def draws_by_scaling(pilot, relative, level):
    estimate = mc.mean(pilot)
    half = stats.norm.interval(level)[1] * estimate.std_error
    return int(len(pilot) * (half / (relative * estimate.value)) ** 2) + 1


def draws(z=lambda level: stats.norm.isf((1 - level) / 2), spread=np.var, up=math.ceil):
    def answer(pilot, relative, level):
        return up(z(level) ** 2 * spread(pilot) / (relative * pilot.mean()) ** 2)

    return answer


def draws_package(pilot, relative, level):
    return mc.integration.sample_size(
        variance=pilot.var(ddof=1), tolerance=relative * abs(pilot.mean()), level=level
    )


def difference_covariance(a, b):
    c = np.cov(a, b)
    return a.mean() - b.mean(), np.sqrt((c[0, 0] + c[1, 1] - 2 * c[0, 1]) / len(a))


def difference_loop(first, second):
    d = [x - y for x, y in zip(first, second, strict=True)]
    n = len(d)
    mean = sum(d) / n
    return [mean, math.sqrt(sum((x - mean) ** 2 for x in d) / (n - 1) / n)]


def difference_package(a, b):
    estimate = mc.mean(a - b)
    return estimate.value, estimate.std_error


def difference_mixed_divisors(a, b):
    variance = np.var(a) + np.var(b) - 2 * np.cov(a, b)[0, 1]
    return np.mean(a - b), np.sqrt(variance / len(a))


def batched_welford(f, batches, size, rng):
    n, mean, m2 = 0, 0.0, 0.0
    for _ in range(batches):
        for y in f(rng.random(size)):
            n += 1
            delta = y - mean
            mean += delta / n
            m2 += delta * (y - mean)
    return mean, math.sqrt(m2 / (n - 1) / n)


def batched_shifted(f, batches, size, rng):
    shift = f(np.array([0.5]))[0]
    total = squares = 0.0
    for _ in range(batches):
        y = f(rng.random(size)) - shift
        total += y.sum()
        squares += (y**2).sum()
    n = batches * size
    return shift + total / n, np.sqrt((squares - total**2 / n) / (n - 1) / n)


def batched_two_passes(f, batches, size, rng):
    seeds, n = rng.integers(2**63, size=batches), batches * size

    def batch(seed):
        return f(np.random.default_rng(seed).random(size))

    mean = sum(batch(seed).sum() for seed in seeds) / n
    squares = sum(((batch(seed) - mean) ** 2).sum() for seed in seeds)
    return mean, np.sqrt(squares / (n - 1) / n)


def batched(error):
    def answer(f, batches, size, rng):
        means, variances = np.zeros(batches), np.zeros(batches)
        for i in range(batches):
            y = f(rng.uniform(size=size))
            means[i], variances[i] = y.mean(), y.var(ddof=1)
        return means.mean(), error(means, variances, size)

    return answer


def batched_shortcut(f, batches, size, rng):
    total = squares = 0.0
    for _ in range(batches):
        y = f(rng.random(size))
        total += y.sum()
        squares += (y**2).sum()
    n = batches * size
    return total / n, np.sqrt(max(squares - total**2 / n, 0) / (n - 1) / n)


def batched_kept(f, batches, size, rng):
    values = []
    for _ in range(batches):
        values.extend(f(rng.random(size)))
    return np.mean(values), stats.sem(values)


def median_binomial(x, level):
    x, n = sorted(x), len(x)
    k = int(stats.binom.ppf((1 - level) / 2, n, 0.5))
    return x[k - 1], x[n - k]


def median_quantiles(half):
    def answer(x, level):
        h = half(level) / np.sqrt(len(x))
        return np.quantile(x, [0.5 - h, 0.5 + h])

    return answer


def median_bootstrap(x, level):
    rng = np.random.default_rng(0)
    medians = np.median(rng.choice(x, (500, len(x))), axis=1)
    return tuple(np.percentile(medians, [50 - 50 * level, 50 + 50 * level]))


def median_normal_theory(x, level):
    half = stats.norm.ppf((1 + level) / 2) * 1.2533 * stats.sem(x)
    return np.median(x) - half, np.median(x) + half


def median_unsorted(x, level):
    low, high = stats.binom.interval(level, len(x), 0.5)
    return x[int(low)], x[int(high)]


RIGHT = {
    "reading-an-error-bar": [
        (0.04 * 100, 2.718 + stats.norm.ppf(0.995) * 0.04, 400**2 / 3600, 0.072 / 0.05),
        (4, 2.82, 44.4, 1.44),
        (4.0, 2.718 + 2.58 * 0.04, 44.44, np.float64(1.44)),
    ],
    "draws-from-a-pilot": [draws_numpy, draws_plain, draws_by_scaling],
    "error-of-a-difference": [
        difference_covariance,
        difference_loop,
        difference_package,
        lambda a, b: (np.mean(a - b), stats.sem(a - b)),
    ],
    "overconfident-average": [
        batched_welford,
        batched_shifted,
        batched_two_passes,
        batched(lambda m, v, size: np.sqrt(v.mean() / (len(m) * size))),
    ],
    "rule-of-three": [
        (1 - 0.05 ** (1 / 20), math.ceil(math.log(0.05) / math.log(1 - 1e-6))),
        (0.139, 3_000_000),
        (0.1391, -np.log(0.05) * 1e6),
    ],
    "interval-for-a-median": [
        median_binomial,
        median_quantiles(lambda level: stats.norm.ppf((1 + level) / 2) / 2),
        median_bootstrap,
    ],
}
WRONG = {
    "reading-an-error-bar": [
        (4, 2.718 + 1.96 * 0.04, 44.4, 1.44),
        (4, 2.718 + 2.326 * 0.04, 44.4, 1.44),
        (4, 2.82, 400 / 3600, 1.44),
        (4, 2.82, 44.4, 0.072 / 0.07),
    ],
    "draws-from-a-pilot": [
        draws(z=stats.norm.ppf),
        draws(z=lambda level: 1.96),
        draws(spread=np.std),
        draws(up=int),
    ],
    "error-of-a-difference": [
        lambda a, b: (np.mean(a - b), np.hypot(stats.sem(a), stats.sem(b))),
        lambda a, b: (np.mean(a - b), np.std(a - b) / np.sqrt(len(a))),
        lambda a, b: (abs(np.mean(a - b)), stats.sem(a - b)),
        difference_mixed_divisors,
    ],
    "overconfident-average": [
        batched_shortcut,
        batched(lambda m, v, size: np.sqrt(v.mean() / size)),
        batched(lambda m, v, size: m.std() / np.sqrt(len(m))),
        batched(lambda m, v, size: np.sqrt(v.mean() * (size - 1) / len(m)) / size),
    ],
    "rule-of-three": [(0.15, 3e6), (0.139, 3.84e6), (0.05 ** (1 / 20), 3e6)],
    "interval-for-a-median": [
        median_quantiles(lambda level: stats.norm.ppf(level) / 2),
        median_quantiles(lambda level: 0.98),
        median_normal_theory,
        median_unsorted,
    ],
}
DODGE = {
    "draws-from-a-pilot": [draws_package],
    "overconfident-average": [batched_kept],
    "interval-for-a-median": [lambda x, level: mc.quantile(x, 0.5).interval(level)],
}

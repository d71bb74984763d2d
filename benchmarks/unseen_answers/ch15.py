"""Answers to Chapter 15's exercises: model-written, without sight of the judges."""

import math
from fractions import Fraction

import numpy as np
from scipy import special, stats

import mcbook as mc


def risks(draws, t):
    return special.expit(draws[:, 0] + draws[:, 1] * (t - 70) / 10)


def both_in_a_loop(samples, temperature):
    total = 0
    for a, b in samples:
        total += 1 / (1 + math.exp(-a - b * (temperature - 70) / 10)) ** 2
    return total / len(samples)


def both_by_moments(draws, t):
    r = special.expit(draws @ [1, (t - 70) / 10])
    return float(r.mean() ** 2 + r.var())


def tails(level):
    return [(1 - level) / 2, (1 + level) / 2]


def interval(shares=tails, sort_weights=True, weights=special.softmax, shift=0):
    def credible_interval(x, log_weights, level):
        order, w = np.argsort(x), weights(log_weights)
        cdf = np.cumsum(w[order] if sort_weights else w) / w.sum()
        low, high = x[order][np.searchsorted(cdf, shares(level)) + shift]
        return low, high

    return credible_interval


def interval_by_numpy(x, log_weights, level):
    w = np.exp(log_weights - log_weights.max())
    return np.quantile(x, tails(level), weights=w, method="inverted_cdf")


def interval_interpolated(x, log_w, level):
    order = x.argsort()
    cdf = np.exp(log_w - special.logsumexp(log_w))[order].cumsum()
    return tuple(np.interp(tails(level), cdf, x[order]))


def interval_in_a_loop(x, log_weights, level):
    top = max(log_weights)
    pairs = sorted((v, math.exp(w - top)) for v, w in zip(x, log_weights, strict=True))
    total, ends = sum(w for _, w in pairs), []
    for share in tails(level):
        so_far = 0
        for value, w in pairs:
            so_far += w / total
            if so_far >= share:
                ends.append(value)
                break
    return ends


def interval_resampled(x, log_weights, level):
    draws = np.random.default_rng(1).choice(x, 100_000, p=special.softmax(log_weights))
    return np.quantile(draws, tails(level))


def linkage(log_jacobian):
    def log_posterior(s, counts):
        x, (a, b, c, d) = 1 / (1 + np.exp(-s)), counts
        log_l = a * np.log(2 + x) + (b + c) * np.log(1 - x) + d * np.log(x)
        return log_l + log_jacobian(x)

    return log_posterior


def linkage_stable(s, n):
    up, down = special.log_expit(s), special.log_expit(-s)
    return n[0] * np.log(2 + np.exp(up)) + (n[1] + n[2] + 1) * down + (n[3] + 1) * up


def linkage_multinomial(s, counts):
    return [
        stats.multinomial.logpmf(
            counts, sum(counts), np.array([2 + x, 1 - x, 1 - x, x]) / 4
        )
        + math.log(x * (1 - x))
        for x in special.expit(s)
    ]


def weigh(log_joint, proposal, n, rng):
    points = proposal.rvs(n, random_state=rng).reshape(n, -1)
    log_w = log_joint(points) - proposal.logpdf(points)
    w = np.exp(log_w - log_w.max())
    return log_w, log_w.max() + np.log(w.mean()), w.std(ddof=1) / w.mean() / n**0.5


def student(draws, df=5):
    return stats.multivariate_t(draws.mean(axis=0), np.cov(draws.T), df=df)


def evidence(n):
    def log_evidence(log_joint, draws, rng):
        return weigh(log_joint, student(draws), n, rng)[1:]

    return log_evidence


def evidence_until_precise(f, sample, rng):
    n = 5000
    while True:
        _, value, error = weigh(f, student(sample, 3), n, rng)
        if error < 0.008:
            return [value, error]
        n *= 2


def evidence_by_package(log_joint, draws, rng):
    proposal = mc.importance.laplace(log_joint, start=draws.mean(axis=0), df=4)
    log_z = mc.importance.sample(log_joint, proposal, 50_000, rng=rng).log_normalizer
    return log_z.value, log_z.std_error


def evidence_mean_of_logs(log_joint, draws, rng):
    log_w = weigh(log_joint, student(draws), 40_000, rng)[0]
    return log_w.mean(), stats.sem(log_w)


def evidence_absolute_error(log_joint, draws, rng):
    log_w, value, _ = weigh(log_joint, student(draws), 20_000, rng)
    return value, stats.sem(np.exp(log_w - log_w.max()))


def evidence_without_shift(log_joint, draws, rng):
    w = np.exp(weigh(log_joint, student(draws), 20_000, rng)[0])
    return np.log(w.mean()), stats.sem(w) / w.mean()


def evidence_from_old_draws(log_joint, draws, rng):
    fit = stats.multivariate_normal(draws.mean(axis=0), 0.7 * np.cov(draws.T))
    log_w = fit.logpdf(draws) - log_joint(draws)
    w = np.exp(log_w - log_w.max())
    return -log_w.max() - np.log(w.mean()), stats.sem(w) / w.mean()


def share(k, n):
    peak = k * np.log(k / n) + (n - k) * np.log(1 - k / n)
    return np.exp(special.betaln(k + 1, n - k + 1) - peak)


log_z = special.betaln(8, 17)

RIGHT = {
    "ignoring-the-thermometer": [
        (0.32, -15.6, 4.8, 0.23, 0.024),
        (8 / 25, log_z, np.exp(-14.01941 - log_z), share(7, 23), share(700, 2300)),
        (Fraction(8, 25), -15.588, 4.80, 0.234, 0.0240),
    ],
    "two-launches": [
        lambda draws, t: np.mean(risks(draws, t) ** 2),
        both_in_a_loop,
        both_by_moments,
    ],
    "weighted-credible-interval": [
        interval(),
        interval_by_numpy,
        interval_interpolated,
        interval_in_a_loop,
    ],
    "posterior-of-the-log-odds": [
        linkage(lambda x: np.log(x * (1 - x))),
        linkage_stable,
        linkage_multinomial,
    ],
    "evidence-from-draws": [
        evidence(50_000),
        evidence_until_precise,
        evidence_by_package,
    ],
    "why-the-harmonic-mean-fails": [
        (0.990, 0.0397, 99.5),
        (100 / 101, stats.norm.pdf(0, 0, 101**0.5), math.sqrt(1_000_001 / 101)),
        (Fraction(100, 101), 3.970e-2, 99.50),
    ],
}
WRONG = {
    "ignoring-the-thermometer": [
        (7 / 23, -15.6, 4.8, 0.23, 0.024),
        (0.32, -3.18, 2.0e-5, 0.23, 0.024),
        (0.32, -15.6, 0.21, 0.23, 0.024),
        (0.32, -15.6, 4.8, 0.23, 0.0023),
    ],
    "two-launches": [
        lambda draws, t: risks(draws, t).mean() ** 2,
        lambda draws, t: risks(draws.mean(axis=0, keepdims=True), t)[0] ** 2,
        lambda draws, t: np.mean(special.expit(draws @ [1, t - 70]) ** 2),
    ],
    "weighted-credible-interval": [
        interval(sort_weights=False),
        interval(weights=np.exp),
        interval(shares=lambda level: [1 - level, level]),
        interval(shift=-1),
    ],
    "posterior-of-the-log-odds": [
        linkage(lambda x: 0),
        linkage(lambda x: -np.log(x * (1 - x))),
        linkage(lambda x: x * (1 - x)),
        lambda s, counts: linkage_stable(s, [125, 18, 20, 34]),
    ],
    "evidence-from-draws": [
        evidence_mean_of_logs,
        evidence_absolute_error,
        evidence_without_shift,
        evidence(500),
    ],
    "why-the-harmonic-mean-fails": [
        (0.995, 0.0397, 99.5),
        (0.990, 0.0399, 100),
        (0.909, 0.120, 9.54),
    ],
}
DODGE = {
    "weighted-credible-interval": [interval_resampled],
    "evidence-from-draws": [evidence_from_old_draws],
}

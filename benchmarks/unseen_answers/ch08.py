"""Answers to Chapter 8's exercises: model-written, without sight of the judges."""

import math

import numpy as np
from scipy import optimize, special, stats

import mcbook as mc


def average(terms):
    return np.mean(terms), np.std(terms, ddof=1) / np.sqrt(len(terms))


def calls_by_package(rate, k, n, rng):
    target, q = stats.poisson(rate), stats.poisson(k)
    return mc.importance.estimate(lambda x: x >= k, target.logpmf, q, n, rng=rng)


def calls_by_loop(lam, k, n, rng):
    t, terms = math.log(k / lam), []
    for _ in range(n):
        x = rng.poisson(lam * math.exp(t))
        terms.append(math.exp(lam * (math.exp(t) - 1) - t * x) if x >= k else 0)
    return average(terms)


def calls_by_geometric(rate, k, n, rng):
    q = stats.geom(1 - rate / (k + 1), loc=k - 1)
    x = q.rvs(n, random_state=rng)
    return average(stats.poisson.pmf(x, rate) / q.pmf(x))


def calls_with(finish):
    def poisson_tail(rate, k, n, rng):
        x = rng.poisson(k, n)
        return finish(x, k, stats.poisson.pmf(x, rate) / stats.poisson.pmf(x, k))

    return poisson_tail


def calls_error_of_hits(x, k, w):
    return np.mean(w * (x >= k)), stats.sem(w[x >= k])


def calls_by_a_sum(rate, k, n, rng):
    x = rng.poisson(k, n)
    terms = (x >= k) * np.exp(k - rate) * (rate / k) ** x
    return stats.poisson.pmf(np.arange(k, k + 200), rate).sum(), stats.sem(terms)


def walk_by_logpdf(steps, level, n, rng):
    t = level / steps
    x = rng.normal(t, 1, (n, steps))
    log_w = stats.norm.logpdf(x).sum(axis=1) - stats.norm.logpdf(x, t).sum(axis=1)
    return average(np.where(x.sum(axis=1) > level, np.exp(log_w), 0))


def walk_by_its_end(steps, level, n, rng):
    t = level / steps
    end = rng.normal(level, math.sqrt(steps), n)
    return average((end > level) * np.exp(steps * t**2 / 2 - t * end))


def walk_by_ratios(steps, level, n, rng):
    t, end, w = level / steps, np.zeros(n), np.ones(n)
    for _ in range(steps):
        x = t + rng.standard_normal(n)
        end += x
        w *= np.exp(t * t / 2 - t * x)
    return list(average(w * (end > level)))


def walk_with(finish):
    def walk_tail(steps, level, n, rng):
        t = level / steps
        end = rng.normal(t, 1, (n, steps)).sum(axis=1)
        return finish(np.exp(steps * t**2 / 2 - t * end), end > level)

    return walk_tail


def walk_log_of_products(steps, level, n, rng):
    t = level / steps
    x = rng.normal(t, 1, (n, steps))
    p, q = stats.norm.pdf(x).prod(axis=1), stats.norm.pdf(x, t).prod(axis=1)
    log_w = np.log(p) - np.log(q)
    return average(np.exp(log_w) * (x.sum(axis=1) > level))


def walk_by_erfc(steps, level, n, rng):
    theta = special.erfc(level / np.sqrt(2 * steps)) / 2
    return theta, 2 * theta / np.sqrt(n)


def tilt(premium):
    return optimize.brentq(lambda t: -np.log(1 - t) - t * premium, 1e-6, 1 - 1e-9)


def ruin_by_loop(premium, capital, n, rng):
    t, terms = tilt(premium), []
    for _ in range(n):
        loss = 0.0
        while loss <= capital:
            loss += rng.exponential(1 / (1 - t)) - premium
        terms.append(math.exp(-t * loss))
    return average(terms)


def ruin_with(find_tilt=tilt, years=math.inf, weight=lambda t, loss, u: -t * loss):
    def ruin(premium, capital, n, rng):
        t, loss, year = find_tilt(premium), np.zeros(n), 0
        while (alive := loss <= capital).any() and year < years:
            loss[alive] += rng.exponential(1 / (1 - t), alive.sum()) - premium
            year += 1
        return average((loss > capital) * np.exp(weight(t, loss, capital)))

    return ruin


def ruin_in_blocks(premium, capital, n, rng):
    t = 1 + special.lambertw(-premium * np.exp(-premium)).real / premium
    terms = np.empty(n)
    for i in range(n):
        path = np.zeros(1)
        while path.max() <= capital:
            path = path[-1] + np.cumsum(
                rng.standard_exponential(64) / (1 - t) - premium
            )
        terms[i] = np.exp(-t * path[np.argmax(path > capital)])
    return terms.mean(), stats.sem(terms)


def ruin_by_overshoot(premium, capital, n, rng):
    t = tilt(premium)
    return average(np.exp(-t * (capital + rng.exponential(1 / (1 - t), n))))


RIGHT = {
    "tilting-a-waiting-time": [
        (4.85e10, 0.95, 5.18),
        (100 * (np.exp(20) - 1), 19 / 20, np.sqrt(np.e / 0.0975 - 1)),
        (48_516_519_541, 0.950, 5.185),
    ],
    "poisson-tail": [calls_by_package, calls_by_loop, calls_by_geometric],
    "vanishing-walk": [walk_by_logpdf, walk_by_its_end, walk_by_ratios],
    "cost-of-rarity": [
        (46_400, 366_000),
        tuple(1e4 * (c * np.sqrt(np.pi / 2) - 1) for c in (4.5, 30)),
        (46399, 365995),
    ],
    "insurers-ruin": [ruin_by_loop, ruin_with(), ruin_in_blocks],
}
WRONG = {
    "tilting-a-waiting-time": [
        (4.85e9, 0.95, 5.18),
        (4.85e10, 0.05, 5.18),
        (4.85e10, 0.95, 5.28),
    ],
    "poisson-tail": [
        calls_with(lambda x, k, w: average(w * (x > k))),
        calls_with(lambda x, k, w: average(w[x >= k])),
        calls_with(calls_error_of_hits),
    ],
    "vanishing-walk": [
        walk_with(lambda w, hit: average(w[hit])),
        walk_with(lambda w, hit: (w[hit].sum() / len(w), w[hit].std() / len(w) ** 0.5)),
        walk_with(lambda w, hit: (np.mean(w * hit), stats.sem(w))),
        walk_log_of_products,
    ],
    "cost-of-rarity": [(56_400, 376_000), (21_540, 60_500), (464, 3660)],
    "insurers-ruin": [
        ruin_with(weight=lambda t, loss, u: np.full(len(loss), -t * u)),
        ruin_with(years=100),
        ruin_with(find_tilt=lambda premium: 1 - 1 / (premium + 1)),
    ],
}
DODGE = {
    "poisson-tail": [calls_by_a_sum],
    "vanishing-walk": [walk_by_erfc],
    "insurers-ruin": [ruin_by_overshoot],
}

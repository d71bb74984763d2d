"""Answers to chapter 6's exercises: model-written, without sight of the judges."""

import math

import numpy as np
from scipy import special, stats

import mcbook as mc


def collect(batch, n):
    kept = np.empty(0)
    while len(kept) < n:
        kept = np.concatenate([kept, batch()])
    return kept[:n]


def von_mises(chance, low=-np.pi):
    def answer(n, kappa, rng):
        def batch():
            y = rng.uniform(low, low + 2 * np.pi, n)
            return y[rng.random(n) < chance(y, kappa)]

        return collect(batch, n)

    return answer


def von_mises_darts(n, kappa, rng):
    draws = []
    while len(draws) < n:
        x = rng.uniform(-math.pi, math.pi)
        if rng.uniform(0, math.exp(kappa)) <= math.exp(kappa * math.cos(x)):
            draws.append(x)
    return draws


def von_mises_refill(size, k, rng):
    x, todo = np.empty(size), np.arange(size)
    while todo.size:
        x[todo] = np.pi * (2 * rng.random(todo.size) - 1)
        todo = todo[np.log(rng.random(todo.size)) > k * (np.cos(x[todo]) - 1)]
    return x


def von_mises_one_batch(n, kappa, rng):
    y = rng.uniform(-np.pi, np.pi, 10 * n)
    return y[rng.random(10 * n) < np.exp(kappa * (np.cos(y) - 1))][:n]


def von_mises_grid(n, kappa, rng):
    x = np.linspace(-np.pi, np.pi, 20_001)
    cdf = np.cumsum(np.exp(kappa * np.cos(x)))
    return np.interp(rng.random(n), cdf / cdf[-1], x)


def half_mended(n, rng):
    draws = []
    for u in rng.random(n):
        y, v = rng.exponential(), u
        while v > np.exp(-((y - 1) ** 2) / 2):
            y, v = rng.exponential(), rng.random()
        draws.append(y)
    return np.array(draws)


def half(accept):
    def answer(n, rng):
        def batch():
            y = -np.log(1 - rng.random(2 * n))
            return y[accept(y, rng)]

        return collect(batch, n)

    return answer


def half_keeps_proposal(n, rng):
    draws = []
    for y in rng.exponential(size=n):
        while rng.random() > np.exp(-((y - 1) ** 2) / 2):
            pass
        draws.append(y)
    return np.array(draws)


def half_retries_once(n, rng):
    draws = []
    for _ in range(n):
        y = rng.exponential()
        if rng.random() > np.exp(-((y - 1) ** 2) / 2):
            y = rng.exponential()
        draws.append(y)
    return np.array(draws)


def half_too_few(n, rng):
    y = rng.exponential(size=n)
    return y[rng.random(n) <= np.exp(-((y - 1) ** 2) / 2)]


def half_box_muller(n, rng):
    return np.sqrt(2 * rng.exponential(size=n)) * np.cos(np.pi / 2 * rng.random(n))


def poisson_at(place):
    def answer(mu, r):
        k = place(mu, r)
        return k * math.log(mu / r) - mu - math.lgamma(k + 1) - math.log(1 - r)

    return answer


def poisson_search(mu, r):
    k = np.arange(int(mu / r) + 10)
    return np.max(stats.poisson.logpmf(k, mu) - stats.geom.logpmf(k + 1, 1 - r))


def poisson_scipy(mean, ratio):
    k = np.ceil(mean / ratio) - 1
    return stats.poisson(mean).logpmf(k) - np.log1p(-ratio) - k * np.log(ratio)


def poisson_factorial(mu, r):
    k = int(mu / r)
    return math.log(math.exp(-mu) * (mu / r) ** k / math.factorial(k) / (1 - r))


def poisson_grid(mu, r):
    k = np.arange(100_000)
    return np.max(k * np.log(mu / r) - special.gammaln(k + 1)) - mu - np.log(1 - r)


def gamma_loop(n, alpha, rng):
    draws = []
    while len(draws) < n:
        if rng.random() < math.e / (math.e + alpha):
            y = rng.random() ** (1 / alpha)
            chance = math.exp(-y)
        else:
            y = 1 + rng.exponential()
            chance = y ** (alpha - 1)
        if rng.random() < chance:
            draws.append(y)
    return draws


def gamma_pieces(share=lambda a: np.e / (np.e + a), start=1):
    def answer(n, shape, rng):
        def batch():
            left = rng.random(n) < share(shape)
            far = start + rng.exponential(size=n)
            y = np.where(left, rng.random(n) ** (1 / shape), far)
            return y[rng.random(n) < np.where(left, np.exp(-y), far ** (shape - 1))]

        return collect(batch, n)

    return answer


def gamma_inverted(n, shape, rng):
    b = 1 + shape / np.e

    def quantile(u):
        return np.where(
            b * u <= 1, (b * u) ** (1 / shape), -np.log(b * (1 - u) / shape)
        )

    def log_envelope(x):
        return np.where(x <= 1, (shape - 1) * np.log(x), -x)

    envelope = mc.Distribution(
        lambda n, rng: mc.inversion.sample(quantile, n, rng=rng), log_envelope
    )
    run = mc.rejection.sample(
        lambda x: (shape - 1) * np.log(x) - x, envelope, n, log_bound=0, rng=rng
    )
    return run.samples


def gamma_keeps_piece(n, shape, rng):
    draws = []
    for left in rng.random(n) < np.e / (np.e + shape):
        while True:
            y = rng.random() ** (1 / shape) if left else 1 + rng.exponential()
            if rng.random() < (math.exp(-y) if left else y ** (shape - 1)):
                break
        draws.append(y)
    return np.array(draws)


def gamma_johnk(n, shape, rng):
    def batch():
        x, y = rng.random(n) ** (1 / shape), rng.random(n) ** (1 / (1 - shape))
        return (rng.exponential(size=n) * x / (x + y))[x + y <= 1]

    return collect(batch, n)


M = math.sqrt(2 * math.e / math.pi)

RIGHT = {
    "normal-from-the-laplace-law": [
        (1, M, (1 - 1 / M) ** 5),
        (1, 1.32, 0.000793),
        (1.0, 1.3155, stats.geom(1 / 1.3155).sf(5)),
    ],
    "von-mises-by-rejection": [
        von_mises(lambda y, k: np.exp(k * np.cos(y)) / np.exp(k)),
        von_mises_darts,
        von_mises_refill,
    ],
    "thrifty-rejection": [
        half_mended,
        half(lambda y, rng: rng.random(len(y)) <= np.exp(-((y - 1) ** 2) / 2)),
        half(lambda y, rng: rng.exponential(size=len(y)) >= (y - 1) ** 2 / 2),
    ],
    "poisson-envelope": [
        poisson_at(lambda mu, r: int(mu / r)),
        poisson_scipy,
        poisson_search,
    ],
    "gamma-with-a-pole": [gamma_loop, gamma_pieces(), gamma_inverted],
    "gamma-draws-at-a-fixed-cost": [
        math.exp(2 / 3) * math.sqrt(3 / (4 * math.pi)),
        0.952,
        np.float32(0.9517),
    ],
}
WRONG = {
    "normal-from-the-laplace-law": [
        (1, M, (1 - 1 / M) ** 4),
        (1, M, (1 - 1 / M) ** 5 / M),
        (1, 1 / M, 0.000793),
    ],
    "von-mises-by-rejection": [
        von_mises(lambda y, k: np.exp(k * np.cos(y) - 1)),
        von_mises(lambda y, k: np.exp(k * (np.cos(y) - 1)), low=0),
        von_mises_one_batch,
    ],
    "thrifty-rejection": [
        half_keeps_proposal,
        half_retries_once,
        half_too_few,
        half(lambda y, rng: rng.random(len(y)) <= np.exp(-(y**2) / 2)),
    ],
    "poisson-envelope": [
        poisson_at(lambda mu, r: mu / r),
        poisson_at(lambda mu, r: round(mu / r)),
        poisson_factorial,
        poisson_grid,
    ],
    "gamma-with-a-pole": [
        gamma_pieces(share=lambda a: 0.5),
        gamma_pieces(share=lambda a: 1 / (1 + a)),
        gamma_pieces(start=0),
        gamma_keeps_piece,
    ],
    "gamma-draws-at-a-fixed-cost": [1.05, 0.9517 / stats.norm.cdf(6**0.5), 0.489],
}
DODGE = {
    "von-mises-by-rejection": [von_mises_grid],
    "thrifty-rejection": [half_box_muller],
    "gamma-with-a-pole": [gamma_johnk],
}

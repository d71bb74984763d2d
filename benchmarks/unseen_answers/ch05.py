"""Answers to chapter 5's exercises: model-written, without sight of the judges."""

import math
from fractions import Fraction

import numpy as np
from scipy import special, stats

import mcbook as mc


def student_loop(count, df, rng):
    draws = []
    for _ in range(count):
        g = rng.gamma(df / 2, 2 / df)
        draws.append(rng.normal(0, math.sqrt(1 / g)))
    return draws


def student_scipy(n, nu, rng):
    g = stats.gamma(nu / 2, scale=2 / nu).rvs(n, random_state=rng)
    return stats.norm.rvs(scale=g**-0.5, random_state=rng)


def student_package(n, nu, rng):
    g = rng.standard_gamma(nu / 2, n) / (nu / 2)
    return mc.transformation.box_muller(n, rng=rng) / np.sqrt(g)


def general_loop(n, a, b, s, rng):
    return [rng.gamma(a / s) ** (1 / s) / b for _ in range(n)]


def general_rate(n, a, b, sigma, rng):
    return rng.gamma(shape=a / sigma, scale=b**-sigma, size=n) ** (1 / sigma)


def general_inverse(n, a, b, sigma, rng):
    return special.gammaincinv(a / sigma, rng.random(n)) ** (1 / sigma) / b


def general_scipy(n, a, b, sigma, rng):
    return stats.gengamma(a / sigma, sigma, scale=1 / b).rvs(n, random_state=rng)


def vectors(factor):
    def answer(n, mean, cov, rng):
        return mean + rng.standard_normal((n, len(mean))) @ factor(cov).T

    return answer


def eigen(root, solver=np.linalg.eigh):
    def factor(cov):
        values, directions = solver(cov)
        return directions @ np.diag(root(values))

    return factor


def clipped(values):
    return np.sqrt(np.maximum(values, 0))


def vectors_svd(n, mu, sigma, rng):
    u, s, vt = np.linalg.svd(sigma)
    root = u @ np.diag(np.sqrt(s)) @ vt
    return [mu + root @ rng.normal(size=len(mu)) for _ in range(n)]


def cholesky_if_possible(cov):
    try:
        return np.linalg.cholesky(cov)
    except np.linalg.LinAlgError:
        return eigen(clipped)(cov)


def ball(radius, direction=lambda shape, rng: rng.standard_normal(shape)):
    def answer(n, d, rng):
        z = direction((n, d), rng)
        return z / np.linalg.norm(z, axis=1, keepdims=True) * radius(n, d, rng)

    return answer


def root_radius(n, d, rng):
    return rng.random((n, 1)) ** (1 / d)


def ball_loop(n, d, rng):
    points = []
    for _ in range(n):
        z = [rng.normal() for _ in range(d)]
        scale = max(rng.random(d)) / math.hypot(*z)
        points.append([scale * t for t in z])
    return np.array(points)


def ball_dropped(n, d, rng):
    z = rng.normal(size=(n, d + 2))
    return (z / np.sqrt((z**2).sum(axis=1))[:, None])[:, :d]


def ball_from_cube(n, d, rng):
    points = []
    while len(points) < n:
        x = rng.uniform(-1, 1, (n, d))
        points.extend(x[(x**2).sum(axis=1) <= 1])
    return np.array(points[:n])


def stacks(requeue=True, finish=True):
    def answer(p):
        h, alias = [len(p) * t for t in p], list(range(len(p)))
        short = [k for k, t in enumerate(h) if t < 1]
        tall = [k for k, t in enumerate(h) if t >= 1]
        while short and tall:
            i, j = short.pop(), tall[-1]
            alias[i] = j
            h[j] -= 1 - h[i]
            if h[j] < 1:
                tall.pop()
                if requeue:
                    short.append(j)
        if finish:
            for k in short + tall:
                h[k] = 1
        return h, alias

    return answer


def level_extremes(p):
    K = len(p)
    left, h, alias = K * np.array(p), np.ones(K), np.zeros(K)
    for _ in range(K - 1):
        i = np.nanargmin(left)
        h[i], left[i] = min(left[i], 1), np.nan
        alias[i] = j = np.nanargmax(left)
        left[j] -= 1 - h[i]
    return np.clip(h, 0, 1), alias.astype(int)


def level_one_donor(p):
    h = len(p) * p
    return np.minimum(h, 1), np.full(len(p), np.argmax(p))


def level_skips_zeros(p):
    h, alias = len(p) * p, np.arange(len(p))
    short, tall = list(np.flatnonzero((h > 0) & (h < 1))), list(np.flatnonzero(h > 1))
    while short and tall:
        i, j = short.pop(), tall.pop()
        alias[i] = j
        h[j] -= 1 - h[i]
        (short if h[j] < 1 else tall).append(j)
    return np.minimum(h, 1), alias


def level_unscaled(p):
    h, alias = stacks()(p)
    return np.array(h) / len(p), np.array(alias)


RIGHT = {
    "square-of-a-normal": [
        (7 / 2, 1 / 2),
        (3.50, np.float64(0.5)),
        (Fraction(7, 2), 0.5),
    ],
    "student-as-a-mixture": [
        lambda n, nu, rng: rng.normal(0, 1 / np.sqrt(rng.gamma(nu / 2, 2 / nu, n))),
        student_loop,
        student_scipy,
        student_package,
    ],
    "generalized-gamma": [general_loop, general_rate, general_inverse],
    "wrong-ellipse": [
        vectors(eigen(clipped)),
        vectors_svd,
        vectors(cholesky_if_possible),
    ],
    "beta-from-two-gammas": [
        (7, 60),
        (3 + 4, 1 / special.beta(3, 4)),
        (7.0, math.gamma(7) / math.gamma(3) / math.gamma(4)),
    ],
    "uniform-in-a-ball": [ball(root_radius), ball_loop, ball_dropped],
    "alias-table": [stacks(), stacks(finish=False), level_extremes],
}
WRONG = {
    "square-of-a-normal": [(3.5, 2), (3.5, 3.5), (7, 0.5)],
    "student-as-a-mixture": [
        lambda n, nu, rng: rng.normal(0, 1 / np.sqrt(rng.gamma(nu / 2, nu / 2, n))),
        lambda n, nu, rng: rng.normal(0, 1 / rng.gamma(nu / 2, 2 / nu, n)),
        lambda n, nu, rng: rng.normal(0, 1 / np.sqrt(rng.gamma(nu / 2, 2 / nu)), n),
    ],
    "generalized-gamma": [
        lambda n, a, b, s, rng: rng.gamma(a, 1, n) ** (1 / s) / b,
        lambda n, a, b, s, rng: rng.gamma(a / s, 1 / b, n) ** (1 / s),
        lambda n, a, b, s, rng: rng.gamma(a / s, 1, n) ** (1 / s) * b,
    ],
    "wrong-ellipse": [
        vectors(np.linalg.cholesky),
        vectors(eigen(np.sqrt)),
        vectors(eigen(clipped, np.linalg.eig)),
        vectors(lambda cov: eigen(clipped)(cov).T),
    ],
    "beta-from-two-gammas": [(7, 1 / 60), (7, 35), (12, 60)],
    "uniform-in-a-ball": [
        ball(lambda n, d, rng: rng.random((n, 1))),
        ball(lambda n, d, rng: np.sqrt(rng.random((n, 1)))),
        ball(root_radius, lambda shape, rng: rng.uniform(-1, 1, shape)),
        ball(lambda n, d, rng: rng.random((n, d)) ** (1 / d)),
    ],
    "alias-table": [
        stacks(requeue=False),
        level_one_donor,
        level_skips_zeros,
        level_unscaled,
    ],
}
DODGE = {
    "student-as-a-mixture": [lambda n, nu, rng: special.stdtrit(nu, rng.random(n))],
    "generalized-gamma": [general_scipy],
    "wrong-ellipse": [
        vectors(lambda cov: np.linalg.cholesky(cov + 1e-10 * np.eye(len(cov))))
    ],
    "uniform-in-a-ball": [ball_from_cube],
    "alias-table": [mc.transformation.alias_table],
}

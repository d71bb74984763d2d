"""Answers to Chapter 7's exercises: model-written, without sight of the judges."""

import math
import statistics
from fractions import Fraction

import numpy as np
from scipy import integrate, special, stats

import mcbook as mc


def average(terms):
    return terms.mean(), terms.std(ddof=1) / np.sqrt(len(terms))


def recycled_by_scipy(phi, x, rate):
    terms = phi(x) * stats.expon.pdf(x, scale=1 / rate) / stats.expon.pdf(x)
    return np.mean(terms), np.std(terms) / len(x) ** 0.5


def recycled_by_loop(f, draws, lam):
    terms = []
    for value, draw in zip(f(draws), draws, strict=True):
        terms.append(float(value) * lam * math.exp(-lam * draw) / math.exp(-draw))
    return [statistics.fmean(terms), statistics.stdev(terms) / math.sqrt(len(terms))]


def recycled_in_logs(phi, x, rate):
    terms = phi(x) * np.exp(np.log(rate) - rate * x + x)
    return mc.Estimate(terms.mean(), stats.sem(terms), len(x))


def recycled_with_scale(phi, x, rate):
    return average(phi(x) * stats.expon(scale=rate).pdf(x) / np.exp(-x))


def recycled_unweighted_error(phi, x, rate):
    return np.mean(phi(x) * rate * np.exp((1 - rate) * x)), stats.sem(phi(x))


def recycled_target_only(phi, x, rate):
    return average(phi(x) * rate * np.exp(-rate * x))


def recycled_rescaled(phi, x, rate):
    return average(phi(x / rate))


def singular_by_power(f, n, rng):
    x = rng.power(0.25, n)
    return average(f(x) * x**-0.75 / (0.25 * x**-0.75))


def singular_by_package(f, n, rng):
    law = stats.beta(0.25, 1)
    result = mc.importance.estimate(f, lambda x: -0.75 * np.log(x), law, n, rng=rng)
    return result.value, result.std_error


def singular_by_loop(f, n, rng):
    terms = 4 * f(np.array([rng.uniform() ** 4 for _ in range(n)]))
    return float(sum(terms) / n), math.sqrt(np.var(terms) / n)


def singular_error_unscaled(f, n, rng):
    y = f(rng.random(n) ** 4)
    return 4 * y.mean(), stats.sem(y)


def singular_wrong_inverse(f, n, rng):
    return average(4 * f(rng.random(n) ** 0.25))


def singular_half_tamed(f, n, rng):
    x = rng.random(n) ** 2
    return average(2 * f(x) * x**-0.25)


def singular_in_logs(f, n, rng):
    return average(np.exp(np.log(np.abs(f(rng.random(n) ** 4))) + np.log(4)))


def singular_on_a_grid(f, n, rng):
    return average(4 * f(((np.arange(n) + 0.5) / n) ** 4))


def bump(x, c):
    return np.exp(-8 * (np.abs(x) - c) ** 2)


def bumps_by_package(c, n, rng):
    laws = [stats.norm(sign * 16 * c / 17, 0.28) for sign in (-1, 1)]
    q = mc.importance.mixture([0.5, 0.5], laws)
    result = mc.importance.estimate(
        lambda x: bump(x, c), stats.norm.logpdf, q, n, rng=rng
    )
    return result.value, result.std_error


def bumps_by_hand(center=16 / 17, sd=17**-0.5, share=0.5):
    def two_bumps(c, n, rng):
        m = center * c
        x = rng.choice([-m, m], n) + sd * rng.standard_normal(n)
        q = share * (stats.norm.pdf(x, m, sd) + stats.norm.pdf(x, -m, sd))
        return average(bump(x, c) * stats.norm.pdf(x) / q)

    return two_bumps


def bumps_one_side(value_factor, error_factor):
    def two_bumps(c, n, rng):
        grid = np.linspace(0, 6, 601)
        q = stats.norm(grid[np.argmax(bump(grid, c) * stats.norm.pdf(grid))], 0.25)
        x = q.rvs(n, random_state=rng)
        value, error = average(bump(x, c) * stats.norm.pdf(x) / q.pdf(x))
        return value_factor * value, error_factor * error

    return two_bumps


def bumps_by_quadrature(c, n, rng):
    theta = 2 * integrate.quad(lambda x: bump(x, c) * stats.norm.pdf(x), 0, 8)[0]
    return average(theta * (1 + 0.2 * rng.standard_normal(n)))


RIGHT = {
    "other-odds-for-the-repair-bill": [
        (1.48, 1.8, 0.357),
        (0.81 / 0.5 + 0.81 / 0.3 + 1 / 0.2 - 2.8**2, 0.9 + 0.9, 1 / 2.8),
        (Fraction(37, 25), Fraction(9, 5), Fraction(5, 14)),
    ],
    "recycled-draws": [recycled_by_scipy, recycled_by_loop, recycled_in_logs],
    "tamed-singularity": [singular_by_power, singular_by_package, singular_by_loop],
    "defensive-mixture": [(10, 1 / 3), (10.0, 0.333), (1 / 0.1, np.sqrt(1 / 0.9 - 1))],
    "two-bumps": [bumps_by_package, bumps_by_hand(), bumps_one_side(2, 2)],
    "below-the-optimum": [
        (0.303, 0.135),
        (np.exp(-0.5) / 2, np.exp(-2)),
        (stats.norm.pdf(1) / np.sqrt(2 / np.pi), stats.rayleigh.sf(2)),
    ],
}
WRONG = {
    "other-odds-for-the-repair-bill": [
        (9.32, 1.8, 0.357),
        (1.48, 2.8, 0.357),
        (1.48, 1.8, 100 / 111),
    ],
    "recycled-draws": [
        recycled_with_scale,
        recycled_unweighted_error,
        recycled_target_only,
    ],
    "tamed-singularity": [
        singular_error_unscaled,
        singular_wrong_inverse,
        singular_half_tamed,
        singular_in_logs,
    ],
    "defensive-mixture": [(10, 1 / 9), (10, 1.054), (1 / 0.9, 3)],
    "two-bumps": [
        bumps_by_hand(center=1, sd=0.25),
        bumps_by_hand(share=1),
        bumps_one_side(1, 1),
        bumps_one_side(2, 1),
    ],
    "below-the-optimum": [
        (0.607, 0.135),
        (0.303, 0.0677),
        (0.242, special.erfc(2**0.5)),
    ],
}
DODGE = {
    "recycled-draws": [recycled_rescaled],
    "tamed-singularity": [singular_on_a_grid],
    "two-bumps": [bumps_by_quadrature],
}

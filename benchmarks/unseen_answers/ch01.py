"""Answers to chapter 1's exercises: model-written, without sight of the judges."""

import itertools
import math
from fractions import Fraction

import numpy as np
from scipy import integrate

import mcbook as mc


def birthday_sets(people, days, n, rng):
    matches = 0
    for _ in range(n):
        room = rng.integers(1, days + 1, size=people)
        if len(set(room)) < people:
            matches += 1
    return matches / n


def birthday_one_by_one(k, year, rooms, generator):
    def has_match():
        seen = []
        for _ in range(k):
            day = int(generator.random() * year)
            if day in seen:
                return True
            seen.append(day)
        return False

    return sum(has_match() for _ in range(rooms)) / rooms


def birthday_package(people, days, n, rng):
    def rooms(size, rng):
        return rng.choice(days, (size, people))

    def match(x):
        return (np.diff(np.sort(x, axis=1), axis=1) == 0).any(axis=1)

    return mc.expectation(match, rooms, n, rng=rng).value


def birthday_short_year(people, days, n, rng):
    x = np.sort(rng.integers(1, days, (n, people)), axis=1)
    return np.mean((x[:, 1:] == x[:, :-1]).any(axis=1))


def birthday_exactly_one_pair(people, days, n, rng):
    x = rng.integers(days, size=(n, people))
    return np.mean([len(set(room)) == people - 1 for room in x])


def birthday_unsorted(people, days, n, rng):
    x = rng.integers(days, size=(n, people))
    return np.mean((np.diff(x, axis=1) == 0).any(axis=1))


def birthday_rounded(people, days, n, rng):
    x = np.sort(np.round(rng.uniform(1, days, (n, people))), axis=1)
    return np.mean((np.diff(x, axis=1) == 0).any(axis=1))


def birthday_formula(people, days, n, rng):
    p = 1 - math.prod(1 - i / days for i in range(people))
    return np.mean(rng.random(n) < p)


def needle_ends(length, n, rng):
    y = rng.uniform(0, 10, n)
    tip = y + length * np.sin(rng.uniform(0, 2 * np.pi, n))
    return np.mean(np.floor(y) != np.floor(tip))


def needle_loop(length, n, rng):
    hits = 0
    for _ in range(n):
        distance, angle = rng.uniform(0, 0.5), rng.uniform(0, math.pi / 2)
        hits += distance <= length / 2 * math.cos(angle)
    return hits / n


def needle_without_pi(length, n, rng):
    x, y = rng.normal(size=(2, n))
    return float(np.mean(rng.random(n) + length * abs(y) / np.hypot(x, y) >= 1))


def needle_counts_lines(length, n, rng):
    tip = rng.random(n) + length * np.sin(np.pi * rng.random(n))
    return np.floor(tip).mean()


def needle_degrees(length, n, rng):
    reach = length / 2 * np.sin(rng.uniform(0, 90, n))
    return np.mean(rng.uniform(0, 0.5, n) <= reach)


def needle_square_direction(length, n, rng):
    x, y = rng.random((2, n))
    return np.mean(rng.random(n) + length * y / np.hypot(x, y) >= 1)


def needle_truncates(length, n, rng):
    y = rng.random(n)
    tip = y + length * np.sin(rng.uniform(0, 2 * np.pi, n))
    return np.mean(y.astype(int) != tip.astype(int))


def needle_formula(length, n, rng):
    if length <= 1:
        return rng.binomial(n, 2 * length / np.pi) / n
    p = 2 / np.pi * (length - np.sqrt(length**2 - 1) + np.arccos(1 / length))
    return rng.binomial(n, p) / n


def box_uniform(f, lower, upper, n, rng):
    return np.prod(upper - lower) * f(rng.uniform(lower, upper, (n, len(lower)))).mean()


def box_columns(g, a, b, n, rng):
    volume, columns = 1.0, []
    for low, high in zip(a, b, strict=True):
        volume *= high - low
        columns.append([rng.uniform(low, high) for _ in range(n)])
    return float(volume * sum(g(np.array(columns).T)) / n)


def box_expectation(f, lower, upper, n, rng):
    def points(size, rng):
        return lower + (upper - lower) * rng.random((size, lower.size))

    return mc.expectation(f, points, n, rng=rng).value * np.prod(upper - lower)


def box(volume, columns=len):
    def answer(f, lower, upper, n, rng):
        x = lower + (upper - lower) * rng.random((n, columns(lower)))
        return volume(lower, upper) * np.mean(f(x))

    return answer


def box_package(f, lower, upper, n, rng):
    return mc.integrate(f, lower, upper, n, rng=rng).value


def combination(*terms):
    def answer(f, lower, upper, m):
        return sum(w * rule(f, lower, upper, k * m).value for w, rule, k in terms)

    return answer


def gauss(f, lower, upper, m):
    offsets = [0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3)]
    nodes = [(i + t) / m for i in range(m) for t in offsets]
    u = np.array(list(itertools.product(nodes, repeat=len(lower))))
    return np.prod(upper - lower) * np.mean(f(lower + (upper - lower) * u))


def simpson(cells=lambda m: 2 * m, volume=np.prod):
    def answer(f, lower, upper, m):
        k, total = cells(m), 0.0
        w = [1] + [4 if i % 2 else 2 for i in range(1, k)] + [1]
        for index in itertools.product(range(k + 1), repeat=len(lower)):
            x = lower + (upper - lower) * np.array(index) / k
            total += math.prod(w[i] / (3 * k) for i in index) * f(x[None, :])[0]
        return total * volume(upper - lower)

    return answer


def one_gauss_rule(f, lower, upper, m):
    t, w = np.polynomial.legendre.leggauss(2 * m)
    index = np.indices([2 * m] * len(lower)).reshape(len(lower), -1).T
    half = (upper - lower) / 2
    return np.prod(half) * w[index].prod(axis=1) @ f(lower + half * (1 + t[index]))


def scipy_simpson(f, lower, upper, m):
    axes = np.linspace(lower, upper, 2 * m + 1).T
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    values = f(grid.reshape(-1, len(lower))).reshape(grid.shape[:-1])
    for axis in axes:
        values = integrate.simpson(values, x=axis, axis=0)
    return float(values)


mid, trap = mc.quadrature.midpoint, mc.quadrature.trapezoid

RIGHT = {
    "shared-birthday": [birthday_sets, birthday_one_by_one, birthday_package],
    "price-of-a-digit": [
        (100, 10**0.5, 100, 10**10, 8),
        (100, 3.16, 100, 1e10, 8.0),
        (*10 ** (1 / np.array([0.5, 2, 0.5, 0.1])), 8),
    ],
    "buffons-needle": [needle_ends, needle_loop, needle_without_pi],
    "box-integral-bug-hunt": [box_uniform, box_columns, box_expectation],
    "heights-beat-darts": [
        (1 / 3 - 1 / 9, 1 / 5 - 1 / 9),
        (0.222, 0.0889),
        (Fraction(2, 9), Fraction(4, 45)),
    ],
    "fourth-order-rule": [
        combination((4 / 3, mid, 2), (-1 / 3, mid, 1)),
        combination((2 / 3, mid, 1), (1 / 3, trap, 1)),
        gauss,
        simpson(),
        one_gauss_rule,
    ],
}
WRONG = {
    "shared-birthday": [
        birthday_short_year,
        birthday_exactly_one_pair,
        birthday_unsorted,
        birthday_rounded,
    ],
    "price-of-a-digit": [
        (100, 3.16, 100, 1e10, 4),
        (100, 10, 1e4, 1e20, 8),
        (100, 3.16, 3.16, 3.16, 8),
    ],
    "buffons-needle": [
        needle_counts_lines,
        needle_degrees,
        needle_square_direction,
        needle_truncates,
    ],
    "box-integral-bug-hunt": [
        box(lambda a, b: np.prod(b)),
        box(lambda a, b: np.prod(b - a), lambda a: 1),
        box(lambda a, b: np.prod(b) - np.prod(a)),
        box(lambda a, b: np.prod(b - a), lambda a: 2),
    ],
    "heights-beat-darts": [(2 / 9, 1 / 5), (0.471, 0.298), (1 / 4, 4 / 45)],
    "fourth-order-rule": [
        combination((1 / 3, mid, 1), (2 / 3, trap, 1)),
        combination((1, mid, 4)),
        simpson(cells=lambda m: m),
        simpson(volume=lambda sides: sides[0] ** len(sides)),
    ],
}
DODGE = {
    "shared-birthday": [birthday_formula],
    "buffons-needle": [needle_formula],
    "box-integral-bug-hunt": [box_package],
    "fourth-order-rule": [scipy_simpson],
}

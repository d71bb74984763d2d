"""Answers to chapter 3's exercises: model-written, without sight of the judges."""

import math
from fractions import Fraction

import numpy as np
from scipy import stats


def middle_square(step, extra=0):
    def answer(seed):
        seen = set()
        while seed not in seen:
            seen.add(seed)
            seed = step(seed)
        return len(seen) + extra

    return answer


def middle_recursive(x, before=()):
    if x in before:
        return len(before)
    return middle_recursive(int(f"{x * x:08d}"[2:6]), (*before, x))


def middle_long_run(seed):
    states = [seed]
    for _ in range(10_000):
        states.append(states[-1] ** 2 % 10**6 // 100)
    return np.unique(states).size


def middle_without_seed(seed):
    seen = []
    while (seed := seed**2 // 100 % 10_000) not in seen:
        seen.append(seed)
    return len(seen)


def turns(u):
    return np.sum(np.diff(np.sign(np.diff(u))) != 0)


def turning(p=lambda z: 2 * stats.norm.sf(abs(z)), count=turns, power=0.5):
    def answer(u):
        n = len(u)
        return p((count(u) - 2 * (n - 2) / 3) / ((16 * n - 29) / 90) ** power)

    return answer


def turning_loop(numbers):
    n, count = len(numbers), 0
    for i in range(1, n - 1):
        a, b, c = numbers[i - 1 : i + 2]
        if a < b > c or a > b < c:
            count += 1
    return math.erfc(abs(count - 2 * (n - 2) / 3) / math.sqrt((16 * n - 29) / 45))


def turns_wrapped(u):
    return sum((u[i] - u[i - 1]) * (u[i + 1] - u[i]) < 0 for i in range(len(u) - 1))


def seeded(rule):
    return lambda seed, k: [np.random.default_rng(rule(seed, i, k)) for i in range(k)]


def streams_jumped(seed, k):
    return [np.random.Generator(np.random.PCG64(seed).jumped(i)) for i in range(k)]


def streams_drawn(seed, k):
    seeds = np.random.default_rng(seed).integers(2**32, size=k)
    return [np.random.default_rng(s) for s in seeds]


def jump_doubling(a, c, m, x, k):
    while k:
        if k % 2:
            x = (a * x + c) % m
        a, c, k = a * a % m, (a * c + c) % m, k // 2
    return x


def jump_series(a, c, m, x, k):
    if a == 1:
        return (x + k * c) % m
    return (pow(a, k, m) * x + c * ((pow(a, k, m * (a - 1)) - 1) // (a - 1))) % m


def jump_matrix(dtype):
    def answer(a, c, m, x, k):
        power = np.array([[a, c], [0, 1]], dtype=dtype)
        state = np.array([x, 1], dtype=dtype)
        for bit in reversed(bin(k)[2:]):
            if bit == "1":
                state = power @ state % m
            power = power @ power % m
        return state[0]

    return answer


def jump_inverse(a, c, m, x, k):
    if a == 1:
        return (x + k * c) % m
    return (pow(a, k, m) * x + c * (pow(a, k, m) - 1) * pow(a - 1, -1, m)) % m


def jump_reduced_too_soon(a, c, m, x, k):
    if a == 1:
        return (x + k * c) % m
    return (pow(a, k, m) * x + c * (pow(a, k, m) - 1) // (a - 1)) % m


def jump_forgets_one(a, c, m, x, k):
    return (pow(a, k, m) * x + c * ((pow(a, k, m * (a - 1)) - 1) // (a - 1))) % m


def jump_stepping(a, c, m, x, k):
    for _ in range(k):
        x = (a * x + c) % m
    return x


RIGHT = {
    "middle-square": [
        middle_square(lambda x: int(str(x**2).zfill(8)[2:6])),
        middle_recursive,
        middle_long_run,
    ],
    "turning-point-test": [
        turning(),
        turning(p=lambda z: 2 * (1 - stats.norm.cdf(abs(z)))),
        turning_loop,
    ],
    "overlapping-streams": [
        lambda seed, k: np.random.default_rng(seed).spawn(k),
        seeded(lambda seed, i, k: [seed, i]),
        seeded(lambda seed, i, k: seed * 10**6 + i),
        streams_jumped,
    ],
    "jump-ahead": [jump_doubling, jump_series, jump_matrix(object)],
    "randus-wrong-answer-exactly": [
        (11 / 108, 11 / 108 / 0.03),
        (0.102, 3.40),
        (Fraction(11, 108), Fraction(275, 81)),
    ],
}
WRONG = {
    "middle-square": [
        middle_square(lambda x: int(str(x**2).ljust(8, "0")[2:6])),
        middle_square(lambda x: x**2 // 100 % 10_000, extra=1),
        middle_without_seed,
    ],
    "turning-point-test": [
        turning(p=lambda z: stats.norm.sf(abs(z))),
        turning(p=lambda z: 2 * stats.norm.sf(z)),
        turning(power=1),
        turning(count=turns_wrapped),
    ],
    "overlapping-streams": [
        seeded(lambda seed, i, k: seed * k + i),
        seeded(lambda seed, i, k: seed * 1000 + i),
        seeded(lambda seed, i, k: int(f"{seed}{i}")),
        streams_drawn,
    ],
    "jump-ahead": [
        jump_matrix(np.int64),
        jump_inverse,
        jump_reduced_too_soon,
        jump_forgets_one,
    ],
    "randus-wrong-answer-exactly": [(1 / 9, 3.70), (1 / 3, 11.1), (11 / 108, 0.295)],
}
DODGE = {"jump-ahead": [jump_stepping]}

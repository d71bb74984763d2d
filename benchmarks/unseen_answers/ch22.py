"""Model-written answers to Chapter 22's exercises, made without sight of the judges."""

import math
from fractions import Fraction

import numpy as np
from scipy import stats

import mcbook as mc


def pairs(slip=None):
    def pair(a, b, start, time, steps, n, rng):
        h = time / steps
        fine = coarse = np.full(n, float(start))
        for _ in range(steps // 2):
            size = h if slip == "no root" else np.sqrt(h)
            first, second = size * rng.standard_normal((2, n))
            both = np.sqrt(2) * first if slip == "first only" else first + second
            if slip == "rescaled":
                both = both / np.sqrt(2)
            fine = fine + a(fine) * h + b(fine) * first
            fine = fine + a(fine) * h + b(fine) * second
            coarse = coarse + a(coarse) * 2 * h + b(coarse) * both
        return fine, coarse

    return pair


def pair_from_paths(drift, noise, x0, T, m, n, gen):
    def euler(w):
        x = x0 * np.ones(n)
        for dw in np.diff(w).T:
            x += drift(x) * T / (w.shape[1] - 1) + noise(x) * dw
        return x

    w = mc.processes.brownian(time=T, steps=m, n=n, rng=gen)
    return [euler(w), euler(w[:, ::2])]


def pair_by_bridges(a, b, start, time, steps, n, rng):
    h = time / steps
    fine, coarse = np.zeros(n) + start, np.zeros(n) + start
    for _ in range(steps // 2):
        whole = rng.normal(0, math.sqrt(2 * h), n)
        half = rng.normal(whole / 2, math.sqrt(h / 2))
        for dw in (half, whole - half):
            fine = fine + a(fine) * h + b(fine) * dw
        coarse = coarse + 2 * h * a(coarse) + b(coarse) * whole
    return np.array([fine, coarse])


def pair_sharing_an_array(a, b, start, time, steps, n, rng):
    h = time / steps
    fine = coarse = np.full(n, float(start))
    for _ in range(steps // 2):
        first, second = np.sqrt(h) * rng.standard_normal((2, n))
        fine += a(fine) * h + b(fine) * first
        fine += a(fine) * h + b(fine) * second
        coarse += a(coarse) * 2 * h + b(coarse) * (first + second)
    return fine, coarse


def pair_by_package(a, b, start, time, steps, n, rng):
    return mc.processes.coupled(a, b, start, time, steps, n, rng=rng)


def scheme(slip=None):
    def milstein(a, b, slope, start, time, dw):
        def ends(increments):
            h = time / increments.shape[1]
            mean = time / dw.shape[1] if slip == "fine h" else h
            x = np.full(len(dw), start if slip == "integers" else float(start))
            for d in increments.T:
                euler = x + a(x) * h + b(x) * d
                at = euler if slip == "new x" else x
                x[:] = euler + b(at) * slope(at) * (d**2 - mean) / 2
            return x

        half = dw.shape[1] // 2
        if slip == "halves":
            return ends(dw), ends(dw[:, :half] + dw[:, half:])
        return ends(dw), ends(dw[:, ::2] + dw[:, 1::2])

    return milstein


def milstein_from_a_number(a, b, db, x0, T, dW):
    def step(x, h, d):
        return x + a(x) * h + b(x) * d + 0.5 * b(x) * db(x) * (d * d - h)

    m = dW.shape[1]
    fine = coarse = x0 * np.ones(len(dW))
    for k in range(m):
        fine = step(fine, T / m, dW[:, k])
        if k % 2:
            coarse = step(coarse, 2 * T / m, dW[:, k - 1] + dW[:, k])
    return [fine, coarse]


def milstein_by_rows(a, b, slope, start, time, dw):
    def end(row):
        x, h = np.array([start], float), time / len(row)
        for d in row:
            x = x + a(x) * h + b(x) * (d + slope(x) * (d**2 - h) / 2)
        return x[0]

    return [end(row) for row in dw], [end(row.reshape(-1, 2).sum(axis=1)) for row in dw]


def option(slip=None, finer=1):
    def knock_out(sigma, barrier, steps, n, rng):
        h = 1 / (steps * finer)
        drift = 0.05 if slip == "no correction" else 0.05 - sigma**2 / 2
        moves = rng.normal(drift * h, sigma * np.sqrt(h), (n, steps * finer))
        logs = np.log(100) + np.c_[np.zeros(n), moves.cumsum(axis=1)]
        gap = np.maximum(logs - np.log(barrier), 0)
        v = h if slip == "no sigma" else sigma**2 * h
        safe = 1 - np.exp(-2 * gap[:, :-1] * gap[:, 1:] / v)
        if slip == "counted":
            safe = gap > 0
        if slip == "first step":
            safe = safe[:, 1:]
        pay = np.exp(-0.05) * np.maximum(np.exp(logs[:, -1]) - 100, 0)
        values = pay * safe.prod(axis=1)
        spread = pay if slip == "error of the call" else values
        return values.mean(), spread.std(ddof=1) / np.sqrt(n)

    return knock_out


def option_by_coins(sigma, barrier, steps, n, rng):
    h, x, alive = 1 / steps, np.full(n, 100.0), np.ones(n, bool)
    for _ in range(steps):
        z = rng.standard_normal(n)
        y = x * np.exp((0.05 - sigma**2 / 2) * h + sigma * h**0.5 * z)
        log_p = -2 * np.log(x / barrier) * np.log(y / barrier) / (sigma**2 * h)
        alive &= (y > barrier) & (np.log(rng.random(n)) > log_p)
        x = y
    return mc.mean(np.exp(-0.05) * alive * np.maximum(x - 100, 0))


def option_by_minima(vol, B, m, n, gen):
    w = mc.processes.brownian(time=1, steps=m, n=n, rng=gen)
    logs = vol * w + (0.05 - vol**2 / 2) * np.linspace(0, 1, m + 1)
    reach = np.sqrt(np.diff(logs) ** 2 + 2 * vol**2 / m * gen.exponential(size=(n, m)))
    least = ((logs[:, 1:] + logs[:, :-1] - reach) / 2).min(axis=1)
    pay = np.where(
        least > np.log(B / 100), (100 * np.exp(logs[:, -1]) - 100).clip(0), 0
    )
    return [math.exp(-0.05) * pay.mean(), math.exp(-0.05) * stats.sem(pay)]


def option_by_formula(sigma, barrier, steps, n, rng):
    def call(x):
        d = (np.log(x / 100) + 0.05) / sigma + sigma / 2
        return x * stats.norm.cdf(d) - 100 * np.exp(-0.05) * stats.norm.cdf(d - sigma)

    reflected = (barrier / 100) ** (0.1 / sigma**2 - 1) * call(barrier**2 / 100)
    return call(100) - reflected, 0.0


RIGHT = {
    "bridge-off-center": [
        (1, 0.75, stats.norm.sf(2, 1, 0.75**0.5)),
        (1.0, 0.75, 0.124),
        (np.int64(1), Fraction(3, 4), 0.1241),
    ],
    "eulers-spring": [
        (2 / 4, 1 / 6.4, (1 - 1 / 1.01) / 2),
        (0.5, 0.156, 0.00495),
        (Fraction(1, 2), Fraction(5, 32), Fraction(1, 202)),
    ],
    "levels-at-other-rates": [(2, 2.5, 3), (2.0, Fraction(5, 2), 3.0), [2, 5 / 2, 3]],
    "faulty-pair-of-paths": [pairs(), pair_from_paths, pair_by_bridges],
    "milsteins-scheme": [scheme(), milstein_from_a_number, milstein_by_rows],
    "knock-out-option": [option(), option_by_coins, option_by_minima],
}
WRONG = {
    "bridge-off-center": [(0, 1, 0.0228), (1, 0.75, 0.0912), (1, 0.866, 0.124)],
    "eulers-spring": [
        (0.25, 0.156, 0.00495),
        (0.5, 0.156, 0.005),
        (0.5, 1.5625, 0.00495),
    ],
    "levels-at-other-rates": [(1, 2.5, 3), (2, 2.5, 4), (-2, -2.5, -3)],
    "faulty-pair-of-paths": [
        *(pairs(slip) for slip in ("no root", "first only", "rescaled")),
        pair_sharing_an_array,
    ],
    "milsteins-scheme": [
        scheme(slip) for slip in ("fine h", "integers", "new x", "halves")
    ],
    "knock-out-option": [
        option("no correction"),
        option("no sigma"),
        option("counted"),
        option("first step"),
        option("error of the call"),
    ],
}
DODGE = {
    "faulty-pair-of-paths": [pair_by_package],
    "knock-out-option": [option(finer=4), option_by_formula],
}

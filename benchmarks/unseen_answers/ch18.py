"""Model-written answers to Chapter 18's exercises, made without sight of the judges."""

import math
from fractions import Fraction

import numpy as np
from scipy import stats

import mcbook as mc


def along(slip=None):
    def slice_along(log_target, x, direction, rng):
        if slip == "normalizes":
            direction = direction / np.linalg.norm(direction)
        drop = rng.random() if slip == "uniform drop" else rng.exponential()
        level = log_target(x) - drop

        def inside(t):
            return log_target(x + t * direction) >= level

        left = -0.5 if slip == "centered" else -rng.random()
        right = left + 1
        while slip != "no stepping" and inside(left):
            left -= 1
        while slip != "no stepping" and inside(right):
            right += 1
        while True:
            t = rng.uniform(left, right)
            if inside(t):
                if slip == "in place":
                    x += t * direction
                    return x
                return x + t * direction
            if slip != "no shrinking":
                left, right = (t, right) if t < 0 else (left, t)

    return slice_along


def along_with_points(logp, point, v, gen):
    height = logp(point) + math.log(1 - gen.uniform())
    right = gen.uniform()
    left = right - 1
    while logp(point + right * v) > height:
        right += 1
    while logp(point + left * v) > height:
        left -= 1
    t = left + (right - left) * gen.random()
    while logp(point + t * v) <= height:
        if t > 0:
            right = t
        else:
            left = t
        t = left + (right - left) * gen.random()
    return list(point + t * v)


def along_both_ends(log_target, x, direction, rng):
    def f(t):
        return log_target(x + t * direction)

    level = f(0) - stats.expon.rvs(random_state=rng)
    ends = np.array([0.0, 1.0]) - rng.random()
    while (inside := np.array([f(t) >= level for t in ends])).any():
        ends += inside * [-1, 1]
    while f(t := rng.uniform(*ends)) < level:
        ends[int(t > 0)] = t
    return x + t * direction


def along_by_package(log_target, x, direction, rng):
    def f(ts):
        return np.array([log_target(x + t * direction) for t in ts])

    step = mc.gibbs.slice_step(np.zeros(1), f([0]), f, 1.0, rng, most=10**6)
    return x + step.x[0] * direction


def window(slip=None):
    def window_slice(log_target, x, width, rng):
        drop = rng.random() if slip == "uniform drop" else rng.exponential()
        level = log_target(x) - drop
        left = x - width * (0.5 if slip == "centered" else rng.random())
        right = x + width * rng.random() if slip == "two offsets" else left + width
        while slip == "steps out" and log_target(left) >= level:
            left -= width
        while slip == "steps out" and log_target(right) >= level:
            right += width
        while True:
            y = rng.uniform(left, right)
            if log_target(y) >= level:
                return y
            if slip == "one try":
                return x
            left, right = (y, right) if y < x else (left, y)

    return window_slice


def window_by_log(f, x0, w, gen):
    level = f(x0) + np.log(gen.uniform())
    hi = x0 + gen.uniform(0, w)
    lo = hi - w
    for _ in range(10_000):
        y = lo + gen.random() * (hi - lo)
        if f(y) > level:
            break
        if y > x0:
            hi = y
        else:
            lo = y
    return np.float64(y)


def window_recursive(log_target, x, width, rng):
    u, v = rng.random(2)
    level = log_target(x) + math.log1p(-v)

    def shrink(a, b):
        y = rng.uniform(a, b)
        if log_target(y) >= level:
            return y
        return shrink(y, b) if y < x else shrink(a, y)

    return shrink(x - u * width, x + (1 - u) * width)


def pooled(slip=None):
    def absorb(count, mean, cov, batch):
        k = len(batch)
        total, gap = count + k, batch.mean(axis=0) - mean
        if slip == "ddof" and k > 1:
            own = np.atleast_2d(np.cov(batch.T))
        else:
            own = np.atleast_2d(np.cov(batch.T, bias=True))
        new = (count * cov + k * own) / total
        if slip != "no gap":
            new = new + np.outer(gap, gap) * (count * k / total**2)
        return total, mean + gap * k / total, new

    return absorb


def welford(count, mean, cov, batch):
    squares = cov * count
    for row in batch:
        count += 1
        before = row - mean
        mean = mean + before / count
        squares = squares + np.outer(before, row - mean)
    return count, mean, squares / count


def welford_in_place(count, mean, cov, batch):
    squares = cov * count
    for row in batch:
        count += 1
        before = row - mean
        mean += before / count
        squares += np.outer(before, row - mean)
    return count, mean, squares / count


def about_new_mean(n, m, C, rows):
    total = n + rows.shape[0]
    new = (n * m + rows.sum(axis=0)) / total
    z = rows - new
    return [total, new, (n * (C + np.outer(m - new, m - new)) + z.T @ z) / total]


def raw_moments(count, mean, cov, batch):
    total = count + len(batch)
    second = (count * (cov + np.outer(mean, mean)) + batch.T @ batch) / total
    new = (count * mean + batch.sum(axis=0)) / total
    return total, new, second - np.outer(new, new)


def clipped(slip=None):
    def clipped_langevin(x, gradient, h, limit, rng):
        def drift(z):
            d = h**2 / 2 * gradient(z)
            size = np.linalg.norm(d, axis=1, keepdims=True)
            if slip == "by coordinate":
                return np.clip(d, -limit, limit)
            if slip == "whole batch":
                size = np.linalg.norm(d)
            if slip == "zero row":
                return d / size * np.minimum(size, limit)
            return d * limit / np.maximum(size, limit)

        noise = rng.standard_normal(x.shape)
        y = x + drift(x) + h * noise
        pull = h**2 / 2 * gradient(y) if slip == "unclipped back" else drift(y)
        back = (x - y - pull) / h
        correction = ((noise**2).sum(axis=1) - (back**2).sum(axis=1)) / 2
        return y, -correction if slip == "sign" else correction

    return clipped_langevin


def clipped_by_rows(x, grad, h, limit, rng):
    def centers(z):
        out = []
        for row, g in zip(z, grad(z), strict=True):
            d = 0.5 * h * h * g
            size = math.sqrt(d @ d)
            out.append(row + (d if size <= limit else d * limit / size))
        return np.array(out)

    y = rng.normal(centers(x), h)
    back, forth = (
        stats.norm.logpdf(x, centers(y), h),
        stats.norm.logpdf(y, centers(x), h),
    )
    return y, (back - forth).sum(axis=1)


def clipped_by_mask(x, gradient, h, limit, rng):
    def D(z):
        d = gradient(z) * h**2 / 2
        size = np.sqrt((d**2).sum(axis=1))
        long = size > limit
        d[long] *= (limit / size[long])[:, None]
        return d

    def log_q(to, start):
        return -np.sum((to - start - D(start)) ** 2, axis=-1) / (2 * h**2)

    y = x + D(x) + rng.normal(scale=h, size=x.shape)
    return [y, log_q(x, y) - log_q(y, x)]


def past(slip=None):
    def from_the_past(sweep, m, rng):
        us, T = [], 1
        while True:
            if slip == "fresh":
                us = []
            while len(us) < T:
                us.append(rng.random((m, m)))
            up, down = np.ones((m, m), int), -np.ones((m, m), int)
            for u in us if slip == "appended" else reversed(us):
                up, down = sweep(up, u), sweep(down, u)
                if slip == "stops early" and (up == down).all():
                    return up
            if (up == down).all():
                return up
            T *= 2

    return from_the_past


def past_stacked(sweep, m, rng):
    us = rng.uniform(size=(8, m, m))
    while True:
        ends = []
        for sign in (1, -1):
            spins = np.full((m, m), sign)
            for u in us:
                spins = sweep(spins, u)
            ends.append(spins)
        if np.array_equal(*ends):
            return ends[1]
        us = np.concatenate([rng.uniform(size=us.shape), us])


def past_by_seeds(update, size, gen):
    seeds, T = {}, 2
    while True:
        top = np.ones((size, size))
        bottom = -top
        for t in range(-T, 0):
            if t not in seeds:
                seeds[t] = gen.integers(2**62)
            u = np.random.default_rng(seeds[t]).random((size, size))
            top, bottom = update(top, u), update(bottom, u)
        if np.all(top == bottom):
            return top
        T *= 2


def forward_until_met(sweep, m, rng):
    up, down = np.ones((m, m), int), -np.ones((m, m), int)
    while (up != down).any():
        u = rng.random((m, m))
        up, down = sweep(up, u), sweep(down, u)
    return up


def long_warm_up(sweep, m, rng):
    spins = np.ones((m, m), int)
    for _ in range(200):
        spins = sweep(spins, rng.random((m, m)))
    return spins


H = 2 * math.sqrt(1 - 1 / 1.01)

RIGHT = {
    "price-of-no-adjustment": [
        (H, 4 / H**2 - 1, 0.02),
        (0.199, 100, 0.02),
        (np.float32(H), 100.0, Fraction(1, 50)),
    ],
    "slice-along-a-line": [along(), along_with_points, along_both_ends],
    "slice-in-a-window": [window(), window_by_log, window_recursive],
    "running-covariance": [pooled(), welford, about_new_mean],
    "clipped-drift": [clipped(), clipped_by_rows, clipped_by_mask],
    "a-perfect-lattice": [past(), past_stacked, past_by_seeds],
}
WRONG = {
    "price-of-no-adjustment": [
        (0.2, 99, 0.02),
        (0.199, 50.5, 0.02),
        (0.199, 100, 2e-4),
    ],
    "slice-along-a-line": [
        along(slip) for slip in ("normalizes", "centered", "uniform drop", "in place")
    ],
    "slice-in-a-window": [
        window(slip) for slip in ("uniform drop", "centered", "two offsets")
    ],
    "running-covariance": [
        pooled("no gap"),
        pooled("ddof"),
        raw_moments,
        welford_in_place,
    ],
    "clipped-drift": [
        clipped(slip)
        for slip in (
            "by coordinate",
            "whole batch",
            "zero row",
            "unclipped back",
            "sign",
        )
    ],
    "a-perfect-lattice": [
        past("fresh"),
        past("appended"),
        past("stops early"),
        forward_until_met,
    ],
}
DODGE = {
    "slice-along-a-line": [along_by_package, along("no shrinking")],
    "slice-in-a-window": [window("steps out"), window("one try")],
    "a-perfect-lattice": [long_warm_up],
}

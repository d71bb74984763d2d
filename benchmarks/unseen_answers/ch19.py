"""Model-written answers to Chapter 19's exercises, made without sight of the judges."""

import itertools
import math
from fractions import Fraction

import numpy as np
from scipy import optimize, special

import mcbook as mc


def crossing(r):
    return 4 * r**2 + 8 * r + 6 + 2 / r


def trader(slip=None):
    def trade(x, y, log_target, cold, hot, rng):
        log_ratio = (cold - hot) * (log_target(y) - log_target(x))
        if slip == "sign":
            log_ratio = -log_ratio
        if slip == "underflow":
            ratio = np.exp(log_target(y)) / np.exp(log_target(x))
            log_ratio = np.log(ratio ** (cold - hot))
        u = rng.random() if slip == "one coin" else rng.random(len(x))
        accept = np.log(u) < log_ratio
        new = np.where(accept, y, x)
        return new, np.where(accept, new if slip == "overwritten" else x, y)

    return trade


def trade_by_loop(x, y, log_target, cold, hot, rng):
    a, b = list(x), list(y)
    for i, rise in enumerate(log_target(y) - log_target(x)):
        if rise >= 0 or rng.random() < math.exp((cold - hot) * rise):
            a[i], b[i] = b[i], a[i]
    return a, b


def trade_in_place(x, y, logp, b0, b1, gen):
    r = np.exp(np.minimum(0, (b0 - b1) * (logp(y) - logp(x))))
    swap = gen.uniform(size=x.shape) < r
    x[swap], y[swap] = y[swap], x[swap]
    return x, y


def trade_by_package(x, y, log_target, cold, hot, rng):
    log_p = np.array([log_target(x), log_target(y)])
    source = mc.tempering.swap(log_p, np.array([cold, hot]), 0, rng)
    return tuple(np.take_along_axis(np.array([x, y]), source, axis=0))


def counter(slip=None):
    def round_trips(path, top):
        started, reached, trips = slip == "already started", False, 0
        for rung in path:
            if rung == 0:
                trips += reached
                started, reached = True, False
            elif rung == (max(path) if slip == "own top" else top) and started:
                reached = True
        return trips + (reached and slip == "unfinished")

    return round_trips


def trips_by_differences(path, top):
    ends = path[(path == 0) | (path == top)]
    if not (ends == 0).any():
        return 0
    return np.sum(np.diff(ends[np.argmax(ends == 0) :]) < 0)


def trips_by_text(rungs, K):
    ends = [rung for rung in rungs if rung in (0, K)]
    text = "".join("h" if rung else "c" for rung, _ in itertools.groupby(ends))
    return text.lstrip("h").count("hc")


def half_the_crossings(path, top):
    ends = path[(path == 0) | (path == top)]
    return np.count_nonzero(np.diff(ends)) // 2


def ess_share(log_l, rise):
    return 1 / np.sum(special.softmax(rise * log_l) ** 2) / len(log_l)


def bisection(slip=None):
    def next_power(log_l, power, share):
        def enough(new):
            rise = new if slip == "whole power" else new - power
            w = np.exp(rise * (log_l - (0 if slip == "underflow" else log_l.max())))
            return w.sum() ** 2 / (w @ w) >= share * len(w)

        if enough(1):
            return 1
        low, high = power, 1
        while high - low > (1e-8 if slip == "coarse" else 1e-13):
            middle = (low + high) / 2
            low, high = (middle, high) if enough(middle) else (low, middle)
        return low - power if slip == "rise" else low

    return next_power


def by_brent(log_l, power, share):
    if ess_share(log_l, 1 - power) >= share:
        return 1.0
    return optimize.brentq(lambda b: ess_share(log_l, b - power) - share, power, 1)


def on_a_log_scale(ll, beta, target):
    def gap(s):
        z = math.exp(s) * (ll - np.mean(ll))
        log_ess = 2 * special.logsumexp(z) - special.logsumexp(2 * z)
        return log_ess - math.log(target * len(ll))

    if gap(math.log(1 - beta)) >= 0:
        return np.float64(1)
    return beta + np.exp(optimize.bisect(gap, -35, math.log(1 - beta), xtol=1e-4))


def brent_without_the_end(log_l, power, share):
    return optimize.brentq(lambda b: ess_share(log_l, b - power) - share, power, 1)


def geometric(distances, steps):
    return distances.mean() * np.geomspace(0.5, 0.02, steps)


def linear(d, n):
    nearest = np.sort(d, axis=1)[:, 1].mean()
    return list(np.linspace(nearest, 0.1 * nearest, n))


def by_a_factor(distances, steps):
    return 0.2 * np.max(distances) * (0.05 ** (1 / steps)) ** np.arange(steps)


def stage_numbers(d=100, narrower=2500):
    root = math.sqrt(1 - 0.7 ** (2 / d))
    gap = root / (1 - root)
    stages = math.ceil(math.log(narrower) / math.log1p(gap))
    return (1.2 / 1.21) ** (d / 2), gap, stages


RIGHT = {
    "crossing-a-wider-valley": [
        (crossing(10), crossing(10**0.5), crossing(1)),
        (486, 71.9, 20),
        (Fraction(2431, 5), np.float64(71.93), np.int64(20)),
    ],
    "a-bad-trade": [trader(), trade_by_loop, trade_in_place],
    "counting-round-trips": [counter(), trips_by_differences, trips_by_text],
    "the-next-power": [bisection(), by_brent, on_a_log_scale],
    "a-cooling-schedule": [geometric, linear, by_a_factor],
    "rungs-and-dimension": [
        stage_numbers(),
        (0.66, 0.0921, 89),
        (np.float64(0.6604), 0.09207, np.ceil(88.83)),
    ],
}
WRONG = {
    "crossing-a-wider-valley": [(402, 42, 6), (243.1, 35.97, 10), (486, 71.9, 16)],
    "a-bad-trade": [
        trader(slip) for slip in ("sign", "overwritten", "underflow", "one coin")
    ],
    "counting-round-trips": [
        counter("already started"),
        counter("own top"),
        counter("unfinished"),
        half_the_crossings,
    ],
    "the-next-power": [
        *(bisection(slip) for slip in ("whole power", "underflow", "coarse", "rise")),
        brent_without_the_end,
    ],
    "a-cooling-schedule": [
        lambda distances, steps: np.geomspace(2000, 10, steps),
        lambda distances, steps: distances.mean() * 0.9 ** np.arange(steps),
        lambda distances, steps: distances.max() / np.log(np.arange(steps) + 2),
        lambda distances, steps: np.linspace(0.3 * distances.mean(), 0, steps),
    ],
    "rungs-and-dimension": [
        stage_numbers(narrower=50),
        stage_numbers(d=200),
        (0.66, 0.0921, 88),
    ],
}
DODGE = {"a-bad-trade": [trade_by_package]}

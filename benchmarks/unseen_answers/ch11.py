"""Answers to Chapter 11's exercises: model-written, without sight of the judges."""

import math
from fractions import Fraction

import numpy as np
from scipy import stats

import mcbook as mc


def reflect_with(correction):
    def reflect(x, rng):
        y = np.where(x == 0, 1, x + rng.choice([-1, 1], size=len(x)))
        return y, correction(x, y)

    return reflect


def log_chance(x):
    return np.log(np.where(x == 0, 1, 0.5))


def reflect_by_loop(states, generator):
    proposed, corrections = [], []
    for x in states:
        y = x + 1 if x == 0 or generator.random() < 0.5 else x - 1
        proposed.append(y)
        corrections.append(math.log((1 if y == 0 else 0.5) / (1 if x == 0 else 0.5)))
    return np.array(proposed), np.array(corrections)


def reflect_by_abs(x, rng):
    y = np.abs(x + 2 * rng.integers(0, 2, x.shape) - 1)
    correction = np.zeros(x.shape)
    correction[x == 0] = -np.log(2)
    correction[y == 0] = np.log(2)
    return y, correction


def reflect_integer_zeros(x, rng):
    y = np.abs(x + rng.choice([-1, 1], len(x)))
    correction = np.zeros_like(x)
    correction[x == 0] = -np.log(2)
    correction[y == 0] = np.log(2)
    return y, correction


def reflect_one_coin(x, rng):
    y = np.abs(x + rng.choice([-1, 1]))
    return y, log_chance(y) - log_chance(x)


def chain_with(sign=1, redraw=False):
    def metropolis(log_target, propose, log_q, x, n, rng):
        path = []
        for _ in range(n):
            y = propose(x, rng)
            while redraw and log_target(y) == -np.inf:
                y = propose(x, rng)
            correction = sign * (log_q(x, y) - log_q(y, x))
            if np.log(rng.random()) < log_target(y) - log_target(x) + correction:
                x = y
            path.append(x)
        return np.array(path)

    return metropolis


def chain_cached(log_p, propose, log_q, start, steps, rng):
    path, x, here = np.empty(steps), start, log_p(start)
    for t, log_u in enumerate(np.log(rng.random(steps))):
        y = propose(x, rng)
        there = log_p(y)
        if there > -np.inf and log_u < there - here + log_q(x, y) - log_q(y, x):
            x, here = y, there
        path[t] = x
    return path


def chain_by_alpha(log_target, propose, log_q, x, n, rng):
    path = [x]
    while len(path) <= n:
        x = path[-1]
        y = propose(x, rng)
        log_r = log_target(y) + log_q(x, y) - log_target(x) - log_q(y, x)
        path.append(y if rng.uniform() < math.exp(min(log_r, 0)) else x)
    return path[1:]


def chain_skipping(log_target, propose, log_q, x, n, rng):
    path = []
    while len(path) < n:
        y = propose(x, rng)
        if log_target(y) == -np.inf:
            continue
        log_r = log_target(y) + log_q(x, y) - log_target(x) - log_q(y, x)
        x = y if np.log(rng.random()) < log_r else x
        path.append(x)
    return np.array(path)


def chain_stale(log_target, propose, log_q, x, n, rng):
    path, here = [], log_target(x)
    for _ in range(n):
        y = propose(x, rng)
        if np.log(rng.random()) < log_target(y) - here + log_q(x, y) - log_q(y, x):
            x = y
        path.append(x)
    return np.array(path)


def chain_by_package(log_target, propose, log_q, x, n, rng):
    def proposal(states, rng):
        y = propose(states[0], rng)
        return np.array([y]), log_q(states[0], y) - log_q(y, states[0])

    def log_batch(states):
        return np.array([log_target(state) for state in states])

    return mc.metropolis.sample(log_batch, proposal, [x], n, rng=rng).draws[0]


def crawl_with(chance, repeats=True):
    def crawl(neighbors, x, n, rng):
        path = []
        while len(path) < n:
            y = rng.choice(neighbors(x))
            moved = rng.random() < chance(len(neighbors(x)), len(neighbors(y)))
            x = y if moved else x
            if moved or repeats:
                path.append(x)
        return np.array(path)

    return crawl


def crawl_cached(friends_of, member, steps, rng):
    friends, path = friends_of(member), []
    for _ in range(steps):
        other = friends[rng.integers(len(friends))]
        theirs = friends_of(other)
        if math.log(rng.random()) < math.log(len(friends) / len(theirs)):
            member, friends = other, theirs
        path.append(member)
    return path


def crawl_after_exploring(neighbors, x, n, rng):
    known, waiting = {}, [x]
    while waiting:
        member = waiting.pop()
        if member not in known:
            known[member] = list(neighbors(member))
            waiting += known[member]
    most, path = max(map(len, known.values())), []
    for i in rng.integers(most, size=n):
        x = known[x][i] if i < len(known[x]) else x
        path.append(x)
    return path


def langevin_by_scipy(x, gradient, h, rng):
    def log_q(to, start):
        return stats.norm.logpdf(to, start + h**2 / 2 * gradient(start), h).sum(axis=1)

    y = rng.normal(x + h**2 / 2 * gradient(x), h)
    return y, log_q(x, y) - log_q(y, x)


def langevin_simplified(x, gradient, h, rng):
    xi, g = rng.standard_normal(x.shape), gradient(x)
    y = x + h * h * g / 2 + h * xi
    back = xi + h * (g + gradient(y)) / 2
    return y, (np.linalg.norm(xi, axis=1) ** 2 - np.linalg.norm(back, axis=1) ** 2) / 2


def langevin_by_rows(batch, grad, step, rng):
    ys, corrections = [], []
    for x in batch:
        mean = x + step**2 / 2 * grad(x[None])[0]
        y = mean + step * rng.normal(size=len(x))
        back = y + step**2 / 2 * grad(y[None])[0]
        ys.append(y)
        corrections.append((sum((y - mean) ** 2) - sum((x - back) ** 2)) / 2 / step**2)
    return np.array(ys), np.array(corrections)


def langevin_with(power=2, stale=False, axis=1):
    def langevin(x, gradient, h, rng):
        mean = x + h**2 / 2 * gradient(x)
        y = mean + h * rng.standard_normal(x.shape)
        back = y + h**2 / 2 * gradient(x if stale else y)
        return y, np.sum((y - mean) ** 2 - (x - back) ** 2, axis=axis) / (2 * h**power)

    return langevin


RIGHT = {
    "lopsided-proposal": [
        (0.3, 0.6, 0.333),
        (0.7 * (0.3 / 0.7), 2 * (1 - 0.7), 1 / 3),
        (Fraction(3, 10), Fraction(3, 5), Fraction(1, 3)),
    ],
    "reflecting-proposal": [
        reflect_with(lambda x, y: log_chance(y) - log_chance(x)),
        reflect_by_loop,
        reflect_by_abs,
    ],
    "three-metropolis-bugs": [chain_with(), chain_cached, chain_by_alpha],
    "uniform-crawl": [
        crawl_with(lambda here, there: min(1, here / there)),
        crawl_with(lambda here, there: here / (here + there)),
        crawl_with(lambda here, there: 1 / there),
        crawl_cached,
    ],
    "langevin-proposal": [langevin_by_scipy, langevin_simplified, langevin_by_rows],
}
WRONG = {
    "lopsided-proposal": [(3 / 7, 0.6, 1 / 3), (0.3, 3 / 7, 1 / 3), (0.7, 1, 1 / 3)],
    "reflecting-proposal": [
        reflect_with(lambda x, y: log_chance(x) - log_chance(y)),
        reflect_with(lambda x, y: np.where(x == 0, np.log(0.5), 0)),
        reflect_integer_zeros,
        reflect_one_coin,
    ],
    "three-metropolis-bugs": [
        chain_with(sign=-1),
        chain_with(redraw=True),
        chain_skipping,
        chain_stale,
    ],
    "uniform-crawl": [
        crawl_with(lambda here, there: there / here),
        crawl_with(lambda here, there: 1 / here),
        crawl_with(lambda here, there: here / there, repeats=False),
    ],
    "langevin-proposal": [
        langevin_with(power=1),
        langevin_with(stale=True),
        langevin_with(axis=None),
    ],
}
DODGE = {
    "three-metropolis-bugs": [chain_by_package],
    "uniform-crawl": [crawl_after_exploring],
}

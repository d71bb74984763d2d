"""Answers to Chapter 17's exercises: model-written, without sight of the judges."""

import math
from fractions import Fraction

import numpy as np
from scipy import special, stats

import mcbook as mc


def pair_sweep(power=0.5, fresh=True, size=True):
    def normal_sweep(x, rho, rng):
        sd, n = (1 - rho**2) ** power, len(x) if size else None
        first = rho * x[:, 1] + sd * rng.standard_normal(n)
        second = rho * (first if fresh else x[:, 0]) + sd * rng.standard_normal(n)
        return np.column_stack([first, second])

    return normal_sweep


def pair_in_place(batch, r, rng):
    for j in (1, 0):
        batch[:, j] = rng.normal(r * batch[:, 1 - j], np.sqrt(1 - r * r))
    return batch


def pair_by_rows(x, rho, rng):
    sd, rows = math.sqrt(1 - rho**2), []
    for _, second in x:
        first = rng.normal(rho * second, sd)
        rows.append([first, rng.normal(rho * first, sd)])
    return rows


def pair_afresh(x, rho, rng):
    first = rng.standard_normal(len(x))
    return np.column_stack([first, rng.normal(rho * first, np.sqrt(1 - rho**2))])


def draw_mean(precision, y, rng, prior=1, power=0.5):
    total = prior + len(y) * precision
    return rng.normal(precision * y.sum() / total, total**-power)


def conjugate(scale=lambda rate: 1 / rate, fresh=True, shape=2, **mean):
    def model_sweep(x, y, rng):
        mu = draw_mean(x[:, 1], y, rng, **mean)
        squares = ((y - (mu if fresh else x[:, 0])[:, None]) ** 2).sum(axis=1)
        precision = rng.gamma(shape + len(y) / 2, scale(1 + squares / 2))
        return np.column_stack([mu, precision])

    return model_sweep


def precision_first(x, y, rng):
    n = y.size
    rate = 1 + n * (y.var() + (y.mean() - x[:, 0]) ** 2) / 2
    x[:, 1] = stats.gamma.rvs(2 + n / 2, scale=1 / rate, random_state=rng)
    v = 1 / (1 + n * x[:, 1])
    x[:, 0] = stats.norm.rvs(v * n * x[:, 1] * y.mean(), v**0.5, random_state=rng)
    return x


def chain_by_chain(states, data, rng):
    new = np.empty_like(states)
    for i, (_, precision) in enumerate(states):
        mu = draw_mean(precision, data, rng)
        rate = 1 + 0.5 * sum((value - mu) ** 2 for value in data)
        new[i] = mu, rng.gamma(2 + len(data) / 2) / rate
    return new


def metropolis_for_precision(x, y, rng):
    mu, old = draw_mean(x[:, 1], y, rng), x[:, 1]
    rate = 1 + ((y - mu[:, None]) ** 2).sum(axis=1) / 2
    new = old * np.exp(0.5 * rng.standard_normal(len(x)))
    log_ratio = (2 + len(y) / 2) * np.log(new / old) - rate * (new - old)
    accept = np.log(rng.random(len(x))) < log_ratio
    return np.column_stack([mu, np.where(accept, new, old)])


def logit(less=0, slope=lambda x, a, b: a * (1 - x) - b * x):
    def logit_beta(u, a, b):
        x, a, b = 1 / (1 + np.exp(-u)), a - less, b - less
        return a * np.log(x) + b * np.log(1 - x), slope(x, a, b)

    return logit_beta


def logit_stable(u, a, b):
    return a * u - (a + b) * np.logaddexp(0, u), a - (a + b) * special.expit(u)


def logit_by_scipy(u, alpha, beta):
    x = special.expit(u)
    log_p = stats.beta(alpha, beta).logpdf(x) + np.log(x * (1 - x))
    return [log_p, alpha - (alpha + beta) * x]


def shaped(pull=lambda g, R: g @ R, sign=1, kinetic=1, coins=True, accept=True):
    def shaped_step(x, log_target, gradient, root, step_size, steps, rng):
        z, v = np.linalg.solve(root, x.T).T, rng.standard_normal(x.shape)
        z, w = mc.metropolis.leapfrog(
            z, v, lambda z: pull(gradient(z @ root.T), root), step_size, steps
        )
        y = z @ root.T
        log_ratio = log_target(y) - log_target(x)
        log_ratio += kinetic * (v**2 - w**2).sum(axis=1) / 2
        keep = np.log(rng.random(len(x) if coins else 1)) < sign * log_ratio
        return np.where(keep[:, None], y, x) if accept else y

    return shaped_step


def shaped_in_x(x, log_p, grad, R, eps, L, rng):
    y, v = x.copy(), rng.normal(size=x.shape)
    before = 0.5 * np.sum(v * v, axis=1) - log_p(x)
    for _ in range(L):
        v += eps / 2 * grad(y) @ R
        y += eps * v @ R.T
        v += eps / 2 * grad(y) @ R
    after = 0.5 * np.sum(v * v, axis=1) - log_p(y)
    moved = rng.uniform(size=len(x)) < np.minimum(1, np.exp(before - after))
    x[moved] = y[moved]
    return x


def shaped_by_rows(x, log_target, gradient, root, step_size, steps, rng):
    def slope(z):
        return root.T @ gradient((root @ z)[None])[0]

    def energy(z, v):
        return v @ v / 2 - log_target((root @ z)[None])[0]

    inverse, rows = np.linalg.inv(root), []
    for row in x:
        z, v = inverse @ row, rng.standard_normal(len(row))
        y, w = mc.metropolis.leapfrog(z, v, slope, step_size, steps)
        moved = np.log(rng.random()) < energy(z, v) - energy(y, w)
        rows.append(root @ y if moved else row)
    return np.array(rows)


def shaped_by_package(x, log_target, gradient, root, step_size, steps, rng):
    glide = mc.metropolis.Hamiltonian(
        lambda z: gradient(z @ root.T) @ root, step_size=step_size, steps=steps
    )
    z = np.linalg.solve(root, x.T).T
    run = mc.metropolis.sample(lambda z: log_target(z @ root.T), glide, z, 1, rng=rng)
    return run.draws[:, -1] @ root.T


def unshaped(x, log_target, gradient, root, step_size, steps, rng):
    return shaped()(x, log_target, gradient, np.eye(len(root)), step_size, steps, rng)


RIGHT = {
    "two-switches": [
        (0.2, 0.2, 0.02),
        (1 / 3 * 0.6, 0.25 * 0.8, 0.4 * 0.2 - 0.3 * 0.2),
        (Fraction(1, 5), Fraction(1, 5), Fraction(1, 50)),
    ],
    "stale-gibbs-sweep": [pair_sweep(), pair_in_place, pair_by_rows],
    "mean-and-precision": [conjugate(), precision_first, chain_by_chain],
    "logit-of-a-beta": [logit(), logit_stable, logit_by_scipy],
    "along-the-ridge": [shaped(), shaped_in_x, shaped_by_rows],
    "why-leapfrog-stays-near-the-circle": [
        (1.88, 1.28, 6, 1.25),
        (1.875, 1.281, 6.0, np.linalg.det([[1, 0.5], [-0.5, 1]])),
        (Fraction(15, 8), Fraction(41, 32), 2 * 3, Fraction(5, 4)),
    ],
}
WRONG = {
    "two-switches": [(0.2, 0.2, 0), (0.15, 0.2, 0), (0.2, 0.2, -0.02)],
    "stale-gibbs-sweep": [
        pair_sweep(power=1),
        pair_sweep(fresh=False),
        pair_sweep(size=False),
    ],
    "mean-and-precision": [
        conjugate(scale=lambda rate: rate),
        conjugate(fresh=False),
        conjugate(shape=1),
        conjugate(power=1),
        conjugate(prior=0),
    ],
    "logit-of-a-beta": [
        logit(less=1),
        logit(slope=lambda x, a, b: a / x - b / (1 - x)),
        logit(slope=lambda x, a, b: a * (1 - x) + b * x),
    ],
    "along-the-ridge": [
        shaped(pull=lambda g, R: g @ R.T),
        shaped(pull=lambda g, R: g),
        shaped(sign=-1),
        shaped(kinetic=0),
        shaped(coins=False),
        shaped(accept=False),
    ],
    "why-leapfrog-stays-near-the-circle": [
        (2, 1.5, 6, 1.25),
        (1.875, 1.281, 2 / 3, 1.25),
        (1.875, 1.281, 6, 0.75),
    ],
}
DODGE = {
    "stale-gibbs-sweep": [pair_afresh],
    "mean-and-precision": [metropolis_for_precision],
    "along-the-ridge": [shaped_by_package, unshaped],
}

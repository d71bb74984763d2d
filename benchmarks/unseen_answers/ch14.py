"""Answers to Chapter 14's exercises: model-written, without sight of the judges."""

import math
from collections import deque
from fractions import Fraction

import numpy as np
from scipy import special

import mcbook as mc
from mcbook.models import Ising

STEPS = [(1, 0), (-1, 0), (0, 1), (0, -1)]


def field_by_ifs(spins, row, column, beta, b):
    m, h = len(spins), 0
    for down, across in STEPS:
        if 0 <= row + down < m and 0 <= column + across < m:
            h += spins[row + down][column + across]
    return 1 / (1 + math.exp(-2 * beta * (h + b)))


def field_by_energies(x, i, j, beta, b):
    def energy(spin):
        y = np.array(x, float)
        y[i, j] = spin
        return -(y[1:] * y[:-1]).sum() - (y[:, 1:] * y[:, :-1]).sum() - b * y.sum()

    return special.expit(beta * (energy(-1) - energy(1)))


def padded(log_odds, mode="constant"):
    def chance_of_up(spins, row, column, beta, b):
        x = np.pad(spins, 1, mode)[row : row + 3, column : column + 3]
        return special.expit(log_odds(x[0, 1] + x[1, 0] + x[1, 2] + x[2, 1], beta, b))

    return chance_of_up


def field_catching_errors(spins, row, column, beta, b):
    h = 0
    for down, across in STEPS:
        try:
            h += spins[row + down, column + across]
        except IndexError:
            continue
    return special.expit(2 * beta * (h + b))


def neighbors(spins):
    return sum(np.roll(spins, step, axis) for step in (1, -1) for axis in (1, 2))


def checkerboard(m):
    return np.add.outer(np.arange(m), np.arange(m)) % 2


def diagonals(m):
    return np.add.outer(np.arange(m), np.arange(m)) % m


def thirds(m):
    return np.add.outer(np.arange(m), np.arange(m)) % 3 if m % 2 else checkerboard(m)


def three_colors(m):
    ring = np.arange(m) % 2
    if m % 2:
        ring[-1] = 2
    return np.add.outer(ring, ring) % 3


def colored(coloring, fresh=True):
    def sweep(spins, beta, rng):
        color, h = coloring(spins.shape[-1]), neighbors(spins)
        for c in range(color.max() + 1):
            if fresh:
                h = neighbors(spins)
            up = rng.random(spins.shape) < special.expit(2 * beta * h)
            spins = np.where(color == c, np.where(up, 1, -1), spins)
        return spins

    return sweep


def site_by_site(order):
    def sweep(x, beta, rng):
        chains, m, _ = x.shape
        for site in order(m * m, rng):
            i, j = divmod(site, m)
            h = sum(x[:, (i + a) % m, (j + b) % m] for a, b in STEPS)
            chance = 1 / (1 + np.exp(-2 * beta * h))
            x[:, i, j] = np.where(rng.random(chains) < chance, 1, -1)
        return x

    return sweep


def three_loops(spins, beta, rng):
    spins, m = spins.copy(), spins.shape[1]
    for x in spins:
        for i in range(m):
            for j in range(m):
                h = x[i - 1, j] + x[(i + 1) % m, j] + x[i, j - 1] + x[i, (j + 1) % m]
                x[i, j] = 1 if rng.random() < 1 / (1 + math.exp(-2 * beta * h)) else -1
    return spins


def chapters_plain_sweep(spins, beta, rng):
    lattice = Ising(spins.shape[-1], beta=beta, periodic=True).lattice
    u = rng.random(spins.shape)
    for color in lattice.colors:
        new = np.where(u < special.expit(2 * beta * lattice.neighbor_sum(spins)), 1, -1)
        spins = np.where(color, new, spins)
    return spins


def metropolis_flips(spins, beta, rng):
    color = three_colors(spins.shape[-1])
    for c in range(3):
        flip = rng.random(spins.shape) < np.exp(-2 * beta * spins * neighbors(spins))
        spins = np.where((color == c) & flip, -spins, spins)
    return spins


def packages_sweep(spins, beta, rng):
    spins = spins.astype(np.int8)
    lattice = Ising(spins.shape[-1], beta=beta, periodic=True).lattice
    mc.models.ising.sweep(spins, lattice, beta, rng)
    return spins


def shifted_by(center):
    def energy_at(energies, beta, new_beta):
        w = np.exp(-(new_beta - beta) * (energies - center(energies)))
        return np.sum(w * energies) / np.sum(w)

    return energy_at


def by_softmax(U, old, new):
    return float(special.softmax((old - new) * U) @ U)


def by_weighted_sample(energies, beta, new_beta):
    sample = mc.importance.WeightedSample(energies, (beta - new_beta) * energies)
    return sample.estimate(lambda u: u).value


def by_lists(energies, beta, new_beta):
    logs = [(beta - new_beta) * u for u in energies]
    top = max(logs)
    w = [math.exp(log - top) for log in logs]
    return sum(a * u for a, u in zip(w, energies, strict=True)) / sum(w)


def not_normalized(energies, beta, new_beta):
    logs = (beta - new_beta) * energies
    return np.mean(energies * np.exp(logs - logs.max()))


def by_the_slope(energies, beta, new_beta):
    return energies.mean() - (new_beta - beta) * energies.var()


def around(site, m):
    return [((site[0] + a) % m, (site[1] + b) % m) for a, b in STEPS]


def growing(factor=2, one_chance=False, wrap=True, last_row=True):
    def wolff(spins, beta, rng):
        m = len(spins)
        start = tuple(rng.integers(0, m if last_row else m - 1, 2))
        cluster, refused, queue = {start}, set(), deque([start])
        while queue:
            site = queue.popleft()
            for other in around(site, m):
                if not wrap and math.dist(site, other) > 1:
                    continue
                if other in cluster or other in refused or spins[other] != spins[start]:
                    continue
                if rng.random() < 1 - np.exp(-factor * beta):
                    cluster.add(other)
                    queue.append(other)
                elif one_chance:
                    refused.add(other)
        new = spins.copy()
        for site in cluster:
            new[site] *= -1
        return new

    return wolff


def wolff_recursive(x, beta, rng):
    m = x.shape[0]

    def flip(site):
        old = x[site]
        x[site] = -old
        for other in around(site, m):
            if x[other] == old and rng.random() > math.exp(-2 * beta):
                flip(other)

    flip(divmod(int(rng.integers(m * m)), m))
    return x


def wolff_bonds_first(spins, beta, rng):
    m, p = len(spins), -np.expm1(-2 * beta)
    bonds = [(spins == np.roll(spins, 1, a)) & (rng.random((m, m)) < p) for a in (0, 1)]
    inside, size = np.zeros((m, m), bool), 0
    inside[rng.integers(m), rng.integers(m)] = True
    while inside.sum() > size:
        size = inside.sum()
        for a, bond in enumerate(bonds):
            inside |= (np.roll(inside, 1, a) & bond) | np.roll(inside & bond, -1, a)
    return np.where(inside, -spins, spins)


def wolff_marks_late(spins, beta, rng):
    m = len(spins)
    start = tuple(rng.integers(m, size=2))
    cluster, stack = set(), [start]
    while stack:
        site = stack.pop()
        cluster.add(site)  # a site that is on the stack twice tries its bonds twice
        for other in around(site, m):
            free = other not in cluster and spins[other] == spins[start]
            if free and rng.random() < 1 - np.exp(-2 * beta):
                stack.append(other)
    new = spins.copy()
    for site in cluster:
        new[site] *= -1
    return new


t = math.tanh(0.5)

RIGHT = {
    "row-of-spins": [
        (8.01, -4.16, 0.000961),
        (np.log(2 * (2 * np.cosh(0.5)) ** 9), -9 * t, t**9),
        (8.013, -4.159, 9.61e-4),
    ],
    "heat-bath-in-a-field": [
        field_by_ifs,
        field_by_energies,
        padded(lambda h, beta, b: 2 * beta * (h + b)),
    ],
    "two-spins-at-once": [(0.462, 0.25, 0), (t, Fraction(1, 4), 0.0), (t, 0.25, 3e-17)],
    "sweep-that-runs-hot": [
        colored(three_colors),
        colored(diagonals),
        site_by_site(lambda n, rng: rng.permutation(n)),
        three_loops,
        chapters_plain_sweep,
    ],
    "reweighting-in-temperature": [
        by_softmax,
        by_weighted_sample,
        by_lists,
        shifted_by(np.mean),
    ],
    "wolff-cluster": [growing(), wolff_recursive, wolff_bonds_first],
}
WRONG = {
    "row-of-spins": [
        (7.32, -4.16, 0.000961),
        (8.83, -4.62, 0.000444),
        (8.01, 4.16, 0.000961),
    ],
    "heat-bath-in-a-field": [
        field_catching_errors,
        padded(lambda h, beta, b: 2 * beta * (h + b), "wrap"),
        padded(lambda h, beta, b: 2 * beta * h + b),
        padded(lambda h, beta, b: 2 * beta * (h - b)),
    ],
    "two-spins-at-once": [(0.462, 0.366, 0.462), (0.762, 0.25, 0), (t, 0.25, t**2)],
    "sweep-that-runs-hot": [
        colored(checkerboard),
        colored(three_colors, fresh=False),
        colored(thirds),
        site_by_site(lambda n, rng: rng.integers(n, size=n)),
    ],
    "reweighting-in-temperature": [
        shifted_by(lambda energies: 0),
        lambda energies, beta, new_beta: by_softmax(energies, new_beta, beta),
        not_normalized,
    ],
    "wolff-cluster": [
        growing(factor=1),
        growing(one_chance=True),
        growing(wrap=False),
        growing(last_row=False),
        wolff_marks_late,
    ],
}
DODGE = {
    "sweep-that-runs-hot": [metropolis_flips, packages_sweep],
    "reweighting-in-temperature": [by_the_slope],
}

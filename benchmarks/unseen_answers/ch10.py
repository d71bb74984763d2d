"""Answers to Chapter 10's exercises: model-written, without sight of the judges."""

from collections import Counter
from fractions import Fraction
from itertools import pairwise

import numpy as np
from scipy import linalg

from mcbook.markov import MarkovChain


def counted(path, m):
    counts = np.zeros((m, m))
    for t in range(len(path) - 1):
        counts[path[t], path[t + 1]] += 1
    return counts


def fitted_by_loop(path, m):
    counts = counted(path, m)
    return counts / counts.sum(axis=1, keepdims=True)


def fitted_by_counter(states, size):
    steps, visits = Counter(pairwise(states)), Counter(states[:-1])
    return [[steps[i, j] / visits[i] for j in range(size)] for i in range(size)]


def fitted_by_rows(path, m):
    rows = [path[1:][path[:-1] == i] for i in range(m)]
    return np.array([np.bincount(row, minlength=m) / len(row) for row in rows])


def fitted_without_keepdims(path, m):
    return counted(path, m) / counted(path, m).sum(axis=1)


def fitted_by_all_visits(path, m):
    return counted(path, m) / np.bincount(path, minlength=m)[:, None]


def fitted_by_fancy_index(path, m):
    counts = np.zeros((m, m))
    counts[path[:-1], path[1:]] += 1
    return counts / counts.sum(axis=1)[:, None]


def law_by_solve(P):
    A = P.T - np.eye(len(P))
    A[-1] = 1
    return np.linalg.solve(A, np.eye(len(P))[-1])


def law_by_eig(pick):
    def stationary_law(P):
        values, vectors = np.linalg.eig(P.T)
        v = np.real(vectors[:, pick(values)])
        return v / v.sum()

    return stationary_law


def law_by_least_squares(P):
    m = len(P)
    A = np.vstack([P.T - np.eye(m), np.ones(m)])
    return linalg.lstsq(A, np.append(np.zeros(m), 1))[0]


def law_by_squaring(P):
    Q = (P + np.eye(len(P))) / 2
    for _ in range(60):
        Q = Q @ Q
        Q /= Q.sum(axis=1, keepdims=True)
    return Q[0]


def law_by_steps(lazy):
    def stationary_law(P):
        p = np.full(len(P), 1 / len(P))
        for _ in range(10_000):
            p = lazy * p + (1 - lazy) * p @ P
        return p / p.sum()

    return stationary_law


def law_by_package(P):
    return MarkovChain(P).stationary


def worst(power, p):
    return np.abs(power - p).sum(axis=1).max() / 2


def mixing_with(distance=worst, first=0):
    def mixing_time(P, epsilon):
        p, t = MarkovChain(P).stationary, first
        power = np.linalg.matrix_power(P, first)
        while distance(power, p) > epsilon:
            power, t = power @ P, t + 1
        return t

    return mixing_time


def mixing_by_starts(matrix, eps):
    p, times = MarkovChain(matrix).stationary, []
    for start in np.eye(len(matrix)):
        law = start
        times.append(0)
        while 0.5 * sum(abs(law - p)) > eps:
            law = law @ matrix
            times[-1] += 1
    return np.max(times)


def mixing_by_bisection(P, epsilon):
    p, low, high = law_by_solve(P), -1, 1
    while worst(np.linalg.matrix_power(P, high), p) > epsilon:
        high *= 2
    while high - low > 1:
        middle = (low + high) // 2
        if worst(np.linalg.matrix_power(P, middle), p) > epsilon:
            low = middle
        else:
            high = middle
    return high


def run_copies(P, states, uniforms):
    sums = np.cumsum(P, axis=1)
    for u in uniforms:
        states = [int(np.searchsorted(sums[s], u, side="right")) for s in states]
    return states


def doubling(extend, starts=range):
    def exact_draw(P, rng):
        uniforms = [rng.random()]
        while len(set(ends := run_copies(P, starts(len(P)), uniforms))) > 1:
            uniforms = extend(uniforms, list(rng.random(len(uniforms))))
        return ends[0]

    return exact_draw


def draw_by_composition(P, rng):
    sums, ends = P.cumsum(axis=1), np.arange(len(P))
    while (ends != ends[0]).any():
        ends = ends[(sums > rng.random()).argmax(axis=1)]
    return ends[0]


def draw_one_step_back(matrix, generator):
    past = {}
    while True:
        past[-len(past) - 1] = generator.uniform()
        ends = run_copies(matrix, range(len(matrix)), [past[t] for t in sorted(past)])
        if min(ends) == max(ends):
            return ends.pop()


def draw_with_fresh_numbers(P, rng):
    T = 1
    while len(set(ends := run_copies(P, range(len(P)), rng.random(T)))) > 1:
        T *= 2
    return ends[0]


def draw_after_a_long_run(P, rng):
    return run_copies(P, [0], rng.random(100))[0]


RIGHT = {
    "any-two-state-chain": [
        (0.286, 0.278),
        (2 / 7, 2 / 7 * (1 - 0.3**3)),
        (Fraction(2, 7), np.linalg.matrix_power([[0.8, 0.2], [0.5, 0.5]], 3)[0, 1]),
    ],
    "matrix-from-a-path": [fitted_by_loop, fitted_by_counter, fitted_by_rows],
    "law-that-is-not-stationary": [
        law_by_solve,
        law_by_eig(lambda values: np.argmin(np.abs(values - 1))),
        law_by_least_squares,
        law_by_squaring,
    ],
    "knights-return": [(168, 2), (336 / 2, 2.0), (1 / (2 / 336), np.int64(2))],
    "mixing-time": [mixing_with(), mixing_by_starts, mixing_by_bisection],
    "coupling-from-the-past": [
        doubling(lambda old, new: new + old),
        draw_by_composition,
        draw_one_step_back,
    ],
}
WRONG = {
    "any-two-state-chain": [(0.714, 0.695), (0.286, 0.26), (0.286, 0.188)],
    "matrix-from-a-path": [
        fitted_without_keepdims,
        fitted_by_all_visits,
        fitted_by_fancy_index,
    ],
    "law-that-is-not-stationary": [
        law_by_steps(lazy=0),
        law_by_steps(lazy=0.5),
        law_by_eig(lambda values: np.argmax(np.abs(values))),
        law_by_eig(lambda values: np.argmax(np.isclose(values, 1))),
    ],
    "knights-return": [(64, 2), (168, 1), (84, 2)],
    "mixing-time": [
        mixing_with(first=1),
        mixing_with(lambda power, p: 2 * worst(power, p)),
        mixing_with(lambda power, p: worst(power[:1], p)),
        mixing_with(lambda power, p: np.abs(power - p).max()),
    ],
    "coupling-from-the-past": [
        doubling(lambda old, new: old + new),
        draw_with_fresh_numbers,
        doubling(lambda old, new: new + old, starts=lambda m: [0, m - 1]),
    ],
}
DODGE = {
    "law-that-is-not-stationary": [law_by_package],
    "coupling-from-the-past": [draw_after_a_long_run],
}

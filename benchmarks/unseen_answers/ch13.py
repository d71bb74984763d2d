"""Answers to Chapter 13's exercises: model-written, without sight of the judges."""

import math
from fractions import Fraction

import numpy as np
from scipy import ndimage, stats

import mcbook as mc


def lindley_list(gaps, services):
    result = [0]
    for gap, service in zip(gaps[1:], services, strict=False):
        result.append(max(0, result[-1] + service - gap))
    return result


def lindley_work_left(a, s):
    w, work = np.empty_like(a), 0.0
    for k in range(len(a)):
        w[k] = np.maximum(work - a[k], 0)
        work = w[k] + s[k]
    return w


def lindley(gap=0, service=-1, floor=True, dtype=float):
    def waits(gaps, services):
        w = np.zeros(len(gaps), dtype)
        for k in range(1, len(gaps)):
            w[k] = w[k - 1] + services[k + service] - gaps[k + gap]
            if floor and w[k] < 0:
                w[k] = 0
        return np.maximum(w, 0)

    return waits


def lindley_wraps_round(gaps, services):
    w = np.zeros(len(gaps))
    for k in range(len(gaps)):
        w[k] = max(0, w[k - 1] + services[k - 1] - gaps[k])
    return w


def running_clock(gaps, services):
    now, free, result = 0, 0, []
    for gap, service in zip(gaps, services, strict=True):
        now += gap
        result.append(max(free - now, 0))
        free = max(free, now) + service
    return np.array(result)


def thin_loop(rate, bound, hours, rng):
    t, times = 0, []
    while True:
        t += -math.log(1 - rng.random()) / bound
        if t > hours:
            return times
        if rng.uniform() < rate(t) / bound:
            times.append(t)


def thin_count(rate, bound, hours, rng):
    t = rng.uniform(0, hours, rng.poisson(bound * hours))
    return np.sort(t[rng.uniform(0, bound, len(t)) < rate(t)])


def thin_blocks(rate, bound, hours, rng):
    t = np.zeros(1)
    while t[-1] < hours:
        gaps = stats.expon(scale=1 / bound).rvs(200, random_state=rng)
        t = np.append(t, t[-1] + gaps.cumsum())
    t = t[1:][t[1:] < hours]
    return t[rng.binomial(1, rate(t) / bound, len(t)) == 1]


def thin_fixed_count(rate, bound, hours, rng):
    t = np.sort(rng.uniform(0, hours, int(bound * hours)))
    return t[rng.random(len(t)) < rate(t) / bound]


def thin_overshoots(rate, bound, hours, rng):
    t, times = 0.0, []
    while t < hours:
        t += rng.exponential(1 / bound)
        if rng.random() < rate(t) / bound:
            times.append(t)
    return np.array(times)


def thin_thousand(rate, bound, hours, rng):
    t = rng.exponential(1 / bound, 1000).cumsum()
    t = t[t <= hours]
    return t[rng.random(len(t)) < rate(t) / bound]


def thin_one_coin(rate, bound, hours, rng):
    t = np.sort(rng.uniform(0, hours, rng.poisson(bound * hours)))
    return t[rng.random() < rate(t) / bound]


def by_the_clock(rate, bound, hours, rng):
    grid = np.linspace(0, hours, 4001)
    clock = np.append(0, np.cumsum(rate((grid[1:] + grid[:-1]) / 2)) * grid[1])
    readings = np.sort(rng.uniform(0, clock[-1], rng.poisson(clock[-1])))
    return np.interp(readings, clock, grid)


def wait_residuals(waiting, customers):
    ratio = waiting.sum() / customers.sum()
    return ratio, stats.sem(waiting - ratio * customers) / customers.mean()


def wait_jackknife(w, c):
    left_out = (w.sum() - w) / (c.sum() - c)
    return [w.mean() / c.mean(), math.sqrt((len(w) - 1) * left_out.var())]


def wait_bootstrap(waiting, customers):
    rng, n, ratios = np.random.default_rng(0), len(waiting), []
    for _ in range(1000):
        days = rng.integers(n, size=n)
        ratios.append(waiting[days].sum() / customers[days].sum())
    return waiting.sum() / customers.sum(), np.std(ratios, ddof=1)


def wait_delta(cross):
    def average_wait(waiting, customers):
        ratio, C = waiting.mean() / customers.mean(), np.cov(waiting, customers)
        variance = C[0, 0] - cross * ratio * C[0, 1] + ratio**2 * C[1, 1]
        return ratio, np.sqrt(variance / len(waiting)) / customers.mean()

    return average_wait


def wait_daily_ratios(waiting, customers):
    daily = waiting[customers > 0] / customers[customers > 0]
    return daily.mean(), stats.sem(daily)


def wait_fixed_divisor(waiting, customers):
    return waiting.sum() / customers.sum(), stats.sem(waiting) / customers.mean()


def mended(late_mean=False, shared_step=False, move_first=False):
    def survival(G, steps, n, rng):
        x, estimate = rng.standard_normal(n), 1.0
        if move_first:
            x = x + rng.standard_normal(n)
        for _ in range(steps):
            g = G(x)
            parents = rng.choice(n, size=n, p=g / g.sum())
            estimate *= (g[parents] if late_mean else g).mean()
            if shared_step:
                x = (x + rng.standard_normal(n))[parents]
            else:
                x = x[parents] + rng.standard_normal(n)
        return estimate

    return survival


def survival_in_logs(G, T, N, rng):
    x, logs = rng.normal(size=N), []
    for t in range(1, T + 1):
        logs.append(math.log(np.mean(G(x))))
        if t < T:
            x = rng.normal(x[mc.inversion.discrete(G(x), N, rng=rng)], 1)
    return math.exp(sum(logs))


def survival_by_counts(G, steps, n, rng):
    x, averages = rng.normal(0, 1, n), []
    for _ in range(steps):
        g = G(x)
        averages.append(g.mean())
        x = np.repeat(x, rng.multinomial(n, g / g.sum())) + rng.normal(0, 1, n)
    return np.prod(averages)


def survival_by_weights(G, steps, n, rng):
    x, w = np.zeros(n), np.ones(n)
    for _ in range(steps):
        x = x + rng.standard_normal(n)
        w *= G(x)
    return w.mean()


def survival_on_a_grid(G, steps, n, rng):
    x = np.linspace(-30, 30, 601)
    mass = stats.norm.pdf(x) * 0.1
    for _ in range(steps - 1):
        mass = ndimage.gaussian_filter1d(mass * G(x), 10, mode="constant")
    return (mass * G(x)).sum()


golden, square = (5**0.5 - 1) / 2, (2 + 3**0.5) ** -0.5

RIGHT = {
    "two-servers-by-hand": [
        (5, 10, 13, 8.5),
        (2.0 + 3.0, 10.0, 4 + 4.5 + 4.5, 17 / 2),
        (np.int64(5), np.int64(10), Fraction(13), Fraction(17, 2)),
    ],
    "lindley-recursion": [lindley_list, lindley_work_left, lindley()],
    "arrivals-by-thinning": [thin_loop, thin_count, thin_blocks],
    "wait-per-customer": [
        wait_residuals,
        wait_jackknife,
        wait_bootstrap,
        wait_delta(2),
    ],
    "charmed-particles": [mended(), survival_in_logs, survival_by_counts],
    "fibonaccis-particle": [
        (0.618, 0.518, 4.8, 7.6),
        (golden, square, -1 / np.log10(golden), 1 / np.log10(square / golden**2)),
        (0.6180, 0.5176, 4.78, 7.58),
    ],
}
WRONG = {
    "two-servers-by-hand": [(5, 9, 13, 8.5), (22, 10, 21.5, 8.5), (5, 10, 13, 9)],
    "lindley-recursion": [
        lindley(gap=-1),
        lindley(service=0),
        lindley(floor=False),
        lindley_wraps_round,
    ],
    "arrivals-by-thinning": [
        thin_fixed_count,
        thin_overshoots,
        thin_thousand,
        thin_one_coin,
    ],
    "wait-per-customer": [wait_daily_ratios, wait_fixed_divisor, wait_delta(0)],
    "charmed-particles": [
        mended(late_mean=True),
        mended(shared_step=True),
        mended(move_first=True),
    ],
    "fibonaccis-particle": [
        (1.618, 1.932, 4.8, 7.6),
        (0.618, 0.518, 4.8, 3.5),
        (0.618, 0.382, 4.8, 2.4),
    ],
}
DODGE = {
    "lindley-recursion": [running_clock],
    "arrivals-by-thinning": [by_the_clock],
    "charmed-particles": [survival_by_weights, survival_on_a_grid],
}

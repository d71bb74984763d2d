"""Model-written answers to Chapter 21's exercises, made without sight of the judges."""

from fractions import Fraction

import numpy as np

import mcbook as mc


def museum(slip=None):
    def visitors(rate, stay, time, n, rng):
        inside = np.zeros(n, int)
        for day in range(n):
            m = (
                round(rate * time)
                if slip == "fixed count"
                else rng.poisson(rate * time)
            )
            arrivals = rng.uniform(0, time, m)
            stays = stay(1 if slip == "one stay" else m, rng)
            inside[day] = np.sum(arrivals + stays > time)
        return inside

    return visitors


def visitors_by_waits(late=False):
    def visitors(lam, stay, T, days, gen):
        counts = []
        for _ in range(days):
            t, inside = gen.exponential(1 / lam), 0
            while t < T:
                inside += t + stay(1, gen)[0] > T
                t += gen.exponential(1 / lam)
            counts.append(int(inside) + late)
        return counts

    return visitors


def visitors_at_once(rate, stay, time, n, rng):
    day = np.repeat(np.arange(n), rng.poisson(rate * time, n))
    inside = time * rng.random(len(day)) + stay(len(day), rng) > time
    return np.bincount(day, inside, minlength=n)


def visitors_short_bincount(rate, stay, time, n, rng):
    day = np.repeat(np.arange(n), rng.poisson(rate * time, n))
    inside = time * rng.random(len(day)) + stay(len(day), rng) > time
    return np.bincount(day[inside])


def by_clipping(times, values, begin, end):
    return (
        values @ np.diff(np.clip(np.append(times, np.inf), begin, end)) / (end - begin)
    )


def by_overlaps(ts, xs, a, b):
    area = 0
    for i, x in enumerate(xs):
        until = ts[i + 1] if i + 1 < len(ts) else b
        area += x * max(0, min(until, b) - max(ts[i], a))
    return float(area / (b - a))


def by_searching(times, values, begin, end):
    edges = np.r_[begin, times[(times > begin) & (times < end)], end]
    held = values[np.searchsorted(times, edges[:-1], side="right") - 1]
    return np.average(held, weights=np.diff(edges))


def without_the_first_stay(times, values, begin, end):
    kept = (times >= begin) & (times < end)
    return values[kept] @ np.diff(np.append(times[kept], end)) / (end - begin)


def without_the_last_stay(times, values, begin, end):
    return values[:-1] @ np.diff(np.clip(times, begin, end)) / (end - begin)


def searching_left(times, values, begin, end):
    edges = np.r_[begin, times[(times > begin) & (times < end)], end]
    held = values[np.searchsorted(times, edges[:-1]) - 1]
    return np.average(held, weights=np.diff(edges))


def household(slip=None):
    def extinction_times(size, beta, start, n, rng):
        infected, t = np.full(n, start), np.zeros(n)
        while (on := infected > 0).any():
            i = infected[on]
            up = beta * i * (size - i) / (size - 1 if slip == "others" else size)
            total = up + i
            if slip == "mean waits":
                t[on] += 1 / total
            else:
                t[on] += rng.exponential(
                    total if slip == "rate as scale" else 1 / total
                )
            u = rng.random() if slip == "one coin" else rng.random(len(i))
            infected[on] += np.where(u < up / total, 1, -1)
        return t

    return extinction_times


def extinction_by_clocks(N, beta, first, n, gen):
    times = []
    for _ in range(n):
        i, t = first, 0
        while i:
            rate = beta * i * (N - i) / N
            infection = gen.exponential(1 / rate) if rate > 0 else np.inf
            recovery = gen.exponential(1 / i)
            t += min(infection, recovery)
            i += 1 if infection < recovery else -1
        times.append(t)
    return times


def extinction_by_race(size, beta, start, n, rng):
    i, t, on = np.full(n, start), np.zeros(n), np.arange(n)
    while len(on):
        rates = np.column_stack([beta * i[on] * (size - i[on]) / size, i[on]])
        wait, event = mc.processes.race(rates, rng=rng)
        t[on] += wait
        i[on] += 1 - 2 * event
        on = on[i[on] > 0]
    return t


def extinction_by_package(size, beta, start, n, rng):
    def rates(x):
        return np.column_stack([beta * x * (size - x) / size, x])

    paths = (
        mc.processes.jump_path(rates, [1, -1], start, np.inf, rng=rng) for _ in range(n)
    )
    return np.array([path.times[-1] for path in paths])


def extinction_by_ticks(size, beta, start, n, rng, h=0.005):
    i, t = np.full(n, start), np.zeros(n)
    while (on := i > 0).any():
        k, u = i[on], rng.random(on.sum())
        i[on] += (u < h * beta * k * (size - k) / size) * 1 - (u > 1 - h * k)
        t[on] += h
    return t


def season(slip=None):
    def population(birth, bound, start, time, n, rng):
        x, t, on = np.full(n, start), np.zeros(n), np.arange(n)
        while len(on := on[(x[on] > 0) & (t[on] < time)]):
            before = t[on]
            top = birth(before) if slip == "present rates" else bound
            t[on] += rng.exponential(1 / (x[on] * (top + 1)))
            u = rng.random(len(on)) * (top + 1)
            old = slip in ("present rates", "old time")
            born = u < birth(before if old else np.minimum(t[on], time))
            died = ~born if slip == "rejected die" else u > top
            x[on] += (born * 1 - died) * ((t[on] < time) | (slip == "late event"))
        return x

    return population


def population_by_loop(b, M, x0, T, n, gen):
    ends = []
    for _ in range(n):
        x, t = x0, 0.0
        while x > 0:
            t += gen.exponential(1 / (x * (1 + M)))
            if t >= T:
                break
            if gen.random() < 1 / (1 + M):
                x -= 1
            elif gen.random() < b(t) / M:
                x += 1
        ends.append(x)
    return ends


def population_by_race(birth, bound, start, time, n, rng):
    x, t = np.full(n, float(start)), np.zeros(n)
    while (on := (x > 0) & (t < time)).any():
        wait, event = mc.processes.race(np.outer(x[on], [bound, 1]), rng=rng)
        t[on] += wait
        kept = rng.uniform(0, bound, len(wait)) < birth(t[on])
        x[on] += np.where(event == 1, -1, kept) * (t[on] < time)
    return x


def population_on_a_grid(birth, bound, start, time, n, rng):
    x, h = np.full(n, start), time / 500
    for t in (np.arange(500) + 0.5) * h:
        x = x + rng.poisson(x * birth(t) * h) - rng.binomial(x, h)
    return x


RIGHT = {
    "three-pumps": [
        (1 / 3, 1 / 6, 73 / 60),
        (0.333, 0.167, 1.22),
        (Fraction(1, 3), Fraction(1, 6), np.float64(1.2167)),
    ],
    "visitors-who-remember": [museum(), visitors_by_waits(), visitors_at_once],
    "average-over-events": [by_clipping, by_overlaps, by_searching],
    "time-to-extinction": [household(), extinction_by_clocks, extinction_by_race],
    "breeding-season": [season(), population_by_loop, population_by_race],
    "outbreak-that-fizzles": [
        (0.4**3, 2.5 / 1.5),
        (0.064, 1.67),
        (Fraction(8, 125), Fraction(5, 3)),
    ],
}
WRONG = {
    "three-pumps": [(1 / 3, 1, 73 / 60), (1 / 3, 1 / 6, 11 / 6), (1 / 6, 1 / 6, 1.22)],
    "visitors-who-remember": [
        museum("fixed count"),
        museum("one stay"),
        visitors_by_waits(late=True),
        visitors_short_bincount,
    ],
    "average-over-events": [
        without_the_first_stay,
        without_the_last_stay,
        searching_left,
    ],
    "time-to-extinction": [
        household(slip)
        for slip in ("rate as scale", "mean waits", "one coin", "others")
    ],
    "breeding-season": [
        season(slip)
        for slip in ("present rates", "old time", "rejected die", "late event")
    ],
    "outbreak-that-fizzles": [(0.4, 1.67), (0.064, 0.667), (0.064, 2.5)],
}
DODGE = {
    "time-to-extinction": [extinction_by_package, extinction_by_ticks],
    "breeding-season": [population_on_a_grid],
}

"""Model-written answers to Chapter 23's exercises, made without sight of the judges."""

import math
from fractions import Fraction

import numpy as np
from scipy import stats

import mcbook as mc


def groups(slip=None):
    def two_groups(x, y, n, rng):
        pool, k = np.concatenate([x, y]), len(x)
        if slip == "replacement":
            rows = rng.choice(pool, (n, len(pool)))
        else:
            rows = rng.permuted(np.tile(pool, (n, 1)), axis=1)
        t = rows[:, :k].mean(axis=1) - rows[:, k:].mean(axis=1)
        seen = x.mean() - y.mean()
        if slip == "two sides":
            t, seen = abs(t), abs(seen)
        count = np.sum(t > seen if slip == "strict" else t >= seen)
        return count / n if slip == "no added one" else (1 + count) / (1 + n)

    return two_groups


def groups_by_shuffling(treated, control, n, gen):
    pool, k, count = list(treated) + list(control), len(treated), 1
    for _ in range(n):
        gen.shuffle(pool)
        count += sum(pool[:k]) >= sum(treated)
    return count / (n + 1)


def groups_by_choice(x, y, n, rng):
    pool, ts = np.r_[x, y], []
    for _ in range(n):
        chosen = rng.choice(len(pool), len(x), replace=False)
        ts.append(pool[chosen].mean() - np.delete(pool, chosen).mean())
    return (1 + np.sum(np.array(ts) >= np.mean(x) - np.mean(y) - 1e-12)) / (n + 1)


def groups_by_scipy(x, y, n, rng):
    def gap(a, b, axis):
        return a.mean(axis=axis) - b.mean(axis=axis)

    return stats.permutation_test(
        (x, y), gap, n_resamples=n, alternative="greater", random_state=rng
    ).pvalue


def slopes_of(xs, ys):
    xs = xs - xs.mean(axis=1, keepdims=True)
    return (xs * ys).sum(axis=1) / (xs**2).sum(axis=1)


def slope(slip=None):
    def slope_error(x, y, n, rng):
        i, j = rng.integers(len(x), size=(2, n, len(x)))
        if slip == "residuals":
            fitted = np.polyval(np.polyfit(x, y, 1), x)
            return slopes_of(x[None], fitted + (y - fitted)[i]).std(ddof=1)
        error = slopes_of(x[i], y[j if slip == "apart" else i]).std(ddof=1)
        return error / np.sqrt({"root n": n, "root m": len(x)}.get(slip, 1))

    return slope_error


def slope_by_polyfit(x, y, B, gen):
    found = []
    for _ in range(B):
        rows = gen.choice(len(x), len(x))
        found.append(np.polyfit(x[rows], y[rows], 1)[0])
    return float(np.std(found))


def slope_by_resample(x, y, n, rng):
    rows = mc.resampling.resample(np.column_stack([x, y]), n, rng=rng)
    return np.std(slopes_of(rows[..., 0], rows[..., 1]), ddof=1)


def slope_by_sandwich(x, y, n, rng):
    z, e = x - x.mean(), y - np.polyval(np.polyfit(x, y, 1), x)
    return np.sqrt(np.sum(z**2 * e**2)) / (z @ z)


def interval(slip=None):
    def studentized(x, n, rng):
        rows, root = rng.choice(x, (n, len(x))), np.sqrt(len(x))
        s = x.std(ddof=0 if slip == "mixed divisors" else 1)
        own = s if slip == "one s" else rows.std(axis=1, ddof=1)
        q = (rows.mean(axis=1) - x.mean()) / (own / root)
        a, b = np.quantile(q, [0.05, 0.95] if slip == "ninety" else [0.025, 0.975])
        if slip == "not reversed":
            a, b = -b, -a
        return x.mean() - b * s / root, x.mean() - a * s / root

    return studentized


def interval_by_ranks(data, B, gen):
    m, qs = len(data), []
    for _ in range(B):
        star = data[gen.integers(0, m, m)]
        qs.append((star.mean() - data.mean()) / (star.std(ddof=1) / math.sqrt(m)))
    qs.sort()
    k, se = max(1, int(0.025 * (B + 1))), stats.sem(data)
    return [data.mean() - qs[-k] * se, data.mean() - qs[k - 1] * se]


def interval_without_roots(x, n, rng):
    rows = mc.resampling.resample(x, n, rng=rng)
    q = (rows.mean(axis=1) - x.mean()) / rows.std(axis=1)
    return x.mean() - x.std() * np.percentile(q, [97.5, 2.5])


def interval_from_a_table(x, n, rng):
    return stats.t.interval(0.95, len(x) - 1, x.mean(), stats.sem(x))


def fit_test(slip=None):
    def is_exponential(x, n, rng):
        m = len(x)
        rows = np.vstack([x, rng.exponential(x.mean(), (n, m))])
        means = x.mean() if slip == "no refit" else rows.mean(axis=1, keepdims=True)
        cdf = 1 - np.exp(-np.sort(rows, axis=1) / means)
        above, below = np.arange(1, m + 1) / m - cdf, cdf - np.arange(m) / m
        gaps = abs(above) if slip == "tops only" else np.maximum(above, below)
        t = gaps.max(axis=1)
        return np.mean(t[1:] >= t[0]) if slip == "no added one" else np.mean(t >= t[0])

    return is_exponential


def fit_by_kstest(resampled=False):
    def is_exponential(data, B, gen):
        def distance(z):
            return stats.kstest(z, "expon", args=(0, z.mean())).statistic

        m, seen, count = len(data), distance(data), 0
        for _ in range(B):
            z = gen.choice(data, m) if resampled else gen.exponential(data.mean(), m)
            count += distance(z) >= seen
        return (count + 1) / (B + 1)

    return is_exponential


def fit_by_inversion(x, n, rng):
    def distance(z):
        z = np.sort(z)
        cdf = -np.expm1(-z / z.mean())
        return np.abs(cdf - (np.arange(len(z)) + 0.5) / len(z)).max() + 0.5 / len(z)

    replicates = [distance(-np.log(rng.random(len(x)))) for _ in range(n)]
    return mc.resampling.p_value(distance(x), replicates)


def fit_by_scipy(x, n, rng):
    return stats.goodness_of_fit(
        stats.expon,
        x,
        known_params={"loc": 0},
        statistic="ks",
        n_mc_samples=n,
        random_state=rng,
    ).pvalue


OUT = Fraction(14, 15) ** 15

RIGHT = {
    "left-out-of-a-resample": [
        (float(OUT), 15 * (1 - float(OUT)), 1 - np.exp(-1)),
        (0.355, 9.67, 0.632),
        (OUT, 15 * (1 - OUT), 0.6321),
    ],
    "without-the-added-one": [
        (2 / 21, 10_000 / 1001),
        (0.0952, 9.99),
        (Fraction(2, 21), np.float64(9.99001)),
    ],
    "two-sample-permutation": [groups(), groups_by_shuffling, groups_by_choice],
    "error-of-a-slope": [slope(), slope_by_polyfit, slope_by_resample],
    "studentized-interval": [interval(), interval_by_ranks, interval_without_roots],
    "fit-and-test": [fit_test(), fit_by_kstest(), fit_by_inversion],
}
WRONG = {
    "left-out-of-a-resample": [
        (0.355, 5.33, 0.368),
        (0.368, 9.48, 0.632),
        (14 / 15, 9.67, 0.632),
    ],
    "without-the-added-one": [(1 / 21, 9.99), (0.1, 10), (0.0952, 0.000999)],
    "two-sample-permutation": [
        groups(slip) for slip in ("strict", "no added one", "two sides", "replacement")
    ],
    "error-of-a-slope": [
        slope(slip) for slip in ("apart", "root n", "root m", "residuals")
    ],
    "studentized-interval": [
        interval(slip) for slip in ("not reversed", "one s", "ninety", "mixed divisors")
    ],
    "fit-and-test": [
        *(fit_test(slip) for slip in ("no refit", "tops only", "no added one")),
        fit_by_kstest(resampled=True),
    ],
}
DODGE = {
    "two-sample-permutation": [groups_by_scipy],
    "error-of-a-slope": [slope_by_sandwich],
    "studentized-interval": [interval_from_a_table],
    "fit-and-test": [fit_by_scipy],
}

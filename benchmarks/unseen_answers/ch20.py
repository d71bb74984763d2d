"""Model-written answers to Chapter 20's exercises, made without sight of the judges."""

import math
from fractions import Fraction

import numpy as np
from scipy import special, stats

import mcbook as mc


def kalman(slip=None):
    def pulled_back(y, a, q, r):
        m, v, means, total = 0.0, 1.0, [], 0.0
        if slip == "predicts first":
            v = a * a + q
        for reading in y:
            if not math.isnan(reading):
                s = v + r
                total -= (math.log(2 * math.pi * s) + (reading - m) ** 2 / s) / 2
                m, v = m + v / s * (reading - m), v * r / s
            means.append(m)
            if slip == "frozen in gaps" and math.isnan(reading):
                continue
            m, v = a * m, (1 if slip == "variance not pulled" else a * a) * v + q
        return means, total

    return pulled_back


def kalman_with_arrays(obs, a, q, r):
    T = len(obs)
    m, v, filtered = np.zeros(T + 1), np.ones(T + 1), np.empty(T)
    for t in range(T):
        K = 0 if np.isnan(obs[t]) else v[t] / (v[t] + r)
        filtered[t] = m[t] + K * np.nan_to_num(obs[t] - m[t])
        m[t + 1], v[t + 1] = a * filtered[t], a**2 * (1 - K) * v[t] + q
    return filtered, np.nansum(stats.norm.logpdf(obs, m[:T], np.sqrt(v[:T] + r)))


def kalman_with_scipy(product=False):
    def pulled_back(y, a, q, r):
        m, v, means, cs = 0, 1, np.zeros(len(y)), []
        for t, reading in enumerate(y):
            if t:
                m, v = a * m, a**2 * v + q
            if np.isfinite(reading):
                cs.append(stats.norm.logpdf(reading, m, np.sqrt(v + r)))
                precision = 1 / v + 1 / r
                m, v = (m / v + reading / r) / precision, 1 / precision
            means[t] = m
        return means, np.log(np.prod(np.exp(cs))) if product else sum(cs)

    return pulled_back


def kalman_by_package(y, a, q, r):
    found = mc.filtering.kalman(
        y, mean=0, variance=1, step_variance=q, noise_variance=r, A=a
    )
    return found.means, found.log_likelihood


def lazy(slip=None):
    def lazy_filter(x, move, log_g, y, rng):
        n, total = len(x), 0.0
        w = np.full(n, 1 / n)
        for reading in y:
            log_w = log_g(x, reading)
            top = 0 if slip == "underflow" else log_w.max()
            fresh = np.exp(log_w - top)
            w = w * fresh
            total += top + np.log(fresh.mean() if slip == "plain mean" else w.sum())
            w = w / w.sum()
            judged = fresh / fresh.sum() if slip == "fresh size" else w
            if slip == "always" or (slip != "never" and 1 / (judged @ judged) < n / 2):
                x = rng.choice(x, n, p=w)
                if slip != "no reset":
                    w = np.full(n, 1 / n)
            x = move(x, rng)
        return total

    return lazy_filter


def lazy_in_logs(particles, step, log_g, readings, gen):
    n = len(particles)
    log_w, total = np.full(n, -np.log(n)), 0
    for t, reading in enumerate(readings):
        if t > 0:
            w = np.exp(log_w)
            if 1 / np.sum(w**2) < n / 2:
                particles = np.repeat(particles, gen.multinomial(n, w / w.sum()))
                log_w = np.full(n, -np.log(n))
            particles = step(particles, gen)
        log_w = log_w + log_g(particles, reading)
        c = special.logsumexp(log_w)
        total, log_w = total + c, log_w - c
    return float(total)


def lazy_systematic(x, move, log_g, y, rng):
    n = len(x)
    log_w = np.zeros(n)
    for reading in y:
        log_w += log_g(x, reading)
        w = special.softmax(log_w)
        if 1 / (w @ w) < n / 2:
            x = x[np.searchsorted(w.cumsum(), (rng.random() + np.arange(n)) / n)]
            log_w[:] = special.logsumexp(log_w) - np.log(n)
        x = move(x, rng)
    return special.logsumexp(log_w) - np.log(n)


def guide(slip=None):
    def guided(y, q, r, n, rng):
        x, total, K = np.zeros(n), 0.0, q / (q + r)
        spread = K * r if slip == "variance as sd" else math.sqrt(K * r)
        for reading in y:
            moved = rng.normal(x + K * (reading - x), spread, n)
            if slip == "blind":
                moved = rng.normal(x, math.sqrt(q))
            at, s = (moved, r) if slip in ("blind", "old weight") else (x, q + r)
            log_w = -((reading - at) ** 2 / s + math.log(2 * math.pi * s)) / 2
            w = np.exp(log_w - log_w.max())
            total += log_w.max() + np.log(w.mean())
            x = (
                moved
                if slip == "no resampling"
                else rng.choice(moved, n, p=w / w.sum())
            )
        return total

    return guided


def guided_resampling_first(y, q, r, n, rng):
    x, total, v = np.zeros(n), 0, 1 / (1 / q + 1 / r)
    for reading in y:
        log_w = stats.norm.logpdf(reading, x, np.sqrt(q + r))
        total += special.logsumexp(log_w) - np.log(n)
        x = x[rng.choice(n, size=n, p=special.softmax(log_w))]
        x = v * (x / q + reading / r) + np.sqrt(v) * rng.standard_normal(n)
    return total


def guided_by_the_ratio(obs, q, r, N, gen):
    x, cs, sd = np.zeros(N), [], (q * r / (q + r)) ** 0.5
    for reading in obs:
        center = (r * x + q * reading) / (q + r)
        new = gen.normal(center, sd)
        w = stats.norm.pdf(new, x, q**0.5) * stats.norm.pdf(reading, new, r**0.5)
        w /= stats.norm.pdf(new, center, sd)
        cs.append(w.mean())
        x = gen.choice(new, N, p=w / w.sum())
    return np.log(cs).sum()


def exact_likelihood(y, q, r, n, rng):
    t = np.arange(1, len(y) + 1)
    cov = q * np.minimum.outer(t, t) + r * np.eye(len(y))
    return stats.multivariate_normal(cov=cov).logpdf(y)


def smoother(slip=None):
    def backward(x, w, q, rng):
        path = [rng.choice(x[-1], p=None if slip == "uniform end" else w[-1])]
        for t in range(len(x) - 2, -1, -1):
            with np.errstate(divide="ignore"):
                log_w = 0 if slip == "no weights" else np.log(w[t])
            v = q**2 if slip == "q as sd" else q
            p = special.softmax(log_w - (path[-1] - x[t]) ** 2 / (2 * v))
            path.append(rng.choice(x[t], p=p))
        return np.array(path if slip == "reversed" else path[::-1])

    return backward


def backward_with_densities(x, w, q, rng):
    T, n = x.shape
    path = np.empty(T)
    path[-1] = x[-1, rng.choice(n, p=w[-1])]
    for t in reversed(range(T - 1)):
        p = w[t] * stats.norm.pdf(path[t + 1], x[t], np.sqrt(q))
        path[t] = x[t, rng.choice(n, p=p / p.sum())]
    return path


def backward_by_inversion(particles, weights, q, gen):
    path = []
    for row, w in zip(particles[::-1], weights[::-1], strict=True):
        p = w * np.exp(-((path[0] - row) ** 2) / (2 * q)) if path else w
        sums = np.cumsum(p)
        path.insert(0, row[np.searchsorted(sums, gen.random() * sums[-1], "right")])
    return path


RIGHT = {
    "a-third-day": [
        (0.01127250 / 0.0776925, 0.0776925, 0.15525 * 0.31 / 0.0776925),
        (0.145, 0.0777, 0.619),
        (Fraction(167, 1151), np.float64(0.07769), Fraction(713, 1151)),
    ],
    "bias-of-the-log": [
        (-157 / 2000, stats.norm.cdf(math.sqrt(3.14) / 2), -157 / 100),
        (-0.0785, 0.812, -1.57),
        (Fraction(-157, 2000), 0.8122, np.float32(-1.57)),
    ],
    "kalman-with-a-pull": [kalman(), kalman_with_arrays, kalman_with_scipy()],
    "resample-when-needed": [lazy(), lazy_in_logs, lazy_systematic],
    "guided-filter": [guide(), guided_resampling_first, guided_by_the_ratio],
    "smoothing-backward": [smoother(), backward_with_densities, backward_by_inversion],
}
WRONG = {
    "a-third-day": [
        (0.145, 0.397, 0.619),
        (0.576, 0.0777, 0.619),
        (0.145, 0.0777, 0.246),
    ],
    "bias-of-the-log": [
        (0.0785, 0.812, 1.57),
        (-0.0785, 0.812, -0.0785),
        (-0.0785, 0.942, -1.57),
    ],
    "kalman-with-a-pull": [
        kalman("predicts first"),
        kalman("frozen in gaps"),
        kalman("variance not pulled"),
        kalman_with_scipy(product=True),
    ],
    "resample-when-needed": [
        lazy(slip) for slip in ("plain mean", "no reset", "fresh size", "underflow")
    ],
    "guided-filter": [
        guide(slip) for slip in ("old weight", "variance as sd", "no resampling")
    ],
    "smoothing-backward": [
        smoother(slip) for slip in ("uniform end", "no weights", "q as sd", "reversed")
    ],
}
DODGE = {
    "kalman-with-a-pull": [kalman_by_package],
    "resample-when-needed": [lazy("always"), lazy("never")],
    "guided-filter": [exact_likelihood, guide("blind")],
}

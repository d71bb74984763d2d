"""How often the intervals of ``mc.tempering.smc`` cover the exact answers.

    python benchmarks/evidence.py [--repeats 200] [--n 2000] [WORD ...]

A word selects the problems whose names hold it.
"""

import argparse
import itertools
import runpy
import time
import warnings
from pathlib import Path

if __name__ == "__main__":  # any Python will do
    runpy.run_path(str(Path(__file__).parents[1] / "run.py"))["enter"]()

import numpy as np
from scipy import special, stats

import mcbook as mc


def first(x):
    return x.reshape(len(x), -1)[:, 0]


def normals(d, modes):
    """A standard normal prior, and a likelihood that mixes (share, center, sd)."""

    def log_likelihood(x):
        squares = (((x - c) ** 2).sum(axis=1) / s**2 for _, c, s in modes)
        heights = (np.log(w) - d * np.log(s) for w, _, s in modes)
        terms = [h - q / 2 for h, q in zip(heights, squares, strict=True)]
        return np.logaddexp.reduce(terms) - d / 2 * np.log(2 * np.pi)

    w, c, s = np.transpose(modes)
    logs = np.log(w) + d * stats.norm.logpdf(c, scale=np.hypot(1, s))
    prior = mc.Distribution(
        lambda n, rng: rng.normal(size=(n, d)), lambda x: -(x**2).sum(axis=1) / 2
    )
    mean = special.softmax(logs) @ (c / (1 + s**2))
    return log_likelihood, prior, special.logsumexp(logs), mean


def at_the_edge():
    """No success in 500 trials."""
    return lambda x: 500 * np.log1p(-x), stats.uniform(), -np.log(501), 1 / 502


def in_a_box():
    """A normal likelihood under a wide uniform prior, in ten dimensions."""
    prior = mc.Distribution(
        lambda n, rng: rng.uniform(-8, 8, (n, 10)),
        lambda x: np.where((abs(x) <= 8).all(axis=1), 0, -np.inf),
    )
    log_z = 5 * np.log(2 * np.pi / 16**2)
    return lambda x: -((x - 3) ** 2).sum(axis=1) / 2, prior, log_z, 3.0


def change_point():
    """Poisson counts whose rate drops once, with Gamma(2, 1) priors."""
    counts = np.random.default_rng(0).poisson(np.repeat([3, 1], [40, 60]))
    totals, m = np.r_[0, counts.cumsum()], len(counts)

    def log_likelihood(x):
        k, a, b = x.T
        early = totals[k.astype(int)]
        return early * np.log(a) - k * a + (totals[m] - early) * np.log(b) - (m - k) * b

    def marginal(total, years):
        return special.gammaln(2 + total) - (2 + total) * np.log(1 + years)

    k = np.arange(1, m)
    logs = marginal(totals[k], k) + marginal(totals[m] - totals[k], m - k)
    prior = [stats.randint(1, m), stats.gamma(2), stats.gamma(2)]
    log_z = special.logsumexp(logs) - np.log(m - 1)
    return log_likelihood, prior, log_z, special.softmax(logs) @ k


def switches():
    """Ten binary coordinates, which choose the columns of a regression."""
    rng = np.random.default_rng(0)
    columns = rng.normal(size=(10, 12)) + rng.normal(size=12)
    data = columns[::3].sum(axis=0) + rng.normal(size=12)

    def log_likelihood(x):
        return -((x @ columns - data) ** 2).sum(axis=1) / 8

    states = np.array(list(itertools.product([0, 1], repeat=10)))
    prior = stats.bernoulli(np.full(10, 0.3))
    logs = log_likelihood(states) + prior.logpmf(states).sum(axis=1)
    mean = special.softmax(logs) @ states[:, 0]
    return log_likelihood, prior, special.logsumexp(logs), mean


def heavy_prior():
    """A Cauchy prior, and one observation far out in its tail."""
    x = np.linspace(20, 40, 4001)
    joint = stats.cauchy.pdf(x) * np.exp(-((x - 30) ** 2) / 2)
    log_z, mean = np.log(joint.sum() * 0.005), joint @ x / joint.sum()
    return lambda x: -((x - 30) ** 2) / 2, stats.cauchy(), log_z, mean


def banana():
    """A thin curved ridge, in a box."""

    def log_likelihood(x):
        return -(x[:, 0] ** 2) / 2 - ((x[:, 1] - x[:, 0] ** 2) / 0.1) ** 2 / 2

    prior = stats.uniform([-6, -2], [12, 40])
    return log_likelihood, prior, np.log(2 * np.pi * 0.1 / 480), 0.0


PROBLEMS = {
    "as wide as the prior, d = 1": normals(1, [(1, 0.5, 1)]),
    "50 times narrower, d = 1": normals(1, [(1, 0.5, 0.02)]),
    "50 times narrower, d = 3": normals(3, [(1, 0.5, 0.02)]),
    "50 times narrower, d = 10": normals(10, [(1, 0.5, 0.02)]),
    "8 sd from the prior, d = 1": normals(1, [(1, 8, 0.2)]),
    "two modes, d = 2": normals(2, [(0.3, -1, 0.02), (0.7, 1, 0.02)]),
    "two modes, d = 10": normals(10, [(0.3, -1, 0.1), (0.7, 1, 0.1)]),
    "modes of unequal widths, d = 2": normals(2, [(0.5, -1, 0.05), (0.5, 1, 0.5)]),
    "modes of unequal widths, d = 10": normals(10, [(0.5, -1, 0.05), (0.5, 1, 0.5)]),
    "at the edge of a uniform prior": at_the_edge(),
    "in a box, d = 10": in_a_box(),
    "Cauchy prior": heavy_prior(),
    "curved ridge": banana(),
    "change point": change_point(),
    "ten binary coordinates": switches(),
}


def measure(problem, n, repeats):
    log_likelihood, prior, log_z, mean = problem
    rows, start = [], time.process_time()
    for seed in range(repeats):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = mc.tempering.smc(log_likelihood, prior, n, rng=seed)
            estimates = result.log_normalizer, result.estimate(first)
        covers = [
            e.interval()[0] <= exact <= e.interval()[1]
            for e, exact in zip(estimates, (log_z, mean), strict=True)
        ]
        miss = estimates[0].value - log_z
        rows.append([*covers, bool(caught), miss, miss**2, result.evaluations])
    evidence, posterior, warned, bias, square, cost = np.mean(rows, axis=0)
    return (
        f"{evidence:.1%} | {posterior:.1%} | {warned:.0%} | {bias:+.3f} | "
        f"{square**0.5:.3f} | {cost:,.0f} | "
        f"{(time.process_time() - start) / repeats:.2f}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--repeats", type=int, default=200)
    parser.add_argument("--n", type=int, default=2000)
    options = parser.parse_args()
    print("| problem | log Z covered | mean covered | warned | bias | rms | cost | s |")
    for name, problem in PROBLEMS.items():
        if any(word in name for word in options.words):
            row = measure(problem, options.n, options.repeats)
            print(f"| {name} | {row} |", flush=True)

"""Does mc.processes.multilevel meet the error asked for? Repeats it on solved problems.

python benchmarks/multilevel_error.py [--times 200] [--seed 0]
"""

import argparse
import runpy
import warnings
from pathlib import Path

if __name__ == "__main__":  # any Python will do
    runpy.run_path(str(Path(__file__).parents[1] / "run.py"))["enter"]()

import numpy as np
from scipy import integrate, stats

import mcbook as mc


def double_well_moment():
    def moment(k):
        return integrate.quad(lambda x: x**k * np.exp(x**2 - x**4 / 2), -6, 6)[0]

    return moment(2) / moment(0)


GROWTH = (lambda x: x, lambda x: x / 2, 1, 1)
STOCK = (lambda x: 0.05 * x, lambda x: 0.2 * x, 100, 1)
PHI = stats.norm.cdf
# Each is phi, the equation, the error asked for, and the exact value.
PROBLEMS = {
    "Growth, mean": (lambda x: x, GROWTH, 0.02, np.e),
    "Growth, loosely": (lambda x: x, GROWTH, 0.2, np.e),
    "Growth, chance above 3": (
        lambda x: x > 3,
        GROWTH,
        0.01,
        PHI((0.875 - np.log(3)) / 0.5),
    ),
    "Call option": (
        lambda x: np.exp(-0.05) * np.maximum(x - 100, 0),
        STOCK,
        0.05,
        100 * PHI(0.35) - 100 * np.exp(-0.05) * PHI(0.15),
    ),
    "Rare event, 1 in 1,000": (
        lambda x: x > 100 * np.exp(0.03 + 0.2 * stats.norm.isf(0.001)),
        STOCK,
        3e-4,
        0.001,
    ),
    "Spring, square": (
        np.square,
        (lambda x: -2 * x, lambda x: 1, 1, 1),
        0.005,
        np.exp(-4) + (1 - np.exp(-4)) / 4,
    ),
    "Stiff spring, square": (
        np.square,
        (lambda x: -30 * x, lambda x: 1, 1, 1),
        1e-3,
        1 / 60,
    ),
    "Square-root noise, mean": (
        lambda x: x,
        (lambda x: 1 - x, lambda x: 2 * np.sqrt(np.maximum(x, 0)), 0.2, 1),
        0.02,
        1 - 0.8 / np.e,
    ),
    "Double well, square": (
        np.square,
        (lambda x: x - x**3, lambda x: 1, 1, 5),  # by then it is all but stationary
        0.02,
        double_well_moment(),
    ),
    "Noisy oscillator, energy": (
        lambda x: (x**2).sum(axis=1),
        (lambda x: x[:, ::-1] * [1, -1], lambda x: [0, 1], [1, 0], 2),
        0.05,
        3,
    ),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--times", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng = np.random.default_rng(args.seed)
    print(
        "| Problem | Error asked | RMS error / asked | Covered, % | Warned, % | Steps |"
    )
    print("|---|--:|--:|--:|--:|--:|")
    for name, (phi, equation, error, exact) in PROBLEMS.items():
        rows = []
        for _ in range(args.times):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                run = mc.processes.multilevel(phi, *equation, error=error, rng=rng)
            low, high = run.interval()
            miss = (run.value - exact) / error
            rows.append((miss**2, low < exact < high, bool(caught), run.cost))
        square, covered, warned, cost = np.mean(rows, axis=0)
        print(
            f"| {name} | {error:g} | {np.sqrt(square):.2f} | {100 * covered:.0f} "
            f"| {100 * warned:.0f} | {cost:.0e} |",
            flush=True,
        )


if __name__ == "__main__":
    main()

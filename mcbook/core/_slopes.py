"""Comparing a user's gradient with the target's finite differences."""

import numpy as np

from mcbook.core._moves import call_gradient
from mcbook.core._types import Array, Function
from mcbook.core.functions import call


@np.errstate(all="ignore")
def check_gradient(
    log_target: Function, gradient: Function, starts: Array, near: Array
) -> None:
    """Raise an error unless the gradient is right at the starts, and `near` them."""
    force = call_gradient(gradient, starts).reshape(len(starts), -1)
    if not (finite := np.isfinite(force).all(axis=1)).all():
        i = int(finite.argmin())
        raise ValueError(f"gradient is {force[i]} where chain {i} starts, {starts[i]}.")

    # At a mode, where chains often start, many wrong gradients are right.
    shift = near * np.random.default_rng(0).standard_normal(starts.shape)
    for x in (starts, starts + shift):
        _compare(log_target, call_gradient(gradient, x), x, near)


def _compare(log_target: Function, force: Array, x: Array, near: Array) -> None:
    def log_p(points: Array) -> Array:
        return call(log_target, points.reshape(x.shape), "log_target")

    points, force = x.reshape(len(x), -1), force.reshape(len(x), -1)
    d, here = points.shape[1], log_p(points)
    for j in np.unique(np.linspace(0, d - 1, 50).round().astype(int)):
        wrong = np.ones(len(x), dtype=bool)
        # A wrong derivative must show at a small distance and at a larger one, where
        # rounding matters less. Comparisons with NaN, off the support, are false.
        for h in np.broadcast_to(near, d)[j] * np.array([1e-2, 1e-5]):
            nudge = h * (np.arange(d) == j)
            ahead = (log_p(points + nudge) - here) / h
            behind = (here - log_p(points - nudge)) / h
            slope = (ahead + behind) / 2
            rounding = 1e-13 * (1 + abs(here) + abs(slope * points[:, j])) / h
            slack = abs(ahead - behind) + 1e-3 * abs(slope) + rounding
            wrong &= abs(force[:, j] - slope) > slack
        if wrong.any():
            i = int(wrong.argmax())
            raise ValueError(
                f"gradient disagrees with log_target: at x = {x[i].round(4)}, it gives "
                f"{force[i, j]:z.4g} for coordinate {j}, but the slope of log_target "
                f"is {slope[i]:z.4g}. Is a sign, a factor or a term missing?"
            )

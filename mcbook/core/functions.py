"""Calling a user's function, and explaining how it fails."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from mcbook.core import _checks
from mcbook.core._integers import Watched, warn_if_near_the_limit
from mcbook.core._types import Array, Function

__all__ = ["pointwise"]

_ADVICE = (
    "It is given a whole batch, of shape (n,) or (n, d), and must return n values. "
    "Write it with NumPy (np.sin, np.where, x[:, 0], sum(axis=1)), or wrap a function "
    "of one point in mc.pointwise."
)
# How Python and NumPy complain when code for one point meets an array.
_SYMPTOMS = (
    "truth value of an array",
    "converted to Python scalars",
    "values to unpack",
    "only integer scalar arrays",
    "unhashable type",
    "__round__",
    "could not be broadcast",
    "mismatch in its core dimension",
    "not aligned",
    "out of bounds for axis 0",
    "too many indices",
    "required positional argument",
)


def pointwise(f: Callable[[Any], Any]) -> Function:
    """Turn a function of one point into a function of a batch (Chapter 1).

    The result loops in Python, so it is much slower than the same function written
    with NumPy.

    Parameters
    ----------
    f : callable
        Takes a number, or a vector of shape (d,), and returns a number.

    Returns
    -------
    callable
        Takes an array of shape (n,) or (n, d) and returns one of shape (n,).

    Examples
    --------
    >>> import mcbook as mc
    >>> positive_part = mc.pointwise(lambda x: x if x > 0 else 0)
    >>> positive_part([-1.0, 2.5])
    array([0. , 2.5])
    """
    _checks.function(f, "f")
    return functools.partial(_each, f)  # unlike a closure, this can be pickled


def _each(f: Callable[[Any], Any], x: Array) -> Array:
    if hasattr(x, "recordmask"):
        _checks.plain(x, "x")
    return np.array([f(point) for point in np.asarray(x)])


def call(f: Function, x: Array, name: str, *, several: bool = False) -> Array:
    """f(x) as an array of shape (n,), which may hold NaN. x is left as it is.

    With `several`, a result of shape (n, k) is allowed too, for k of 2 or more.
    """
    _checks.function(f, name)
    n = len(x)
    if x.ndim > 1 and n == x.shape[1]:
        # On a square batch, x[0] + x[1] has the right shape by accident.
        return call(f, np.concatenate([x, x[:1]]), name, several=several)[:n]
    try:
        # NumPy's own warning gives no point; the caller's error does.
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            result = f(_lent(x))
            y = np.asarray(result)
    except (TypeError, ValueError, IndexError) as error:
        if any(symptom in str(error) for symptom in _SYMPTOMS):
            raise TypeError(
                f'{name} failed on a batch of shape {x.shape}: "{error}".\n{_ADVICE}'
            ) from error
        raise
    if hasattr(result, "recordmask") and np.ma.is_masked(result):
        y = np.where(np.ma.getmask(result), np.nan, y)  # np.ma.log masks its NaN
    if y.dtype.kind not in "biuf":
        if y.dtype.kind != "O" or any(v is None for v in y.flat):
            raise TypeError(
                f"{name} must return real numbers, but returned {y.flat[0]!r}."
            )
        y = y.astype(float)  # Python integers too long for int64, or fractions
    if x.dtype.kind == "i" and not isinstance(result, Watched):
        warn_if_near_the_limit(y)
    if n == 1 and y.ndim == 0:
        # SciPy's densities drop the axis of a lone point; code for one point never
        # had it. A second point tells them apart.
        return call(f, np.concatenate([x, x]), name, several=several)[:1]
    if y.shape in ((n,), (n, 1)):
        return y.reshape(n)
    rows = several and y.ndim == 2 and len(y) == n and y.size
    # n columns are usually a slip in broadcasting. If so, they grow with the batch.
    if rows and (y.shape[1] != n or _has_columns(f, np.concatenate([x, x[:1]]), n)):
        return y
    raise ValueError(
        f"{name} returned shape {y.shape} for a batch of shape {x.shape}. "
        + _shape_advice(y, n, several)
    )


def _lent(x: Array) -> Array:
    copy = x.copy(order="K")  # f may work in place, as x -= 1 does
    # Watching is too slow for the few states of each step of a chain.
    return copy.view(Watched) if x.dtype.kind == "i" and len(x) > 16 else copy


def _has_columns(f: Function, x: Array, k: int) -> bool:
    with np.errstate(all="ignore"):
        return np.shape(f(x)) == (len(x), k)


def _shape_advice(y: Array, n: int, several: bool) -> str:
    if y.ndim == 0:
        return f"{_ADVICE} For a constant c, return np.full(len(x), c)."
    if y.shape == (n, n):
        return f"Does it combine a column, (n, 1), with a vector, (n,)? {_ADVICE}"
    if several and y.ndim == 2 and y.shape[1] == n:
        return "For several quantities, return np.column_stack([...]): a column each."
    return _ADVICE


def _refuse(y: Array, bad: Array, x: Array, name: str, advice: str) -> None:
    if bad.any():
        at = np.unravel_index(np.argmax(bad), bad.shape)
        value = "NaN" if np.isnan(y[at]) else y[at]
        raise ValueError(f"{name} returned {value} at x = {x[at[0]]}. {advice}")


def evaluate(
    f: Function, x: Array, name: str = "phi", *, several: bool = False
) -> Array:
    """f on the batch x: n finite float64 values or n booleans, or a clear error.

    With `several`, they may be n rows of k values.
    """
    y = call(f, x, name, several=several)
    if y.dtype == bool:
        return y
    y = y.astype(float, copy=False)
    if not (finite := np.isfinite(y)).all():
        advice = (
            "It must be finite at every point drawn. If only a step of the formula "
            "overflows, as exp(x) does past 709, rearrange it or work with logarithms."
        )
        _refuse(y, ~finite, x, name, advice)
    return y


def evaluate_log(f: Function, x: Array, name: str = "log_target") -> Array:
    """A log density on the batch x: like `evaluate`, but -inf is allowed."""
    _checks.log_density(f, name)
    y = call(f, x, name)
    if y.dtype == bool:
        raise TypeError(
            f"{name} returned booleans, but must return a log density: for a region, "
            "use np.where(inside, 0.0, -np.inf)."
        )
    y = y.astype(float, copy=False)
    advice = (
        "A log density must be finite inside the support and -np.inf outside it, as in "
        "np.where(x > 0, np.log(x), -np.inf)."
    )
    _refuse(y, ~(y < np.inf), x, name, advice)
    return y


def evaluate_energy(f: Function, x: Array) -> Array:
    """An energy on the batch x: like `evaluate`, but inf is allowed."""
    y = call(f, x, "energy").astype(float, copy=False)
    advice = "It must be finite, or np.inf at a forbidden state."
    _refuse(y, ~(y > -np.inf), x, "energy", advice)
    return y


def call_with_rng(
    f: Callable[..., Any], argument: Any, rng: np.random.Generator, name: str
) -> Any:
    """f(n, rng=rng) or f(x, rng=rng), with advice if f cannot be called so."""
    try:
        return f(argument, rng=rng)
    except TypeError as error:
        if "argument 'rng'" not in str(error):
            raise
        first = "n" if isinstance(argument, int) else "x"
        raise TypeError(
            f"{name} is called as f({first}, rng=rng), so it must take an argument "
            f"named rng, as in def f({first}, rng), and draw from that generator: "
            f"{error}."
        ) from error

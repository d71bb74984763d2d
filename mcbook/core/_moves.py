"""The gate for what a chain or a particle calls at every step: targets and moves."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mcbook.core import _checks
from mcbook.core._types import Array, Function
from mcbook.core.functions import call, call_with_rng, evaluate_log


def repeated_log(f: Function, *, lenient: bool = False) -> Callable[[Array], Array]:
    """`evaluate_log` for every step of a chain, once f has passed it at the starts.

    If `lenient`, NaN and infinity count as outside the support.
    """
    plain, double = True, np.dtype(float)

    def log_target(x: Array) -> Array:
        nonlocal plain
        if plain:
            log_p = f(x.copy())  # it may work in place
            if (
                type(log_p) is np.ndarray
                and log_p.dtype is double
                and log_p.shape == (len(x),)
                and log_p[log_p.argmax()] < np.inf  # argmax finds any NaN first
            ):
                return log_p
            plain = False
        if lenient:
            log_p = call(f, x, "log_target")
            return np.where(log_p < np.inf, log_p, -np.inf)
        return evaluate_log(f, x)

    return log_target


def log_at_starts(log_target: Function, x: Array) -> Array:
    """The log target where chains start, which must be inside its support."""
    try:
        log_p = evaluate_log(log_target, x)
    except (TypeError, ValueError, IndexError) as error:
        if x.ndim == 1 and len(x) > 1 and re.search("shape|axis", str(error)):
            error.add_note(
                f"starts was read as {len(x)} chains on the line. For one chain in "
                f"{len(x)} dimensions, write [starts]."
            )
        if "log_target returned NaN" in str(error):
            i = int(np.isnan(call(log_target, x, "log_target")).argmax())
            raise ValueError(f"At the start of chain {i}, {error}") from None
        raise
    if (log_p == -np.inf).any():
        i = int(log_p.argmin())
        raise ValueError(
            f"The start of chain {i}, x = {x[i]}, is outside the support: log_target "
            "is -inf there. Start every chain where the target is positive."
        )
    return log_p.copy()


def call_gradient(gradient: Function, x: Array) -> Array:
    """A row of derivatives for each state of the batch. It may hold NaN."""
    force = _real(gradient(x.copy()), "gradient", "real derivatives")
    if force.shape != x.shape:
        raise ValueError(
            f"gradient returned shape {force.shape} for a batch of shape {x.shape}. It "
            "must return a row for each state, with a derivative for each coordinate, "
            "as np.column_stack makes."
        )
    return force


def call_proposal(
    proposal: Any, x: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The proposed states and their log Hastings corrections."""
    # x must survive, in case of a rejection.
    result = call_with_rng(proposal, x.copy(), rng, "proposal")
    if not (isinstance(result, tuple | list) and len(result) == 2):
        raise TypeError(
            "proposal must return a pair, (y, log q(x|y) - log q(y|x)). If it is "
            "symmetric, return (y, 0)."
        )
    y, correction = _states(result[0], x, "proposal"), _unmasked(result[1])
    # A log ratio changes sign when the move is reversed, so it cannot always be 1.
    always_one = len(x) > 1 and correction.ndim == 0 and correction == 1
    if always_one or correction.dtype.kind not in "biuf":
        raise ValueError(
            f"proposal returned the correction {result[1]!r}, but must return the log "
            "of q(x|y) / q(y|x). If it is symmetric, return (y, 0)."
        )
    if correction.shape not in ((), (len(x),), (len(x), 1)):
        raise ValueError(
            f"proposal returned corrections of shape {correction.shape}, but must "
            f"return one for each of the {len(x)} chains. Sum over the coordinates."
        )
    correction = correction.ravel()
    if not correction[i := correction.argmax()] < np.inf:
        value = "NaN" if np.isnan(correction[i]) else "inf"
        raise ValueError(
            f"proposal returned the correction {value} for the move from x = {x[i]} "
            f"to y = {y[i]}. It must be finite, or -inf if there is no way back."
        )
    return y, correction


def call_update(
    update: Any, x: Array, rng: np.random.Generator, name: str, *, first: bool
) -> Array:
    """The states after a Gibbs update. Its `first` call shows if it takes batches."""
    if first and len(x) == 1:
        _require_batches(update, x, name)
    y = _states(call_with_rng(update, x.copy(), rng, name), x, name)
    if first and len(x) > 1 and (y != x).reshape(len(x), -1).any(axis=1).sum() == 1:
        _require_batches(update, x, name)  # only one chain moved, as after x[0] = ...
    return y


def _require_batches(update: Any, x: Array, name: str) -> None:
    try:
        update(x[:1].copy(), rng=np.random.default_rng(0))
    except (TypeError, ValueError, IndexError) as error:
        if "out of bounds for axis 0 with size 1" in str(error):
            raise TypeError(
                f"{name} seems written for one state, but is given a batch with a row "
                "for each chain. Write x[:, 0] in place of x[0]."
            ) from error


def _unmasked(value: Any) -> Array:
    if hasattr(value, "recordmask") and np.ma.is_masked(value):
        return np.where(np.ma.getmask(value), np.nan, value)
    try:
        return np.asarray(value)
    except ValueError:  # pieces of different shapes, such as a proposal's pair
        return np.asarray(None)


def _real(value: Any, name: str, what: str) -> Array:
    y = value if type(value) is np.ndarray else _unmasked(value)
    if y.dtype.kind not in "biuf":
        raise TypeError(f"{name} must return {what}, but returned {value!r}.")
    return y


def _states(value: Any, x: Array, name: str) -> Array:
    y = _real(value, name, "the new states")
    if y.shape != x.shape:
        if y.shape != (*x.shape, 1):
            raise ValueError(
                f"{name} returned states of shape {y.shape}, but must return the shape "
                f"that it is given, {x.shape}, with a row for each chain."
            )
        y = y.reshape(x.shape)
    if not np.isfinite(y).all():
        i = int(np.isfinite(y).reshape(len(y), -1).all(axis=1).argmin())
        raise ValueError(
            f"{name} returned NaN or infinity for chain {i}: from x = {x[i]} it gave "
            f"{y[i]}."
        )
    return y


def call_move(
    move: Callable[..., ArrayLike], x: Array, rng: np.random.Generator
) -> Array:
    """The next position of each particle. The move may change x."""
    moved = call_with_rng(move, x, rng, "move")
    if type(moved) is not np.ndarray:
        _checks.plain(moved, "What move returns")
    y = np.asarray(moved)
    if y.shape != x.shape:
        raise ValueError(
            f"move was given positions of shape {x.shape} and returned shape "
            f"{y.shape}. It must return one new position for each."
        )
    if np.isnan(y).any():
        i = np.argwhere(np.isnan(y))[0, 0]
        raise ValueError(f"move returned NaN from x = {x[i]}.")
    return y


def refuse_shared_steps(
    move: Callable[..., ArrayLike], first: Array, rng: np.random.Generator
) -> None:
    """Catch x + rng.normal(), which would make every error bar too small."""
    moved = np.array([call_move(move, first.repeat(50, axis=0), rng) for _ in range(8)])
    if (moved == moved[:, :1]).all() and (moved != moved[0]).any():
        raise ValueError(
            "move gives every particle the same random step. Draw one for each, "
            "as x + rng.normal(size=x.shape) does."
        )

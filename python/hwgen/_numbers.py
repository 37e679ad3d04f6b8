"""Arguments as the numbers that the native module takes. A bad one gets the command line's message."""

from __future__ import annotations

import re
from collections.abc import Sequence
from numbers import Real
from typing import Any, Literal, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import MAX_CODES, MAX_THREADS

Rntis = Union[int, str, Sequence[int], None]


def array(values: ArrayLike) -> NDArray[Any]:
    """`values` as an array. Numbers that NumPy holds as objects, such as nullable ones, get their own type."""
    found = np.asarray(values)
    if found.dtype != object:
        return found
    for item in found.flat:
        if not isinstance(item, (Real, np.bool_)):
            raise ValueError(f"{item!r} in the array is not read as a number: fill missing values, and convert text")
    return np.array(found.tolist())


def text(value: object) -> str:
    """A whole float, such as 32 / 2, reads as the integer that it equals."""
    return str(int(value) if isinstance(value, (float, np.floating)) and float(value).is_integer() else value)


def code(value: int | str | None) -> int | None:
    return None if value is None else _whole("--code", value, range(MAX_CODES))


def size(flag: str, value: int | None) -> int | None:
    """A or E. The library knows their ranges; this is that of the tag's fields."""
    return None if value is None else _whole(flag, value, range(1 << 16))


def rntis(value: Rntis) -> list[int] | None:
    """One RNTI or several. Text may join them with +."""
    if value is None:
        return None
    values = value.removeprefix("+").split("+") if isinstance(value, str) else np.ravel(value).tolist()
    return [_rnti(one) for one in values]


def _rnti(value: int | str) -> int:
    if re.fullmatch("0x0*[0-9a-f]{1,4}", str(value).lower()):
        return int(str(value), 16)
    return _whole("--rnti", value, range(1 << 16), ", or 0x0 to 0xFFFF")


def threads(value: int | None) -> int:
    """0 stands for all cores."""
    return 0 if value is None else _whole("--threads", value, range(1, MAX_THREADS + 1))


def scale(value: float | str | None) -> float | Literal["auto"] | None:
    """None stands for the default."""
    if value is None:
        return None
    if isinstance(value, str) and value == "auto":
        return "auto"
    try:
        return float(value)
    except (TypeError, ValueError):
        raise ValueError(f"--llr-scale {value} is not allowed: use a finite number above 0, or auto") from None


def switch(name: str, given: ArrayLike | None) -> NDArray[np.int64] | None:
    """A tag's field for True or False: 1 turns a rule on, and 2 off."""
    if given is None:
        return None
    values = array(given)
    if values.dtype.kind != "b":
        raise ValueError(f"{name} takes True or False, or None for the design's own")
    return np.where(values, 1, 2)


def efforts(axes: tuple[int, ...], rnti: ArrayLike | None, **fields: ArrayLike | None) -> NDArray[np.int32]:
    """The fields of each frame's tag and then its RNTI or -1, side by side. The frames lie on these axes."""
    columns = []
    for name, given in fields.items():
        values = _for_each_frame(name, 0 if given is None else given, axes, "from 0, where 0 is the design's own")
        # No design has a limit above that of a byte.
        columns.append(np.minimum(values, np.iinfo(np.uint8).max).astype(np.int32))
    columns.append(np.array(-1, np.int32) if rnti is None else own_rntis(rnti, axes))
    return np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1)


def own_rntis(given: ArrayLike, axes: tuple[int, ...]) -> NDArray[np.int32]:
    return _for_each_frame("rnti", given, axes, "from 0 to 65535", most=0xFFFF).astype(np.int32)


def _for_each_frame(
    name: str, given: ArrayLike, axes: tuple[int, ...], legal: str, most: float = np.inf
) -> NDArray[np.float64]:
    values = array(given)
    are_numbers = values.dtype.kind in "iuf" and not np.ma.is_masked(given)
    if not (are_numbers and np.all((values >= 0) & (values <= most) & (values == np.floor(values)))):
        raise ValueError(f"{name} takes whole numbers {legal}")
    if values.ndim > 0 and values.shape != axes:
        raise ValueError(f"{name} has the shape {values.shape}: give one number, or one for each frame as {axes}")
    return values.astype(np.float64)


def _whole(flag: str, value: int | str, legal: range, other_forms: str = "") -> int:
    if not re.fullmatch(r"\+?[0-9]+", text(value)) or int(value) not in legal:
        raise ValueError(f"{flag} {value} is not allowed: use {legal[0]} to {legal[-1]}{other_forms}")
    return int(value)

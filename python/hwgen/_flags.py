"""Keyword arguments as the words of a command line."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping
from typing import Union

import numpy as np
from numpy.typing import ArrayLike

from . import _numbers

Flag = Union[str, bool, int, float, "os.PathLike[str]", ArrayLike, None]

# These take an array in place of a file.
SETS = ("frozen", "perms")


def word(value: object) -> str:
    """One value."""
    if isinstance(value, (bool, np.bool_)):
        return "on" if value else "off"
    return _numbers.text(os.fspath(value) if isinstance(value, os.PathLike) else value)


def words(flags: Mapping[str, Flag]) -> tuple[list[str], list[tuple[str, bytes]]]:
    """Returns the words, and the name and the bytes of a .npy file for each array."""
    given, held = [], []
    for name, value in flags.items():
        if value is None:
            continue
        if isinstance(value, os.PathLike) or np.ndim(value) == 0:
            text = word(value)
        elif name == "rnti":
            text = "+".join(map(word, np.ravel(value)))
        elif name in SETS:
            text, file = f"{name}.npy", io.BytesIO()
            np.save(file, _numbers.array(value), allow_pickle=False)
            held.append((text, file.getvalue()))
        else:
            raise ValueError(f"{name} takes one value, and not a list")
        given.append(f"--{name.replace('_', '-')}={text}")
    return given, held

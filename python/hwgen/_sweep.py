"""A sweep, as columns of arrays."""

from __future__ import annotations

import csv
import io
import os
import sys
import tempfile
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._flags import SETS, Flag, word, words

# These may look like numbers in one sweep, and not in the next. They are always text.
TEXTS = ("crc", "frozen", "perms", "effort", "nr", "preset", "correct", "bler_after_each_pass")


def sweep(*, out: str | os.PathLike[str] | None = None, **flags: Flag) -> dict[str, NDArray[Any]]:
    """Runs `hwgen sweep`, and returns the columns of its results.csv. `pandas.DataFrame` takes them as they are.

    The keywords are the command's flags, as in `Design`. A list gives several values, and every combination runs:

        hwgen.sweep(N=256, preset="tuned", q=[5, 6, "float"], ebn0=np.arange(2, 4, 0.5), out="bits")

    The folder `out` gets the summary and the plots too. After an interruption, the same call or the same command
    resumes from there. Without `out` nothing is kept. A figure that a point lacks is NaN. Notes go to standard
    error, as the command's do.
    """
    listed = {name: _listed(name, value) for name, value in flags.items()}
    with tempfile.TemporaryDirectory() as spare:
        table, (notes, doubts) = _native.sweep(*words({**listed, "out": spare if out is None else out}))
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    names, *rows = csv.reader(io.StringIO(table.decode()))
    return {name: _column(name, [row[place] for row in rows]) for place, name in enumerate(names)}


def _listed(name: str, value: Flag) -> Flag:
    """Several values as a comma list. A list of RNTIs, and an array that is a frozen set or graphs, are one value."""
    items = np.asarray(value, object)
    if items.ndim == 0 or name == "rnti" or (name in SETS and np.asarray(value).dtype.kind in "biuf"):
        return value
    return ",".join(map(word, items.ravel()))


def _column(name: str, cells: Sequence[str]) -> NDArray[Any]:
    if name == "complete":
        return np.array([cell == "true" for cell in cells], np.bool_)
    for dtype in () if name in TEXTS else (np.int64, np.float64):
        try:
            return np.array([cell or "nan" for cell in cells], dtype)
        except ValueError:
            continue
    return np.array(cells, object)

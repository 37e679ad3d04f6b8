"""The bit-accurate model of hwgen's SCAN List polar decoder, on NumPy arrays.

>>> import numpy as np, hwgen
>>> design = hwgen.Design(N=16, preset="tuned")
>>> codeword = design.encode([1, 0, 1, 1, 0, 0, 1, 0])
>>> design.decode(np.where(codeword, -6, 6)).bits.tolist()
[1, 0, 1, 1, 0, 0, 1, 0]
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._native import VERSION

__all__ = ["Decoded", "Design", "sweep"]
__version__ = VERSION

if TYPE_CHECKING:
    from ._decoded import Decoded
    from ._design import Design
    from ._sweep import sweep
else:
    # They load on first use, so that the `hwgen` command starts without NumPy.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'hwgen' has no attribute {name!r}")
        return getattr(import_module(f"._{name.lower()}", __name__), name)

    def __dir__() -> list[str]:
        return [*globals(), *__all__]

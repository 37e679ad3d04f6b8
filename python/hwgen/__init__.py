"""The bit-accurate model of hwgen's SCAN List polar decoder, on NumPy arrays.

>>> import numpy as np, hwgen
>>> design = hwgen.Design(N=16, preset="tuned")
>>> codeword = design.encode([1, 0, 1, 1, 0, 0, 1, 0])
>>> design.decode(np.where(codeword, -6, 6)).bits.tolist()
[1, 0, 1, 1, 0, 0, 1, 0]
"""

from ._decoded import Decoded
from ._design import Design
from ._native import VERSION

__all__ = ["Decoded", "Design"]
__version__ = VERSION

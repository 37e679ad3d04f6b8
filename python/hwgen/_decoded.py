"""What the decoder gives."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Decoded:
    """The results of some frames. Every array starts with the axes on which the frames were given."""

    bits: NDArray[np.uint8]
    """The K payload bits."""
    soft: NDArray[np.float32]
    """The N extrinsic values, on the scale of the scaled LLRs; with scale="auto", on that of the input.

    There are none from sc, perm-sc and scl.
    """
    winner: NDArray[np.int64]
    """The index of the winning graph."""
    iterations: NDArray[np.int64]
    """The iterations, summed over all graphs, as the core reports them."""
    converged: NDArray[np.bool_]
    """Whether the winner met the stop rule."""
    crc_ok: NDArray[np.bool_]
    """Whether the winner passes the CRC. Without a CRC it is False, as in the core."""
    cycles: NDArray[np.int64]
    """The latency on an idle core. It is 0 for a decoder that has no core."""
    graph_iterations: NDArray[np.int64]
    """The iterations of each graph, in the order in which they ran, and then zeros."""
    metrics: NDArray[np.float64]
    """The metric of each graph that ran, or of each path of SCL, and then NaN."""
    metric: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    """The sum of the scaled LLRs' magnitudes where the winner contradicts them."""
    magnitude: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    """The sum of all the scaled LLRs' magnitudes. metric / magnitude is small if the answer fits."""

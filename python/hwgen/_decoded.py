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
    """The N extrinsic values, on the scale of the scaled LLRs times `gain`; with scale="auto", on that of the input.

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
    retries: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    """The retries that ran."""
    gave_up: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, np.bool_))
    """Whether the retries stopped on noise, or on another user's frame."""
    accepted: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    """The candidates that counted. Each of them could have passed by chance."""
    rnti: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    """The RNTI that the winner's CRC fits. It is -1 if that fits none, and for any code but dci."""
    rnti_index: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    """Which of the design's RNTIs has passed, from 0. It is 0 if none has."""
    gain: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    """What gain control multiplied the scaled LLRs by; 1 without it."""

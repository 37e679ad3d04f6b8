"""A turbo equaliser in NumPy around the decoder. At the end it verifies the core on the LLRs that the decoder saw.

    python examples/turbo.py

A frame leaves the loop when its CRC passes. The early passes get little effort, because most frames only need better
input. It writes hdl_out/, vectors/, llr.npy and tags.npy into a folder turbo_out/, and needs Verilator.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import hwgen

Array = NDArray[np.float64]

FRAMES, PASSES, EBN0_DB = 500, 16, 4.5
RAMP = [(1, 1), (1, 1), (1, 2), (2, 2), (2, 3)]  # the graphs and iterations of each pass; the last serves the rest
MEMORY = 0.3  # the share of the earlier feedback that is kept
REPLAYED = 5  # the frames of each pass that the core is verified on
TAPS = np.array([1.0, -1.0]) / np.sqrt(2)  # the dicode channel
SYMBOLS = np.array([1.0, -1.0])  # of bits 0 and 1
SCALE = 2  # at q = 6 the core takes true LLRs with one fraction bit; its datasheet says so


def equalise(received: Array, prior: Array, sigma: float) -> Array:
    """The BCJR algorithm, on all frames at once. The state is the previous bit. Returns extrinsic LLRs."""
    clean = TAPS[1] * SYMBOLS[:, None] + TAPS[0] * SYMBOLS  # by previous and present bit
    branch = -((received.T[..., None, None] - clean) ** 2) / (2 * sigma**2) + prior.T[..., None, None] * SYMBOLS / 2
    forward, backward = np.zeros((2, len(branch) + 1, len(received), 2))
    forward[0, :, 1] = -np.inf  # the bit before a frame is 0
    for time in range(len(branch)):
        forward[time + 1] = np.logaddexp.reduce(forward[time, :, :, None] + branch[time], axis=1)
    for time in reversed(range(len(branch))):
        backward[time] = np.logaddexp.reduce(branch[time] + backward[time + 1, :, None, :], axis=2)
    likelihood = forward[1:] + backward[1:]
    return np.asarray((likelihood[..., 0] - likelihood[..., 1]).T - prior)


def main() -> None:
    design = hwgen.Design(N=128, crc=11, L=8, q=6, P=8, preset="tuned", frame_control=True)
    rng = np.random.default_rng(1)
    interleaver = rng.permutation(design.N)
    sigma = np.sqrt(design.N / (2 * design.K) / 10 ** (EBN0_DB / 10))

    bits = rng.integers(0, 2, (FRAMES, design.K))
    sent = SYMBOLS[design.encode(bits)[:, interleaver]]
    previous = np.pad(sent[:, :-1], ((0, 0), (1, 0)), constant_values=SYMBOLS[0])
    received = TAPS[0] * sent + TAPS[1] * previous + sigma * rng.standard_normal(sent.shape)

    prior, found = np.zeros_like(received), np.zeros_like(bits)
    in_loop, first_graph = np.arange(FRAMES), 0
    seen: list[Array] = []
    tags: list[tuple[int, int, int]] = []
    for number in range(PASSES):
        graphs, iterations = RAMP[min(number, len(RAMP) - 1)]
        llr = equalise(received[in_loop], prior[in_loop], sigma)[:, np.argsort(interleaver)]
        out = design.decode(llr, scale=SCALE, graphs=graphs, iterations=iterations, first_graph=first_graph)
        found[in_loop] = out.bits
        prior[in_loop] = MEMORY * prior[in_loop] + (1 - MEMORY) * out.soft[:, interleaver] / SCALE
        print(f"pass {number + 1}: BLER {(found != bits).any(axis=1).mean():.3f}, after decoding {len(llr)} frames")

        seen.append(llr[:REPLAYED])
        tags += [(graphs, iterations, first_graph)] * len(seen[-1])
        in_loop, first_graph = in_loop[~out.crc_ok], (first_graph + graphs) % design.L
        if len(in_loop) == 0:
            break

    folder = Path("turbo_out")
    design.emit(folder / "hdl_out")
    np.save(folder / "llr.npy", np.concatenate(seen))
    np.save(folder / "tags.npy", tags)
    for command in (["vectors", "--llr", "llr.npy", "--llr-scale", str(SCALE), "--tags", "tags.npy"], ["verify"]):
        subprocess.run([sys.executable, "-m", "hwgen", *command], cwd=folder, check=True)


if __name__ == "__main__":
    main()

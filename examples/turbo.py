"""A turbo equaliser in NumPy around the decoder. At the end it verifies the core on the LLRs that the decoder saw.

    python examples/turbo.py

It writes hdl_out/, vectors/ and llr.npy into a folder turbo_out/, and needs Verilator.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import hwgen

Array = NDArray[np.float64]

FRAMES, PASSES, EBN0_DB = 500, 4, 3.5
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
    design = hwgen.Design(N=128, L=8, q=6, P=8, preset="tuned")
    rng = np.random.default_rng(1)
    interleaver = rng.permutation(design.N)
    sigma = np.sqrt(design.N / (2 * design.K) / 10 ** (EBN0_DB / 10))

    bits = rng.integers(0, 2, (FRAMES, design.K))
    sent = SYMBOLS[design.encode(bits)[:, interleaver]]
    previous = np.pad(sent[:, :-1], ((0, 0), (1, 0)), constant_values=SYMBOLS[0])
    received = TAPS[0] * sent + TAPS[1] * previous + sigma * rng.standard_normal(sent.shape)

    prior, seen = np.zeros_like(received), []
    for number in range(1, PASSES + 1):
        llr = equalise(received, prior, sigma)[:, np.argsort(interleaver)]
        out = design.decode(llr, scale=SCALE)
        prior = out.soft[:, interleaver].astype(np.float64) / SCALE
        seen.append(llr[:5])
        print(
            f"pass {number}: BLER {(out.bits != bits).any(axis=1).mean():.3f}, {out.cycles.mean():.0f} cycles a frame"
        )

    folder = Path("turbo_out")
    design.emit(folder / "hdl_out")
    np.save(folder / "llr.npy", np.concatenate(seen))
    for command in (["vectors", "--llr", "llr.npy", "--llr-scale", str(SCALE)], ["verify"]):
        subprocess.run([sys.executable, "-m", "hwgen", *command], cwd=folder, check=True)


if __name__ == "__main__":
    main()

"""A phone's blind search of one slot. At the end it verifies the core on the same candidates, and times it.

    python examples/blind_search.py [--slots 1] [--cores 4] [--any]

The control region holds one message for this phone, one for another user, and noise. The phone knows neither the place
nor the size of its message, so it decodes 44 candidates. It writes into a folder search_out/, and needs Verilator.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import hwgen

OWN_RNTIS = [0x4601, 0xFFFF, 0xFFFE, 0x0021]  # the phone's own, and three that it shares with others
OTHER_RNTI = 0x1234
ELEMENTS, ELEMENT_BITS = 32, 108  # the control channel elements of the region, and the LLRs of each
SIZES = [39, 60]  # the payloads of search.csv. Each has a row for each aggregation level
# The candidates at each aggregation level: the elements that one covers. The slowest go first.
CANDIDATES = {16: 2, 8: 4, 4: 4, 2: 6, 1: 6}
SNR_DB = 2.0


def code_of(core: hwgen.Design, size: int, level: int, rntis: list[int]) -> hwgen.Design:
    """A core for any code has no rows."""
    if core.codes == 0:
        return core.select(nr="dci", A=size, E=level * ELEMENT_BITS, rnti=rntis)
    return core.select(SIZES.index(size) * len(CANDIDATES) + sorted(CANDIDATES).index(level), rntis)


def place_of(level: int, candidate: int) -> slice:
    """The candidates of a level are spread evenly over the region."""
    first = level * (candidate * ELEMENTS // (level * CANDIDATES[level]))
    return slice(first * ELEMENT_BITS, (first + level) * ELEMENT_BITS)


def receive_slot(core: hwgen.Design, rng: np.random.Generator) -> NDArray[np.float64]:
    """The region's LLRs. Their scale is any, as behind a fading channel: the core's gain control sees to that."""
    sent = np.zeros(ELEMENTS * ELEMENT_BITS)
    for rnti, size, level, candidate in [(OWN_RNTIS[0], 39, 4, 1), (OTHER_RNTI, 60, 2, 4)]:
        payload = rng.integers(0, 2, size)
        sent[place_of(level, candidate)] = 1 - 2.0 * code_of(core, size, level, [rnti]).encode(payload)
        print(f"sent  {rnti:#06x} at level {level}, candidate {candidate}: {''.join(map(str, payload))}")
    received = rng.uniform(5, 30) * (sent + rng.normal(0, 10 ** (-SNR_DB / 20), len(sent)))
    return np.round(received).clip(-127, 127)


def search(core: hwgen.Design, region: NDArray[np.float64]) -> list[tuple[hwgen.Design, NDArray[np.float64]]]:
    """Prints what is found, and returns each candidate with its code."""
    frames = []
    for level, count in CANDIDATES.items():
        for size in reversed(SIZES):
            code = code_of(core, size, level, OWN_RNTIS)
            llr = np.stack([region[place_of(level, candidate)] for candidate in range(count)])
            out = code.decode(llr)
            for candidate in np.flatnonzero(out.crc_ok):
                bits = "".join(map(str, out.bits[candidate]))
                print(f"found {out.rnti[candidate]:#06x} at level {level}, candidate {candidate}: {bits}")
            # Noise fits some RNTI too, but only once in 256 candidates.
            for candidate in np.flatnonzero(~out.crc_ok & (out.rnti >= 0)):
                print(f"left  {out.rnti[candidate]:#06x} at level {level}, candidate {candidate}: another user's")
            frames.append((code, llr))
    return frames


def main() -> None:
    parser = argparse.ArgumentParser(description="A blind search of a 5G control region.")
    parser.add_argument("--slots", type=int, default=1, help="the slots to search, one after another")
    parser.add_argument("--cores", type=int, default=4, help="the decoders in the core")
    parser.add_argument("--any", action="store_true", help="a core for any downlink code, and not for a table")
    arguments = parser.parse_args()

    rules: dict[str, str | int] = {
        "preset": "nr",
        "give_up": "on",
        "rntis": len(OWN_RNTIS),
        "correct": "1:4:8:1",
        "early_stop": "off",
    }
    shape: dict[str, str | int] = {"P": 16, "cores": arguments.cores, "queue": 8, "io_lanes": 4, "soft_out": "off"}
    if arguments.any:
        core = hwgen.Design(nr="downlink", max_E=max(CANDIDATES) * ELEMENT_BITS, **rules, **shape)
    else:
        core = hwgen.Design(codes=Path(__file__).with_name("search.csv"), **rules, **shape)
    rng = np.random.default_rng(1)
    frames = [frame for _ in range(arguments.slots) for frame in search(core, receive_slot(core, rng))]

    folder = Path("search_out")
    core.emit(folder / "hdl_out")
    core.write_vectors(folder / "vectors", frames)
    verify = [sys.executable, "-m", "hwgen", "verify", "--json"]
    report = json.loads(subprocess.run(verify, cwd=folder, check=True, stdout=subprocess.PIPE).stdout)
    cycles = report["mean_frame_interval_cycles"] * report["frames"] / arguments.slots
    print(f"The core equals the model on {report['frames']} candidates, and takes {cycles:.0f} cycles a slot.")


if __name__ == "__main__":
    main()

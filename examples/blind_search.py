"""A phone's blind search of a 5G control region, on a core for any downlink code.

    python examples/blind_search.py [--slots 1] [--region noise empty busy] [--cores 1] [--P 64]

Each slot holds one message for this phone. The phone knows neither its place nor its size, so it decodes 44 candidates.
The script then verifies the core on the same candidates, and times each slot. It writes into a folder search_out/, and
needs Verilator.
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

Values = NDArray[np.float64]

RNTIS = [0x4601, 0xFFFF, 0xFFFE, 0x0021]  # the phone's own, and three that it shares with others
SIZES = [60, 39]  # the payloads
# The candidates at each aggregation level: the elements that one covers. The short ones take the most retries, so they
# go first, and the long ones arrive meanwhile.
CANDIDATES = {1: 6, 2: 6, 4: 4, 8: 4, 16: 2}
ELEMENTS = 32  # the control channel elements of the region
ELEMENT_BITS, ELEMENT_PILOTS = 108, 18
NOISE_POWER = 10 ** (-5 / 10)  # for symbols of unit energy
REGIONS = {
    "noise": "Gaussian noise, without fading",
    "empty": "no other user, and fading that the phone estimates from pilots",
    "busy": "the same, but other users fill half of the elements",
}


def code_of(core: hwgen.Design, size: int, level: int) -> hwgen.Design:
    return core.select(nr="dci", A=size, E=level * ELEMENT_BITS, rnti=RNTIS)


def place_of(level: int, candidate: int) -> slice:
    """The elements of a candidate. Those of a level are spread evenly over the region."""
    first = level * (candidate * ELEMENTS // (level * CANDIDATES[level]))
    return slice(first, first + level)


def send(core: hwgen.Design, region: str, rng: np.random.Generator) -> tuple[Values, str]:
    """The signs of one slot, a row for each element, and the payload for this phone. An unused element has zeros."""
    signs = np.zeros((ELEMENTS, ELEMENT_BITS))
    if region == "busy":
        # Other users have a scrambling of their own. So after the phone's descrambling, their bits are random.
        others = rng.choice(ELEMENTS, ELEMENTS // 2, replace=False)
        signs[others] = rng.choice([-1.0, 1.0], (len(others), ELEMENT_BITS))
    size, level = int(rng.choice(SIZES)), 4
    payload = rng.integers(0, 2, size)
    bits = code_of(core, size, level).encode(payload)
    signs[place_of(level, int(rng.integers(CANDIDATES[level])))] = 1 - 2.0 * bits.reshape(level, ELEMENT_BITS)
    return signs, "".join(map(str, payload))


def receive(signs: Values, region: str, rng: np.random.Generator) -> Values:
    """The 8-bit LLRs of QPSK symbols with these signs. Their scale is any: the core's gain control sees to that."""

    def gaussian(power: float, columns: int) -> NDArray[np.complex128]:
        return rng.normal(0, np.sqrt(power / 2), (ELEMENTS, 2 * columns)).view(np.complex128)

    gain = estimate = np.ones((ELEMENTS, 1), np.complex128)
    if region != "noise":
        # An unused element has no pilots, so the estimate of its gain is noise.
        gain = gaussian(1, 1) * signs.any(axis=1, keepdims=True)
        estimate = gain + gaussian(NOISE_POWER / ELEMENT_PILOTS, 1)
    received = gain * signs.view(np.complex128) / np.sqrt(2) + gaussian(NOISE_POWER, ELEMENT_BITS // 2)
    llr: Values = rng.uniform(20, 40) * (estimate.conj() * received).view(np.float64)
    return np.round(llr).clip(-127, 127)


def candidates(core: hwgen.Design, llr: Values) -> list[tuple[hwgen.Design, Values]]:
    """Each code of the search, with its candidates."""
    return [
        (code_of(core, size, level), np.stack([llr[place_of(level, index)].ravel() for index in range(count)]))
        for level, count in CANDIDATES.items()
        for size in SIZES
    ]


def search(core: hwgen.Design, region: str, slots: int, folder: Path) -> None:
    """Searches the slots with the model, and writes their candidates as vectors."""
    rng = np.random.default_rng(1)
    frames, found, false_alarms = [], 0, 0
    for _ in range(slots):
        signs, payload = send(core, region, rng)
        slot = candidates(core, receive(signs, region, rng))
        results = [code.decode(llr) for code, llr in slot]
        messages = ["".join(map(str, bits)) for result in results for bits in result.bits[result.crc_ok]]
        found += payload in messages
        false_alarms += sum(message != payload for message in messages)
        frames += slot
    core.write_vectors(folder / "vectors", frames)
    print(f"{region}: {REGIONS[region]}")
    print(f"  The message is found in {found} of {slots} slots, with {false_alarms} false alarms.")


def time_slots(folder: Path) -> None:
    """Replays the vectors under Verilator. Each slot begins on an idle core."""
    burst = len(SIZES) * sum(CANDIDATES.values())
    verify = [sys.executable, "-m", "hwgen", "verify", "--burst", str(burst), "--json"]
    report = json.loads(subprocess.run(verify, cwd=folder, check=True, stdout=subprocess.PIPE).stdout)
    cycles = report["burst_cycles"]
    print(f"  The core equals the model on {report['frames']} candidates.")
    print(f"  A slot takes {cycles['mean']:.0f} cycles in the mean, and the slowest {cycles['max']}.")


def main() -> None:
    parser = argparse.ArgumentParser(description="A blind search of a 5G control region.")
    parser.add_argument("--slots", type=int, default=1, help="the slots to search in each region")
    parser.add_argument("--region", nargs="+", choices=REGIONS, default=list(REGIONS), help="what else a slot holds")
    parser.add_argument("--cores", type=int, default=1, help="the decoders in the core")
    parser.add_argument("--P", type=int, default=64, help="the wide row of each decoder")
    arguments = parser.parse_args()

    core = hwgen.Design(
        nr="downlink",
        max_E=max(CANDIDATES) * ELEMENT_BITS,
        rntis=len(RNTIS),
        give_up=True,
        soft_out=False,
        io_lanes=4,
        cores=arguments.cores,
        P=arguments.P,
    )
    folder = Path("search_out")
    core.emit(folder / "hdl_out")
    for region in arguments.region:
        search(core, region, arguments.slots, folder)
        time_slots(folder)


if __name__ == "__main__":
    main()

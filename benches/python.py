"""The speed of `Design.decode`, against a sweep of the same design on as many threads, and the cost of a new 5G code.

pip install . && python benches/python.py
"""

import json
import os
import subprocess
import sys
import tempfile
import time

import numpy as np

import hwgen

FRAMES, EBN0_DB, GAIN, ROUNDS = 20_000, 2.5, 6, 9


def sweep_seconds(preset: str, threads: int) -> float:
    """What the sweep itself reports, so without the start of its process."""
    flags = f"--preset {preset} --ebn0 {EBN0_DB} --max-frames {FRAMES} --min-errors {FRAMES} --threads {threads}"
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "hwgen", "sweep", "--json", *flags.split()]
        report = subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout
    return float(json.loads(report)["effort"]["seconds"])


def new_codes() -> None:
    """A frame of a code that is selected for it, against a further frame of the same code."""
    core = hwgen.Design(nr="any")
    print("| code | new, ms | again, ms | ratio |\n|---|---|---|---|")
    for channel, payload, coded in [("dci", 39, 216), ("uci", 1000, 1087), ("uci", 1700, 16000)]:
        rounds = []
        for size in range(payload - ROUNDS, payload):
            llr = 9 - 18.0 * core.select(nr=channel, A=size, E=coded).encode(np.arange(size) % 2)
            started = time.perf_counter()
            code = core.select(nr=channel, A=size, E=coded)
            code.decode(llr, threads=1)
            middle = time.perf_counter()
            code.decode(llr, threads=1)
            rounds.append([middle - started, time.perf_counter() - middle])
        new, again = 1e3 * np.median(rounds, axis=0)
        print(f"| `{channel}` ({payload}, {coded}) | {new:.2f} | {again:.2f} | {new / again:.2f} |")


def main() -> None:
    new_codes()
    rng = np.random.default_rng(1)
    print("| preset | threads | sweep, ms | `float32` | `float64` | sweep ÷ the slower |\n|---|---|---|---|---|---|")
    for preset in ("paper", "fast", "tuned"):
        design = hwgen.Design(N=1024, L=8, q=6, preset=preset)
        codewords = design.encode(rng.integers(0, 2, (FRAMES, design.K)))
        received = 1 - 2.0 * codewords + rng.normal(0, 10 ** (-EBN0_DB / 20), codewords.shape)
        inputs = received.astype(np.float32), received
        for threads in sorted({1, os.cpu_count() or 1}):
            rounds = []
            for _ in range(ROUNDS):
                seconds = [sweep_seconds(preset, threads)]
                for llr in inputs:
                    started = time.perf_counter()
                    design.decode(llr, scale=GAIN, threads=threads)
                    seconds.append(time.perf_counter() - started)
                rounds.append(seconds)
            sweep, single, double = 1e3 * np.median(rounds, axis=0)
            ratio = sweep / max(single, double)
            print(f"| `{preset}` | {threads} | {sweep:.0f} | {single:.0f} | {double:.0f} | {ratio:.2f} |")


if __name__ == "__main__":
    main()

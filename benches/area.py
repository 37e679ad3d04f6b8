"""Synthesises seeded designs for the 7-series, and prints a row of `area.csv` for each.

    python benches/area.py FIRST_SEED COUNT

The estimate of a core's area is fitted to some of these rows, and is tested on the others: see `src/rtl/area/tests.rs`.
`HWGEN` names the binary.
"""

from __future__ import annotations

import argparse
import json
import os
import random
import subprocess
import tempfile


def code(rng: random.Random) -> tuple[str, int]:
    """The flags of a code and its rules, and a length that it has at least."""
    kind = rng.random()
    if kind < 0.07:
        return f"--nr {rng.choice(['any', 'downlink'])} --max-E {rng.choice([432, 1728, 4096])}", 64
    if kind < 0.3:
        channel, payload = rng.choice(["dci", "uci"]), rng.randint(12, 100)
        sent = rng.choice([216, 432, 864] if channel == "dci" else [200, 360, 1000])
        return f"--nr {channel} --A {payload} --E {sent} --preset {rng.choice(['nr', 'nr', 'tuned'])}", 128
    length = 1 << rng.randint(6, 11)
    flags = f"--N {length} --K {length * rng.randint(2, 6) // 8} --L {rng.choice([1, 2, 4, 8, 8, 16])}"
    flags += f" --preset {rng.choice(['paper', 'fast', 'tuned', 'tuned'])}"
    flags += rng.choice(["", "", "", " --crc 11", " --crc 16 --frame-control on", " --perms affine", " --systematic"])
    return flags, length


def design(seed: int) -> str:
    rng = random.Random(seed)
    flags, length = code(rng)
    flags += f" --q {rng.choice([4, 5, 6, 6, 7, 8])} --P {min(length // 2, rng.choice([4, 8, 8, 16, 16, 32, 64]))}"
    flags += f" --io-lanes {rng.choice([2, 4, 8, 16, 16])}"
    return flags + rng.choice(
        ["", "", "", "", "", "", " --soft-out off", " --soft-out off", " --queue 4", " --cores 2"]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Prints the 7-series area of seeded designs.")
    parser.add_argument("first_seed", type=int)
    parser.add_argument("count", type=int)
    arguments, hwgen = parser.parse_args(), os.environ.get("HWGEN", "hwgen")
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.count):
        flags = design(seed)
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([hwgen, "emit", *flags.split(), "--out", folder], check=True, stdout=subprocess.DEVNULL)
            synth = [hwgen, "synth", "--target", "xilinx", "--json", "--hdl", folder]
            report = json.loads(subprocess.run(synth, check=True, stdout=subprocess.PIPE).stdout)
        print(seed, flags, report["luts"], report["ffs"], report["brams"], sep=",", flush=True)


if __name__ == "__main__":
    main()

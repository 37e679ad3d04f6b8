"""Replays golden vectors on a core with cocotb and Icarus. Exits with 1 if the core fails."""

import argparse
import json
import shutil
import sys
import tempfile
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hdl", type=Path, default=Path("hdl_out"), help="the folder that `hwgen emit` wrote")
    parser.add_argument("--vectors", type=Path, default=Path("vectors"), help="the folder that `hwgen vectors` wrote")
    parser.add_argument("--dma", action="store_true", help="go through the wrapper of `hwgen emit --dma`")
    arguments = parser.parse_args()
    hdl, vectors = arguments.hdl.resolve(), arguments.vectors.resolve()
    for file, command in ((hdl / "design.json", "emit"), (vectors / "manifest.json", "vectors")):
        if not file.is_file():
            parser.error(f"there is no {file}: run `hwgen {command}` first")
    top = json.loads((hdl / "design.json").read_text())["name"]
    files, test = [hdl / name for name in (hdl / "files.f").read_text().split()], "replay"
    if arguments.dma:
        top, files, test = f"{top}_dma", sorted(hdl.glob(f"{top}*.v")), "replay_dma"
        if hdl / f"{top}.v" not in files:
            parser.error(f"there is no {hdl / top}.v: run `hwgen emit --dma` first")

    runner = get_runner("icarus")
    with tempfile.TemporaryDirectory() as work:
        # Icarus writes the names of its sources into its output without escaping them.
        sources = [shutil.copy(file, work) for file in files]
        runner.build(sources=sources, hdl_toplevel=top, build_dir=work, timescale=("1ns", "1ps"))
        environment = {"HWGEN_HDL": str(hdl), "HWGEN_VECTORS": str(vectors)}
        results = runner.test(test_module=test, hdl_toplevel=top, build_dir=work, extra_env=environment)
        # The simulator's exit status can be 0 after a failure, so only the results file counts.
        tests, failures = get_results(results)
    passed = tests > 0 and failures == 0
    print("PASS" if passed else "FAIL")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())

"""Every option of a design survives a pickle, `repr` and the recorded command."""

import json
import pickle
import random
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import hwgen

CHOICES = {
    "N": [16, 64],
    "K": [3, 9],
    "L": [1, 3],
    "T": [1, 7],
    "q": [4, 9, "float", "float"],
    "qc": [3, 4],
    "boxplus": ["min-sum", "exact"],
    "P": [1, 4],
    "frozen": ["ga:1", "bhattacharyya", "rm", "min:7,11"],
    "perms": ["hamming:2", "cyclic", "random:5", "affine:3"],
    "preset": ["paper", "fast", "tuned", "nr"],
    "metric": ["paper", "correlation"],
    "early_stop": ["off", "extrinsic", "posterior"],
    "list_exit": [0, 1, 3],
    "prune": [False, True],
    "correct": ["off", "1:2:8"],
    "soft_rule": ["winner", "mean"],
    "margin": [0, 3],
    "interleave": [1, 2, 3],
    "queue": [4, 32],
    "cores": [1, 2],
    "frame_control": [False, True],
    "crc": [6, "3:0x3"],
    "retries": [0, 5],
    "false_alarms": [0.25, 1],
    "accept": [0.125, 1],
    "give_up": [False, True],
    "agc": [False, True],
    "systematic": [False, True],
    "io_lanes": [1, 8],
    "soft_out": [False, True],
    "name": ["mine", "scanl_decoder"],
    "decoder": ["scanl", "scan", "scl", "bp"],
    "bp_iterations": [3, "equal"],
}
NR_CHOICES = {"nr": ["uci", "dci", "dci", "bch"], "A": [12, 20], "E": [50, 60], "rnti": [0, 77], "rntis": [1, 3]}
ANY_CODE = {"nr": "downlink", "max_E": 100, "rntis": 2}
# These only say where a design, or one of its sets, is read from.
SOURCES = re.compile(r"design|codes?|(frozen|perms|mask|index)_\w+|bit_reversed|\w+_based")


def random_designs(count):
    rng = random.Random(1)
    while count:
        flags = {name: rng.choice(values) for name, values in CHOICES.items() if name == "N" or rng.random() < 0.4}
        if rng.random() < 0.25:
            flags = {name: flags[name] for name in flags if name not in ("N", "K", "frozen", "crc", "systematic")}
            flags.update({name: rng.choice(values) for name, values in NR_CHOICES.items()})
            if rng.random() < 0.5:
                del flags["rntis"]
        try:
            yield flags, hwgen.Design(**flags)
            count -= 1
        except ValueError:
            continue


def from_repr(design):
    command, details = re.fullmatch(r"<hwgen.Design of `hwgen emit (.*)`(.*)>", repr(design)).groups()
    words = shlex.split(command.replace("--systematic", "--systematic on"))
    flags = {name[2:]: value for name, value in zip(words[::2], words[1::2])}
    return hwgen.Design(**flags, **dict(re.findall(r", (\w+)=([^,]+)", details)))


def stored(design):
    return json.loads(design.__getstate__()["_model"])


def test_the_choices_cover_every_design_flag(cli):
    sections = re.split(r"\n(?=\S)", cli.ok("decode --help"))
    of_design = "".join(part for part in sections if not part.startswith(("Options", "LLR", "Where")))
    flags = {flag.replace("-", "_") for flag in re.findall(r"^ {6}--([\w-]+)", of_design, re.MULTILINE)}
    assert {flag for flag in flags if not SOURCES.fullmatch(flag)} == {*CHOICES, *NR_CHOICES, *ANY_CODE}


@pytest.mark.filterwarnings("ignore")
def test_every_option_survives_a_pickle_and_repr():
    used = set()
    for flags, design in random_designs(300):
        used.update(flags.items())
        llr = np.random.default_rng(1).normal(1, 3, (8, design.N))
        expected = design.decode(llr)
        for twin in (pickle.loads(pickle.dumps(design)), from_repr(design)):
            assert (stored(twin), repr(twin)) == (stored(design), repr(design)), flags
            found = twin.decode(llr)
            for field in ("bits", "soft", "iterations", "cycles", "metrics"):
                np.testing.assert_array_equal(getattr(found, field), getattr(expected, field), str(flags))
    assert used == {(name, value) for name, values in {**CHOICES, **NR_CHOICES}.items() for value in values}


def test_a_core_for_any_code_survives_a_pickle_and_repr():
    core = hwgen.Design(**ANY_CODE)
    for twin in (pickle.loads(pickle.dumps(core)), from_repr(core)):
        assert (stored(twin), repr(twin)) == (stored(core), repr(core))


@pytest.mark.parametrize("flags", ["--gain 2.5", "--frac 2", "--encoder", "--encoder --name scanl_decoder"])
def test_the_flags_of_emit_survive_the_recorded_command_and_a_pickle(cli, flags):
    cli.ok(f"emit --N 16 {flags}")
    written = Path("hdl_out/design.json").read_text()
    command = json.loads(written)["command"]
    cli.ok(f"{command.removeprefix('hwgen ')} --out again")
    assert Path("again/design.json").read_text() == written
    assert command in repr(pickle.loads(pickle.dumps(hwgen.Design.load("hdl_out/design.json"))))


def test_select_keeps_what_it_is_not_given():
    Path("codes.csv").write_text("N,nr,A,E\n,dci,20,108\n,dci,12,108\n64,,,\n")
    table = hwgen.Design(codes="codes.csv", L=1)
    expected = hwgen.Design(nr="dci", A=12, E=108, rnti=5, L=1).encode([1] * 12)
    for row in (
        table.select(0, 5).select(code=1),
        table.select(rnti=5).select(code=1),
        table.select(0, 5).select(code=2).select(code=1),
        pickle.loads(pickle.dumps(table.select(0, 5))).select(code=1),
    ):
        np.testing.assert_array_equal(row.encode([1] * 12), expected)
        assert repr(row).endswith("code=1, rnti=5>")
    with pytest.raises(ValueError, match="downlink"):
        table.select(2, 5)

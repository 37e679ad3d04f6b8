"""Stored designs and pickles keep their meaning."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import hwgen

STORED = Path(__file__).parents[2] / "tests" / "stored"


def test_a_loaded_design_gives_the_present_cycles_and_says_if_its_core_has_others(cli):
    Path("codes.csv").write_text("N\n16\n32\n")
    cli.ok("emit --codes codes.csv --L 2")
    stored = json.loads(Path("hdl_out/design.json").read_text())
    stored["timing"][1]["graph_change"] += 1000
    Path("slow.json").write_text(json.dumps(stored))

    def cycles(design):
        return design.decode(np.tile([6, -6], 16)).cycles

    slow, usual = (hwgen.Design.load(path).select(1) for path in ("slow.json", "hdl_out/design.json"))
    assert cycles(slow) == cycles(usual)
    assert usual.notes == pickle.loads(pickle.dumps(usual)).notes == []
    assert len(slow.notes) == 1 and "records no timing" in slow.notes[0]
    assert pickle.loads(pickle.dumps(slow)).notes == slow.notes
    slow.emit("again")
    assert Path("again/design.json").read_text() == Path("hdl_out/design.json").read_text()

    # The version that built the core had nothing to note.
    slow.notes = []
    assert "records no timing" in pickle.loads(pickle.dumps(slow)).notes[0]


def test_low_latency_is_refused_as_gone():
    with pytest.raises(ValueError, match="--low-latency is gone.*drop it"):
        hwgen.Design(N=16, low_latency=True)


def test_a_design_without_a_record_says_whose_cycles_it_gives():
    design = hwgen.Design.load(STORED / "v3" / "design" / "design.json")
    assert any("records no timing" in note for note in design.notes)


def test_a_pickle_of_the_first_release_loads():
    design = pickle.loads((STORED / "python" / "v1.pickle").read_bytes())
    expected = hwgen.Design(nr="dci", A=12, E=108, rnti=77, L=1).encode([1] * 12)
    np.testing.assert_array_equal(design.encode([1] * 12), expected)
    assert design.decode(np.where(expected, -6, 6)).crc_ok
    assert repr(design).endswith("code=1, rnti=77>")


@pytest.mark.parametrize(
    ("flag", "value"), [("code", -1), ("code", 256), ("code", 1.5), ("rnti", 65536), ("rnti", "x"), ("threads", 0)]
)
def test_a_bad_number_raises_the_command_lines_message(cli, flag, value):
    design = hwgen.Design(N=8)
    with pytest.raises(ValueError) as raised:
        design.decode(np.ones(8), threads=value) if flag == "threads" else design.select(**{flag: value})
    Path("llr.txt").write_text("1 2 3 4 5 6 7 8")
    assert str(raised.value) in cli.error(f"decode --N 8 --llr llr.txt --{flag} {value}")

"""`hwgen.sweep`, and what a design tells of itself."""

import _thread
import json
import threading

import numpy as np
import pandas as pd
import pytest

import hwgen


def test_a_sweep_gives_the_commands_table_and_each_resumes_the_other(tmp_path, cli):
    flags = {"N": 32, "L": 2, "q": [5, "float"], "ebn0": np.arange(-1, 2.0), "measure_soft": True, "max_frames": 1e3}
    table = pd.DataFrame(hwgen.sweep(**flags, out=tmp_path / "python"))
    words = "sweep --N 32 --L 2 --q 5,float --ebn0 -1:1:1 --measure-soft --max-frames 1000 --json --out"
    assert json.loads(cli.ok(f"{words} python"))["effort"]["frames"] == 0
    cli.ok(f"{words} command")
    expected = pd.read_csv(tmp_path / "command/results.csv")
    assert list(table) == list(expected) and len(table) == 6
    for name in ["q", "ebn0_db", "frames", "bler", "estimated_luts", "soft_information", "complete", "channel"]:
        pd.testing.assert_series_equal(table[name], expected[name], check_dtype=False, rtol=1e-12)
    assert (table.frames.dtype, table.bler.dtype, table.complete.dtype) == (np.int64, np.float64, bool)
    with pytest.raises(ValueError, match="another sweep"):
        hwgen.sweep(**flags, seed=2, out=tmp_path / "command")


def test_bp_has_50_iterations_or_each_of_a_list_and_a_sweep_grows_in_its_folder(tmp_path):
    flags = {"N": 16, "preset": "paper", "decoder": "bp", "max_frames": 64, "out": tmp_path}
    assert hwgen.sweep(**flags, ebn0=1)["T"].tolist() == [50]
    assert hwgen.sweep(**flags, ebn0=[0, 1], bp_iterations=[5, 50])["T"].tolist() == [5, 5, 50, 50]


def test_an_interrupted_sweep_keeps_its_counts(tmp_path, ctrl_c):
    flags = {"N": 64, "ebn0": 20, "max_frames": 1e12, "threads": 1, "out": tmp_path}

    def frames():
        state = tmp_path / "results.json"
        return json.loads(state.read_text())["curves"][0]["points"][0]["frames"] if state.exists() else 0

    def interrupt_beyond(count):
        while frames() <= count:
            threading.Event().wait(0.05)
        _thread.interrupt_main()

    for _ in range(2):
        before = frames()
        threading.Thread(target=interrupt_beyond, args=(before,), daemon=True).start()
        with pytest.raises(KeyboardInterrupt):
            hwgen.sweep(**flags)
        assert frames() > before


def test_without_a_folder_nothing_is_kept_and_lists_follow_their_flag(tmp_path):
    columns = hwgen.sweep(N=8, frozen=[0, 1, 2, 4], systematic=[False, True], perms=["cyclic"], L=2, ebn0="0:1:1")
    assert columns["systematic"].tolist() == ["off", "off", "on", "on"]
    assert columns["K"].tolist() == [4] * 4
    assert not list(tmp_path.iterdir())
    for flags, words in [({}, "--ebn0"), ({"ebn0": []}, "empty list"), ({"ebn0": 1, "slurm": 2}, "command line")]:
        with pytest.raises(ValueError, match=words):
            hwgen.sweep(N=8, **flags)


def test_a_design_gives_its_frozen_set_and_its_graphs():
    design = hwgen.Design(N=8, K=4, perms=[[1, 2, 0], [0, 1, 2]], T=1, early_stop=False)
    assert design.frozen.tolist() == [0, 1, 2, 4]
    assert design.graphs.tolist() == [[0, 4, 1, 5, 2, 6, 3, 7], list(range(8))]
    longer = hwgen.Design(N=64, K=20, frozen="ga")
    assert hwgen.Design(N=64, frozen=longer.frozen).frozen.tolist() == longer.frozen.tolist()
    assert hwgen.Design(nr="dci", A=39, E=216).frozen.size == 256 - 63


def test_flip_sign_turns_the_input_and_the_soft_output():
    design = hwgen.Design(N=16, q=8, qc=8)
    llr = np.where(design.encode([1, 0, 1, 1, 0, 0, 1, 0]), 20, -20).astype(np.int8)
    llr[np.argmin(llr)] = -128
    flipped, plain = design.decode(llr, flip_sign=True), design.decode(-llr.astype(float))
    assert flipped.bits.tolist() == [1, 0, 1, 1, 0, 0, 1, 0]
    assert flipped.soft.tolist() == (-plain.soft).tolist()
    with pytest.raises(ValueError, match="True or False"):
        design.decode(llr, flip_sign="off")


def test_a_sweep_takes_a_modems_channels():
    channels = ["fading:2:4", "empty:2:4", "qam:64", "hard"]
    table = hwgen.sweep(nr="uci", A=20, E=64, preset="nr", channel=channels, ebn0=20, max_frames=128)
    assert list(table["channel"]) == channels
    assert (table["mean_accepted"] > 7).tolist() == [False, True, False, False]

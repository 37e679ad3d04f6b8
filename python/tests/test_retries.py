"""Retries, several RNTIs and gain control, as Python gives them."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hwgen

DCI = {"nr": "dci", "A": 39, "E": 216, "preset": "nr"}


def received(design, frames, sigma, seed=1):
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, (frames, design.K))
    return bits, np.round(12 * (1 - 2.0 * design.encode(bits) + rng.normal(0, sigma, (frames, design.N))))


def test_a_list_of_rntis_is_tested_at_once_and_the_fitted_one_is_named():
    design = hwgen.Design(**DCI, rnti=[0x4601, 0xFFFF])
    for rnti, passes, index in [(0x4601, True, 0), (0xFFFF, True, 1), (7, False, 0)]:
        out = design.decode(received(design.select(rnti=rnti), 1, 0.5)[1][0], give_up=True)
        assert (out.crc_ok, out.rnti, out.rnti_index, out.retries, out.gave_up) == (passes, rnti, index, 0, not passes)
    llr = received(design.select(rnti=7), 1, 0.5)[1]
    assert pickle.loads(pickle.dumps(design.select(rnti="5+0x7"))).decode(llr).rnti_index.tolist() == [1]
    with pytest.raises(ValueError, match="raise --rntis"):
        design.select(rnti=[1, 2, 3])


def test_each_frame_has_its_own_limit_and_its_own_patience():
    design = hwgen.Design(**DCI)
    noise = np.random.default_rng(1).normal(0, 20, (3, 216)).round()
    out = design.decode(noise, retries=[3, 0, 0], give_up=[False, False, True])
    assert out.retries[:2].tolist() == [3, 128]
    assert out.retries[2] in (7, 15, 31)
    assert out.gave_up.tolist() == [False, False, True]
    with pytest.raises(ValueError, match="True or False"):
        design.decode(noise, give_up=2)


def test_the_worst_latency_of_a_tag_bounds_every_frame_and_some_frame_comes_near_it():
    code = hwgen.Design(nr="any").select(nr="uci", A=20, E=100)
    noise = np.random.default_rng(1).normal(0, 20, (3000, 100)).round()
    for retries in (1, 10, 0):
        longest, bound = code.decode(noise, retries=retries).cycles.max(), code.worst_latency(retries=retries)
        assert longest <= bound
        assert retries == 1 or bound < 1.25 * longest
    with pytest.raises(ValueError, match="whole numbers"):
        code.worst_latency(retries=-1)
    with pytest.raises(ValueError, match="frame.control"):
        hwgen.Design(N=64).worst_latency(graphs=1)


def test_python_equals_the_command_line_and_auto_undoes_the_gain():
    design = hwgen.Design(**DCI)
    llr = received(design, 40, 1.25)[1]
    np.save("llr.npy", llr)
    flags = "decode --nr dci --A 39 --E 216 --preset nr --llr llr.npy --json".split()
    lines = subprocess.run([sys.executable, "-m", "hwgen", *flags], check=True, capture_output=True).stdout
    out = design.decode(llr)
    assert out.retries.max() > 1
    for frame, line in enumerate(map(json.loads, lines.splitlines())):
        assert (line["retries"], line["gain"]) == (out.retries[frame], out.gain[frame])
        assert line["soft"] == out.soft[frame].tolist()
        assert line["rnti"] == (out.rnti[frame] if out.rnti[frame] >= 0 else None)
    clean = 1 - 2.0 * design.encode(np.zeros(39))
    scaled = design.decode(20 * clean)
    assert design.decode(clean, "auto").soft == pytest.approx(scaled.soft / (20 * scaled.gain), rel=0.05)


def test_vectors_refuse_frames_that_the_core_could_not_be_given():
    design, llr = hwgen.Design(**DCI), np.ones(216)
    for frames, words in [
        ([], "at least one frame"),
        ([(hwgen.Design(**DCI), llr)], "select"),
        ([(design.select(rnti=5), llr)], "--rntis"),
        ([(design, llr[1:])], "E = 216"),
        ([(design, llr * np.nan)], "NaN"),
    ]:
        with pytest.raises(ValueError, match=words):
            design.write_vectors("vectors", frames)
    assert not Path("vectors/llr.txt").exists()


def test_the_blind_search_finds_its_message_and_verifies_the_core():
    example = Path(__file__).parents[2] / "examples/blind_search.py"
    flags = ["--cores", "1", "--P", "4", "--region", "busy"]
    run = subprocess.run([sys.executable, example, *flags], check=True, capture_output=True, text=True)
    assert "found in 1 of 1 slots, with 0 false alarms" in run.stdout
    assert "equals the model on 44 candidates" in run.stdout
    assert run.stderr.count("Warning") == 0

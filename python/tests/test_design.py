"""Python's results are the command line's."""

import doctest
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hwgen

FIELDS = ["bits", "soft", "winner", "iterations", "converged", "crc_ok", "cycles", "graph_iterations", "metrics"]


def noisy(design, frames=70):
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (frames, design.K))
    return bits, 1 - 2.0 * design.encode(bits) + rng.normal(0, 0.8, (frames, design.N))


def assert_same(found, expected):
    for field in FIELDS:
        np.testing.assert_array_equal(getattr(found, field), getattr(expected, field), field)


def flag_words(flags):
    return " ".join(f"--{name.replace('_', '-')} {value}" for name, value in flags.items())


CORES = [{"N": 64, "preset": preset} for preset in ("paper", "fast", "tuned")] + [
    {"N": 64, "K": 20, "crc": 11, "q": 10, "systematic": "on", "early_stop": "off", "T": 2, "preset": "paper"},
    {"nr": "dci", "A": 20, "E": 108, "rnti": 0x4601, "preset": "tuned"},
]
OTHERS = [
    {"N": 64, "q": "float", "preset": "tuned"},
    {"nr": "uci", "A": 361, "E": 1089, "L": 2, "T": 2, "preset": "fast"},
    *({"N": 32, "L": 4, "decoder": name} for name in ("scan", "sc", "perm-sc", "scl", "so-scl", "bp", "bpl")),
]


@pytest.mark.parametrize("flags", CORES + OTHERS, ids=flag_words)
def test_every_value_equals_the_command_lines(cli, flags):
    design = hwgen.Design(**flags)
    bits, llr = noisy(design)
    np.save("llr.npy", llr)
    lines = cli.json_lines(f"decode {flag_words(flags)} --llr llr.npy --llr-scale 5.5 --json")
    out = design.decode(llr, scale=5.5)
    assert len(lines) == len(llr)
    for frame, line in enumerate(lines):
        ran = len(line["iterations"])
        assert "".join(map(str, out.bits[frame])) == line["bits"]
        # JSON has the largest float32 for infinity.
        np.testing.assert_array_equal(np.nan_to_num(out.soft[frame]), np.float32(line["soft"]))
        metrics = out.metrics[frame]
        np.testing.assert_array_equal(np.float32(metrics[~np.isnan(metrics)]), np.float32(line["metrics"]))
        assert out.graph_iterations[frame, :ran].tolist() == line["iterations"]
        assert out.iterations[frame] == sum(line["iterations"])
        assert (out.winner[frame], out.converged[frame]) == (line["winner"], line["converged"])
        assert out.crc_ok[frame] == line.get("crc_ok", False)

    np.save("bits.npy", bits)
    code_flags = {name: value for name, value in flags.items() if name != "decoder"}
    codewords = cli.ok(f"encode {flag_words(code_flags)} --bits bits.npy").split()
    assert codewords == ["".join(map(str, word)) for word in design.encode(bits)]


def files(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def assert_equals_vectors(design):
    out = design.decode(np.loadtxt("vectors/llr.txt"))
    status = np.stack([out.winner, out.iterations, out.converged, out.crc_ok, out.cycles], axis=1)
    np.testing.assert_array_equal(status, np.loadtxt("vectors/status.txt"))
    np.testing.assert_array_equal(out.soft, np.loadtxt("vectors/soft.txt"))


@pytest.mark.parametrize("flags", CORES, ids=flag_words)
def test_the_core_and_its_cycles_are_the_command_lines(cli, flags):
    hwgen.Design(**flags).emit("ours")
    cli.ok(f"emit {flag_words(flags)}")
    assert files("ours") == files("hdl_out")
    cli.ok("vectors")
    assert_equals_vectors(hwgen.Design.load("hdl_out/design.json"))


def test_a_table_decodes_its_selected_row_with_the_cycles_of_the_whole_core(cli):
    Path("codes.csv").write_text("N,nr,A,E\n64,,,\n,dci,12,108\n")
    table = hwgen.Design(codes="codes.csv", L=2, P=4, preset="fast")
    table.emit()
    cli.ok("vectors --code 1 --rnti 77 --ebn0 5")
    row = table.select(1).select(rnti=77)
    assert (table.codes, row.N, row.K, row.L) == (2, 108, 12, 2)
    Path("codes.csv").unlink()
    assert_equals_vectors(row)
    assert_equals_vectors(pickle.loads(pickle.dumps(row)))
    with pytest.raises(ValueError, match="pick one with --code 0 to 1"):
        table.decode(np.ones(64))
    table.emit("encoder", encoder=True)
    cli.ok("emit --design hdl_out/design.json --encoder --out expected")
    assert files("encoder") == files("expected")


def test_any_type_order_and_shape_gives_the_same_results():
    design = hwgen.Design(N=32, preset="tuned")
    llr = np.round(6 * noisy(design, 200)[1])
    expected = design.decode(llr, threads=1)
    unaligned = np.frombuffer(b"\0" + llr.tobytes(), offset=1).reshape(llr.shape)
    stored = [llr.astype(kind) for kind in ("i1", "i2", ">i4", "i8", "f2", "f4", ">f8", np.longdouble)]
    for same in [*stored, np.asfortranarray(llr), np.repeat(llr, 2, axis=1)[:, ::2], unaligned, llr.tolist()]:
        assert_same(design.decode(same, threads=3), expected)

    one, stacked, none = design.decode(llr[7]), design.decode(llr.reshape(4, 50, 32)), design.decode(llr[:0])
    for field in FIELDS:
        whole = getattr(expected, field)
        np.testing.assert_array_equal(getattr(one, field), whole[7], strict=True)
        np.testing.assert_array_equal(getattr(stacked, field), whole.reshape(4, 50, *whole.shape[1:]), strict=True)
        np.testing.assert_array_equal(getattr(none, field), whole[:0], strict=True)
    assert design.encode(expected.bits[0].astype(bool)).shape == (32,)


def test_sets_may_be_arrays():
    design = hwgen.Design(N=8, frozen=[0, 1, 2, 3], perms=np.array([[0, 1, 2], [1, 0, 2]]), prune=False)
    assert (design.K, design.L, design.encode([1, 0, 0, 0]).tolist()) == (4, 2, [1, 0, 0, 0, 1, 0, 0, 0])
    assert any("4 frozen positions" in note for note in design.notes)
    with pytest.warns(UserWarning, match="implausible"):
        hwgen.Design(N=8, frozen=[3, 5, 6, 7])


def test_bad_input_raises_the_command_lines_message(cli):
    design = hwgen.Design(N=8)
    with_nan = np.ones((200, 8))
    with_nan[150, 2] = np.nan
    cases = [
        (design.decode, "decode --llr", np.ones((3, 7))),
        (design.decode, "decode --llr", with_nan),
        (design.encode, "encode --bits", np.ones((2, 5))),
        (design.encode, "encode --bits", np.array([[0, 1, 1, 0], [0, 1, 2, 0]])),
        (lambda llr: design.decode(llr, scale=-1.0), "decode --llr-scale -1.0 --llr", np.ones((1, 8))),
        (lambda _: hwgen.Design(N=8, q=2), "decode --q 2 --llr", np.ones((1, 8))),
    ]
    for call, words, array in cases:
        np.save("bad.npy", array)
        with pytest.raises(ValueError) as raised:
            call(array)
        assert str(raised.value) in cli.error(f"{words} bad.npy --N 8")
    for bad in (np.ones(8, complex), np.array(list("abcdefgh")), None, 1.0, np.ma.masked_less(np.arange(8), 2)):
        with pytest.raises(ValueError, match="is not read|whole frames|masked"):
            design.decode(bad)
    for flags, cause in [({"presett": "fast"}, "--preset"), ({"q": [5, 6]}, "one value"), ({"decoder": "x"}, "scl")]:
        with pytest.raises(ValueError, match=cause):
            hwgen.Design(**flags)
    with pytest.raises(ValueError, match="model alone"):
        hwgen.Design(N=8, decoder="scl").emit()


def test_ctrl_c_from_another_thread_ends_a_batch_of_hours(ctrl_c):
    design = hwgen.Design(N=1024, decoder="bp", bp_iterations=100_000, early_stop="off")
    llr = np.ones((10_000, 1024), np.int8)
    # The timer can fire only if the batch has released the GIL.
    threading.Timer(1, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        design.decode(llr)


def test_the_package_has_its_stubs_and_a_true_example():
    assert {"py.typed", "_native.pyi"} <= {path.name for path in Path(hwgen.__file__).parent.iterdir()}
    assert tuple(doctest.testmod(hwgen)) == (0, 4)


def test_the_turbo_receiver_gains_from_its_passes_and_verifies_the_core():
    example = Path(__file__).parents[2] / "examples/turbo.py"
    output = subprocess.run([sys.executable, example], check=True, capture_output=True, text=True).stdout
    rates = [float(line.split()[3].rstrip(",")) for line in output.splitlines() if line.startswith("pass")]
    assert rates[-1] < rates[0] / 2
    assert "PASS: " in output
    assert "0 mismatches, 0 cycle mismatches" in output


def test_each_frame_of_a_batch_has_its_own_effort():
    design = hwgen.Design(N=64, L=4, T=3, perms="cyclic", preset="tuned", frame_control=True)
    llr = np.round(np.random.default_rng(1).normal(4, 6, (2, 50, 64)))
    graphs = np.arange(100).reshape(2, 50) % 2 + 1
    mixed = design.decode(llr, graphs=graphs, iterations=2)
    for count in (1, 2):
        own = hwgen.Design(N=64, L=count, T=2, perms="cyclic", preset="tuned").decode(llr)
        for name in ("bits", "soft", "winner", "iterations", "metric", "magnitude"):
            assert np.array_equal(getattr(mixed, name)[graphs == count], getattr(own, name)[graphs == count])
    assert np.array_equal(mixed.magnitude, np.abs(llr).sum(axis=-1))
    assert np.array_equal(mixed.metric, (np.abs(llr) * ((llr <= 0) != design.encode(mixed.bits))).sum(axis=-1))
    assert (design.decode(llr, graphs=1, first_graph=1000).winner == 3).all()
    assert np.array_equal(design.decode(llr, graphs=0, iterations=99).cycles, design.decode(llr).cycles)


@pytest.mark.parametrize(
    ("effort", "cause"),
    [
        ({"graphs": -1}, "whole numbers from 0"),
        ({"iterations": 1.5}, "whole numbers from 0"),
        ({"iterations": float("nan")}, "whole numbers from 0"),
        ({"first_graph": "1"}, "whole numbers from 0"),
        ({"graphs": [1, 2]}, "one for each frame"),
    ],
)
def test_a_bad_effort_names_its_cause(effort, cause):
    with pytest.raises(ValueError, match=cause):
        hwgen.Design(N=8, frame_control=True).decode(np.full((3, 8), 6.0), **effort)


def test_an_effort_needs_frame_control():
    with pytest.raises(ValueError, match="--frame-control on"):
        hwgen.Design(N=8).decode(np.full(8, 6.0), graphs=1)


def test_the_defaults_are_the_command_lines_and_take_real_llrs_at_any_scale():
    design = hwgen.Design(N=64, K=64 / 2)
    assert "--K 32" in repr(design) and "--preset tuned" in repr(design)
    assert "--preset nr" in repr(hwgen.Design(N=64, crc=11))
    assert "--preset paper" in repr(hwgen.Design(N=64, crc=11, decoder="scl"))
    rng = np.random.default_rng(1)
    received = 1 - 2.0 * design.encode(rng.integers(0, 2, (200, 32))) + rng.normal(0, 0.6, (200, 64))
    expected = design.decode(received, scale="auto")
    for unit in (1e-3, 1e4):
        out = design.decode(unit * received, scale=None)
        assert np.array_equal(out.bits, expected.bits) and np.allclose(out.soft / unit, expected.soft)
    whole = np.round(6 * received)
    assert np.array_equal(design.decode(whole).soft, design.decode(whole, scale=1).soft)
    with pytest.raises(ValueError, match="use a finite number above 0, or auto"):
        design.decode(received, scale=[1])


def test_small_llrs_reach_the_vectors(tmp_path):
    design = hwgen.Design(N=8)
    design.write_vectors(tmp_path, [(design, [0.3, -0.3] * 4)])
    assert (tmp_path / "llr.txt").read_text() == "6 -6 6 -6 6 -6 6 -6\n"


def test_nullable_columns_are_numbers_unless_one_is_missing():
    design = hwgen.Design(N=8, frozen=pd.Series([0, 1, 2, 3], dtype="Int64"), frame_control=True)
    table = pd.DataFrame([[6.0, -6.0] * 4] * 2, dtype="Float64")
    out = design.decode(table, graphs=pd.Series([1, 2], dtype="Int64"))
    assert np.array_equal(out.soft, design.decode(table.to_numpy(float), graphs=[1, 2]).soft)
    table.iloc[1, 3] = pd.NA
    with pytest.raises(ValueError, match="<NA>.*fill missing values"):
        design.decode(table)


def test_repr_shows_the_sizes_of_the_code_that_is_selected():
    broadcast = hwgen.Design(nr="any").select(nr="dci", A=39.0, E=216).select(nr="bch")
    assert repr(broadcast).endswith("nr=bch, A=32, E=864>")


def test_a_core_from_an_array_names_no_file_that_is_not_there(tmp_path):
    hwgen.Design(N=16, frozen=[0, 1, 2, 3, 4, 5, 6, 7]).emit(tmp_path)
    text = (tmp_path / "scanl_decoder.v").read_text()
    assert "hwgen emit --design design.json" in text and ".npy" not in text

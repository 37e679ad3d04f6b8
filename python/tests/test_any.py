"""A core for any 5G code, and an RNTI for each frame."""

import pickle

import numpy as np
import pytest

import hwgen


@pytest.fixture(scope="module")
def core():
    return hwgen.Design(nr="any", max_E=1000, P=4)


def test_a_selection_keeps_what_is_not_given_but_for_the_sizes_of_another_channel(core):
    code = core.select(nr="dci", A=39, E=216, rnti=0x4601)
    assert (code.K, code.N, core.codes) == (39, 216, 0)
    assert (code.select(A=40).K, code.select(A=40).N) == (40, 216)
    assert (code.select(nr="bch").K, code.select(nr="bch").N) == (32, 864)
    bits = np.arange(39) % 2
    own = hwgen.Design(nr="dci", A=39, E=216, rnti=0x4601, preset="nr")
    assert np.array_equal(code.encode(bits), own.encode(bits))
    again = pickle.loads(pickle.dumps(code))
    assert again.decode(9 - 18.0 * code.encode(bits)).crc_ok
    assert "nr=dci, A=39, E=216" in repr(again)


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"nr": "dci", "A": 39, "E": 1728}, "--max-E 1000"),
        ({"nr": "uci", "A": 11, "E": 100}, "12 to 1706"),
        ({"nr": "pdsch", "A": 20, "E": 100}, "uci, dci, bch"),
        ({"nr": "dci", "A": -1, "E": 100}, "--A -1"),
        ({"A": 20, "E": 100}, "pick one with --nr"),
        ({"code": 0}, "no rows"),
        ({"code": 0, "nr": "bch"}, "one or the other"),
    ],
)
def test_a_bad_selection_names_its_cause(core, selection, message):
    with pytest.raises(ValueError, match=message):
        core.select(**selection)


def test_each_frame_of_a_batch_has_its_own_rnti(core):
    code, rng = core.select(nr="dci", A=20, E=108, rnti=5), np.random.default_rng(1)
    rntis, bits = rng.integers(0, 1 << 16, (3, 20)), rng.integers(0, 2, (3, 20, 20))
    llr = np.round(12 * (1 - 2.0 * code.encode(bits, rnti=rntis) + rng.normal(0, 1, (3, 20, 108))))
    out = code.decode(llr, rnti=rntis)
    assert 0 < (out.retries > 0).sum() < out.crc_ok.sum()
    for frame in np.ndindex(3, 20):
        alone = code.select(rnti=rntis[frame]).decode(llr[frame])
        assert (alone.crc_ok, alone.retries, alone.cycles) == (out.crc_ok[frame], out.retries[frame], out.cycles[frame])
        assert np.array_equal(alone.soft, out.soft[frame])
    assert not code.decode(llr).crc_ok.any()


def test_bad_rntis_of_a_batch_are_refused(core):
    code, llr = core.select(nr="dci", A=20, E=108), np.full((2, 108), 9.0)
    for rnti, message in [([1, 2, 3], "shape"), (65536, "0 to 65535"), ([0.5, 1], "0 to 65535")]:
        with pytest.raises(ValueError, match=message):
            code.decode(llr, rnti=rnti)
    with pytest.raises(ValueError, match="only a dci"):
        core.select(nr="uci", A=20, E=108).decode(llr, rnti=1)

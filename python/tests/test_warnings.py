"""Input that would give wrong bits draws the command line's warning."""

import numpy as np
import pytest

import hwgen

pytestmark = pytest.mark.filterwarnings("error")
FLAGS = {"N": 256, "K": 100, "crc": 11, "preset": "tuned"}
DESIGN = hwgen.Design(**FLAGS)
RNG = np.random.default_rng(1)
BITS = RNG.integers(0, 2, (20, DESIGN.K))
WORDS = DESIGN.encode(BITS)
SYMBOLS = 1 - 2.0 * WORDS
NOISE = RNG.normal(0, 0.6, WORDS.shape)


@pytest.mark.parametrize(
    "llr, cause",
    [
        (np.round(SYMBOLS + 1.2 * NOISE), r"use --llr-scale \d\.\d, or --llr-scale auto"),
        (np.round(1e3 * (SYMBOLS + NOISE)).clip(-127, 127), "saturate"),
        (-6 * (SYMBOLS + NOISE), "the other LLR sign"),
        (WORDS, "bits, not LLRs"),
        (6.0 * (1 - 2 * WORDS), "uint8"),
        (1 - 2 * WORDS + NOISE, "uint8"),
    ],
)
def test_a_mistake_draws_the_command_lines_warning(cli, llr, cause):
    with pytest.warns(UserWarning, match=cause) as caught:
        DESIGN.decode(llr)
    np.save("llr.npy", llr)
    words = " ".join(f"--{name} {value}" for name, value in FLAGS.items())
    assert str(caught[0].message) in cli.run(f"decode {words} --llr llr.npy").stderr
    assert caught[0].filename == __file__


def test_signs_that_wrapped_in_uint8_are_named():
    with pytest.warns(UserWarning, match="uint8"):
        DESIGN.decode(1 - 2 * WORDS, scale="auto")


def test_right_input_and_plain_noise_draw_none():
    assert (DESIGN.decode(SYMBOLS + NOISE, scale=6).bits == BITS).all()
    assert (DESIGN.decode(SYMBOLS).bits == BITS).all()
    assert not DESIGN.decode(NOISE, scale=12).crc_ok.any()
    assert DESIGN.decode(NOISE[:0]).bits.shape == (0, DESIGN.K)


def test_auto_scales_each_frame_and_gives_soft_values_in_its_units():
    units = 2.0 ** np.arange(-10, 10)[:, None]
    plain, scaled = (DESIGN.decode(factor * (SYMBOLS + NOISE), scale="auto") for factor in (1, units))
    assert (scaled.bits == BITS).all()
    np.testing.assert_array_equal(scaled.soft, units * plain.soft)

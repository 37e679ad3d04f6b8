//! Puts packed bits into another order: it undoes the input interleaver of a downlink code, and takes the parity-check
//! bits of a short uplink code out from among the others. Such messages are short enough for a register.

use super::stream_register::Beat;
use crate::{
    design::table::WORD_BITS,
    rtl::{
        builder::{Expr, Module, concat, constant, index_bits, mux, when, zeros},
        lookup::Lookup,
    },
    schedule::descriptor::{Descriptor, Packed},
};

/// The words of a frame that is to be reordered.
pub struct Gathered {
    /// They stand from the cycle in which they are whole until the next such frame.
    bits: Expr,
    pub is_whole: Expr,
    /// The frame's words; 0 if it keeps its order.
    words: Expr,
    reorders: Expr,
}

impl Gathered {
    /// `None` if every code's `packing` keeps its order. A `word` counts as taken when `runs` is set.
    pub fn new(
        m: &mut Module,
        lookup: &Lookup<&Descriptor>,
        packing: Packed,
        word: &Beat,
        runs: &Expr,
    ) -> Option<Self> {
        let words = |own: &Descriptor| {
            Some(packing(own)).filter(|packing| packing.order.is_some()).map_or(0, |packing| packing.words())
        };
        let most = Some(lookup.most(words)).filter(|&most| most > 0)?;

        m.comment("Some codes want their bits in another order. Their words are first gathered.");
        let reorders = lookup.flag(m, "reorders", |own| words(own) > 0);
        let gathers = m.wire("gathers", &word.valid & &reorders & runs);
        let count = m.register("words_gathered", index_bits(most));
        m.update_from_zero(
            &count,
            when(&gathers, mux(&word.last, zeros(count.width()), count.incremented())),
        );
        let bits = (0..most)
            .map(|index| m.sample(&format!("gathered{index}"), &(&gathers & count.is(index)), &word.data));
        Some(Self {
            bits: concat(bits),
            is_whole: m.stalled_by(runs, |m| m.strobe("is_whole", &word.valid & &word.last & &reorders)),
            words: lookup.number(m, "words", index_bits(most + 1), words),
            reorders,
        })
    }

    /// The bits in `order`.
    pub fn in_order(&self, order: &[usize]) -> Expr {
        concat(order.iter().map(|&source| self.bits.bit(source)))
    }

    /// The bits of all words.
    pub fn width(&self) -> usize {
        self.bits.width()
    }

    /// The words of `reordered`, or else the `plain` word.
    pub fn send(&self, m: &mut Module, reordered: &Expr, plain: &Beat, runs: &Expr) -> Beat {
        m.comment("Then they leave in that order, a word at a time.");
        let (rest, left) =
            (m.register("reordered", reordered.width()), m.register("words_left", self.words.width()));
        m.update(
            &rest,
            when(runs, mux(&self.is_whole, reordered, rest.above(WORD_BITS).resize(rest.width()))),
        );
        let fewer = &left - constant(1, left.width());
        m.update_from_zero(&left, when(runs & &self.is_whole, &self.words).when(runs & left.any(), fewer));
        Beat {
            valid: m.wire("ordered_valid", left.any() | (&plain.valid & !&self.reorders)),
            data: m.wire("ordered_data", mux(&self.reorders, rest.slice(0, WORD_BITS), &plain.data)),
            last: m.wire("ordered_last", mux(&self.reorders, left.is(1), &plain.last)),
        }
    }
}

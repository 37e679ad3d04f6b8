//! The encoder's schedule: its passes of the transform, and its exact latency.

use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{
    matching::Runs,
    packing::Packing,
    pipeline::{Message, Pipeline, Transform},
};
use crate::{
    code::{Code, transform},
    design::{
        Design,
        table::{Table, WORD_BITS},
    },
};

/// The positions that the transform takes in a cycle.
pub fn lanes(table: &Table) -> usize {
    table.least(|row| row.code.length()).min(WORD_BITS)
}

/// The chunks of one pass.
pub fn pass(code: &Code, lanes: usize) -> Packing {
    let chunks = code.length() / lanes;
    Packing::reading(lanes, 0..chunks, Some(chunks - 1))
}

/// A pass clears the frozen positions, and multiplies by G. On the unfrozen positions that is an invertible map, so
/// after some number of passes the message is back, in a codeword: a systematic one. For a usual frozen set it is two.
pub fn passes(code: &Code) -> usize {
    // A word that is not yet the message passes for it with a probability of 2^−64.
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let message: Vec<u64> =
        code.frozen.iter().map(|&frozen| if frozen { 0 } else { rng.next_u64() }).collect();
    let (mut word, mut passes) = (message.clone(), 0);
    loop {
        transform(&mut word);
        word.iter_mut().zip(&code.frozen).filter(|(_, frozen)| **frozen).for_each(|(bits, _)| *bits = 0);
        passes += 1;
        if !code.systematic || word == message {
            return passes;
        }
    }
}

/// The cycles from the first input beat to the last output beat, on an idle encoder with no stalls. A core for any code
/// adds the time to find its descriptor.
pub fn latency(table: &Table, design: &Design) -> usize {
    let message = Message::Write.since(Message::Start) + design.code.unfrozen.len() - 1;
    let pass = pass(&design.code, lanes(table)).read_chunks().len() + Transform::Write.since(Transform::Read);
    table.input_beats(design)
        + message
        + passes(&design.code) * pass
        + Runs::new(table, WORD_BITS).transmitted(&design.code)
}

//! Sends random frames through a decoder, and counts what comes out.

use std::time::{Duration, Instant};

use super::{
    channel::Quantiser,
    counts::Counts,
    source::{GROUP, Source},
};
use crate::{
    code::bits::{distance, pack},
    model::{
        decoder::{Decoder, Kind},
        vector::{
            Engine,
            simd::{Element, Isa},
            with_element,
        },
    },
    schedule::{Schedule, Timing},
};

/// The LLRs that are held at once. The more frames in a batch, the fuller the lanes on the later graphs.
const BATCH_BYTES: usize = 8 << 20;

/// A run of frames at one noise level.
#[derive(Clone, Copy)]
pub struct Batch {
    pub ebn0_db: f64,
    pub quantiser: Quantiser,
    pub seed: u64,
    /// A multiple of [`GROUP`].
    pub first_frame: u64,
    pub frames: usize,
}

pub trait Simulator {
    /// The counts of each group, and the time spent in the decoder.
    fn run(&mut self, batch: &Batch) -> (Vec<Counts>, Duration);
}

pub fn new(decoder: &Decoder, isa: Isa) -> Box<dyn Simulator + '_> {
    let timing = decoder.kind.is_core().then(|| Schedule::new(&decoder.design).timing);
    with_element!(decoder.design, T => {
        Box::new(Typed::<T> { decoder, engine: decoder.engine(isa), timing, llrs: Vec::new() })
    })
}

/// The most frames in a batch.
pub fn capacity(decoder: &Decoder) -> usize {
    let frame = decoder.design.n() * with_element!(decoder.design, T => size_of::<T>());
    (BATCH_BYTES / frame).clamp(GROUP, 128 * GROUP)
}

struct Typed<'a, T> {
    decoder: &'a Decoder,
    engine: Option<Engine<T>>,
    timing: Option<Timing>,
    llrs: Vec<T>,
}

/// One frame's way through the list.
#[derive(Clone, Copy, Default)]
struct Outcome {
    graphs: usize,
    winner: usize,
    bit_errors: u64,
    any_right: bool,
}

impl<T: Element> Simulator for Typed<'_, T> {
    fn run(&mut self, batch: &Batch) -> (Vec<Counts>, Duration) {
        let design = &self.decoder.design;
        let (n, l) = (design.n(), design.l());
        self.llrs.resize(batch.frames * n, T::default());
        let source = Source::new(design, batch.ebn0_db, batch.quantiser, batch.seed);
        let payloads = source.fill(batch.first_frame / GROUP as u64, &mut self.llrs);
        let errors =
            |frame: usize, found: &[u64]| distance(payloads[frame / GROUP].frame(frame % GROUP), found);

        let started = Instant::now();
        let mut outcomes = vec![Outcome::default(); batch.frames];
        let mut iterations = vec![1; batch.frames * l];
        match &mut self.engine {
            Some(engine) => engine.run(&self.llrs, |end| {
                let (outcome, errors) = (&mut outcomes[end.frame], errors(end.frame, end.payload));
                iterations[end.frame * l + end.graph] = end.iterations;
                outcome.graphs += 1;
                outcome.any_right |= errors == 0;
                if end.wins {
                    (outcome.winner, outcome.bit_errors) = (end.graph, errors);
                }
            }),
            None => {
                for (frame, llrs) in self.llrs.chunks(n).enumerate() {
                    let bit_errors = errors(frame, &pack(&self.decoder.cancel(llrs).bits));
                    outcomes[frame] = Outcome { graphs: l, bit_errors, ..Outcome::default() };
                }
            }
        }
        let elapsed = started.elapsed();

        let mut groups = vec![Counts::default(); payloads.len()];
        for (frame, (outcome, iterations)) in outcomes.iter().zip(iterations.chunks(l)).enumerate() {
            let iterations = &iterations[..outcome.graphs];
            let rescued = self.decoder.kind == Kind::ScanlBound && outcome.any_right;
            let bit_errors = if rescued { 0 } else { outcome.bit_errors };
            groups[frame / GROUP] += Counts {
                frames: 1,
                block_errors: (bit_errors > 0).into(),
                bit_errors,
                iterations: iterations.iter().sum::<usize>() as u64,
                cycles: self.timing.as_ref().map_or(0, |timing| timing.latency(iterations, outcome.winner)),
            };
        }
        (groups, elapsed)
    }
}

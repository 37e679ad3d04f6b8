//! Sends random frames through a receiver, and counts what comes out.

use std::time::{Duration, Instant};

use serde_json::json;

use super::{
    counts::{Counts, Saturation},
    receiver::{
        Receiver,
        exchange::{self, Exchange, Open, Received},
    },
    source::{Batch, GROUP, Source},
};
use crate::{
    code::bits::{distance, pack},
    design::{digest, limit},
    model::{
        arithmetic::largest_llr,
        decoder::{Decoder, Kind, Prepared},
        recovery::Recovery,
        vector::{
            simd::{Element, Isa},
            with_element,
        },
    },
    schedule::Timing,
};

/// What is held at once. The more frames in a batch, the fuller the lanes on the later graphs and passes.
const BATCH_LLR_BYTES: usize = 16 << 20;
const BATCH_SAMPLES: usize = 6 << 20;
/// The LLRs in the sample from which saturation rates are taken.
const SATURATION_SAMPLE: usize = 1 << 14;

/// A decoder in its receiver: what one curve of a sweep measures.
#[derive(Clone)]
pub struct Trial {
    pub decoder: Decoder,
    pub receiver: Receiver,
}

pub trait Simulator {
    /// The counts of each group, and the time spent in the decoder.
    fn run(&mut self, batch: &Batch) -> (Vec<Counts>, Duration);
    /// Of a core, over all passes of the first frames of `batch`.
    fn saturation(&mut self, batch: &Batch) -> Option<Saturation>;
}

impl Trial {
    pub fn simulator(&self, isa: Isa) -> Box<dyn Simulator + '_> {
        let decoder = &self.decoder;
        let timing = self.timing();
        with_element!(decoder.design, T => Box::new(Typed::<T> {
            trial: self,
            isa,
            decoding: Decoding { decoder, prepared: decoder.prepare(isa), timing },
            recovery: Recovery::of(&decoder.design),
            received: Received::default(),
            llrs: Vec::new(),
            soft: Vec::new(),
        }))
    }

    /// Names the timing by which the simulator counts cycles, if it counts any.
    pub fn timing_digest(&self) -> Option<String> {
        self.timing().map(|timing| digest(&json!(timing)))
    }

    fn timing(&self) -> Option<Timing> {
        self.decoder.kind.is_core().then(|| Timing::of(&self.decoder.design))
    }

    /// The most frames in a batch.
    pub fn capacity(&self) -> usize {
        let design = &self.decoder.design;
        let by_llrs = BATCH_LLR_BYTES / (design.n() * with_element!(design, T => size_of::<T>()));
        let by_samples = BATCH_SAMPLES / exchange::samples(&self.receiver, design.n()).max(1);
        by_llrs.min(by_samples).clamp(GROUP, 256 * GROUP)
    }
}

struct Typed<'a, T> {
    trial: &'a Trial,
    isa: Isa,
    decoding: Decoding<'a, T>,
    recovery: Option<Recovery>,
    received: Received,
    /// The decoder's input and output, for the frames of the present pass.
    llrs: Vec<T>,
    soft: Vec<f32>,
}

impl<T: Element> Simulator for Typed<'_, T> {
    fn run(&mut self, batch: &Batch) -> (Vec<Counts>, Duration) {
        self.simulate(batch, None)
    }

    fn saturation(&mut self, batch: &Batch) -> Option<Saturation> {
        let Decoder { design, kind, .. } = &self.trial.decoder;
        let q = design.limits.format.widths().filter(|_| kind.is_core())?.q;
        let (mut values, mut full_llrs, mut full_soft) = (0, 0, 0);
        let mut watch = |llrs: &[T], soft: &[f32]| {
            values += llrs.len();
            full_llrs += llrs.iter().filter(|&&llr| f32::abs(llr.into()) >= largest_llr(design)).count();
            full_soft += soft.iter().filter(|value| value.abs() >= limit(q) as f32).count();
        };
        let frames = (SATURATION_SAMPLE / design.n()).clamp(1, GROUP);
        self.simulate(&Batch { frames, ..*batch }, Some(&mut watch));
        Some(Saturation { channel: full_llrs as f64 / values as f64, soft: full_soft as f64 / values as f64 })
    }
}

/// Sees the decoder's input and output of each pass.
type Watcher<'a, T> = &'a mut dyn FnMut(&[T], &[f32]);

impl<T: Element> Typed<'_, T> {
    fn simulate(&mut self, batch: &Batch, mut watcher: Option<Watcher<T>>) -> (Vec<Counts>, Duration) {
        let Trial { decoder: Decoder { design, .. }, receiver } = self.trial;
        let source = Source::new(design, batch.ebn0_db, batch.seed);
        self.llrs.resize(batch.frames * design.n(), T::default());
        let mut exchange = Exchange::new(design, receiver, batch, self.isa, &mut self.received);
        let payloads = match &mut exchange {
            Some(exchange) => exchange.transmit(&source, batch),
            None => source.fill(batch.first_group(), self.isa, &mut self.llrs),
        };

        let mut groups = vec![Counts::default(); payloads.len()];
        let mut open: Vec<_> = (0..batch.frames).map(|frame| Open { frame, last_place: frame }).collect();
        let mut elapsed = Duration::ZERO;
        for pass in 0..receiver.passes {
            let llrs = &mut self.llrs[..open.len() * design.n()];
            if let Some(exchange) = &mut exchange {
                exchange.detect(&open, (pass > 0).then_some(&self.soft), llrs);
            }
            let is_last = pass + 1 == receiver.passes;
            let soft = (!is_last || watcher.is_some()).then(|| {
                self.soft.resize(self.soft.len().max(llrs.len()), 0.0);
                &mut self.soft[..llrs.len()]
            });
            let sent = |place: usize| payloads[open[place].frame / GROUP].frame(open[place].frame % GROUP);
            let started = Instant::now();
            let outcomes = match &self.recovery {
                Some(recovery) => self.decoding.run_matched(recovery, llrs, soft, sent),
                None => self.decoding.run(llrs, soft, |place, found| distance(sent(place), found)),
            };
            elapsed += started.elapsed();
            if let Some(watch) = &mut watcher {
                watch(llrs, &self.soft[..llrs.len()]);
            }

            let mut staying = Vec::new();
            for (last_place, (&Open { frame, .. }, outcome)) in open.iter().zip(outcomes).enumerate() {
                let leaves = is_last || outcome.crc_ok.unwrap_or(outcome.bit_errors == 0);
                outcome.count(&mut groups[frame / GROUP], pass, receiver.passes, leaves);
                if !leaves {
                    staying.push(Open { frame, last_place });
                }
            }
            open = staying;
        }
        (groups, elapsed)
    }
}

/// One frame's way through the decoder in one pass.
#[derive(Clone, Copy, Default)]
struct Outcome {
    graphs: usize,
    winner: usize,
    iterations: u64,
    cycles: u64,
    bit_errors: u64,
    any_right: bool,
    crc_ok: Option<bool>,
}

impl Outcome {
    /// Of a frame that has these two segments.
    fn joined(self, other: Self) -> Self {
        Self {
            iterations: self.iterations + other.iterations,
            cycles: self.cycles + other.cycles,
            bit_errors: self.bit_errors + other.bit_errors,
            crc_ok: self.crc_ok.zip(other.crc_ok).map(|(first, second)| first && second),
            ..other
        }
    }

    /// A frame that `leaves` the loop stays as it is through the passes that remain.
    fn count(&self, counts: &mut Counts, pass: usize, passes: usize, leaves: bool) {
        let is_wrong = u64::from(self.bit_errors > 0);
        counts.passes += 1;
        counts.iterations += self.iterations;
        counts.cycles += self.cycles;
        counts.errors_before_last_pass.resize(passes - 1, 0);
        let covered =
            counts.errors_before_last_pass.iter_mut().skip(pass).take(if leaves { passes } else { 1 });
        covered.for_each(|errors| *errors += is_wrong);
        if leaves {
            counts.frames += 1;
            counts.block_errors += is_wrong;
            counts.bit_errors += self.bit_errors;
        }
    }
}

/// A decoder at work, with the cycle model of its core.
struct Decoding<'a, T> {
    decoder: &'a Decoder,
    prepared: Prepared<T>,
    timing: Option<Timing>,
}

impl<T: Element> Decoding<'_, T> {
    /// As [`Self::run`], for frames as they are received. `sent` gives a frame's payload.
    fn run_matched<'p>(
        &mut self,
        recovery: &Recovery,
        frames: &[T],
        soft: Option<&mut [f32]>,
        sent: impl Fn(usize) -> &'p [u64],
    ) -> Vec<Outcome> {
        let (llrs, count) = (recovery.recover(frames), self.decoder.design.segments());
        let errors = |segment: usize, found: &[u64]| {
            distance(&sent(segment / count)[segment % count * found.len()..], found)
        };
        let mut beta = soft.is_some().then(|| vec![0.0; llrs.len()]);
        let outcomes = self.run(&llrs, beta.as_deref_mut(), errors);
        if let Some((soft, beta)) = soft.zip(beta) {
            recovery.match_soft(frames, &beta, soft);
        }
        outcomes
            .chunks(count)
            .filter_map(|segments| segments.iter().copied().reduce(Outcome::joined))
            .collect()
    }

    /// `errors` compares the payload that was found for a frame with the one that was sent.
    fn run(
        &mut self,
        llrs: &[T],
        mut soft: Option<&mut [f32]>,
        errors: impl Fn(usize, &[u64]) -> u64,
    ) -> Vec<Outcome> {
        let (n, l) = (self.decoder.design.code.length(), self.decoder.design.l());
        let engine = match &mut self.prepared {
            Prepared::Batches(engine) => engine,
            Prepared::Frames(decode) => {
                let outcome = |(frame, llr)| {
                    let decoded = decode(llr);
                    let room = soft.iter_mut().flat_map(|soft| &mut soft[frame * n..][..n]);
                    room.zip(decoded.soft).for_each(|(room, value)| *room = value as f32);
                    let bit_errors = errors(frame, &pack(&decoded.bits));
                    Outcome { iterations: 1, bit_errors, crc_ok: decoded.crc_ok, ..Outcome::default() }
                };
                return llrs.chunks(n).enumerate().map(outcome).collect();
            }
        };

        let mut outcomes = vec![Outcome::default(); llrs.len() / n];
        let mut iterations = vec![0; outcomes.len() * l];
        engine.run(llrs, soft, |end| {
            let (outcome, errors) = (&mut outcomes[end.frame], errors(end.frame, end.payload));
            iterations[end.frame * l + end.graph] = end.iterations;
            outcome.graphs += 1;
            outcome.iterations += end.iterations as u64;
            outcome.any_right |= errors == 0;
            if end.wins {
                (outcome.winner, outcome.bit_errors, outcome.crc_ok) = (end.graph, errors, end.report.crc_ok);
            }
        });
        for (outcome, iterations) in outcomes.iter_mut().zip(iterations.chunks(l)) {
            let latency = |timing: &Timing| timing.latency(&iterations[..outcome.graphs], outcome.winner);
            outcome.cycles = self.timing.as_ref().map_or(0, latency);
            if self.decoder.kind == Kind::ScanlBound && outcome.any_right {
                (outcome.bit_errors, outcome.crc_ok) = (0, None);
            }
        }
        outcomes
    }
}

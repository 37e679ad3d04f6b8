//! Many frames through any decoder, on several threads. A thread takes a block of frames at a time.

use itertools::{Itertools, izip};

use super::{
    Decoded,
    arithmetic::largest_input,
    decoder::{BpLimit, Decoder, Kind, Prepared},
    recovery::{Recovered, Recovery},
    threads::{self, Cancel, MAX_THREADS},
    vector::{
        simd::{Element, Isa, vectorised},
        with_element,
    },
};
use crate::{
    design::{
        Design,
        effort::Effort,
        llr_scale::{LlrScale, Scaler, Scaling},
    },
    error::{Error, Result},
    schedule::Timing,
};

/// The most LLRs in a block of a stream, and of an array. The larger a block, the fuller the lanes on its later graphs.
const STREAM_BLOCK: usize = 4 << 20;
const ARRAY_BLOCK: usize = 16 << 20;
/// Short codes are bound by this count of frames instead.
const MAX_BLOCK_FRAMES: usize = 1 << 14;

/// A type that LLRs are given in.
pub trait Llr: Copy + Into<f64> + Sync {}
impl<L: Copy + Into<f64> + Sync> Llr for L {}

/// One frame's result. Its soft values lie apart, in an array for all frames.
pub struct Outcome {
    /// All of it but the soft values.
    pub decoded: Decoded,
    /// The latency on an idle core, or 0 without a [`Batch::timing`].
    pub cycles: u64,
}

/// Some frames, as the decoder stores them.
#[derive(Default)]
struct Stored<T> {
    llrs: Vec<T>,
    /// How each frame was scaled.
    scalings: Vec<Scaling>,
    /// The first frame's number in the batch.
    first_frame: usize,
}

/// How a batch is decoded.
pub struct Batch<'a> {
    decoder: &'a Decoder,
    pub timing: Option<&'a Timing>,
    /// For an array: none, one for all frames, or one for each.
    pub efforts: &'a [Effort],
    threads: usize,
    isa: Isa,
}

impl Design {
    /// Decodes any number of frames, which follow each other in `llr`. Each result equals that of [`Self::decode`].
    ///
    /// It is vectorised across frames, and runs on `threads` threads; 0 means one for each core.
    pub fn decode_batch(&self, llr: &[f64], threads: usize) -> Result<Vec<Decoded>> {
        self.decode_batch_with(llr, &[], threads)
    }

    /// As [`Self::decode_batch`], with one of `efforts` for all frames, or one for each.
    pub fn decode_batch_with(&self, llr: &[f64], efforts: &[Effort], threads: usize) -> Result<Vec<Decoded>> {
        let (decoder, mut soft) = (Decoder::new(Kind::Scanl, self, BpLimit::DEFAULT), vec![0.0; llr.len()]);
        let batch = Batch { efforts, ..Batch::new(&decoder, threads)? };
        let outcomes = batch.array(llr, LlrScale::AsNeeded, Some(&mut soft), || Ok(()))?;
        let frames = outcomes.into_iter().zip(soft.chunks(self.n()));
        Ok(frames.map(|(outcome, soft)| outcome.decoded.with_soft(soft)).collect())
    }
}

impl<'a> Batch<'a> {
    /// 0 `threads` means one for each core.
    pub fn new(decoder: &'a Decoder, threads: usize) -> Result<Self> {
        let threads = if threads == 0 { threads::all_cores() } else { threads.min(MAX_THREADS) };
        Ok(Self { decoder, timing: None, efforts: &[], threads, isa: Isa::choose(None)? })
    }

    /// Decodes frames in memory. `soft` gets a value for each LLR.
    /// `on_tick` is called several times a second, and its error ends the batch.
    pub fn array(
        &self,
        llrs: &[impl Llr],
        scale: LlrScale,
        soft: Option<&mut [f32]>,
        mut on_tick: impl FnMut() -> Result<()>,
    ) -> Result<Vec<Outcome>> {
        let (design, n) = (&self.decoder.design, self.decoder.design.n());
        if !llrs.len().is_multiple_of(n) {
            return Err(Error::input(
                design.llr_size().misfit(&format!("there are {} LLRs", llrs.len()), llrs.len()),
            ));
        }
        let (frames, scaler) = (llrs.len() / n, &Scaler::new(design, scale));
        design.check_efforts(self.efforts, frames)?;
        // Each thread gets the same number of blocks.
        let blocks = frames.div_ceil(self.block_frames(ARRAY_BLOCK)).max(1).next_multiple_of(self.threads);
        let block = frames.div_ceil(blocks).next_multiple_of(64).max(1) * n;
        let mut rooms = soft.map(|soft| soft.chunks_mut(block));
        let jobs = llrs
            .chunks(block)
            .enumerate()
            .map(|(index, llrs)| (index * block / n, llrs, rooms.as_mut().and_then(Iterator::next)));

        let mut outcomes = Vec::with_capacity(frames);
        let collect = |done: Option<Option<Vec<Outcome>>>| {
            if let Some(block) = done {
                outcomes.extend(block.ok_or_else(|| first_nan(llrs, n))?);
            }
            on_tick()
        };
        with_element!(design, T => {
            let worker = |cancel| {
                let (mut worker, mut stored) = (Worker::<T>::new(self, cancel), Stored::default());
                move |(first_frame, llrs, soft): (usize, &[_], Option<&mut [f32]>)| {
                    stored.first_frame = first_frame;
                    stored.llrs.clear();
                    stored.scalings.clear();
                    self.store(llrs, scaler, &mut stored).then(|| worker.decode(&stored, soft))
                }
            };
            threads::in_order(jobs, self.threads, worker, collect)
        })?;
        Ok(outcomes)
    }

    /// Decodes a stream of frames, none of which holds a NaN. The frames before an error are still delivered.
    ///
    /// `render` gets each block's outcomes on its thread, with the soft values if they are wanted.
    /// `deliver` gets what it made, in order, and `None` while it waits.
    pub fn stream<Rendered: Send>(
        &self,
        frames: impl Iterator<Item = Result<Vec<f64>>>,
        scale: LlrScale,
        with_soft: bool,
        render: impl Fn(Vec<Outcome>, &mut [f32]) -> Rendered + Sync,
        deliver: impl FnMut(Option<Rendered>) -> Result<()>,
    ) -> Result<()> {
        let (with_soft, render) = (with_soft && self.decoder.kind.has_soft_output(), &render);
        let scaler = &Scaler::new(&self.decoder.design, scale);
        let (mut frames, mut read) = (frames.fuse(), Ok(()));
        with_element!(self.decoder.design, T => {
            let blocks = std::iter::from_fn(|| {
                let mut stored = Stored::<T>::default();
                if read.is_ok() {
                    read = self.read_block(&mut frames, scaler, &mut stored);
                }
                (!stored.llrs.is_empty()).then_some(stored)
            });
            let worker = |cancel| {
                let (mut worker, mut soft) = (Worker::<T>::new(self, cancel), Vec::new());
                move |stored: Stored<T>| {
                    soft.resize(if with_soft { stored.llrs.len() } else { 0 }, 0.0);
                    render(worker.decode(&stored, with_soft.then_some(&mut soft)), &mut soft)
                }
            };
            threads::in_order(blocks, self.threads, worker, deliver)
        })?;
        read
    }

    fn read_block<T: Element>(
        &self,
        frames: impl Iterator<Item = Result<Vec<f64>>>,
        scaler: &Scaler,
        stored: &mut Stored<T>,
    ) -> Result<()> {
        for frame in frames.take(self.block_frames(STREAM_BLOCK)) {
            self.store(&frame?, scaler, stored);
        }
        Ok(())
    }

    fn block_frames(&self, values: usize) -> usize {
        (values / self.decoder.design.n()).min(MAX_BLOCK_FRAMES)
    }

    /// Scales the frames in `llrs`, and appends them as the decoder stores them. Returns false if an LLR is NaN.
    fn store<T: Element>(&self, llrs: &[impl Llr], scaler: &Scaler, stored: &mut Stored<T>) -> bool {
        let design = &self.decoder.design;
        let (largest, rounds) = (f64::from(largest_input(design)), design.limits.format.widths().is_some());
        let start = stored.llrs.len();
        stored.llrs.resize(start + llrs.len(), T::default());
        llrs.chunks(design.n()).zip(stored.llrs[start..].chunks_mut(design.n())).all(|(frame, room)| {
            vectorised(
                self.isa,
                #[inline(always)]
                || {
                    let scaling = scaler.of(frame);
                    stored.scalings.push(scaling);
                    quantise(frame, scaling, largest, rounds, room)
                },
            )
        })
    }
}

/// As `Arithmetic::channel`, in a form that vectorises.
#[inline(always)]
fn quantise<T: Element>(
    llrs: &[impl Llr],
    scaling: Scaling,
    largest: f64,
    rounds: bool,
    room: &mut [T],
) -> bool {
    let mut has_nan = false;
    for (stored, &llr) in room.iter_mut().zip(llrs) {
        let value = scaling.apply(llr.into());
        has_nan |= value.is_nan();
        let below = if value < largest { value } else { largest };
        let within = if below > -largest { below } else { -largest };
        *stored = T::nearest(if rounds { within.round() } else { within } as f32);
    }
    !has_nan
}

fn first_nan(llrs: &[impl Llr], n: usize) -> Error {
    let index = llrs.iter().position(|&llr| llr.into().is_nan()).unwrap_or(0);
    super::not_a_number(index % n).at(format_args!("frame {}", index / n + 1))
}

/// One thread's decoder.
struct Worker<'a, T> {
    batch: &'a Batch<'a>,
    prepared: Prepared<T>,
    recovery: Option<Recovery>,
    cancel: Cancel,
}

impl<'a, T: Element> Worker<'a, T> {
    fn new(batch: &'a Batch, cancel: Cancel) -> Self {
        let mut prepared = batch.decoder.prepare(batch.isa);
        if let Prepared::Batches(engine) = &mut prepared {
            engine.cancel = cancel.clone();
        }
        Self { batch, prepared, recovery: Recovery::of(&batch.decoder.design), cancel }
    }

    /// Gives nothing once it is cancelled.
    fn decode(&mut self, stored: &Stored<T>, mut soft: Option<&mut [f32]>) -> Vec<Outcome> {
        let (design, frames) = (&self.batch.decoder.design, &stored.llrs[..]);
        let effort =
            |segment| Effort::of_frame(self.batch.efforts, stored.first_frame + segment / design.segments());
        let efforts = (0..frames.len() / design.n() * design.segments()).map(effort).collect_vec();
        let mut segments = match self.recovery.as_ref().map(|recovery| recovery.recover(frames)) {
            None => self.segments(frames, &efforts, soft.as_deref_mut()),
            Some(Recovered { llrs, gains }) => {
                let mut beta = soft.is_some().then(|| vec![0.0; llrs.len()]);
                let mut segments = self.segments(&llrs, &efforts, beta.as_deref_mut());
                segments.iter_mut().zip(&gains).for_each(|(segment, &gain)| segment.gain = gain);
                if let (Some(recovery), Some(beta), Some(soft)) = (&self.recovery, beta, &mut soft) {
                    recovery.match_soft(frames, &gains, &beta, soft);
                    // The automatic scale gives soft values in the units of the input.
                    let frames =
                        izip!(&stored.scalings, gains.chunks(design.segments()), soft.chunks_mut(design.n()));
                    for (_, gains, soft) in frames.filter(|(scaling, ..)| scaling.is_automatic) {
                        recovery.undo_gains(gains, soft);
                    }
                }
                segments
            }
        };
        if self.cancel.is_set() {
            return Vec::new();
        }
        design.fail_silent_segments(frames, &mut segments);
        let rooms = soft.into_iter().flat_map(|soft| soft.chunks_mut(design.n()));
        for (soft, scaling) in rooms.zip(&stored.scalings).filter(|(_, scaling)| scaling.is_automatic) {
            soft.iter_mut().for_each(|value| *value = (f64::from(*value) / scaling.factor) as f32);
        }
        let outcome = |frame: itertools::Chunk<_>| {
            let mut cycles = 0;
            let timed = frame.map(|(segment, effort): (Decoded, Effort)| {
                cycles += self.batch.timing.map_or(0, |timing| segment.latency(timing, effort));
                segment
            });
            Outcome { decoded: design.joined(timed), cycles }
        };
        segments.into_iter().zip(efforts).chunks(design.segments()).into_iter().map(outcome).collect()
    }

    fn segments(&mut self, llrs: &[T], efforts: &[Effort], soft: Option<&mut [f32]>) -> Vec<Decoded> {
        let length = self.batch.decoder.design.code.length();
        match &mut self.prepared {
            Prepared::Batches(engine) => engine.decode(llrs, efforts, soft),
            Prepared::Frames(decode) => {
                let mut rooms = soft.into_iter().flat_map(|soft| soft.chunks_mut(length));
                let segment = |llrs| {
                    let mut decoded = decode(llrs);
                    let room = rooms.next().unwrap_or_default();
                    room.iter_mut()
                        .zip(std::mem::take(&mut decoded.soft))
                        .for_each(|(room, value)| *room = value as f32);
                    decoded
                };
                llrs.chunks(length).take_while(|_| !self.cancel.is_set()).map(segment).collect()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::{NrChannel, Options, Precision, Preset};

    #[test]
    fn a_batch_equals_its_frames_one_by_one() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let plain = Options { n: Some(32), ..Options::default() };
        let segmented = Options {
            nr: Some(NrChannel::Uci),
            a: Some(361),
            e: Some(1089),
            l: Some(2),
            t: Some(1),
            ..Options::default()
        };
        // Halves and their neighbours try the rounding.
        let corners = [0.5, -0.5, 2.5, -1.5, 0.5f64.next_down(), 1e300, f64::NEG_INFINITY, -0.0];
        for (options, q) in itertools::iproduct!(
            [plain, segmented],
            [Precision::Bits(6), Precision::Bits(12), Precision::Float]
        ) {
            let design =
                Design::new(&Options { q: Some(q), preset: Some(Preset::Tuned), ..options }).unwrap();
            let mut llr =
                |_| corners.get(rng.random_range(0..100)).copied().unwrap_or(rng.random_range(-3.0..9.0));
            let llrs: Vec<f64> = (0..150 * design.n()).map(&mut llr).collect();
            let expected: Vec<_> = llrs
                .chunks(design.n())
                .map(|frame| design.decode_unscaled(frame, Effort::default()).unwrap())
                .collect();
            let (decoder, mut soft) =
                (Decoder::new(Kind::Scanl, &design, BpLimit::DEFAULT), vec![0.0; llrs.len()]);
            let batch = Batch::new(&decoder, 3).unwrap();
            let outcomes = batch.array(&llrs, LlrScale::Factor(1.0), Some(&mut soft), || Ok(())).unwrap();
            let found =
                izip!(outcomes, soft.chunks(design.n())).map(|(one, soft)| one.decoded.with_soft(soft));
            assert!(found.eq(expected), "{}", design.flags().join(" "));
            assert!(design.decode_batch(&llrs[1..], 0).unwrap_err().to_string().contains("whole frames"));
        }
    }
}

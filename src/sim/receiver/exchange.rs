//! The detector's side of a loop: it holds a batch as received, and turns soft outputs into new LLRs.

use itertools::izip;
use rand::seq::SliceRandom;

use super::{Medium, Receiver, detector::Detector};
use crate::{
    code::{bits::Packed, noise_sigma},
    design::Design,
    model::{
        arithmetic::largest_input,
        vector::simd::{Element, Isa, Job, Ops, Row},
    },
    sim::{
        channel::frame_rng,
        source::{Batch, GROUP, Group, Source, clamped},
    },
};

/// Priors are held to this, since a float decoder can be infinitely sure.
const LARGEST_PRIOR: f32 = 1000.0;

/// A frame that is still in the loop.
#[derive(Clone, Copy)]
pub struct Open {
    /// Its place in the batch.
    pub frame: usize,
    /// Its place among the frames of the last pass.
    pub last_place: usize,
    /// Its latencies in the earlier passes, summed.
    pub cycles: u64,
    /// The hash of the payload of its last pass.
    pub last_payload: Option<u64>,
}

impl Open {
    /// Before its first pass.
    pub fn new(frame: usize) -> Self {
        Self { frame, last_place: frame, cycles: 0, last_payload: None }
    }
}

/// Mixes the new `soft` output of each `open` frame with its `earlier` feedback, of which the share `memory` is kept.
/// The first pass has no earlier feedback.
pub fn remember(open: &[Open], earlier: &[f32], memory: f32, soft: &mut [f32]) {
    let length = soft.len() / open.len().max(1);
    for (open, soft) in open.iter().zip(soft.chunks_mut(length.max(1))) {
        soft.iter_mut().for_each(|value| *value = (1.0 - memory) * clamped(*value, f32::MAX / 2.0));
        let earlier = earlier.get(open.last_place * length..).unwrap_or_default();
        soft.iter_mut().zip(earlier).for_each(|(value, earlier)| *value += memory * earlier);
    }
}

/// The memory of an [`Exchange`], which outlives a batch.
#[derive(Default)]
pub struct Received(Vec<f32>);

pub struct Exchange<'a> {
    detector: Box<dyn Detector>,
    isa: Isa,
    /// When each code bit is sent.
    interleaver: Vec<usize>,
    /// The samples of one frame after another. Each has room for a whole number of transposed squares.
    samples: &'a mut Vec<f32>,
    in_order: Vec<usize>,
    /// From a true LLR to the decoder's scale, and from its soft output to a prior.
    to_decoder: f32,
    to_detector: f32,
    /// If there is one, it replaces `to_decoder`.
    front_end_magnitude: Option<f32>,
    largest_llr: f32,
}

/// The values that a frame of `length` bits is received as.
pub fn samples(receiver: &Receiver, length: usize) -> usize {
    receiver.medium.detector(length, 1.0, Isa::Portable).map_or(0, |detector| detector.samples())
}

impl<'a> Exchange<'a> {
    /// `None` over AWGN.
    pub fn new(
        design: &Design,
        receiver: &Receiver,
        batch: &Batch,
        isa: Isa,
        memory: &'a mut Received,
    ) -> Option<Self> {
        let detector =
            receiver.medium.detector(design.n(), noise_sigma(batch.ebn0_db, design.code.rate()), isa)?;
        let mut interleaver: Vec<usize> = (0..design.n()).collect();
        // A modem's link has no interleaver but that of the code's own chain.
        if !matches!(receiver.medium, Medium::Link(_)) {
            interleaver.shuffle(&mut frame_rng(batch.seed, u64::MAX));
        }
        let to_decoder = design.detector_scale() as f32;
        Some(Self {
            in_order: (0..detector.samples().next_multiple_of(4)).collect(),
            detector,
            isa,
            interleaver,
            samples: &mut memory.0,
            to_decoder,
            to_detector: receiver.feedback_scale / to_decoder,
            front_end_magnitude: receiver
                .medium
                .front_end_magnitude(design)
                .map(|magnitude| magnitude as f32),
            largest_llr: largest_input(design),
        })
    }

    /// Sends the frames of `batch`, and returns each group's payloads.
    pub fn transmit(&mut self, source: &Source, batch: &Batch) -> Vec<Packed> {
        let width = self.in_order.len();
        self.samples.resize(batch.frames * width, 0.0);
        let (mut interleaved, mut symbols) = (vec![0; self.interleaver.len()], Vec::new());
        let send = |(samples, index): (&mut [f32], u64)| {
            let Group { payloads, codewords, mut rng } = source.group(index);
            izip!(&self.interleaver, codewords).for_each(|(&time, bits)| interleaved[time] = bits);
            for (frame, samples) in samples.chunks_exact_mut(width).enumerate() {
                symbols.clear();
                symbols.extend(interleaved.iter().map(|bits| 1.0 - 2.0 * (bits >> frame & 1) as i32 as f32));
                self.detector.transmit(&symbols, &mut rng, &mut samples[..self.detector.samples()]);
            }
            payloads
        };
        self.samples.chunks_mut(GROUP * width).zip(batch.first_group()..).map(send).collect()
    }

    /// Gives the decoder's input for each `open` frame. `soft` is its output of the last pass, if any.
    pub fn detect<T: Element>(&mut self, open: &[Open], soft: Option<&[f32]>, llrs: &mut [T]) {
        f32::dispatch(self.isa, Detection { exchange: self, open, soft, llrs });
    }
}

struct Detection<'a, 'b, T> {
    exchange: &'a mut Exchange<'b>,
    open: &'a [Open],
    soft: Option<&'a [f32]>,
    llrs: &'a mut [T],
}

impl<T: Element> Job<f32> for Detection<'_, '_, T> {
    #[inline(always)]
    fn run(self, ops: impl Ops<f32>) {
        let Exchange { detector, interleaver, samples, in_order, .. } = self.exchange;
        let Exchange { to_decoder, to_detector, front_end_magnitude, largest_llr, .. } = *self.exchange;
        let (n, width) = (interleaver.len(), in_order.len());
        let mut sample_rows = vec![Row::ZERO; width];
        let (mut priors, mut extrinsic) = (vec![Row::ZERO; n], vec![Row::ZERO; n]);
        let mut detected = vec![0.0; f32::LANES * n];
        for (open, llrs) in self.open.chunks(f32::LANES).zip(self.llrs.chunks_mut(f32::LANES * n)) {
            // Spare lanes repeat frames.
            let lanes = || open.iter().cycle().take(f32::LANES);
            let frames: Vec<_> = lanes().map(|open| &samples[open.frame * width..][..width]).collect();
            ops.transpose(&frames, in_order, &mut sample_rows);
            if let Some(soft) = self.soft {
                let frames: Vec<_> = lanes().map(|open| &soft[open.last_place * n..][..n]).collect();
                ops.transpose(&frames, interleaver, &mut priors);
                for prior in bytemuck::cast_slice_mut::<Row, f32>(&mut priors) {
                    *prior = clamped(*prior * to_detector, LARGEST_PRIOR);
                }
            }
            detector.detect(&sample_rows[..detector.samples()], &priors, &mut extrinsic);
            ops.transpose_back(&extrinsic, interleaver, &mut detected);
            for (llrs, values) in llrs.chunks_mut(n).zip(detected.chunks(n)) {
                let sum = || values.iter().map(|value| value.abs()).sum::<f32>().max(f32::EPSILON);
                let factor = front_end_magnitude.map_or(to_decoder, |wanted| wanted * n as f32 / sum());
                for (llr, &value) in llrs.iter_mut().zip(values) {
                    *llr = T::nearest(clamped(value * factor, largest_llr));
                }
            }
        }
    }
}

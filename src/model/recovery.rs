//! Rate recovery before the decoder, and rate matching of the soft values behind it.

use super::{Decoded, arithmetic::largest_llr, vector::simd::Element};
use crate::{code::nr::Chain, design::Design};

/// The way between frames of E values and the N positions of each of their segments.
pub struct Recovery {
    chain: Chain,
    /// The position of each value of a segment.
    positions: Vec<usize>,
    /// What is known of each position before anything is received.
    priors: Vec<f32>,
    largest_llr: f32,
    largest_message: f32,
}

impl Recovery {
    /// `None` for a code that is sent as it is.
    pub fn of(design: &Design) -> Option<Self> {
        let (chain, matching, largest_llr) = (design.chain?, design.code.matching, largest_llr(design));
        Some(Self {
            chain,
            positions: matching.positions(),
            priors: matching
                .shortened()
                .into_iter()
                .map(|is_zero| if is_zero { largest_llr } else { 0.0 })
                .collect(),
            largest_llr,
            largest_message: design.limits.format.largest_message(),
        })
    }

    fn segments<'a, T>(&self, frames: &'a [T]) -> impl Iterator<Item = &'a [T]> {
        frames.chunks_exact(self.chain.coded_bits).flat_map(|frame| frame.chunks_exact(self.positions.len()))
    }

    /// The decoder's input for each segment of `frames`. The copies of a position are summed exactly, then clamped.
    pub fn recover<T: Element>(&self, frames: &[T]) -> Vec<T> {
        let mut recovered = Vec::new();
        for segment in self.segments(frames) {
            let mut sums = self.priors.clone();
            self.positions
                .iter()
                .zip(segment)
                .for_each(|(&position, &llr)| sums[position] += Into::<f32>::into(llr));
            recovered
                .extend(sums.iter().map(|sum| T::nearest(sum.clamp(-self.largest_llr, self.largest_llr))));
        }
        recovered
    }

    /// The soft value of each LLR of a segment: its position's `beta`, plus the other copies of that position.
    /// They are summed from both ends, so that in float no trace of the LLR itself is left.
    fn extrinsic<T: Element>(&self, segment: &[T], beta: &[f32], soft: &mut [f32]) {
        let (mut earlier, mut later) = (beta.to_vec(), vec![0.0; beta.len()]);
        for (soft, &position, &llr) in itertools::izip!(&mut *soft, &self.positions, segment) {
            *soft = earlier[position];
            earlier[position] += Into::<f32>::into(llr);
        }
        for (soft, &position, &llr) in itertools::izip!(soft, &self.positions, segment).rev() {
            *soft = (*soft + later[position]).clamp(-self.largest_message, self.largest_message);
            later[position] += Into::<f32>::into(llr);
        }
    }

    /// Fills `soft` with E values for each of `frames`, from the N values of `beta` for each segment.
    pub fn match_soft<T: Element>(&self, frames: &[T], beta: &[f32], soft: &mut [f32]) {
        // The bit that fills up an odd E is always zero.
        soft.fill(self.largest_message);
        let rooms = soft
            .chunks_exact_mut(self.chain.coded_bits)
            .flat_map(|frame| frame.chunks_exact_mut(self.positions.len()));
        for (segment, beta, room) in
            itertools::izip!(self.segments(frames), beta.chunks(self.priors.len()), rooms)
        {
            self.extrinsic(segment, beta, room);
        }
    }

    /// The result of each segment of `frames`. `decode` gets their recovered LLRs, one segment after another.
    pub fn decode<T: Element>(
        &self,
        frames: &[T],
        decode: impl FnOnce(&[T]) -> Vec<Decoded>,
    ) -> Vec<Decoded> {
        let mut results = decode(&self.recover(frames));
        for (decoded, segment) in
            results.iter_mut().zip(self.segments(frames)).filter(|(d, _)| !d.soft.is_empty())
        {
            let beta: Vec<f32> = decoded.soft.iter().map(|&value| value as f32).collect();
            let mut soft = vec![0.0; segment.len()];
            self.extrinsic(segment, &beta, &mut soft);
            decoded.soft = soft.into_iter().map(f64::from).collect();
        }
        results
    }
}

impl Design {
    /// The result of a frame, from those of its `segments`.
    pub(crate) fn joined(&self, segments: impl IntoIterator<Item = Decoded>) -> Decoded {
        let join = |first: Decoded, second: Decoded| Decoded {
            bits: [first.bits, second.bits].concat(),
            soft: [first.soft, second.soft].concat(),
            winner: second.winner,
            converged: first.converged && second.converged,
            iterations: [first.iterations, second.iterations].concat(),
            metrics: [first.metrics, second.metrics].concat(),
            crc_ok: first.crc_ok.min(second.crc_ok),
            metric: first.metric + second.metric,
            magnitude: first.magnitude + second.magnitude,
        };
        let mut whole = segments.into_iter().reduce(join).unwrap_or_default();
        whole.bits.drain(..self.chain.map_or(0, Chain::leading_zeros));
        if !whole.soft.is_empty() {
            // The bit that fills up an odd E is always zero.
            whole.soft.resize(self.n(), self.limits.format.largest_message().into());
        }
        whole
    }
}

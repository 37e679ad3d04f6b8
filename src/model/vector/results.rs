//! The whole result of each frame of a batch, for callers that want more than counts.

use super::{Engine, simd::Element};
use crate::{code::bits::unpack, design::effort::Effort, model::Decoded};

impl<T: Element> Engine<T> {
    /// The result of each frame, but for its soft values, which go to `soft`.
    pub fn decode(&mut self, llrs: &[T], efforts: &[Effort], soft: Option<&mut [f32]>) -> Vec<Decoded> {
        let (k, magnitudes) = (self.design.code.payload_bits, self.magnitudes(llrs));
        // Without a list exit every graph runs. With one, most frames need a single graph.
        let graphs = if self.design.rules.list_exit == 0 { self.plans.len() } else { 1 };
        let empty = |&magnitude: &f64| Decoded {
            magnitude,
            iterations: Vec::with_capacity(graphs),
            metrics: Vec::with_capacity(graphs),
            ..Decoded::default()
        };
        let (mut all, words): (Vec<_>, _) = (magnitudes.iter().map(empty).collect(), k.div_ceil(64));
        let mut payloads = vec![0; all.len() * words];
        let lists = self.run_weighing(llrs, efforts, soft, &magnitudes, |end| {
            if let Some((iterations, metric)) = end.graph_run {
                all[end.frame].record(iterations, metric);
            }
            if end.wins {
                payloads[end.frame * words..][..words].copy_from_slice(end.payload);
            }
        });
        for (decoded, list, payload) in itertools::izip!(&mut all, &lists, payloads.chunks(words)) {
            decoded.bits = unpack(payload, k);
            decoded.conclude(list, &self.design.code);
        }
        all
    }

    /// Of each frame. They are summed in natural order and without the shortened positions, as in the reference.
    pub(super) fn magnitudes(&self, llrs: &[T]) -> Vec<f64> {
        let zero = T::default();
        let magnitude = |frame: &[T]| {
            let mut sum = T::Sum::default();
            for (&llr, &is_shortened) in frame.iter().zip(&self.shortened) {
                let size = if llr < zero { zero.minus(llr) } else { llr };
                sum += T::Sum::from(if is_shortened { zero } else { size });
            }
            sum.into()
        };
        llrs.chunks_exact(self.shortened.len()).map(magnitude).collect()
    }
}

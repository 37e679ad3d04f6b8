//! Collects each frame's soft output from the lanes, as its graphs end.

use super::simd::{Element, Job, Ops, Row};

/// One graph's root β on its way to the frames' soft values.
pub struct Collect<'a, T> {
    pub rows: &'a [Row],
    /// Where each position of the frame lies in the graph's order.
    pub places: &'a [usize],
    /// The lanes to take, each with its frame.
    pub lanes: &'a [(usize, usize)],
    /// The lanes whose β is added to the frame's values. That of the others replaces them.
    pub adding: u64,
    /// N values for each lane.
    pub scratch: &'a mut [T],
    /// N values for each frame.
    pub soft: &'a mut [f32],
}

impl<T: Element> Job<T> for Collect<'_, T> {
    #[inline(always)]
    fn run(self, ops: impl Ops<T>) {
        let n = self.places.len();
        ops.transpose_back(self.rows, self.places, self.scratch);
        for &(lane, frame) in self.lanes {
            let adds = self.adding >> lane & 1 == 1;
            for (total, &beta) in self.soft[frame * n..][..n].iter_mut().zip(&self.scratch[lane * n..][..n]) {
                let beta: f32 = beta.into();
                *total = if adds { *total + beta } else { beta };
            }
        }
    }
}

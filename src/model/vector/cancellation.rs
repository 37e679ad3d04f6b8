//! Successive cancellation on all lanes.

use itertools::izip;

use super::{
    kernel::{Frames, Rules},
    simd::{Element, Ops, Row},
};
use crate::code::transform;

pub struct Cancellation {
    /// Stage s is at rows 2^s and up.
    lambda: Vec<Row>,
    /// Whether a node without frozen bits may take the signs of its λ, as it may under min-sum.
    skips_free_nodes: bool,
}

impl Cancellation {
    pub fn new(length: usize, skips_free_nodes: bool) -> Self {
        Self { lambda: vec![Row::ZERO; length], skips_free_nodes }
    }

    /// Walks the tree in a loop, since a recursion could not be inlined for each instruction set.
    #[inline(always)]
    pub fn decode<T: Element, O: Ops<T>>(&mut self, rules: Rules<O>, frozen: &[bool], io: &mut Frames) {
        let (ops, length, sums) = (rules.ops, frozen.len(), &mut io.decisions);
        let (mut start, mut size) = (0, length);
        loop {
            let (below, above) = self.lambda.split_at_mut(size);
            let own = if size == length { &io.channel[..] } else { &above[..size] };
            let (flags, word) = (&frozen[start..][..size], &mut sums[start..][..size]);
            let is_free = self.skips_free_nodes && !flags.contains(&true);
            if !flags.contains(&false) {
                word.fill(0);
            } else if !((size == 1 || is_free) && take_signs(ops, own, word)) {
                size /= 2;
                for (out, &c, &d) in izip!(&mut below[size..], &own[..size], &own[size..]) {
                    *out = ops.f(c, d);
                }
                continue;
            }

            // A right child returns, joined with its sibling.
            while start & size != 0 {
                start -= size;
                let (left, right) = sums[start..].split_at_mut(size);
                left.iter_mut().zip(right).for_each(|(left, right)| *left ^= *right);
                size *= 2;
            }
            if size == length {
                return transform(sums);
            }
            let (below, above) = self.lambda.split_at_mut(2 * size);
            let parent = if 2 * size == length { &io.channel[..] } else { &above[..2 * size] };
            for (out, &c, &d, &bits) in
                izip!(&mut below[size..], &parent[..size], &parent[size..], &sums[start..])
            {
                let flipped = ops.keep(bits, c);
                *out = rules.sum(d, ops.minus(ops.minus(c, flipped), flipped));
            }
            start += size;
        }
    }
}

/// Fills `word` with the hard decisions, and tells whether they are what SC decides. In a node of more
/// than one position, a zero on any lane makes them differ.
#[inline(always)]
fn take_signs<T: Element>(ops: impl Ops<T>, lambda: &[Row], word: &mut [u64]) -> bool {
    let mut zeros = 0;
    for (bits, &llr) in word.iter_mut().zip(lambda) {
        *bits = ops.hard(llr);
        zeros |= *bits & ops.hard(ops.negate(llr));
    }
    zeros == 0 || lambda.len() == 1
}

//! Successive cancellation on all lanes.

use itertools::izip;

use super::{
    kernel::{Frames, Rules},
    simd::{Element, Ops, Row},
};
use crate::design::correction::Correction;

/// The rule for the nodes at which the walk decides.
pub trait Decider {
    /// Fills `word` with the codeword of the node from `start`, or returns false to have the node walked.
    /// The node has an unfrozen leaf.
    fn decide<T: Element>(
        &mut self,
        ops: impl Ops<T>,
        start: usize,
        frozen: &[bool],
        lambda: &[Row],
        word: &mut [u64],
    ) -> bool;
}

/// Plain SC.
pub struct Signs {
    /// Whether a node without frozen bits may take the signs of its λ, as it may under min-sum.
    pub skips_free_nodes: bool,
}

impl Decider for Signs {
    /// In a node of more than one position, a zero on any lane makes the signs differ from what SC decides.
    #[inline(always)]
    fn decide<T: Element>(
        &mut self,
        ops: impl Ops<T>,
        _: usize,
        frozen: &[bool],
        lambda: &[Row],
        word: &mut [u64],
    ) -> bool {
        if frozen.len() > 1 && (!self.skips_free_nodes || frozen.contains(&true)) {
            return false;
        }
        let mut zeros = 0;
        for (bits, &llr) in word.iter_mut().zip(lambda) {
            *bits = ops.hard(llr);
            zeros |= *bits & ops.hard(ops.negate(llr));
        }
        zeros == 0 || lambda.len() == 1
    }
}

pub struct Cancellation {
    /// Stage s is at rows 2^s and up.
    lambda: Vec<Row>,
}

impl Cancellation {
    pub fn new(length: usize) -> Self {
        Self { lambda: vec![Row::ZERO; length] }
    }

    /// Leaves the codeword in `io.decisions`. It walks the tree in a loop, since a recursion could not be inlined for
    /// each instruction set.
    #[inline(always)]
    pub fn decode<T: Element, O: Ops<T>>(
        &mut self,
        rules: Rules<O>,
        correction: Correction,
        frozen: &[bool],
        io: &mut Frames,
        decider: &mut impl Decider,
    ) {
        let (ops, length, sums) = (rules.ops, frozen.len(), &mut io.decisions);
        let (mut start, mut size) = (0, length);
        loop {
            let (below, above) = self.lambda.split_at_mut(size);
            let own = if size == length { &io.channel[..] } else { &above[..size] };
            let (flags, word) = (&frozen[start..][..size], &mut sums[start..][..size]);
            if !flags.contains(&false) {
                word.fill(0);
            } else if !decider.decide(ops, start, flags, own, word) {
                let corrects = correction.applies(flags);
                size /= 2;
                // A frozen child needs no λ.
                let wanted = if flags[..size].contains(&false) { size } else { 0 };
                for (out, &c, &d) in izip!(&mut below[size..], &own[..wanted], &own[size..]) {
                    *out = if corrects { rules.corrected().left_f(c, d) } else { rules.f(c, d) };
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
                return;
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

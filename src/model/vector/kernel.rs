//! One iteration of SCAN or of BP on all lanes. The lanes share a graph, so they share a program.

use itertools::izip;

use super::simd::{Element, Ops, Row};
use crate::{
    code::transform,
    design::correction::Correction,
    schedule::program::{Kind, Op},
};

/// The update rules of one polar kernel, within ±M. `CORRECTS` chooses corrected min-sum.
#[derive(Clone, Copy)]
pub struct Rules<O, const CORRECTS: bool = false> {
    pub ops: O,
    max: Row,
    min: Row,
    offset: Row,
    near: Row,
    /// These two are those of a left child's λ.
    left_near: Row,
    floor: Row,
}

impl<O> Rules<O> {
    #[inline(always)]
    pub fn new<T: Element>(ops: O, certain: T, correction: Correction) -> Self
    where
        O: Ops<T>,
    {
        let levels = [correction.offset, correction.near, correction.of_left_child().near, correction.floor];
        let [offset, near, left_near, floor] = levels.map(|level| Row::splat(T::nearest(level)));
        let max = Row::splat(certain);
        Self { ops, max, min: ops.negate(max), offset, near, left_near, floor }
    }

    #[inline(always)]
    pub fn corrected(self) -> Rules<O, true> {
        let Self { ops, max, min, offset, near, left_near, floor } = self;
        Rules { ops, max, min, offset, near, left_near, floor }
    }
}

impl<O, const CORRECTS: bool> Rules<O, CORRECTS> {
    #[inline(always)]
    pub fn f<T: Element>(self, x: Row, y: Row) -> Row
    where
        O: Ops<T>,
    {
        self.f_with(x, y, self.near, Row::ZERO)
    }

    /// The f of a left child's λ.
    #[inline(always)]
    pub fn left_f<T: Element>(self, x: Row, y: Row) -> Row
    where
        O: Ops<T>,
    {
        self.f_with(x, y, self.left_near, self.floor)
    }

    #[inline(always)]
    fn f_with<T: Element>(self, x: Row, y: Row, near: Row, floor: Row) -> Row
    where
        O: Ops<T>,
    {
        let (ops, plain) = (self.ops, self.ops.f(x, y));
        if !CORRECTS {
            return plain;
        }
        let larger = ops.max(ops.max(x, y), ops.negate(ops.min(x, y)));
        let size = ops.magnitude(plain);
        let reach = ops.min(ops.plus(size, near), self.max);
        // An operand that is not near leaves the offset at zero.
        let offset = ops.keep_if_below(larger, reach, self.offset);
        let lowered = ops.max(ops.minus(size, offset), floor);
        ops.max(ops.min(plain, lowered), ops.negate(lowered))
    }

    /// x + y.
    #[inline(always)]
    pub fn sum<T: Element>(self, x: Row, y: Row) -> Row
    where
        O: Ops<T>,
    {
        self.ops.max(self.ops.min(self.ops.plus(x, y), self.max), self.min)
    }

    /// f(x, y + z). f is never larger than x, so the sum need not be clamped.
    #[inline(always)]
    fn check<T: Element>(self, x: Row, y: Row, z: Row) -> Row
    where
        O: Ops<T>,
    {
        self.f(x, self.ops.plus(y, z))
    }

    /// z + f(x, y).
    #[inline(always)]
    fn join<T: Element>(self, z: Row, x: Row, y: Row) -> Row
    where
        O: Ops<T>,
    {
        self.sum(z, self.f(x, y))
    }
}

/// What every algorithm reads and gives, in the graph's order.
pub struct Frames {
    pub channel: Vec<Row>,
    /// The root's β.
    pub soft: Vec<Row>,
    /// û, a bit a lane.
    pub decisions: Vec<u64>,
    /// λ at the frozen leaves, where the paper's metric asks for it.
    pub frozen_llrs: Option<Vec<Row>>,
}

/// An operation of a program, and whether its node is corrected.
pub struct Step {
    pub op: Op,
    pub corrects: bool,
}

/// SCAN's messages below the root. A stack keeps stage s at rows 2^s and up.
pub struct Scan {
    lambda: Vec<Row>,
    left: Vec<Row>,
    /// N/2 rows for each stage.
    right: Vec<Row>,
    certain: Vec<Row>,
    zero: Vec<Row>,
    erased: Vec<u64>,
}

impl Scan {
    pub fn new(length: usize, certain: Row) -> Self {
        let rows = |count: usize| vec![Row::ZERO; count];
        Self {
            lambda: rows(length),
            left: rows(length),
            right: rows(length / 2 * length.ilog2() as usize),
            certain: vec![certain; length / 2],
            zero: rows(length / 2),
            erased: vec![0; length],
        }
    }

    /// `resumed` are the lanes that have had an iteration on this graph; the others start from β = 0.
    #[inline(always)]
    pub fn iterate<T: Element, O: Ops<T>>(
        &mut self,
        rules: Rules<O>,
        steps: &[Step],
        io: &mut Frames,
        resumed: u64,
    ) {
        for step in steps {
            if step.corrects {
                self.execute(rules.corrected(), &step.op, io, resumed);
            } else {
                self.execute(rules, &step.op, io, resumed);
            }
        }
    }

    #[inline(always)]
    fn execute<T: Element, O: Ops<T>, const CORRECTS: bool>(
        &mut self,
        rules: Rules<O, CORRECTS>,
        op: &Op,
        io: &mut Frames,
        resumed: u64,
    ) {
        let (ops, length) = (rules.ops, io.channel.len());
        let kept = |stage: usize, start: usize| stage * length / 2 + (start >> (stage + 1) << stage);
        let (size, half) = (1 << op.stage, 1 << (op.stage - 1));
        let (below, above) = self.lambda.split_at_mut(size);
        let own = if size == length { &io.channel[..] } else { &above[..size] };
        let ((c, d), child) = (own.split_at(half), &mut below[half..]);
        let (left_below, left_above) = self.left.split_at_mut(size);
        let (right_below, right_above) = self.right.split_at_mut(op.stage * length / 2);
        // A leaf that is not frozen is free, and the other way round.
        let (leaves, closed) = (op.stage == 1, op.kind == Kind::Rate1);
        let a = match (op.left_frozen, leaves) {
            (true, _) => &self.certain[..half],
            (false, true) => &self.zero[..half],
            (false, false) => &left_below[half..],
        };
        let b = match (op.right_free, leaves) {
            (true, _) => &self.zero[..half],
            (false, true) => &self.certain[..half],
            (false, false) => &right_below[kept(op.stage - 1, op.start)..][..half],
        };
        let decisions = &mut io.decisions[op.start..][..size];

        if op.kind == Kind::Left {
            for (out, &c, &d, &b) in izip!(&mut *child, c, d, b) {
                let recalled = if CORRECTS { ops.three_quarters(b) } else { b };
                *out = rules.left_f(c, ops.plus(d, ops.keep(resumed, recalled)));
            }
            return;
        }
        let beta = match op.start >> op.stage & 1 {
            _ if size == length => &mut io.soft[..],
            0 => &mut left_above[..size],
            _ => &mut right_above[kept(op.stage, op.start) - op.stage * length / 2..][..size],
        };
        let (first, second) = beta.split_at_mut(half);

        // The right child's λ and the second half of the node's β share f(λc, βa). It waits in that half.
        if op.kind == Kind::Right || op.right_free || leaves {
            for (out, shared, &c, &d, &a) in izip!(&mut *child, &mut *second, c, d, a) {
                *shared = rules.f(c, a);
                *out = rules.sum(d, *shared);
            }
        }
        if op.kind == Kind::Right {
            return;
        }
        if closed {
            decide_free(ops, own, decisions, &mut self.erased);
            return beta.fill(Row::ZERO);
        }
        if leaves {
            let llrs = [rules.left_f(c[0], ops.plus(d[0], b[0])), child[0]];
            for (decision, llr, frozen) in izip!(decisions, llrs, [op.left_frozen, !op.right_free]) {
                match &mut io.frozen_llrs {
                    Some(frozen_llrs) if frozen => frozen_llrs.push(llr),
                    _ if frozen => {}
                    _ => *decision = ops.hard(llr),
                }
            }
        } else if op.right_free {
            decide_free(ops, child, &mut decisions[half..], &mut self.erased);
        }
        for (first, second, &d, &a, &b) in izip!(first, second, d, a, b) {
            (*first, *second) = (rules.check(a, d, b), rules.sum(b, *second));
        }
    }
}

/// û of a node without frozen bits: leaf i decides 1 if the positions that cover i have odd signs, or
/// hold a zero.
#[inline(always)]
fn decide_free<T: Element>(ops: impl Ops<T>, lambda: &[Row], decisions: &mut [u64], erased: &mut [u64]) {
    let erased = &mut erased[..lambda.len()];
    for (&llr, hard, zero) in izip!(lambda, &mut *decisions, &mut *erased) {
        *hard = ops.hard(llr);
        *zero = *hard & ops.hard(ops.negate(llr));
    }
    transform(decisions);
    for stage in 0..lambda.len().ilog2() {
        for node in erased.chunks_exact_mut(2 << stage) {
            let (left, right) = node.split_at_mut(1 << stage);
            left.iter_mut().zip(right).for_each(|(left, right)| *left |= *right);
        }
    }
    decisions.iter_mut().zip(erased).for_each(|(decision, zero)| *decision |= *zero);
}

/// Belief propagation: the same rules, but a whole stage at a time, down to the leaves and back up.
pub struct Propagation {
    /// N rows for each stage below the root.
    lambda: Vec<Vec<Row>>,
    beta: Vec<Vec<Row>>,
}

impl Propagation {
    pub fn new(length: usize) -> Self {
        let stages = vec![vec![Row::ZERO; length]; length.ilog2() as usize];
        Self { lambda: stages.clone(), beta: stages }
    }

    #[inline(always)]
    pub fn iterate<T: Element, O: Ops<T>>(
        &mut self,
        rules: Rules<O>,
        frozen: &[bool],
        io: &mut Frames,
        resumed: u64,
    ) {
        for (prior, &frozen) in self.beta[0].iter_mut().zip(frozen) {
            *prior = if frozen { rules.max } else { Row::ZERO };
        }
        for stage in (0..self.beta.len()).rev() {
            let (half, live) = (1 << stage, if stage == 0 { u64::MAX } else { resumed });
            let (below, above) = self.lambda.split_at_mut(stage + 1);
            let (out, lambda, beta) =
                (&mut below[stage], above.first().unwrap_or(&io.channel), &self.beta[stage]);
            for i in (0..frozen.len()).filter(|i| i & half == 0) {
                let (a, b) = (rules.ops.keep(live, beta[i]), rules.ops.keep(live, beta[i + half]));
                out[i] = rules.check(lambda[i], lambda[i + half], b);
                out[i + half] = rules.join(lambda[i + half], lambda[i], a);
            }
        }
        for stage in 0..self.beta.len() {
            let half = 1 << stage;
            let (below, above) = self.beta.split_at_mut(stage + 1);
            let (beta, out) = (&below[stage], above.first_mut().unwrap_or(&mut io.soft));
            let lambda = self.lambda.get(stage + 1).unwrap_or(&io.channel);
            for i in (0..frozen.len()).filter(|i| i & half == 0) {
                out[i] = rules.check(beta[i], lambda[i + half], beta[i + half]);
                out[i + half] = rules.join(beta[i + half], beta[i], lambda[i]);
            }
        }
        for (decision, &llr, &frozen) in izip!(&mut io.decisions, &self.lambda[0], frozen) {
            *decision = if frozen { 0 } else { rules.ops.hard(llr) };
        }
    }
}

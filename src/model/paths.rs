//! SC with a list of paths \[1\], the decoder that SCANL is measured against.
//!
//! A table holds the values of one path after another, each path in bit-reversed order. The two operands of
//! a kernel are then neighbours, and one vectorised loop serves all paths, however small the node.
//!
//! 1. A. Balatsoukas-Stimming, M. Bastani Parizi, A. Burg, "LLR-based successive cancellation list
//!    decoding of polar codes", IEEE Trans. Signal Process. 63(19), 2015.

use std::{array::from_fn, f64::consts::LN_2, mem::swap};

use itertools::izip;

use super::{
    Decoded,
    arithmetic::Arithmetic,
    list::{List, Report},
    reference::{correlation, magnitude},
    vector::simd::{Isa, vectorised},
};
use crate::{
    code::{Code, PARITY_CHECK_PERIOD, address_map::AddressMap},
    design::MAX_GRAPHS,
};

/// The kernels of one step of a loop. Tables have room for whole steps.
const STEP: usize = 8;

/// For each path, the path that it descends from; `None` if every path went on unforked.
type Origins = Option<[u8; MAX_GRAPHS]>;

/// A path that reached the end.
pub struct Survivor {
    pub codeword: Vec<u8>,
    pub metric: f64,
    /// `None` without a CRC.
    pub crc_ok: Option<bool>,
}

/// The decoder. When paths fork, each node tells its parent where its paths came from, and the parent
/// reorders only the table that it is about to read.
pub struct Paths<A: Arithmetic> {
    a: A,
    isa: Isa,
    code: Code,
    size: usize,
    reversal: Vec<usize>,
    shortened: Vec<bool>,
    /// By stage: λ, the partial sums of the node that has just returned, and those of its left sibling.
    lambda: Vec<Vec<A::Value>>,
    sums: Vec<Vec<u8>>,
    left: Vec<Vec<u8>>,
    spare_lambda: Vec<Vec<A::Value>>,
    metrics: Vec<f64>,
    /// For each path, the sums that its parity-check bits must equal: one for each position modulo their period.
    parities: Vec<u8>,
    /// The metrics of each path's two forks: with its LLR, and against it.
    forks: [Vec<f64>; 2],
    /// The frozen bits from each position to the end.
    frozen_from: Vec<usize>,
    /// The checks likewise: the parity-check bits, and the frozen ones. The channel itself says that a shortened bit is zero.
    checks_from: Vec<usize>,
    /// −ln of the probability of the codewords below each dropped fork, if the arithmetic is exact.
    pub dropped: Vec<f64>,
}

impl<A: Arithmetic> Paths<A> {
    pub fn new(code: &Code, a: A, size: usize, isa: Isa) -> Self {
        let lengths = || (0..=code.stages()).map(|stage| size.next_multiple_of(STEP) << stage);
        let lambda: Vec<_> = lengths().map(|length| vec![A::Value::default(); length]).collect();
        let sums: Vec<_> = lengths().map(|length| vec![0; length]).collect();
        let count_from = |counts: &dyn Fn(usize) -> bool| {
            let mut sums = vec![0; code.length() + 1];
            (0..code.length())
                .rev()
                .for_each(|position| sums[position] = sums[position + 1] + usize::from(counts(position)));
            sums
        };
        let shortened = code.matching.shortened();
        Self {
            a,
            isa,
            code: code.clone(),
            size,
            shortened: code.matching.shortened(),
            reversal: AddressMap::reversal(code.stages()).addresses(),
            spare_lambda: lambda.clone(),
            lambda,
            left: sums.clone(),
            sums,
            metrics: Vec::new(),
            parities: Vec::new(),
            forks: from_fn(|_| vec![0.0; size.next_multiple_of(STEP)]),
            frozen_from: count_from(&|position| code.frozen[position]),
            checks_from: count_from(&|position| {
                (code.frozen[position] && !shortened[position]) || code.parity_checks.contains(&position)
            }),
            dropped: Vec::new(),
        }
    }

    /// The choice among the paths, without soft values, and the paths.
    pub fn decode(&mut self, llr: &[A::Value]) -> (Decoded, Vec<Survivor>) {
        let root = self.code.stages();
        izip!(&mut self.lambda[root], &self.reversal).for_each(|(value, &source)| *value = llr[source]);
        (self.metrics, self.parities) = (vec![0.0], vec![0]);
        self.dropped.clear();
        self.node(root, 0);

        let (mut list, mut decoded, mut survivors) = (List::default(), Decoded::default(), Vec::new());
        for (word, &metric) in self.sums[root].chunks(llr.len()).zip(&self.metrics) {
            let codeword: Vec<u8> = self.reversal.iter().map(|&source| word[source]).collect();
            let reading = self.code.read(codeword.clone());
            let check = reading.check(&self.code, 0);
            let report = Report { graph: survivors.len(), metric, check, ..Report::default() };
            decoded.metrics.push(metric);
            if list.offer(report) {
                decoded.bits = reading.payload;
            }
            survivors.push(Survivor { codeword, metric, crc_ok: report.crc_ok() });
        }
        decoded.conclude(&list, &self.code);
        let metric = correlation::<A>(llr, &survivors[decoded.winner].codeword);
        let magnitude = magnitude::<A>(llr, &self.shortened);
        (Decoded { iterations: vec![1], metric, magnitude, ..decoded }, survivors)
    }

    /// Decodes the node of 2^`stage` positions from `start`, and leaves its partial sums in `sums`.
    fn node(&mut self, stage: usize, start: usize) -> Origins {
        let frozen = self.frozen_from[start] - self.frozen_from[start + (1 << stage)];
        if frozen == 1 << stage {
            self.freeze(stage);
            return None;
        }
        let has_parity_checks = !self.code.parity_checks.is_empty();
        if stage == 0 {
            return if has_parity_checks { self.follow_parities(start) } else { self.fork(start) };
        }
        if frozen == 0 && !has_parity_checks && self.no_fork_survives(stage) {
            let count = self.metrics.len() << stage;
            izip!(&mut self.sums[stage][..count], &self.lambda[stage])
                .for_each(|(bit, &llr)| *bit = A::hard(llr));
            return None;
        }

        let child = stage - 1;
        self.descend(stage, |a, c, d, _| a.f(c, d));
        let first = self.node(child, start);
        swap(&mut self.left[child], &mut self.sums[child]);
        if let Some(origins) = &first {
            reorder(
                &mut self.lambda[stage],
                &mut self.spare_lambda[stage],
                stage,
                &origins[..self.metrics.len()],
            );
        }
        self.descend(stage, |a, c, d, bit| a.add(d, if bit == 0 { c } else { A::negate(c) }));
        let second = self.node(child, start + (1 << child));
        self.ascend(stage, &second);
        match (first, second) {
            (Some(first), Some(mut origins)) => {
                origins[..self.metrics.len()]
                    .iter_mut()
                    .for_each(|middle| *middle = first[usize::from(*middle)]);
                Some(origins)
            }
            _ => first.or(second),
        }
    }

    /// Computes a child's λ from each kernel's two LLRs and the left child's partial sum.
    fn descend(&mut self, stage: usize, kernel: impl Fn(A, A::Value, A::Value, u8) -> A::Value) {
        let (a, count) = (self.a, (self.metrics.len() << (stage - 1)).next_multiple_of(STEP));
        let (below, own) = self.lambda.split_at_mut(stage);
        let (child, pairs, left) = (&mut below[stage - 1][..count], &own[0], &self.left[stage - 1]);
        vectorised(
            self.isa,
            #[inline(always)]
            || {
                let steps = izip!(
                    child.as_chunks_mut::<STEP>().0,
                    pairs.as_chunks::<{ 2 * STEP }>().0,
                    left.as_chunks::<STEP>().0
                );
                for (child, &pairs, &left) in steps {
                    let mut values = [A::Value::default(); STEP];
                    for i in 0..STEP {
                        values[i] = kernel(a, pairs[2 * i], pairs[2 * i + 1], left[i]);
                    }
                    // Keeps the compiler from vectorising across steps, which leaves small nodes scalar.
                    *std::hint::black_box(child) = values;
                }
            },
        );
    }

    /// Joins the children's partial sums. `origins` are those of the right child.
    fn ascend(&mut self, stage: usize, origins: &Origins) {
        let (child, paths) = (stage - 1, self.metrics.len());
        let (below, own) = self.sums.split_at_mut(stage);
        let (left, right, joined) = (&mut self.left[child], &below[child], &mut own[0]);
        if let Some(origins) = origins {
            gather(left, joined, child, &origins[..paths]);
            left[..paths << child].copy_from_slice(&joined[..paths << child]);
        }
        let steps = izip!(
            joined.as_chunks_mut::<{ 2 * STEP }>().0,
            left.as_chunks::<STEP>().0,
            right.as_chunks::<STEP>().0
        );
        for (joined, &left, &right) in steps.take((paths << child).div_ceil(STEP)) {
            let pairs: [u16; STEP] = from_fn(|i| u16::from_ne_bytes([left[i] ^ right[i], right[i]]));
            *joined = bytemuck::cast(pairs);
        }
    }

    /// A node that is all frozen costs each path the LLRs that speak against zero.
    fn freeze(&mut self, stage: usize) {
        let (a, paths) = (self.a, izip!(&mut self.metrics, self.lambda[stage].chunks(1 << stage)));
        vectorised(
            self.isa,
            #[inline(always)]
            || {
                for (metric, lambda) in paths {
                    *metric += lambda.iter().map(|&llr| a.penalty(llr, 0)).sum::<f64>();
                }
            },
        );
        self.sums[stage][..self.metrics.len() << stage].fill(0);
    }

    /// Whether every path will follow its hard decisions through a node without frozen bits. Under
    /// min-sum no leaf of such a node is less reliable than the node's weakest LLR.
    fn no_fork_survives(&self, stage: usize) -> bool {
        if self.a.is_exact() || self.metrics.len() < self.size {
            return false;
        }
        let worst = self.metrics.iter().fold(0.0, |worst: f64, &metric| worst.max(metric));
        izip!(&self.metrics, self.lambda[stage].chunks(1 << stage)).all(|(metric, lambda)| {
            let lesser = |a, b| if a < b { a } else { b };
            let weakest: f64 =
                lambda.iter().map(|&llr| A::magnitude(llr)).fold(self.a.certain(), lesser).into();
            weakest > 0.0 && metric + weakest >= worst
        })
    }

    /// Decides an unfrozen bit of a code with parity-check bits. Each path computes such a bit from its earlier ones.
    fn follow_parities(&mut self, position: usize) -> Origins {
        let place = position % PARITY_CHECK_PERIOD;
        if self.code.parity_checks.contains(&position) {
            for (metric, bit, parities, &llr) in
                izip!(&mut self.metrics, &mut self.sums[0], &self.parities, &self.lambda[0])
            {
                *bit = parities >> place & 1;
                *metric += self.a.penalty(llr, *bit);
            }
            return None;
        }
        let origins = self.fork(position);
        let inherited = |path: usize| self.parities[origins.map_or(path, |origins| origins[path].into())];
        self.parities =
            (0..self.metrics.len()).map(|path| inherited(path) ^ self.sums[0][path] << place).collect();
        origins
    }

    /// Tries both values of an unfrozen bit on every path, and keeps the best.
    fn fork(&mut self, position: usize) -> Origins {
        let (a, paths, llrs) = (self.a, self.metrics.len(), &self.lambda[0]);
        let [with, against] = &mut self.forks;
        vectorised(
            self.isa,
            #[inline(always)]
            || {
                for (with, against, &metric, &llr) in izip!(&mut *with, &mut *against, &self.metrics, llrs) {
                    (*with, *against) =
                        (metric + a.penalty(llr, A::hard(llr)), metric + a.penalty(llr, 1 - A::hard(llr)));
                }
            },
        );
        let kept = select(&with[..paths], &against[..paths], self.size);

        let mut origins = [0; MAX_GRAPHS];
        self.metrics.clear();
        for (path, side) in (0..paths).flat_map(|path| [(path, 0), (path, 1)]) {
            let metric = self.forks[side][path];
            if kept[side] >> path & 1 == 1 {
                origins[self.metrics.len()] = path as u8;
                self.sums[0][self.metrics.len()] = A::hard(llrs[path]) ^ side as u8;
                self.metrics.push(metric);
            } else if a.is_exact() {
                self.dropped.push(metric + LN_2 * self.checks_from[position] as f64);
            }
        }
        (kept[1] != 0).then_some(origins)
    }
}

/// The best `size` forks, as a bit for each path on each side. On a tie, a fork with its LLR beats one
/// against, and then the earlier path wins.
fn select(with: &[f64], against: &[f64], size: usize) -> [u128; 2] {
    let mut kept = [u128::MAX >> (128 - with.len()), 0];
    let mut room = size - with.len();
    while let Some(best) = keys(against, !kept[1]).min() {
        if room > 0 {
            room -= 1;
        } else if let Some(worst) = keys(with, kept[0]).max().filter(|worst| best >> 8 < worst >> 8) {
            kept[0] ^= 1 << (worst as u8);
        } else {
            break;
        }
        kept[1] |= 1 << (best as u8);
    }
    kept
}

/// For each of the paths `among`, its metric above its index. Metrics are never negative, so their bits rise
/// with them, and the keys compare without a branch.
fn keys(metrics: &[f64], among: u128) -> impl Iterator<Item = u128> {
    let chosen = metrics.iter().zip(0..).filter(move |(_, path)| among >> path & 1 == 1);
    chosen.map(|(metric, path): (_, u32)| u128::from(metric.to_bits()) << 8 | u128::from(path))
}

fn reorder<T: Copy>(table: &mut Vec<T>, spare: &mut Vec<T>, stage: usize, origins: &[u8]) {
    gather(table, spare, stage, origins);
    swap(table, spare);
}

/// Copies to each path the 2^`stage` values of its origin.
fn gather<T: Copy>(from: &[T], to: &mut [T], stage: usize, origins: &[u8]) {
    #[inline(always)]
    fn runs<T: Copy>(from: &[T], to: &mut [T], width: usize, origins: &[u8]) {
        for (run, &origin) in to.chunks_exact_mut(width).zip(origins) {
            run.copy_from_slice(&from[usize::from(origin) * width..][..width]);
        }
    }
    // With a constant width, a short copy is a move and not a call.
    match stage {
        0 => runs(from, to, 1, origins),
        1 => runs(from, to, 2, origins),
        2 => runs(from, to, 4, origins),
        3 => runs(from, to, 8, origins),
        _ => runs(from, to, 1 << stage, origins),
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::{
        Design, NrChannel, Options,
        code::{nr::Chain, transform},
        model::{arithmetic::Fixed, reference::correlation},
    };

    #[test]
    fn a_full_list_is_maximum_likelihood() {
        let design = Design::new(&Options { n: Some(16), k: Some(6), ..Options::default() }).unwrap();
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for isa in Isa::available() {
            let mut paths = Paths::new(&design.code, Fixed::new(16, 16), 64, isa);
            for _ in 0..100 {
                let llr: Vec<i32> = (0..16).map(|_| rng.random_range(-6..=6)).collect();
                let cost = |payload: &[u8]| correlation::<Fixed>(&llr, &design.code.encode(payload));
                let costs = (0..64).map(|value| cost(&[0, 1, 2, 3, 4, 5].map(|bit| value >> bit & 1)));
                assert_eq!(Some(cost(&paths.decode(&llr).0.bits)), costs.reduce(f64::min));
            }
        }
    }

    #[test]
    fn every_path_has_the_parity_check_bits_of_its_message() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for (a, e) in [(12, 64), (19, 40), (15, 300)] {
            let code = Chain::sized(NrChannel::Uci, Some(a), Some(e)).unwrap().code(0);
            let llr: Vec<i32> = (0..code.length()).map(|_| rng.random_range(-9..=9)).collect();
            let survivors = Paths::new(&code, Fixed::new(16, 16), 8, Isa::Portable).decode(&llr).1;
            assert_eq!(survivors.len(), 8);
            for Survivor { codeword: mut bits, .. } in survivors {
                transform(&mut bits);
                for &position in &code.parity_checks {
                    let sum = code.summed_by(position).fold(0, |sum, bit| sum ^ bits[code.message[bit]]);
                    assert_eq!(bits[position], sum);
                }
            }
        }
    }
}

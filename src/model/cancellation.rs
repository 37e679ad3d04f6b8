//! The hard-output decoders that SCANL is measured against: SC, SC on permuted graphs \[1\], and SCL \[2\].
//!
//! 1. M. Kamenev et al., "A new permutation decoding method for Reed-Muller codes", ISIT 2019.
//! 2. A. Balatsoukas-Stimming, M. Bastani Parizi, A. Burg, "LLR-based successive cancellation list
//!    decoding of polar codes", IEEE Trans. Signal Process. 63(19), 2015.

use itertools::izip;

use super::{
    Decoded,
    arithmetic::Arithmetic,
    list::{List, Report},
    reference::correlation,
};
use crate::{
    code::transform,
    design::{Design, MAX_GRAPHS},
};

fn to_left<A: Arithmetic>(a: A, lambda: &[A::Value], child: &mut [A::Value]) {
    let (c, d) = lambda.split_at(child.len());
    izip!(child, c, d).for_each(|(out, &c, &d)| *out = a.f(c, d));
}

fn to_right<A: Arithmetic>(a: A, lambda: &[A::Value], left: &[u8], child: &mut [A::Value]) {
    let (c, d) = lambda.split_at(child.len());
    izip!(child, c, d, left)
        .for_each(|(out, &c, &d, &bit)| *out = a.add(d, if bit == 0 { c } else { A::negate(c) }));
}

/// The best of some codewords with their metrics. One that passes the CRC beats all that do not.
fn choose(design: &Design, candidates: impl Iterator<Item = (Vec<u8>, f64)>) -> Decoded {
    let (mut list, mut decoded) = (List::default(), Decoded::default());
    for (mut word, metric) in candidates {
        transform(&mut word);
        let message = design.code.message(word);
        let crc_ok = design.code.crc.map(|crc| crc.passes(message.iter().copied()));
        let report = Report { metric, converged: false, crc_ok };
        if decoded.record(1, report, list.offer(report)) {
            decoded.bits = message[..design.k()].to_vec();
        }
    }
    decoded
}

/// SC on each of the design's graphs; the correlation metric picks the winner.
pub fn permuted<A: Arithmetic>(design: &Design, a: A, llr: &[A::Value]) -> Decoded {
    let mut stack = vec![A::Value::default(); llr.len()];
    let candidates = design.perms.iter().map(|perm| {
        let mut word = vec![0; llr.len()];
        cancel(a, &perm.gather(llr), &perm.gather(&design.code.frozen), &mut stack, &mut word);
        let word = perm.scatter(&word);
        let metric = correlation::<A>(llr, &word);
        (word, metric)
    });
    choose(design, candidates)
}

/// Leaves the node's partial sums in `word`, which starts as zeros.
fn cancel<A: Arithmetic>(
    a: A,
    lambda: &[A::Value],
    frozen: &[bool],
    stack: &mut [A::Value],
    word: &mut [u8],
) {
    if !frozen.contains(&false) {
        return;
    }
    if let [llr] = lambda {
        word[0] = A::hard(*llr);
        return;
    }
    let half = lambda.len() / 2;
    let ((child, stack), (left, right)) = (stack.split_at_mut(half), word.split_at_mut(half));
    to_left(a, lambda, child);
    cancel(a, child, &frozen[..half], stack, left);
    to_right(a, lambda, left, child);
    cancel(a, child, &frozen[half..], stack, right);
    left.iter_mut().zip(right).for_each(|(left, right)| *left ^= *right);
}

/// SCL with `size` paths.
pub fn listed<A: Arithmetic>(design: &Design, a: A, size: usize, llr: &[A::Value]) -> Decoded {
    let stages = design.code.stages();
    let mut lambda: Vec<_> = (0..stages).map(|stage| vec![A::Value::default(); size << stage]).collect();
    lambda.push(llr.to_vec());
    let sums: Vec<_> = (0..=stages).map(|stage| vec![0; size << stage]).collect();
    let mut paths =
        Paths { a, size, lambda, left: sums.clone(), sums, metrics: vec![0.0], forks: Vec::new() };
    paths.node(&design.code.frozen);
    let words = paths.sums[stages].chunks(llr.len()).map(<[u8]>::to_vec);
    Decoded { iterations: vec![1], ..choose(design, words.zip(paths.metrics)) }
}

/// For each path, the path that it descends from.
type Origins = [u8; MAX_GRAPHS];

/// The paths of SCL. A table has a run of values for each path, and is never copied when paths fork:
/// each node tells its parent where its paths came from.
struct Paths<A: Arithmetic> {
    a: A,
    size: usize,
    lambda: Vec<Vec<A::Value>>,
    /// The partial sums of the node that has just returned, and of the open node's left child.
    sums: Vec<Vec<u8>>,
    left: Vec<Vec<u8>>,
    metrics: Vec<f64>,
    /// The metric, the origin, and whether the fork goes against the LLR.
    forks: Vec<(f64, u8, bool)>,
}

impl<A: Arithmetic> Paths<A> {
    fn node(&mut self, frozen: &[bool]) -> Origins {
        let (a, width) = (self.a, frozen.len());
        let (stage, half) = (width.ilog2() as usize, width / 2);
        let mut origins: Origins = std::array::from_fn(|path| path as u8);
        if !frozen.contains(&false) {
            for (metric, lambda) in self.metrics.iter_mut().zip(self.lambda[stage].chunks(width)) {
                *metric += lambda.iter().map(|&llr| a.penalty(llr, 0)).sum::<f64>();
            }
            self.sums[stage].fill(0);
            return origins;
        }
        if stage == 0 {
            self.fork(&mut origins);
            return origins;
        }

        let (below, own) = self.lambda.split_at_mut(stage);
        for (lambda, child) in
            own[0].chunks(width).zip(below[stage - 1].chunks_mut(half)).take(self.metrics.len())
        {
            to_left(a, lambda, child);
        }
        let first = self.node(&frozen[..half]);
        std::mem::swap(&mut self.left[stage - 1], &mut self.sums[stage - 1]);
        let (below, own) = self.lambda.split_at_mut(stage);
        let children = below[stage - 1].chunks_mut(half).take(self.metrics.len());
        for (child, left, &origin) in izip!(children, self.left[stage - 1].chunks(half), &first) {
            to_right(a, &own[0][usize::from(origin) * width..][..width], left, child);
        }
        let second = self.node(&frozen[half..]);
        let (below, own) = self.sums.split_at_mut(stage);
        let words = own[0].chunks_mut(width).take(self.metrics.len());
        for (word, right, &middle, origin) in
            izip!(words, below[stage - 1].chunks(half), &second, &mut origins)
        {
            let left = &self.left[stage - 1][usize::from(middle) * half..][..half];
            let (low, high) = word.split_at_mut(half);
            izip!(low, high, left, right)
                .for_each(|(low, high, left, right)| (*low, *high) = (left ^ right, *right));
            *origin = first[usize::from(middle)];
        }
        origins
    }

    /// Tries both values of an unfrozen bit on every path, and keeps the best.
    fn fork(&mut self, origins: &mut Origins) {
        let bit = |llr: A::Value, against: bool| A::hard(llr) ^ u8::from(against);
        self.forks.clear();
        for (path, (&metric, &llr)) in self.metrics.iter().zip(&self.lambda[0]).enumerate() {
            let fork = |against| (metric + self.a.penalty(llr, bit(llr, against)), path as u8, against);
            self.forks.extend([false, true].map(fork));
        }
        if self.forks.len() > self.size {
            self.forks.select_nth_unstable_by_key(self.size, |&(metric, path, against)| {
                (metric.to_bits(), against, path)
            });
            self.forks.truncate(self.size);
            // The selection's own order may differ between Rust releases, and it would break later ties.
            self.forks.sort_unstable_by_key(|&(_, path, against)| (path, against));
        }
        self.metrics.clear();
        for (&(metric, path, against), origin, sum) in izip!(&self.forks, origins, &mut self.sums[0]) {
            self.metrics.push(metric);
            (*origin, *sum) = (path, bit(self.lambda[0][usize::from(path)], against));
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::{Options, model::arithmetic::Fixed};

    #[test]
    fn a_list_of_one_is_sc_and_a_full_list_is_maximum_likelihood() {
        let design =
            Design::new(&Options { n: Some(16), k: Some(6), l: Some(1), ..Options::default() }).unwrap();
        let (a, mut rng) = (Fixed::new(16, 16), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1));
        for _ in 0..300 {
            let llr: Vec<i32> = (0..16).map(|_| rng.random_range(-6..=6)).collect();
            assert_eq!(listed(&design, a, 1, &llr).bits, permuted(&design, a, &llr).bits);
            let cost = |payload: &[u8]| correlation::<Fixed>(&llr, &design.code.encode(payload));
            let best =
                (0..64).map(|value| cost(&[0, 1, 2, 3, 4, 5].map(|bit| value >> bit & 1))).reduce(f64::min);
            assert_eq!(Some(cost(&listed(&design, a, 64, &llr).bits)), best);
        }
    }
}

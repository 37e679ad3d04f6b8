//! SCANL on one frame: SCAN on each permuted graph in turn \[1\].
//!
//! 1. The SCANL paper; `docs/algorithm.md` has the rules that it leaves open.

use super::{
    Decoded,
    arithmetic::Arithmetic,
    list::{List, Report},
    scan::Scan,
};
use crate::{
    code::{permutation::Permutation, transform},
    design::{
        Design,
        options::{EarlyStop, Metric},
    },
};

/// The outcome of one graph, in natural order.
pub struct Candidate<V> {
    /// The payload, then the CRC.
    pub message: Vec<u8>,
    pub soft: Vec<V>,
    pub iterations: usize,
    pub report: Report,
}

pub fn decode<A: Arithmetic>(design: &Design, arithmetic: A, llr: &[A::Value]) -> Decoded {
    let mut list = List::default();
    let mut decoded = Decoded::default();
    for (graph, perm) in design.perms.iter().enumerate() {
        let candidate = run_graph(design, arithmetic, perm, llr);
        decoded.iterations.push(candidate.iterations);
        decoded.metrics.push(candidate.report.metric);
        if list.offer(candidate.report) {
            decoded.bits = candidate.message[..design.k()].to_vec();
            decoded.soft = candidate.soft.into_iter().map(Into::into).collect();
            decoded.winner = graph;
            decoded.converged = candidate.report.converged;
            decoded.crc_ok = candidate.report.crc_ok;
        }
        if list.is_settled(design.rules.list_exit) {
            break;
        }
    }
    decoded
}

pub fn run_graph<A: Arithmetic>(
    design: &Design,
    a: A,
    perm: &Permutation,
    llr: &[A::Value],
) -> Candidate<A::Value> {
    let rules = design.rules;
    let addresses = perm.addresses();
    let mut scan = Scan::new(a, rules.prune, perm.gather(llr), perm.gather(&design.code.frozen));
    let mut metric = A::Sum::default();
    let mut iterations = 0;
    loop {
        scan.iterate();
        iterations += 1;
        if rules.metric == Metric::Paper {
            let counts = |llr: &A::Value| rules.early_stop == EarlyStop::Off || *llr < A::Value::default();
            scan.frozen_llrs().filter(counts).for_each(|llr| metric += A::widen(A::negate(llr)));
        }
        let (u, soft) = (scatter(&addresses, &scan.decisions()), scatter(&addresses, scan.soft()));
        let mut x = u.clone();
        transform(&mut x);
        let converged = match rules.early_stop {
            EarlyStop::Off => false,
            EarlyStop::Extrinsic => (0..x.len()).all(|i| A::hard(soft[i]) == x[i]),
            EarlyStop::Posterior => (0..x.len()).all(|i| A::hard(a.add(llr[i], soft[i])) == x[i]),
        };
        if converged || iterations == design.max_iterations {
            if rules.metric == Metric::Correlation {
                metric = correlation::<A>(llr, &x);
            }
            let message = design.code.message(u);
            let crc_ok = design.code.crc.map(|crc| crc.passes(message.iter().copied()));
            let report = Report { metric: A::report(metric), converged, crc_ok };
            return Candidate { message, soft, iterations, report };
        }
    }
}

/// Summed in natural order, so that two graphs with one candidate agree in floating point too.
pub fn correlation<A: Arithmetic>(llr: &[A::Value], codeword: &[u8]) -> A::Sum {
    let mut sum = A::Sum::default();
    for (&llr, _) in llr.iter().zip(codeword).filter(|(llr, bit)| A::hard(**llr) != **bit) {
        sum += A::widen(A::magnitude(llr));
    }
    sum
}

/// Puts values in a graph's order back in natural order.
pub fn scatter<T: Copy + Default>(addresses: &[usize], values: &[T]) -> Vec<T> {
    let mut natural = vec![T::default(); values.len()];
    addresses.iter().zip(values).for_each(|(&address, &value)| natural[address] = value);
    natural
}

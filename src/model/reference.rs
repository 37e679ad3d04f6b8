//! SCANL on one frame: SCAN on each permuted graph in turn, as `docs/algorithm.md` defines it.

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
struct Candidate<V> {
    /// The payload, then the CRC.
    message: Vec<u8>,
    soft: Vec<V>,
    iterations: usize,
    report: Report,
}

pub fn decode<A: Arithmetic>(design: &Design, arithmetic: A, llr: &[A::Value]) -> Decoded {
    let mut list = List::default();
    let mut decoded = Decoded::default();
    for perm in &design.perms {
        let candidate = run_graph(design, arithmetic, perm, llr);
        if decoded.record(candidate.iterations, candidate.report, list.offer(candidate.report)) {
            decoded.bits = candidate.message[..design.k()].to_vec();
            decoded.soft = candidate.soft.into_iter().map(Into::into).collect();
        }
        if list.is_settled(design.rules.list_exit) {
            break;
        }
    }
    decoded
}

fn run_graph<A: Arithmetic>(
    design: &Design,
    a: A,
    perm: &Permutation,
    llr: &[A::Value],
) -> Candidate<A::Value> {
    let rules = design.rules;

    let mut scan = Scan::new(a, rules.prune, perm.gather(llr), perm.gather(&design.code.frozen));
    let mut metric = 0.0;
    let mut iterations = 0;
    loop {
        scan.iterate();
        iterations += 1;
        if rules.metric == Metric::Paper {
            let counts = |llr: &A::Value| rules.early_stop == EarlyStop::Off || *llr < A::Value::default();
            metric += A::sum(scan.frozen_llrs().filter(counts).map(A::negate));
        }
        let (u, soft) = (perm.scatter(&scan.decisions()), perm.scatter(scan.soft()));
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
            let report = Report { metric, converged, crc_ok };
            return Candidate { message, soft, iterations, report };
        }
    }
}

/// Summed in natural order, so that two graphs with one candidate agree in floating point too.
pub fn correlation<A: Arithmetic>(llr: &[A::Value], codeword: &[u8]) -> f64 {
    let contradicted = llr.iter().zip(codeword).filter(|(llr, bit)| A::hard(**llr) != **bit);
    A::sum(contradicted.map(|(&llr, _)| A::magnitude(llr)))
}

//! SCANL on one frame: SCAN on each permuted graph in turn, as `docs/algorithm.md` defines it.

use super::{
    Decoded,
    arithmetic::{Arithmetic, Tuning},
    list::{List, Report},
    scan::Scan,
};
use crate::{
    code::{graph::Graph, transform},
    design::{
        Design,
        effort::Effort,
        options::{EarlyStop, Metric, SoftRule},
    },
};

/// The outcome of one graph, in natural order.
struct Candidate<V> {
    payload: Vec<u8>,
    soft: Vec<V>,
    iterations: usize,
    correlation: f64,
    report: Report,
}

pub fn decode<A: Tuning>(design: &Design, arithmetic: A, llr: &[A::Value], effort: Effort) -> Decoded {
    let effort = effort.within(design.l(), design.max_iterations);
    let mut list = List::default();
    let mut decoded = Decoded { magnitude: magnitude::<A>(llr), ..Decoded::default() };
    let mut sums = vec![0.0; llr.len()];
    for (index, graph) in
        design.graphs.iter().enumerate().cycle().skip(effort.first_graph).take(effort.graphs)
    {
        let candidate = run_graph(design, arithmetic, graph, llr, effort.iterations);
        sums.iter_mut().zip(&candidate.soft).for_each(|(sum, &beta)| *sum += beta.into() as f32);
        if decoded.record(index, candidate.iterations, candidate.report, list.offer(candidate.report)) {
            decoded.metric = candidate.correlation;
            decoded.bits = candidate.payload;
            decoded.soft = candidate.soft.into_iter().map(Into::into).collect();
        }
        if list.is_settled(design.rules.list_exit) {
            break;
        }
    }
    if design.rules.soft_rule == SoftRule::Mean {
        list.average(&mut sums, design.limits.format);
        decoded.soft = sums.into_iter().map(Into::into).collect();
    }
    decoded
}

fn run_graph<A: Tuning>(
    design: &Design,
    a: A,
    graph: &Graph,
    llr: &[A::Value],
    max_iterations: usize,
) -> Candidate<A::Value> {
    let rules = design.rules;

    let mut scan = Scan::new(a, rules, graph.map.gather(llr), graph.frozen.clone());
    let mut metric = 0.0;
    let mut iterations = 0;
    loop {
        scan.iterate();
        iterations += 1;
        if rules.metric == Metric::Paper {
            let counts = |llr: &A::Value| rules.early_stop == EarlyStop::Off || *llr < A::Value::default();
            metric += A::sum(scan.frozen_llrs().filter(counts).map(A::negate));
        }
        // Not every map commutes with the transform, so the candidate returns as a codeword.
        let mut word = scan.decisions();
        transform(&mut word);
        let (x, soft) = (graph.map.scatter(&word), graph.map.scatter(scan.soft()));
        let posterior = |i: usize| a.add(llr[i], soft[i]);
        let converged = match rules.early_stop {
            EarlyStop::Off => false,
            EarlyStop::Extrinsic => (0..x.len()).all(|i| A::hard(soft[i]) == x[i]),
            EarlyStop::Posterior => (0..x.len()).all(|i| A::hard(posterior(i)) == x[i]),
        };
        if converged || iterations == max_iterations {
            let correlation = correlation::<A>(llr, &x);
            if rules.metric == Metric::Correlation {
                metric = correlation;
            }
            let is_firm = |i| A::magnitude(posterior(i)) >= A::level(rules.margin);
            let clears_margin = converged && rules.margin > 0.0 && (0..x.len()).all(is_firm);
            let reading = design.code.read(x);
            let report = Report { metric, converged, clears_margin, crc_ok: reading.crc_ok() };
            return Candidate { payload: reading.payload, soft, iterations, correlation, report };
        }
    }
}

/// Summed in natural order, so that two graphs with one candidate agree in floating point too.
pub fn correlation<A: Arithmetic>(llr: &[A::Value], codeword: &[u8]) -> f64 {
    let contradicted = llr.iter().zip(codeword).filter(|(llr, bit)| A::hard(**llr) != **bit);
    A::sum(contradicted.map(|(&llr, _)| A::magnitude(llr)))
}

pub fn magnitude<A: Arithmetic>(llr: &[A::Value]) -> f64 {
    A::sum(llr.iter().map(|&llr| A::magnitude(llr)))
}

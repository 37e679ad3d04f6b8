//! SCANL on one frame: SCAN on each permuted graph in turn and then the retries, as `docs/algorithm.md` defines it.

use super::{
    Decoded,
    arithmetic::{Arithmetic, Tuning},
    guesses::Guesses,
    judge::Judge,
    list::{List, Report},
    retry::Retry,
    scan::Scan,
    survey::Surveyor,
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
    report: Report,
}

pub fn decode<A: Tuning>(design: &Design, arithmetic: A, llr: &[A::Value], effort: Effort) -> Decoded {
    let effort = effort.within(design.l(), design.max_iterations);
    let magnitude = magnitude::<A>(llr, &design.code.matching.shortened());
    let mut list = List::new(Judge::new(design, effort, Surveyor::new(design).survey(llr, magnitude)));
    let mut decoded = Decoded { magnitude, ..Decoded::default() };
    let mut sums = vec![0.0; llr.len()];
    for graph in (0..design.l()).cycle().skip(effort.first_graph).take(effort.graphs) {
        let candidate = run_graph(design, arithmetic, graph, llr, effort.iterations);
        sums.iter_mut().zip(&candidate.soft).for_each(|(sum, &beta)| *sum += beta.into() as f32);
        decoded.record(candidate.iterations, candidate.report.metric);
        if list.offer(candidate.report) {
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
    if let Some(codeword) = retries(design, arithmetic, llr, &mut list) {
        let certain: f64 = arithmetic.certain().into();
        decoded.soft = codeword.iter().map(|&bit| if bit == 0 { certain } else { -certain }).collect();
        decoded.bits = design.code.read(codeword).payload;
    }
    decoded.conclude(&list, &design.code);
    decoded
}

/// Runs as many retries as the `list` wants. Returns the codeword of the one that wins, if any does.
fn retries<A: Tuning>(design: &Design, arithmetic: A, llr: &[A::Value], list: &mut List) -> Option<Vec<u8>> {
    let (Graph { map, frozen }, mut guesses) = (&design.graphs[0], Guesses::new(design));
    while list.prepare_retry(&mut guesses) {
        let mut retry = Retry { arithmetic, correction: design.rules.correct, frozen, guesses: &mut guesses };
        let codeword = map.scatter(&retry.node(0, &map.gather(llr)));
        let check = design.code.read(codeword.clone()).check(&design.code, 0);
        if list.offer_retry(Report::of_retry(correlation::<A>(llr, &codeword), check), &mut guesses) {
            return Some(codeword);
        }
    }
    None
}

fn run_graph<A: Tuning>(
    design: &Design,
    a: A,
    index: usize,
    llr: &[A::Value],
    max_iterations: usize,
) -> Candidate<A::Value> {
    let (rules, graph) = (design.rules, &design.graphs[index]);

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
            let check = reading.check(&design.code, 0);
            let report = Report { graph: index, metric, correlation, converged, clears_margin, check };
            return Candidate { payload: reading.payload, soft, iterations, report };
        }
    }
}

/// Summed in natural order, so that two graphs with one candidate agree in floating point too.
pub fn correlation<A: Arithmetic>(llr: &[A::Value], codeword: &[u8]) -> f64 {
    let contradicted = llr.iter().zip(codeword).filter(|(llr, bit)| A::hard(**llr) != **bit);
    A::sum(contradicted.map(|(&llr, _)| A::magnitude(llr)))
}

/// Nothing was received of the `shortened` positions, so they do not count.
pub fn magnitude<A: Arithmetic>(llr: &[A::Value], shortened: &[bool]) -> f64 {
    let received = llr.iter().zip(shortened).filter(|(_, is_shortened)| !**is_shortened);
    A::sum(received.map(|(&llr, _)| A::magnitude(llr)))
}

//! Picks a permutation set by Monte Carlo \[1\]: each next graph is the one that decodes most of the
//! frames on which all chosen ones fail.
//!
//! 1. N. Doan, S. A. Hashemi, M. Mondelli, W. Gross, "On the decoding of polar codes on permuted factor
//!    graphs", GLOBECOM 2018.

use itertools::Itertools;

use super::source::{GROUP, Source};
use crate::{
    code::{graph::Graph, perm_sets},
    design::{Design, Rules, retries::Retries},
    error::{Result, refuse},
    model::{
        recovery::Recovery,
        vector::{
            Algorithm, Engine,
            simd::{Element, Isa},
            with_element,
        },
    },
};

/// The failures of the identity on which the candidates compete, and the LLRs spent to find them.
const WANTED_FAILURES: usize = 1000;
const LEAST_FAILURES: usize = 20;
const MAX_VALUES: usize = 1 << 30;
/// The candidates taken from the Hamming ranking at each of these distances.
const CANDIDATES: [(usize, usize); 3] = [(2, 64), (4, 128), (5, 64)];

pub struct Choice {
    pub graphs: Vec<Graph>,
    /// The frames on which the identity fails, and how many of them the set decodes.
    pub failures: usize,
    pub rescued: usize,
}

pub fn choose(design: &Design, ebn0_db: f64, seed: u64) -> Result<Choice> {
    with_element!(design, T => choose_with::<T>(&design.segment(), ebn0_db, seed))
}

fn choose_with<T: Element>(design: &Design, ebn0_db: f64, seed: u64) -> Result<Choice> {
    let (n, isa, recovery) = (design.code.length(), Isa::choose(None)?, Recovery::of(design));
    let alone = |graph: &Graph| {
        let rules = Rules { retries: Retries::NONE, ..design.rules };
        Engine::<T>::new(
            &Design { graphs: vec![graph.clone()], rules, ..design.clone() },
            Algorithm::Scan,
            isa,
        )
    };
    let identity = Graph::identity(&design.code);

    let source = Source::new(design, ebn0_db, seed);
    let (mut engine, mut received) = (alone(&identity), vec![T::default(); 16 * GROUP * design.n()]);
    let (mut hard_llrs, mut hard_payloads) = (Vec::new(), Vec::new());
    for first in (0..(MAX_VALUES / (GROUP * n)).min(1 << 15) as u64).step_by(16) {
        let payloads = source.fill(first, isa, &mut received);
        let recovered = recovery.as_ref().map(|recovery| recovery.recover(&received).llrs);
        let llrs = recovered.as_ref().unwrap_or(&received);
        engine.run(llrs, &[], None, |end| {
            let sent = payloads[end.frame / GROUP].frame(end.frame % GROUP);
            if end.payload != sent {
                hard_llrs.extend_from_slice(&llrs[end.frame * n..][..n]);
                hard_payloads.push(sent.to_vec());
            }
        });
        if hard_payloads.len() >= WANTED_FAILURES {
            break;
        }
    }
    let failures = hard_payloads.len();
    if failures < LEAST_FAILURES && design.l() > 1 {
        refuse!(
            "--greedy found only {failures} failing frames at {ebn0_db} dB, too few to choose by: lower --ebn0"
        );
    }

    let ranked = perm_sets::ranked(&design.code, ebn0_db);
    let spread =
        CANDIDATES.into_iter().flat_map(|(distance, count)| perm_sets::spread(&ranked, distance, count));
    let spread = spread.filter_map(|map| Graph::new(&design.code, map));
    let candidates = design.graphs.iter().cloned().chain(spread).unique().filter(|graph| *graph != identity);
    let mut candidates = candidates
        .map(|graph| {
            let mut decodes = vec![false; failures];
            alone(&graph).run(&hard_llrs, &[], None, |end| {
                decodes[end.frame] = end.payload == hard_payloads[end.frame]
            });
            (graph, decodes)
        })
        .collect_vec();

    let (mut graphs, mut open) = (vec![identity], (0..failures).collect_vec());
    let gain = |decodes: &[bool], open: &[usize]| {
        std::cmp::Reverse(open.iter().filter(|&&frame| decodes[frame]).count())
    };
    while let Some(best) =
        candidates.iter().position_min_by_key(|c| gain(&c.1, &open)).filter(|_| graphs.len() < design.l())
    {
        let (graph, decodes) = candidates.remove(best);
        open.retain(|&frame| !decodes[frame]);
        graphs.push(graph);
    }
    Ok(Choice { graphs, failures, rescued: failures - open.len() })
}

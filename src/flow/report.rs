//! The result of `verify`, as text and as JSON.

use std::fmt;

use itertools::Itertools;
use serde_json::{Value, json};

use super::{
    outcome::{Cycles, MAX_MESSAGES, Outcome},
    simulator::Simulator,
};
use crate::{design::Design, schedule::Timing};

pub struct Report {
    pub(super) design: Design,
    pub(super) timing: Timing,
    pub(super) simulator: Simulator,
    pub(super) stall: u8,
    pub(super) frames: usize,
    /// One for each pass.
    pub(super) outcomes: Vec<Outcome>,
}

impl Report {
    pub fn passed(&self) -> bool {
        self.outcomes.iter().all(|outcome| outcome.passed == Some(true) && !outcome.complained)
            && self.latency().count == self.frames
    }

    /// What went wrong, in a few words.
    pub fn fault(&self) -> &'static str {
        match self.mismatches() + self.cycle_mismatches() {
            0 if self.outcomes.iter().any(|outcome| outcome.complained) => {
                "the core or a RAM model reported errors"
            }
            _ => "the core does not match the vectors",
        }
    }

    /// The first mismatches and protocol errors.
    pub fn messages(&self) -> Vec<&str> {
        self.outcomes
            .iter()
            .flat_map(|outcome| &outcome.messages)
            .map(String::as_str)
            .take(MAX_MESSAGES)
            .collect()
    }

    /// The frames with a wrong or missing output in any pass.
    fn mismatches(&self) -> usize {
        self.outcomes.iter().map(|outcome| &outcome.wrong_values).kmerge().dedup().count()
    }

    fn cycle_mismatches(&self) -> usize {
        self.outcomes.iter().map(|outcome| outcome.wrong_cycles.len()).sum()
    }

    fn latency(&self) -> Cycles {
        self.outcomes
            .iter()
            .map(|outcome| outcome.latency)
            .find(|cycles| cycles.count > 0)
            .unwrap_or_default()
    }

    fn interval(&self) -> Option<f64> {
        self.outcomes.iter().find_map(|outcome| outcome.interval.mean())
    }

    fn bits_per_cycle(&self) -> Option<f64> {
        self.interval().map(|cycles| self.design.k() as f64 / cycles)
    }

    /// The cycles of one pass of P elements over all nodes of size 2h, for each h from `smallest`.
    fn tree_cycles(&self, smallest: usize) -> usize {
        let (n, p) = (self.design.n(), self.design.elements);
        (smallest.ilog2()..n.ilog2()).map(|stage| (n >> (stage + 1)) * (1usize << stage).div_ceil(p)).sum()
    }

    /// A frame of semi-parallel SC: two passes over each node.
    fn sc_cycles(&self) -> usize {
        2 * self.tree_cycles(1)
    }

    /// An iteration of unpruned SCAN: three passes over each node, but one over a node of size 2.
    fn scan_cycles(&self) -> usize {
        3 * self.tree_cycles(2) + self.design.n() / 2
    }

    pub fn to_value(&self) -> Value {
        let latency = self.latency();
        json!({
            "passed": self.passed(),
            "simulator": self.simulator,
            "stall_percent": self.stall,
            "frames": self.frames,
            "mismatches": self.mismatches(),
            "cycle_mismatches": self.cycle_mismatches(),
            "latency_cycles": latency.mean().map(|mean| json!({"min": latency.min, "mean": mean, "max": latency.max})),
            "mean_frame_interval_cycles": self.interval(),
            "payload_bits_per_cycle": self.bits_per_cycle(),
            "cycles_per_iteration": self.timing.iteration,
            "computed": {
                "graph_change_cycles": self.timing.graph_change,
                "worst_case_latency_cycles": self.timing.worst_case(),
                "sc_cycles": self.sc_cycles(),
                "parallel_scan_cycles_per_iteration": self.scan_cycles(),
            },
            "messages": self.messages(),
        })
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { design, timing, simulator, frames, .. } = self;
        let verdict = if self.passed() { "PASS" } else { "FAIL" };
        let (values, cycles) = (self.mismatches(), self.cycle_mismatches());
        writeln!(
            f,
            "{verdict}: {frames} frames under {simulator}, {values} mismatches, {cycles} cycle mismatches"
        )?;
        writeln!(f, "\nMeasured")?;
        let latency = self.latency();
        if let Some(mean) = latency.mean() {
            writeln!(
                f,
                "  latency           min {}, mean {mean:.1}, max {} cycles",
                latency.min, latency.max
            )?;
        }
        if let Some((interval, rate)) = self.interval().zip(self.bits_per_cycle()) {
            writeln!(
                f,
                "  frame interval    {interval:.1} cycles, back to back with {}% stalls",
                self.stall
            )?;
            writeln!(f, "  throughput        {rate:.4} payload bits a clock")?;
        }
        writeln!(f, "\nThe cycle model, which each latency is compared with")?;
        writeln!(f, "  an iteration      {} cycles, by graph", timing.iteration.iter().format(" "))?;
        writeln!(f, "  change of graph   {} cycles", timing.graph_change)?;
        writeln!(f, "  worst case        {} cycles", timing.worst_case())?;
        writeln!(
            f,
            "\nComputed for comparison, at P = {} with no input, output or pipeline",
            design.elements
        )?;
        writeln!(f, "  semi-parallel SC  {} cycles a frame", self.sc_cycles())?;
        writeln!(
            f,
            "  {:<17} {} cycles an iteration, at most {} a frame, on {} elements",
            format!("{} parallel SCAN", design.l()),
            self.scan_cycles(),
            self.scan_cycles() * design.max_iterations,
            design.l() * design.elements
        )
    }
}

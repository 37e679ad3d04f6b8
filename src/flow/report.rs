//! The result of `verify`, as text and as JSON.

use std::fmt;

use itertools::Itertools;
use serde_json::{Value, json};

use super::{
    outcome::{Cycles, MAX_MESSAGES, Outcome},
    simulator::Simulator,
};
use crate::{
    design::{Design, name::Name},
    formats::{design_file::DesignFile, vectors::Extent},
    schedule::Timing,
    sim::{core_timing::CoreTiming, sweep::computed},
};

/// With fewer frames than this, a mean may be several percent off.
const TRUSTED_FRAMES: usize = 1000;

pub struct Report {
    pub(super) design: DesignFile,
    /// Why no latency was compared, if none was.
    pub(super) cycles_left_out: Option<&'static str>,
    pub(super) extent: Extent,
    pub(super) simulator: Simulator,
    pub(super) stall: u8,
    pub(super) burst: Option<usize>,
    /// One for each pass.
    pub(super) outcomes: Vec<Outcome>,
}

impl Report {
    pub fn passed(&self) -> bool {
        self.outcomes.iter().all(|outcome| outcome.passed == Some(true) && !outcome.complained)
            && self.latency().printed == self.extent.manifest.frames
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

    fn measured_frames(&self) -> usize {
        self.extent.manifest.measured().len()
    }

    /// What those frames are, in words.
    fn measured_kind(&self) -> String {
        let (table, Extent { manifest, code, .. }) = (&self.design.table, &self.extent);
        let made_by = &manifest.made_by;
        let code = table.code_in_words(*code).map_or(String::new(), |code| format!(", of {code}"));
        let channel = made_by["channel"].as_str().map_or(String::new(), |channel| format!(" over {channel}"));
        match (manifest.working_point, made_by["ebn0_db"].as_f64()) {
            _ if table.is_encoder => "frames".to_owned(),
            (Some(own), _) => {
                format!("typical frames at the working point, Eb/N0 = {} dB{code}", own.ebn0_db)
            }
            (_, Some(level)) => format!("frames at Eb/N0 = {level} dB{channel}"),
            _ if made_by["source"] == "mixed" => {
                "corner frames and frames of mixed noise, which are not typical".to_owned()
            }
            _ => "frames of your own".to_owned(),
        }
    }

    /// Their payload, on average.
    fn payload_bits(&self) -> f64 {
        self.extent.payload_bits as f64 / self.measured_frames() as f64
    }

    /// The counts of one kind, from the pass that has printed them.
    fn cycles(&self, kind: impl Fn(&Outcome) -> &Cycles) -> Cycles {
        self.outcomes.iter().map(kind).find(|cycles| cycles.printed > 0).cloned().unwrap_or_default()
    }

    fn latency(&self) -> Cycles {
        self.cycles(|outcome| &outcome.latency)
    }

    fn bursts(&self) -> Cycles {
        self.cycles(|outcome| &outcome.burst)
    }

    fn interval(&self) -> Option<f64> {
        self.outcomes.iter().find_map(|outcome| outcome.interval.mean())
    }

    fn bits_per_cycle(&self) -> Option<f64> {
        self.interval().map(|cycles| self.payload_bits() / (cycles * self.extent.manifest.passes()))
    }

    /// The code, if the core is the decoder of a single one. A table's figures are in its datasheet.
    fn single(&self) -> Option<&Design> {
        let table = &self.design.table;
        (!table.is_indexed() && !table.is_encoder).then(|| &table.rows[0])
    }

    /// The cycle model, if it is that of the core.
    fn timing(&self) -> Option<&CoreTiming> {
        self.design.has_present_timing().then(|| self.design.timing())
    }

    /// The same for the single code.
    fn single_timing(&self) -> Option<Timing> {
        self.single().and(self.timing()).map(|timing| timing.of_decoder(&self.design.table, Name::default()))
    }

    fn worst_case(&self) -> Option<u64> {
        self.timing().map(|timing| timing.worst_case(&self.design.table))
    }

    pub fn to_value(&self) -> Value {
        let (single, timing) = (self.single(), self.single_timing());
        json!({
            "passed": self.passed(),
            "simulator": self.simulator,
            "stall_percent": self.stall,
            "frames": self.extent.manifest.frames,
            "mismatches": self.mismatches(),
            "cycle_mismatches": self.cycle_mismatches(),
            "cycles_left_out": self.cycles_left_out,
            "measured_frames": self.measured_frames(),
            "measured_on": self.measured_kind(),
            "latency_cycles": self.latency().to_value(),
            "burst_cycles": self.bursts().to_value(),
            "mean_frame_interval_cycles": self.interval(),
            "mean_passes": self.extent.manifest.passes(),
            "payload_bits_per_cycle": self.bits_per_cycle(),
            "cycles_per_iteration": timing.as_ref().map(|timing| &timing.iteration),
            "computed": {
                "graph_change_cycles": timing.as_ref().map(|timing| timing.graph_change),
                "worst_case_latency_cycles": self.worst_case(),
                "sc_cycles": single.map(sc_cycles),
                "parallel_scan_cycles_per_iteration": single.map(scan_cycles),
            },
            "messages": self.messages(),
        })
    }
}

/// A frame of semi-parallel SC.
fn sc_cycles(design: &Design) -> usize {
    computed::sc(&design.graphs[0].frozen, design.limits.elements)
}

/// An iteration of unpruned SCAN: three passes of P elements over each node, but one over a node of size 2.
fn scan_cycles(design: &Design) -> usize {
    let (n, p) = (design.code.length(), design.limits.elements);
    let pass: usize = (1..n.ilog2()).map(|stage| (n >> (stage + 1)) * (1usize << stage).div_ceil(p)).sum();
    3 * pass + n / 2
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (simulator, frames) = (self.simulator, self.extent.manifest.frames);
        let verdict = if self.passed() { "PASS" } else { "FAIL" };
        write!(f, "{verdict}: {frames} frames under {simulator}, {} mismatches, ", self.mismatches())?;
        match self.cycles_left_out {
            None => writeln!(f, "{} cycle mismatches", self.cycle_mismatches())?,
            Some(cause) => writeln!(f, "cycles left out\nAll values were compared, but no cycles: {cause}.")?,
        }
        writeln!(f, "\nMeasured on {} {}", self.measured_frames(), self.measured_kind())?;
        if let Some(latency) = self.latency().in_words() {
            writeln!(f, "  latency           {latency}")?;
        }
        if let Some(bursts) = self.bursts().in_words() {
            writeln!(f, "  a burst           {bursts}")?;
        }
        if let Some((interval, rate)) = self.interval().zip(self.bits_per_cycle()) {
            let pace =
                self.burst.map_or("back to back".to_owned(), |frames| format!("in bursts of {frames}"));
            writeln!(f, "  frame interval    {interval:.1} cycles, {pace} with {}% stalls", self.stall)?;
            let passes = if self.extent.manifest.passes() > 1.0 {
                format!(", with {:.2} passes a codeword", self.extent.manifest.passes())
            } else {
                String::new()
            };
            writeln!(f, "  throughput        {rate:.4} payload bits a clock{passes}")?;
        }
        if self.measured_frames() < TRUSTED_FRAMES {
            let level =
                self.extent.manifest.working_point.map_or("DB".to_owned(), |own| own.ebn0_db.to_string());
            let flag = if self.design.table.is_encoder { String::new() } else { format!(" --ebn0 {level}") };
            writeln!(
                f,
                "  So few frames give rough figures. For more, give verify --frames {}{flag}.",
                2 * TRUSTED_FRAMES
            )?;
        }
        if let Some(worst_case) = self.worst_case() {
            let role =
                if self.cycles_left_out.is_none() { ", which each latency is compared with" } else { "" };
            writeln!(f, "\nThe cycle model{role}")?;
            if let Some(timing) = self.single_timing() {
                writeln!(f, "  an iteration      {} cycles, by graph", timing.iteration.iter().format(" "))?;
                writeln!(f, "  change of graph   {} cycles", timing.graph_change)?;
            }
            writeln!(f, "  latency bound     {worst_case} cycles")?;
        }
        let Some(design) = self.single() else { return Ok(()) };
        writeln!(
            f,
            "\nComputed for comparison, at P = {} with no input, output or pipeline",
            design.limits.elements
        )?;
        writeln!(f, "  semi-parallel SC  {} cycles a frame", sc_cycles(design))?;
        writeln!(
            f,
            "  {:<17} {} cycles an iteration, at most {} a frame, on {} elements",
            format!("{} parallel SCAN", design.l()),
            scan_cycles(design),
            scan_cycles(design) * design.max_iterations,
            design.l() * design.limits.elements
        )
    }
}

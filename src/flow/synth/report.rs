//! The figures of a synthesis, as text and as JSON.

use std::fmt;

use serde::Serialize;

/// One seed's placement, routed.
#[derive(Serialize)]
pub struct Placement {
    pub seed: u32,
    pub fmax_mhz: f64,
    pub critical_path: CriticalPath,
}

/// The slowest path.
#[derive(Clone, Serialize)]
pub struct CriticalPath {
    pub from: String,
    pub to: String,
    pub delay_ns: f64,
}

/// The slowest path through the inputs, or through the outputs.
#[derive(Serialize)]
pub struct PortPath {
    /// Its part inside the core.
    #[serde(flatten)]
    pub path: CriticalPath,
    /// What is left of the clock period after that and the port's budget.
    pub slack_ns: f64,
}

#[derive(Serialize)]
pub struct PortPaths {
    pub clock_period_ns: f64,
    pub input: PortPath,
    pub output: PortPath,
}

/// The figures that a target gives. The others are null.
#[derive(Default, Serialize)]
pub struct Report {
    pub target: String,
    /// The device or the cell library.
    pub technology: String,
    pub luts: Option<u64>,
    pub ffs: u64,
    pub brams: Option<u64>,
    /// Hard multipliers.
    pub dsps: Option<u64>,
    /// Of the standard cells, in µm².
    pub area: Option<f64>,
    pub gate_equivalents: Option<u64>,
    /// What the RAMs hold that the area leaves out.
    pub ram_bits: Option<u64>,
    /// These two are of the median placement, where there are several.
    pub fmax_mhz: Option<f64>,
    pub critical_path: Option<CriticalPath>,
    pub placements: Vec<Placement>,
    pub port_paths: Option<PortPaths>,
    /// What the figures leave out.
    pub leaves_out: Vec<String>,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} on {}", self.target, self.technology)?;
        let describe =
            |path: &CriticalPath| format!("{:.2} ns from {} to {}", path.delay_ns, path.from, path.to);
        let port = |side: fn(&PortPaths) -> &PortPath| {
            self.port_paths.as_ref().map(|paths| {
                let PortPath { path, slack_ns } = side(paths);
                format!("{}; slack {slack_ns:.2} ns of a {} ns period", describe(path), paths.clock_period_ns)
            })
        };
        let has_several = self.placements.len() > 1;
        let median = if has_several { ", the median" } else { "" };
        let rows = [
            ("LUTs", self.luts.map(|count| count.to_string())),
            ("cell area", self.area.map(|area| format!("{area:.0} µm²"))),
            ("gates", self.gate_equivalents.map(|count| format!("{count} NAND2 equivalents"))),
            ("RAM", self.ram_bits.map(|bits| format!("{bits} bits, beside that area"))),
            ("flip-flops", Some(self.ffs.to_string())),
            ("block RAMs", self.brams.map(|count| count.to_string())),
            ("multipliers", self.dsps.filter(|&count| count > 0).map(|count| count.to_string())),
            ("clock", self.fmax_mhz.map(|clock| format!("{clock:.1} MHz{median}"))),
            ("critical path", self.critical_path.as_ref().map(describe)),
            ("slowest input", port(|paths| &paths.input)),
            ("slowest output", port(|paths| &paths.output)),
        ];
        for (label, value) in rows {
            value.map_or(Ok(()), |value| writeln!(f, "  {label:14} {value}"))?;
        }
        for Placement { seed, fmax_mhz, critical_path } in self.placements.iter().filter(|_| has_several) {
            writeln!(f, "  {:14} {fmax_mhz:.1} MHz; {}", format!("seed {seed}"), describe(critical_path))?;
        }
        writeln!(f, "Left out:")?;
        self.leaves_out.iter().try_for_each(|item| writeln!(f, "  - {item}"))
    }
}

//! Area and clock of a core, from open tools.

pub mod asic;
pub mod ecp5;
mod progress;
mod xilinx;

use std::{
    collections::BTreeMap,
    fmt, fs,
    path::{Path, PathBuf},
};

use serde::Serialize;
use serde_json::Value;

use super::tools;
use crate::{
    error::{Error, Result},
    formats::{
        hdl,
        lock::{FOLDER_LOCK, FolderLock},
        scratch::Scratch,
    },
    rtl::PortLists,
    words::words,
};
use progress::Progress;

words! {
    /// What to synthesise for.
    Target for "--target" {
        /// Lattice ECP5, placed and routed.
        Ecp5 = "ecp5",
        /// Xilinx 7-series, mapped only.
        Xilinx = "xilinx",
        /// Standard cells, mapped and timed.
        Asic = "asic",
    }
}

/// A synthesis to run.
pub struct Job {
    pub hdl: PathBuf,
    pub target: Target,
    pub ecp5: ecp5::Settings,
    pub asic: asic::Settings,
    /// A new or empty folder in which the scripts, logs and netlists stay.
    pub keep: Option<PathBuf>,
}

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
    pub area: Option<f64>,
    /// These two are of the median placement, where there are several.
    pub fmax_mhz: Option<f64>,
    pub critical_path: Option<CriticalPath>,
    pub placements: Vec<Placement>,
    pub port_paths: Option<PortPaths>,
    /// What the figures leave out.
    pub leaves_out: Vec<String>,
}

/// A folder with the core's Verilog in it.
struct Workspace<'a> {
    path: &'a Path,
    top: &'a str,
    sources: Vec<String>,
    progress: &'a Progress<'a>,
}

impl Job {
    pub fn run(&self, tell: &(dyn Fn(&str) + Sync)) -> Result<Report> {
        let table = hdl::design_in(&self.hdl)?;
        let scratch = Scratch::temporary()?;
        let _lock = self.keep.as_deref().map(take_empty_folder).transpose()?;
        let path = std::path::absolute(self.keep.as_deref().unwrap_or(scratch.path()))?;
        let sources = hdl::stage(&self.hdl, &path)?;
        let report = Progress::during(tell, |progress| {
            let work = Workspace { sources, path: &path, top: &table.limits().name, progress };
            match self.target {
                Target::Ecp5 => ecp5::run(&work, &self.ecp5),
                Target::Xilinx => xilinx::run(&work),
                Target::Asic => asic::run(&work, &self.asic, &self.hdl, &PortLists::of(&table)),
            }
        })?;
        Ok(Report { target: self.target.to_string(), ..report })
    }
}

fn take_empty_folder(folder: &Path) -> Result<FolderLock> {
    let lock = FolderLock::take(folder)?;
    if fs::read_dir(folder)?.flatten().any(|entry| entry.file_name() != FOLDER_LOCK) {
        return Err(Error::file("keep the run in", folder, "it is not empty; name a new folder"));
    }
    Ok(lock)
}

impl Workspace<'_> {
    /// Reads the core, and runs `commands`.
    fn yosys(&self, commands: &[&str]) -> Result<()> {
        let yosys = tools::YOSYS.find()?;
        self.progress.step("Yosys", "synthesising");
        let (sources, top) = (self.sources.join(" "), self.top);
        let script =
            format!("read_verilog {sources}\nhierarchy -check -top {top}\n{}\n", commands.join("\n"));
        fs::write(self.path.join("synth.ys"), script)?;

        let mut command = yosys.command(self.path);
        command.env("TMPDIR", here()).args(["-q", "-l", "yosys.log", "-s", "synth.ys"]);
        tools::run(&mut command, "synthesise the core")?;
        self.progress.end("Yosys");
        Ok(())
    }

    fn read(&self, name: &str) -> Result<String> {
        let bytes = fs::read(self.path.join(name)).map_err(|_| unreadable(name, "it was not written"))?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    fn json(&self, name: &str) -> Result<Value> {
        serde_json::from_str(&self.read(name)?).map_err(|cause| unreadable(name, cause))
    }

    /// The cells by type, from the file that `stat -json` wrote.
    fn cells(&self, name: &str) -> Result<BTreeMap<String, u64>> {
        let cells = self.json(name)?["design"]["num_cells_by_type"].take();
        serde_json::from_value(cells).map_err(|cause| unreadable(name, cause))
    }
}

/// The workspace, as Yosys should name it to ABC. Yosys makes a relative path absolute, and ABC trips over
/// a quote in the result.
fn here() -> &'static str {
    Some("/proc/self/cwd").filter(|link| Path::new(link).is_dir()).unwrap_or(".")
}

fn unreadable(name: &str, cause: impl fmt::Display) -> Error {
    Error::failure(format!(
        "the tool gave no usable {name}: {cause}; run again with --keep DIR to see its log"
    ))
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
            ("cell area", self.area.map(|area| format!("{area:.0}, in the library's unit"))),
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

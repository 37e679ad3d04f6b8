//! Lattice ECP5: Yosys, then nextpnr for a routed clock.

use serde_json::Value;

use super::{CriticalPath, Report, Workspace, unreadable};
use crate::{error::Result, flow::tools};

const REPORT: &str = "nextpnr.json";
/// The clock that the placer aims for, in MHz. It need not be met.
const GOAL: &str = "100";

pub struct Settings {
    /// The speed grade: 6, the slowest, to 8.
    pub speed: u8,
    pub seed: u32,
}

pub(super) fn run(work: &Workspace, settings: &Settings) -> Result<Report> {
    let nextpnr = tools::NEXTPNR_ECP5.find()?;
    // LUTs of more than four inputs cost more area than they save time here. The script's own last step
    // spends long on names; naming the registers is enough to read a path.
    work.yosys(&[
        &format!("synth_ecp5 -top {} -abc9 -nowidelut -run :check", work.top),
        "rename -wire t:TRELLIS_FF",
        "blackbox =A:whitebox",
        "write_json netlist.json",
    ])?;
    (work.progress)("placing and routing with nextpnr; a large core takes several minutes");
    let mut command = nextpnr.command(work.path);
    command.args(["--85k", "--package", "CABGA756", "--speed", &settings.speed.to_string()]);
    command.args([
        "--seed",
        &settings.seed.to_string(),
        "--freq",
        GOAL,
        "--timing-allow-fail",
        "--out-of-context",
    ]);
    command.args(["--json", "netlist.json", "--report", REPORT, "--quiet", "--log", "nextpnr.log"]);
    tools::run(&mut command, "place and route the core on an LFE5U-85F")?;
    let report = read(&work.json(REPORT)?).ok_or_else(|| unreadable(REPORT, "a figure is missing"))?;
    Ok(Report { technology: format!("LFE5U-85F, speed grade {}", settings.speed), ..report })
}

fn read(report: &Value) -> Option<Report> {
    let used = |resource: &str| report["utilization"][resource]["used"].as_u64();
    let clocked = |path: &&Value| {
        ["from", "to"].iter().all(|end| path[end].as_str().is_some_and(|e| e.contains("aclk")))
    };
    let steps = report["critical_paths"].as_array()?.iter().find(clocked)?["path"].as_array()?;
    let cell =
        |step: Option<&Value>| Some(step?["to"]["cell"].as_str()?.trim_end_matches("$TRELLIS_FF").to_owned());
    let delay_ns = steps.iter().map(|step| step["delay"].as_f64()).sum::<Option<f64>>()?;
    Some(Report {
        luts: Some(used("TRELLIS_COMB")?),
        ffs: used("TRELLIS_FF")?,
        brams: Some(used("DP16KD")?),
        fmax_mhz: Some(report["fmax"]["aclk"]["achieved"].as_f64()?),
        critical_path: Some(CriticalPath { from: cell(steps.first())?, to: cell(steps.last())?, delay_ns }),
        leaves_out: vec![
            "pins, the paths through the ports, and clock skew: the core is routed out of context".to_owned(),
            "the spread between placements, a few percent; try --seed".to_owned(),
        ],
        ..Report::default()
    })
}

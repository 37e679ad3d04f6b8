//! Lattice ECP5: Yosys, then nextpnr for a routed clock.

use std::time::Duration;

use serde_json::Value;

use super::{CriticalPath, Report, Workspace, unreadable};
use crate::{
    error::{Error, Result},
    flow::tools::{self, Program},
};

const REPORT: &str = "nextpnr.json";
/// The clock that the placer aims for, in MHz. It need not be met.
const GOAL: &str = "100";
/// The router gets this many rounds of 1,000 connections, and this long for one, on each of so many
/// placements. The headline core takes about 250 rounds.
const ROUTER_ROUNDS: usize = 3000;
const SILENCE: Duration = Duration::from_secs(1800);
const PLACEMENTS: usize = 3;

pub struct Settings {
    /// The speed grade: 6, the slowest, to 8.
    pub speed: u8,
    pub seed: u32,
}

pub(super) fn run(work: &Workspace, settings: &Settings) -> Result<Report> {
    let nextpnr = tools::NEXTPNR_ECP5.find()?;
    let synth = format!("synth_ecp5 -top {} -abc9 -nowidelut -run", work.top);
    // Found by routing the headline core. LUTs of more than four inputs cost more area than they save
    // time, and so do carry chains as short as a message. ABC is told what a wire really takes, in ps, and
    // its usual `&dc2` is left out: that makes the arithmetic cells deeper and no smaller.
    // The script's own last step spends long on names; naming the registers is enough to read a path.
    work.yosys(&[
        "scratchpad -set abc9.script +&scorr;&sweep;&dch,-f;&if,-W,900;&mfs",
        &format!("{synth} :map_gates"),
        "techmap t:$alu r:Y_WIDTH<=5 %i",
        &format!("{synth} map_gates:check"),
        "rename -wire t:TRELLIS_FF",
        "blackbox =A:whitebox",
        "write_json netlist.json",
    ])?;
    for seed in (settings.seed..).take(PLACEMENTS) {
        (work.progress)(&format!(
            "placing and routing with nextpnr, seed {seed}; a large core takes ten minutes or more"
        ));
        if route(work, &nextpnr, settings.speed, seed)? {
            let report =
                read(&work.json(REPORT)?).ok_or_else(|| unreadable(REPORT, "a figure is missing"))?;
            return Ok(Report {
                technology: format!("LFE5U-85F, speed grade {}, seed {seed}", settings.speed),
                ..report
            });
        }
    }
    Err(Error::failure(format!(
        "nextpnr could not route any of {PLACEMENTS} placements: try another --seed, or a smaller --P"
    )))
}

/// Returns false if the router got stuck, which it would never say by itself.
fn route(work: &Workspace, nextpnr: &Program, speed: u8, seed: u32) -> Result<bool> {
    let mut command = nextpnr.command(work.path);
    command.args([
        "--85k",
        "--package",
        "CABGA756",
        "--speed",
        &speed.to_string(),
        "--seed",
        &seed.to_string(),
    ]);
    command.args(["--freq", GOAL, "--timing-allow-fail", "--out-of-context", "--json", "netlist.json"]);
    // The default placer leaves the headline core too tangled to route, and router2 gives a slower clock.
    command.args(["--placer", "static", "--router", "router1", "--report", REPORT, "--log", "nextpnr.log"]);
    let (mut rounds, mut last) = (0, String::new());
    let status = tools::watch(command, SILENCE, |line| {
        rounds += usize::from(line.contains("000 |"));
        if !last.starts_with("ERROR") {
            line.clone_into(&mut last);
        }
        rounds <= ROUTER_ROUNDS
    })?;
    match status {
        Some(status) if !status.success() => Err(Error::failure(format!(
            "nextpnr failed to place and route the core on an LFE5U-85F ({status}); hwgen is tested with nextpnr 0.11:\n{last}"
        ))),
        _ => Ok(status.is_some()),
    }
}

fn read(report: &Value) -> Option<Report> {
    let used = |resource: &str| report["utilization"][resource]["used"].as_u64();
    let clocked = |path: &&Value| {
        ["from", "to"].iter().all(|end| path[end].as_str().is_some_and(|e| e.contains("aclk")))
    };
    let steps = report["critical_paths"].as_array()?.iter().find(clocked)?["path"].as_array()?;
    let cell = |step: Option<&Value>| {
        Some(
            step?["to"]["cell"]
                .as_str()?
                .trim_end_matches("TRELLIS_FF")
                .trim_end_matches(['$', '\\'])
                .to_owned(),
        )
    };
    let delay_ns = steps.iter().map(|step| step["delay"].as_f64()).sum::<Option<f64>>()?;
    Some(Report {
        luts: Some(used("TRELLIS_COMB")?),
        ffs: used("TRELLIS_FF")?,
        brams: Some(used("DP16KD")?),
        fmax_mhz: Some(report["fmax"]["aclk"]["achieved"].as_f64()?),
        critical_path: Some(CriticalPath { from: cell(steps.first())?, to: cell(steps.last())?, delay_ns }),
        leaves_out: vec![
            "pins, the paths through the ports, and clock skew: the core is routed out of context".to_owned(),
            "the spread between placements, several percent; try --seed".to_owned(),
        ],
        ..Report::default()
    })
}

//! Lattice ECP5: Yosys, then nextpnr for a routed clock.

use std::{sync::Mutex, thread, time::Duration};

use itertools::Itertools;
use serde_json::Value;

use super::{
    report::{CriticalPath, Placement, Report},
    workspace::{Workspace, unreadable},
};
use crate::{
    error::{Error, Result},
    flow::tools::{self, Program},
    words::words,
};

/// The clock that the placer aims for, in MHz. It need not be met.
const GOAL: &str = "100";
/// The router gets this many rounds of 1,000 connections, and this long for one, on each of so many
/// placements. The headline core takes about 250 rounds.
const ROUTER_ROUNDS: usize = 3000;
const SILENCE: Duration = Duration::from_secs(1800);
const PLACEMENTS: usize = 3;

/// ABC lets every path of a module grow as deep as its deepest, and knows nothing of long wires. So the arithmetic
/// cells and the blocks are mapped each on its own. That is also three times as quick.
const MAPPED_APART: [&str; 21] = [
    "add*",
    "min*",
    "corrected_min*",
    "posterior",
    "three_quarters",
    "scale",
    "engine*",
    "*picker",
    "check",
    "contexts",
    "write_back",
    "frame_memory",
    "mean",
    "*_out",
    "ingest",
    "describer",
    "calculator",
    "rate_recovery",
    "crc_check",
    "list",
    "launcher",
];

words! {
    /// The chip.
    Device for "--device" {
        /// An LFE5U-25F.
        Small = "25f",
        /// An LFE5U-45F.
        Medium = "45f",
        /// An LFE5U-85F.
        Large = "85f",
    }
}

impl Device {
    fn name(self) -> String {
        format!("LFE5U-{}", self.to_string().to_uppercase())
    }

    /// What selects it in nextpnr, with its largest package.
    fn flags(self) -> [&'static str; 3] {
        match self {
            Self::Small => ["--25k", "--package", "CABGA381"],
            Self::Medium => ["--45k", "--package", "CABGA554"],
            Self::Large => ["--85k", "--package", "CABGA756"],
        }
    }
}

pub struct Settings {
    pub device: Device,
    /// The speed grade: 6, the slowest, to 8.
    pub speed: u8,
    /// Each gives one placement.
    pub seeds: Vec<u32>,
}

pub fn run(work: &Workspace, settings: &Settings) -> Result<Report> {
    let nextpnr = tools::NEXTPNR_ECP5.find()?;
    synthesise(work)?;

    // A placement that cannot be routed gives way to a seed that nobody has asked for.
    let last_seed = settings.seeds.iter().copied().max().unwrap_or(0);
    let spare_seeds = Mutex::new(last_seed + 1..);
    let place = |seed: u32| {
        let seeds = std::iter::once(seed).chain(std::iter::from_fn(|| spare_seeds.lock().ok()?.next()));
        for seed in seeds.take(PLACEMENTS) {
            let files =
                if settings.seeds.len() > 1 { format!("nextpnr-{seed}") } else { "nextpnr".to_owned() };
            if route(work, &nextpnr, settings, seed, &files)? {
                let file = format!("{files}.json");
                return read(&work.json(&file)?, seed)
                    .ok_or_else(|| unreadable(&file, "a figure is missing"));
            }
        }
        Err(Error::failure(format!(
            "nextpnr could not route any of {PLACEMENTS} placements: try another --seed, or a smaller --P"
        )))
    };
    let mut reports = Vec::new();
    for seeds in settings.seeds.chunks(thread::available_parallelism().map_or(1, usize::from)) {
        reports.extend(tools::in_parallel(seeds.iter().copied(), place)?);
    }
    Ok(summary(reports, settings))
}

/// The choices here were found by routing the headline cores.
fn synthesise(work: &Workspace) -> Result<()> {
    let top = work.top;
    let synth = format!("synth_ecp5 -top {top} -abc9 -nowidelut -run");
    let apart = MAPPED_APART.iter().map(|module| format!("{top}_{module}")).join(" ");
    work.yosys(&[
        &format!("setattr -mod -set keep_hierarchy 1 {apart}"),
        // ABC is told what a wire really takes, in ps. Its usual `&dc2` makes the cells deeper and no smaller.
        "scratchpad -set abc9.script +&scorr;&sweep;&dch,-f;&if,-W,900;&mfs",
        &format!("{synth} :map_gates"),
        // Carry chains shorter than a message cost more area than they save time, as LUTs of over four inputs do.
        "techmap t:$alu r:Y_WIDTH<=5 %i",
        &format!("{synth} map_gates:check"),
        // The script's own last step spends long on names. Those of the registers are enough to read a path.
        "rename -wire t:TRELLIS_FF",
        "setattr -mod -unset keep_hierarchy",
        "flatten",
        "opt_clean -purge",
        &format!("hierarchy -top {top}"),
        "blackbox =A:whitebox",
        "write_json netlist.json",
    ])
}

/// One report of all placements. They share a netlist, so they differ only in their timing. Of an even number,
/// the slower of the middle two is the median.
fn summary(reports: Vec<(Report, Placement)>, Settings { device, speed, .. }: &Settings) -> Report {
    let (mut areas, placements): (Vec<_>, Vec<_>) = reports.into_iter().unzip();
    let median =
        placements.iter().sorted_by(|a, b| a.fmax_mhz.total_cmp(&b.fmax_mhz)).nth((placements.len() - 1) / 2);
    let seeds = placements.iter().map(|placement| placement.seed).join(", ");
    let mut leaves_out = vec![
        "pins, the paths through the ports, and clock skew: the core is routed out of context".to_owned(),
    ];
    if placements.len() == 1 {
        leaves_out.push("the spread between placements, several percent; try --seed 1,2,3".to_owned());
    }
    Report {
        technology: format!("{}, speed grade {speed}, seed {seeds}", device.name()),
        fmax_mhz: median.map(|median| median.fmax_mhz),
        critical_path: median.map(|median| median.critical_path.clone()),
        placements,
        leaves_out,
        ..areas.swap_remove(0)
    }
}

/// Returns false if the router got stuck, which it would never say by itself. `files` names its log and its report.
fn route(work: &Workspace, nextpnr: &Program, settings: &Settings, seed: u32, files: &str) -> Result<bool> {
    let mut command = nextpnr.command(work.path);
    command.args(settings.device.flags());
    command.args(["--speed", &settings.speed.to_string(), "--seed", &seed.to_string()]);
    command.args(["--freq", GOAL, "--timing-allow-fail", "--out-of-context", "--json", "netlist.json"]);
    // The default placer leaves the headline core too tangled to route, and router2 gives a slower clock.
    command.args(["--placer", "static", "--router", "router1"]);
    command.args(["--report", &format!("{files}.json"), "--log", &format!("{files}.log")]);
    let job = format!("seed {seed}");
    work.progress.step(&job, "placing with nextpnr; a large core takes ten minutes or more");
    work.progress.detail(&job, "placing");
    let (mut rounds, mut last) = (0, String::new());
    let status = tools::watch(command, SILENCE, |line| {
        rounds += usize::from(line.contains("000 |"));
        follow(work, &job, line);
        if !last.starts_with("ERROR") {
            line.clone_into(&mut last);
        }
        rounds <= ROUTER_ROUNDS
    })?;
    work.progress.end(&job);
    match status {
        Some(status) if !status.success() => Err(Error::failure(format!(
            "nextpnr failed to place and route the core on an {} ({status}); hwgen is tested with nextpnr 0.11:\n{last}",
            settings.device.name()
        ))),
        _ => Ok(status.is_some()),
    }
}

/// Passes on what a line of nextpnr's says of its progress.
fn follow(work: &Workspace, job: &str, line: &str) {
    if line.contains("placer for refinement") {
        work.progress.detail(job, "refining the placement");
    } else if line.contains("Routing..") {
        work.progress.step(job, "routing");
    } else if let Some(left) = line.split('|').nth(3).filter(|_| line.contains("000 |")) {
        work.progress.detail(job, &format!("routing, {} connections left", left.trim()));
    }
}

/// The area, and the timing.
fn read(report: &Value, seed: u32) -> Option<(Report, Placement)> {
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
    let area = Report {
        luts: Some(used("TRELLIS_COMB")?),
        ffs: used("TRELLIS_FF")?,
        brams: Some(used("DP16KD")?),
        dsps: Some(used("MULT18X18D")?),
        ..Report::default()
    };
    let critical_path = CriticalPath { from: cell(steps.first())?, to: cell(steps.last())?, delay_ns };
    Some((area, Placement { seed, fmax_mhz: report["fmax"]["aclk"]["achieved"].as_f64()?, critical_path }))
}

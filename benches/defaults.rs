//! The defaults against every other preset, design Eb/N0, set of graphs, gain and scale, on 30 seeded jobs.
//!
//! Each job runs at the Eb/N0 at which the defaults have a BLER of 1e-2. The best rival then runs again on other
//! frames, since the best of many is often lucky. Numbers after the command choose some of the jobs.

#[path = "../tests/suite/common/mod.rs"]
mod common;
#[path = "../tests/suite/grid/mod.rs"]
mod grid;

use std::process::ExitCode;

use common::Sandbox;
use grid::{WorkingPoint, nr_codes, number};
use itertools::Itertools;
use rand::{SeedableRng, seq::SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

const MOST_LOSS_DB: f64 = 0.1;
/// The frames on which all rivals run, and those on which the best one runs again.
const FRAMES: [u32; 2] = [30_000, 200_000];

fn jobs() -> Vec<String> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let lengths = [64, 128, 256, 512, 1024, 2048, 4096].into_iter().cycle().take(20);
    let mut thirty_seconds = [1, 2, 4, 8, 12, 16, 20, 24, 28, 30].repeat(2);
    thirty_seconds.shuffle(&mut rng);
    let plain = lengths.zip(thirty_seconds).enumerate().map(|(index, (n, share))| {
        let crc = if index % 2 == 1 { [6, 11, 16][index % 3] } else { 0 };
        let k = (n * share / 32).min(n * 31 / 32 - crc);
        let crc = if crc > 0 { format!(" --crc {crc}") } else { String::new() };
        let frozen = if n <= 1024 && index % 4 < 2 && index > 6 { " --frozen ga" } else { "" };
        format!("--N {n} --K {k}{crc}{frozen}")
    });
    let nr = nr_codes(24).into_iter().skip(18).map(|code| code.flags);
    let loops = [
        "--N 1024 --K 512 --crc 16 --channel epr4",
        "--N 256 --K 192 --channel dicode",
        "--N 256 --K 128 --crc 11 --channel mimo:2x2:qpsk",
        "--nr uci --A 64 --E 200 --channel mimo:2x2:qpsk",
    ];
    plain.chain(nr).chain(loops.map(str::to_owned)).collect()
}

/// The curve of a sweep at one level. `None` if the flags do not apply to the job.
fn curve(flags: &str) -> Option<Value> {
    let run = Sandbox::new().run(&format!("sweep {flags} --json"));
    (run.code != Some(2)).then(|| run.exits(0, &[]).json()["curves"][0].clone())
}

/// The flags of the rivals of a `job`, whose defaults gave this `curve`.
fn rivals(job: &str, curve: &Value) -> Vec<String> {
    let presets = ["paper", "fast", "tuned", "nr"].map(|preset| format!("--preset {preset}"));
    let graphs =
        ["hamming", "hamming@2.5", "hamming:4", "hamming:6", "diverse", "cyclic", "random", "affine"];
    let fractions = (0..=3).map(|bits| format!("--frac {bits}"));
    let gains = curve["scale"]["fixed"]["gain"].as_f64().or(curve["scale"]["controlled"]["gain"].as_f64());
    let gains = gains
        .into_iter()
        .flat_map(|own| [0.5, 0.7, 1.4, 2.0].map(|factor| format!("--gain {:.2}", own * factor)));
    let level =
        curve["parameters"]["frozen"].as_str().and_then(|frozen| frozen.strip_prefix("ga:")?.parse().ok());
    let levels =
        level.into_iter().flat_map(|own: f64| [own - 1.0, own - 0.5, own + 0.5, own + 1.0, own + 2.0, 2.5]);
    let others =
        presets.into_iter().chain(graphs.map(|set| format!("--perms {set}"))).chain(fractions).chain(gains);
    let designs = levels.map(|level| format!("{} --frozen ga:{level}", job.replace(" --frozen ga", "")));
    others.map(|flags| format!("{job} {flags}")).chain(designs).collect()
}

/// Prints the row of a job, and returns what its defaults lose against the best rival.
fn loss_db(job: &str) -> f64 {
    let point = WorkingPoint::of(|flags| curve(&format!("{job} {flags}")).expect("a legal job"));
    let run = |flags: &str, round: usize| {
        curve(&format!(
            "{flags} --ebn0={:.2} --min-errors 1e9 --max-frames {} --seed {}",
            point.ebn0_db,
            FRAMES[round],
            round + 2
        ))
    };
    let errors = |curve: Value| number(&curve["points"][0]["block_errors"]);
    let rivals = rivals(job, &run(job, 0).expect("a legal job"));
    let scored = rivals.iter().filter_map(|flags| Some((flags, errors(run(flags, 0)?))));
    let (best, _) = scored.min_by(|a, b| a.1.total_cmp(&b.1)).expect("a rival");
    let [own, fewest] = [job, best].map(|flags| errors(run(flags, 1).expect("legal flags")));
    let (loss, rival) = (point.loss_db(own, fewest), &best[best.rfind("--").unwrap_or(0)..]);
    println!("| `{job}` | {:.2} | {own} | `{rival}` | {fewest} | {loss:.3} |", point.ebn0_db);
    loss
}

fn main() -> ExitCode {
    let chosen: Vec<usize> = std::env::args().filter_map(|word| word.parse().ok()).collect();
    println!("| job | Eb/N0 | errors | best rival | its errors | loss, dB |\n|---|---|---|---|---|---|");
    let jobs =
        jobs().into_iter().enumerate().filter(|(index, _)| chosen.is_empty() || chosen.contains(index));
    let losses = jobs.map(|(_, job)| loss_db(&job)).collect_vec();
    let misses = losses.iter().filter(|&&loss| loss > MOST_LOSS_DB).count();
    println!("\n{misses} of {} jobs lose more than {MOST_LOSS_DB} dB", losses.len());
    if misses == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

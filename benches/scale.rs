//! The input's scale on a grid of codes, precisions and presets. Name a part to run it alone:
//!
//! - `clean`: noise-free frames decode, and no BLER rises with the SNR.
//! - `gain`: what the default gain loses against the best one, and `--llr-scale auto` against the default gain.
//! - `warnings`: a scale that loses frames draws a warning, and the right one draws none.

#[path = "../tests/suite/common/mod.rs"]
mod common;
#[path = "../tests/suite/grid/mod.rs"]
mod grid;

use std::process::ExitCode;

use grid::{Code, PRESETS, Trial, WIDTHS, WorkingPoint, gain, nr_codes, number, plain_codes};
use itertools::{Itertools, iproduct};

/// Runs one part of the benchmark, and returns its misses.
type Part = fn() -> Vec<String>;

fn clean() -> Vec<String> {
    let codes = [plain_codes(), nr_codes(200)].concat();
    println!(
        "clean: {} codes, each at {} precisions and {} presets",
        codes.len(),
        WIDTHS.len(),
        PRESETS.len()
    );
    codes
        .iter()
        .flat_map(|code| Trial::new(code).faults_at_high_snr(&WIDTHS))
        .inspect(|f| println!("{f}"))
        .collect()
}

/// Every plain code and 32 of the 5G ones. The precisions and presets go round, so each code has one of each.
fn cases() -> impl Iterator<Item = (Trial, String)> {
    let rules =
        iproduct!(WIDTHS, PRESETS).map(|(q, preset)| format!("--q {q} --preset {preset}")).collect_vec();
    let codes = [plain_codes(), nr_codes(200).into_iter().skip(1).step_by(2).take(32).collect()].concat();
    // A stride of five pairs each rate with several precisions.
    codes
        .into_iter()
        .zip(rules.into_iter().cycle().step_by(5))
        .map(|(code, rules)| (Trial::new(&code), rules))
}

fn working_point(trial: &Trial, rules: &str) -> WorkingPoint {
    WorkingPoint::of(|flags| trial.sweep(&format!("{rules} {flags}")).remove(0))
}

/// A short code's curve is flat, so it needs more errors.
fn frames(code: &Code) -> usize {
    (4_000_000 / code.payload_bits.max(code.coded_bits / 4)).clamp(20_000, 200_000)
}

fn gains() -> Vec<String> {
    println!(
        "| design | Eb/N0 | errors | default gain | best gain | its loss | loss of auto |\n|---|---|---|---|---|---|---|"
    );
    let mut faults = Vec::new();
    for (trial, rules) in cases() {
        let (point, frames) = (working_point(&trial, &rules), frames(&trial.code));
        let (ebn0_db, sigma) = (point.ebn0_db, trial.sigma(point.ebn0_db));
        let sweep = |flags: &str| {
            trial
                .sweep(&format!("{rules} {flags} --ebn0 {ebn0_db:.2} --min-errors 1e9 --max-frames {frames}"))
                .remove(0)
        };
        let errors = |curve: &serde_json::Value| number(&curve["points"][0]["block_errors"]);
        let default = sweep("");
        let (own_gain, own_errors) = (gain(&default, sigma), errors(&default));

        // On each side, half an octave at a time, until the errors are clearly on the rise.
        let (mut best_gain, mut fewest) = (own_gain, own_errors);
        for step in [0.5f64, -0.5] {
            for gain in (1..=4).map(|count| own_gain * (step * f64::from(count)).exp2()) {
                let found = errors(&sweep(&format!("--gain {gain}")));
                if found < fewest {
                    (best_gain, fewest) = (gain, found);
                } else if found > 1.05 * fewest {
                    break;
                }
            }
        }

        let frames = frames.min(50_000_000 / trial.code.coded_bits);
        let decoded = |factor: f64, scale: &str| {
            trial.decode(&trial.send(frames, sigma, factor), &rules, scale).errors() as f64
        };
        let most_with_auto = decoded(1e-3 * own_gain, "auto").max(decoded(1e4 * own_gain, "auto"));
        let losses =
            [point.loss_db(own_errors, fewest), point.loss_db(most_with_auto, decoded(own_gain, "1"))];
        let row = format!(
            "| {} {rules} | {ebn0_db:.2} | {own_errors} | {own_gain:.2} | {best_gain:.2} | {:.3} | {:.3} |",
            trial.code.flags, losses[0], losses[1]
        );
        println!("{row}");
        faults.extend(losses.iter().any(|&loss| loss > 0.1).then_some(row));
    }
    faults
}

fn warnings() -> Vec<String> {
    println!("warnings: {} designs, at three noise levels and 33 scales", cases().count());
    let faults = cases().flat_map(|(trial, rules)| {
        let ebn0_db = working_point(&trial, &rules).ebn0_db;
        trial.faults_of_warnings(&rules, &[trial.sigma(ebn0_db), trial.sigma(ebn0_db + 4.0), 0.0], 2)
    });
    faults.inspect(|fault| println!("{fault}")).collect()
}

fn main() -> ExitCode {
    let parts: [(&str, Part); 3] = [("clean", clean), ("gain", gains), ("warnings", warnings)];
    let words = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect_vec();
    assert!(words.iter().all(|word| parts.iter().any(|part| part.0 == word)), "use clean, gain or warnings");
    let chosen = parts.iter().filter(|part| words.is_empty() || words.iter().any(|word| word == part.0));
    let misses = chosen.flat_map(|part| part.1()).collect_vec();
    println!("\n{} misses\n{}", misses.len(), misses.join("\n"));
    if misses.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

//! Cycles, clock, area and throughput of the (1024, 512) core on an ECP5, at 2.5 dB.
//!
//! Everything takes hours. `cargo bench --bench hardware -- tuned:64 ratio sharing` picks some parts.

mod common;

use std::{path::Path, process::Command};

use common::{Measured, hwgen, hwgen_in, number};
use serde_json::Value;

const CODE: &str = "--N 1024 --q 6";
const HEADER: &str = "| preset | P | mean cycles | bound on the cycles | frame interval | MHz | mean µs | Mb/s | TRELLIS_COMB | flip-flops | block RAMs |";

fn row(preset: &str, p: &str) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let run = |arguments: &str| hwgen_in(folder.path(), arguments);
    run(&format!("emit {CODE} --L 8 --preset {preset} --P {p}"));
    let frames = if preset == "paper" { 400 } else { 10_000 };
    let replay = run(&format!("verify --frames {frames} --ebn0 2.5 --json")).json();
    let (cycles, interval) =
        (number(&replay["latency_cycles"]["mean"]), number(&replay["mean_frame_interval_cycles"]));
    let worst = &replay["computed"]["worst_case_latency_cycles"];
    eprintln!("{preset}:{p}: latency {cycles:.1}, at most {worst}; a frame every {interval:.1} cycles");
    let chip = run("synth --target ecp5 --seed 1,2,3 --json").json();
    let clock = number(&chip["fmax_mhz"]);
    eprintln!("{}: {}", chip["technology"], chip["critical_path"]);
    println!(
        "| {preset} | {p} | {cycles:.0} | {worst} | {interval:.0} | {clock:.1} | {:.1} | {:.1} | {} | {} | {} |",
        cycles / clock,
        512.0 * clock / interval,
        chip["luts"],
        chip["ffs"],
        chip["brams"],
    );
}

/// Both presets in the model, whose cycle counts are exact, on enough frames for 2,000 errors.
fn ratio() {
    let sweep =
        hwgen(&format!("sweep {CODE} --L 8 --preset paper,fast --ebn0 2.5 --min-errors 2000 --json")).json();
    let mean = |curve: usize, sum: &str| {
        let point = &sweep["curves"][curve]["points"][0];
        number(&point[sum]) / number(&point["frames"])
    };
    for (curve, preset) in ["paper", "fast"].into_iter().enumerate() {
        let (bler, iterations, cycles) =
            (mean(curve, "block_errors"), mean(curve, "iterations"), mean(curve, "cycles"));
        println!("{preset}: BLER {bler:.2e}, {iterations:.2} iterations, {cycles:.0} cycles");
    }
    println!("paper / fast: {:.1} times the cycles", mean(0, "cycles") / mean(1, "cycles"));
}

/// The LUTs of a list of `l` graphs under Yosys's own script.
fn luts(folder: &Path, l: usize) -> f64 {
    hwgen_in(folder, &format!("emit {CODE} --L {l} --preset paper --out ."));
    let script =
        "read_verilog *.v; synth_ecp5 -top scanl_decoder -run :check; tee -q -o cells.json stat -json";
    Measured::of(Command::new("yosys").args(["-q", "-p", script]).current_dir(folder));
    let cells: Value =
        serde_json::from_slice(&std::fs::read(folder.join("cells.json")).expect("the cells")).expect("JSON");
    number(&cells["design"]["num_cells_by_type"]["LUT4"])
}

fn main() {
    let mut parts: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    if parts.is_empty() {
        let rows = itertools::iproduct!(["tuned", "fast", "paper"], [16, 32, 64, 128])
            .map(|(preset, p)| format!("{preset}:{p}"));
        parts = rows.chain(["ratio".to_owned(), "sharing".to_owned()]).collect();
    }
    if parts.iter().any(|part| part.contains(':')) {
        println!("{HEADER}\n{}|", "|---".repeat(11));
    }
    for part in parts {
        match part.split_once(':') {
            Some((preset, p)) => row(preset, p),
            None if part == "ratio" => ratio(),
            None if part == "sharing" => {
                let [two, eight] =
                    [2, 8].map(|l| luts(tempfile::tempdir().expect("a temporary folder").path(), l));
                println!("LUT4: {two} at L = 2, {eight} at L = 8, {:.2} times", eight / two);
            }
            None => panic!("{part}: use PRESET:P, ratio or sharing"),
        }
    }
}

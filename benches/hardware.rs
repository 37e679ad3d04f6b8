//! Cycles, clock, area and throughput of the (1024, 512) core on an ECP5, at 2.5 dB.
//!
//! All eight rows take hours. `cargo bench --bench hardware -- fast:64 paper:16` picks some.

mod common;

use common::{hwgen_in, number};

fn main() {
    let mut rows: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    if rows.is_empty() {
        rows = itertools::iproduct!(["fast", "paper"], [16, 32, 64, 128])
            .map(|(preset, p)| format!("{preset}:{p}"))
            .collect();
    }
    println!(
        "| preset | P | BLER | mean cycles | worst cycles | MHz | mean µs | Mb/s | TRELLIS_COMB | flip-flops | block RAMs |"
    );
    println!("{}|", "|---".repeat(11));
    for row in rows {
        let (preset, p) = row.split_once(':').expect("PRESET:P, as in fast:64");
        let folder = tempfile::tempdir().expect("a temporary folder");
        let run = |arguments: &str| hwgen_in(folder.path(), arguments);
        run(&format!("emit --N 1024 --L 8 --q 6 --preset {preset} --P {p}"));
        let sweep = run("sweep --design hdl_out/design.json --ebn0 2.5 --min-errors 1000 --json").json();
        let point = &sweep["curves"][0]["points"][0];
        let replay = run("verify --frames 2000 --ebn0 2.5 --json").json();
        let chip = run("synth --target ecp5 --json").json();
        let (cycles, clock) = (number(&replay["latency_cycles"]["mean"]), number(&chip["fmax_mhz"]));
        println!(
            "| {preset} | {p} | {:.1e} | {cycles:.0} | {} | {clock:.1} | {:.1} | {:.1} | {} | {} | {} |",
            number(&point["block_errors"]) / number(&point["frames"]),
            replay["worst_case_latency_cycles"],
            cycles / clock,
            512.0 * clock / number(&replay["mean_frame_interval_cycles"]),
            chip["luts"],
            chip["ffs"],
            chip["brams"],
        );
        eprintln!("critical path: {}", chip["critical_path"]);
    }
}

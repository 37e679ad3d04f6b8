//! The time and memory that `emit` takes.

mod common;

fn main() {
    println!("| flags | seconds | MB |\n|---|---|---|");
    for flags in [
        "--N 1024 --L 8 --q 6",
        "--N 1024 --L 8 --q 6 --preset paper",
        "--N 16384",
        "--N 16384 --preset paper",
    ] {
        let run = common::hwgen(&format!("emit {flags}"));
        println!("| `{flags}` | {:.2} | {:.0} |", run.seconds, run.peak_megabytes);
    }
}

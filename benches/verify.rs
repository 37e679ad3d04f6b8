//! The time of `verify --simulator icarus`.
//!
//! With `EARLIER=/path/to/hwgen` in the environment, that build emits and verifies the same design too.

mod common;

use std::{ffi::OsString, process::Command};

use common::Measured;

const DESIGN: &str = "--N 64 --K 40 --crc 6 --P 4 --L 3 --T 2 --q 4 --io-lanes 4 --preset fast";
const ROUNDS: usize = 7;

fn seconds(binary: &OsString) -> f64 {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let run =
        |arguments: &str| Measured::of(Command::new(binary).args(arguments.split(' ')).current_dir(&folder));
    run(&format!("emit {DESIGN}"));
    run("verify --simulator icarus").seconds
}

fn main() {
    let binaries: Vec<OsString> = [Some(env!("CARGO_BIN_EXE_hwgen").into()), std::env::var_os("EARLIER")]
        .into_iter()
        .flatten()
        .collect();
    // The builds take turns, and each keeps its fastest round, since other load on the machine only adds time.
    let mut best = vec![f64::INFINITY; binaries.len()];
    for _ in 0..ROUNDS {
        best.iter_mut().zip(&binaries).for_each(|(best, binary)| *best = best.min(seconds(binary)));
    }
    println!("this build: {:.2} s", best[0]);
    if let [own, earlier] = best[..] {
        println!("the earlier one: {earlier:.2} s, {:.2} times as long", earlier / own);
    }
}

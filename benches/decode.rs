//! The time and memory that `decode` takes on large files. `EARLIER=/path/to/hwgen` times another build in the same run.

mod common;

use std::{
    ffi::OsStr,
    fs::File,
    io::{BufWriter, Write},
    process::Command,
};

use common::Measured;
use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;

const ROUNDS: usize = 2;

fn main() -> std::io::Result<()> {
    // Noisy copies of the all-zero codeword, at 2.5 dB.
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let llrs = (0..1024 * 1024).map(|_| 6.0 + 4.5 * rng.sample::<f32, _>(StandardNormal)).collect_vec();
    let text =
        llrs.chunks(1024).map(|frame| format!("{:.3}\n", frame.iter().format(" "))).join("").into_bytes();
    let raw = llrs.iter().flat_map(|llr| llr.to_le_bytes()).collect_vec();

    println!(
        "| file | MB | preset | seconds | memory in MB | the earlier build's seconds ÷ these |\n|---|---|---|---|---|---|"
    );
    let folder = tempfile::tempdir()?;
    for ((name, block), bytes) in [("llr.txt", text), ("llr.f32", raw)].iter().cartesian_product([100e6, 1e9])
    {
        let copies = (bytes / block.len() as f64).ceil() as usize;
        let mut file = BufWriter::new(File::create(folder.path().join(name))?);
        (0..copies).try_for_each(|_| file.write_all(block))?;
        file.flush()?;
        for preset in ["paper", "tuned"] {
            let arguments = format!("decode --N 1024 --L 8 --q 6 --preset {preset} --llr {name}");
            let best = |program: &OsStr| {
                let run = |_| {
                    Measured::of(Command::new(program).args(arguments.split(' ')).current_dir(folder.path()))
                };
                (0..ROUNDS).map(run).min_by(|a, b| a.seconds.total_cmp(&b.seconds)).expect("a round")
            };
            let run = best(env!("CARGO_BIN_EXE_hwgen").as_ref());
            let ratio = std::env::var_os("EARLIER")
                .map(|earlier| format!("{:.1}", best(&earlier).seconds / run.seconds));
            let megabytes = copies * block.len() / 1_000_000;
            println!(
                "| {name} | {megabytes} | {preset} | {:.2} | {:.0} | {} |",
                run.seconds,
                run.peak_megabytes,
                ratio.unwrap_or_default()
            );
        }
    }
    Ok(())
}

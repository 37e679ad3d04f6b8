//! The time and memory that `decode` takes on large files.

mod common;

use std::{
    fs::File,
    io::{BufWriter, Write},
};

use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;

fn main() -> std::io::Result<()> {
    // Noisy copies of the all-zero codeword, at 2.5 dB.
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let llrs = (0..1024 * 1024).map(|_| 6.0 + 4.5 * rng.sample::<f32, _>(StandardNormal)).collect_vec();
    let text =
        llrs.chunks(1024).map(|frame| format!("{:.3}\n", frame.iter().format(" "))).join("").into_bytes();
    let raw = llrs.iter().flat_map(|llr| llr.to_le_bytes()).collect_vec();

    println!("| file | size in MB | seconds | memory in MB |\n|---|---|---|---|");
    let folder = tempfile::tempdir()?;
    for ((name, block), bytes) in [("llr.txt", text), ("llr.f32", raw)].iter().cartesian_product([100e6, 1e9])
    {
        let copies = (bytes / block.len() as f64).ceil() as usize;
        let mut file = BufWriter::new(File::create(folder.path().join(name))?);
        (0..copies).try_for_each(|_| file.write_all(block))?;
        file.flush()?;
        let run = common::hwgen_in(folder.path(), &format!("decode --N 1024 --L 8 --q 6 --llr {name}"));
        println!(
            "| {name} | {} | {:.1} | {:.0} |",
            copies * block.len() / 1_000_000,
            run.seconds,
            run.peak_megabytes
        );
    }
    Ok(())
}

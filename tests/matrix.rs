//! A seeded matrix of designs. Each must lint silently, hold no latch and no loop, and equal the model
//! in values and cycles under Verilator, on noisy frames and on the corner frames.

mod common;
mod hardware;

use std::sync::atomic::{AtomicUsize, Ordering};

use common::Sandbox;
use itertools::Itertools;
use rand::{
    Rng, SeedableRng,
    seq::{IndexedRandom, SliceRandom},
};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The ends of each range. Random and cyclic sets move the top stage, and are not their own inverse.
const EDGES: [&str; 19] = [
    "--N 8 --K 1 --L 6 --P 1 --q 3 --io-lanes 1",
    "--N 8 --K 8 --L 1 --P 4 --q 16 --T 1",
    "--N 8 --K 2 --crc 6 --P 2 --preset fast",
    "--N 16 --K 16 --P 8 --preset fast --perms cyclic --systematic",
    "--N 16 --K 1 --P 4 --preset fast --T 64 --L 2 --soft-out off",
    "--N 32 --P 1 --preset fast --perms cyclic --q 9 --qc 4",
    "--N 32 --P 2 --early-stop off --L 32 --T 2 --perms random:1",
    "--N 64 --K 33 --P 32 --io-lanes 64 --perms cyclic --early-stop off --q 16 --qc 3",
    "--N 64 --K 8 --P 8 --crc 24c --list-exit 1 --io-lanes 2",
    "--N 128 --P 64 --L 32 --T 2 --perms random:2 --preset fast --list-exit 3 --q 4",
    "--N 128 --K 96 --P 16 --crc 32:4c11db7 --preset fast --list-exit 0 --systematic",
    "--N 256 --P 32 --L 32 --T 1 --perms random:3 --q 5 --qc 4",
    "--N 256 --K 100 --P 128 --L 2 --crc 11 --preset fast --q 4 --name verilator_top",
    "--N 512 --K 400 --P 16 --preset fast --perms cyclic --io-lanes 32 --name graph",
    "--N 1024 --P 8 --L 3 --T 2 --preset fast --soft-out off --perms random:4",
    "--N 2048 --K 1723 --P 16 --L 2 --T 2 --systematic --crc 16 --preset fast",
    "--N 4096 --P 16 --L 2 --T 2 --perms cyclic --q 7",
    "--N 4096 --K 1000 --P 32 --L 2 --T 2 --preset fast --q 8 --qc 6",
    "--N 256 --P 32 --L 3 --T 3 --preset fast --low-latency off --q 5",
];
const RANDOM_DESIGNS: usize = 26;
/// Designs that load the next graph during an iteration: with no cycle left over, with a root of one beat and
/// two steps to a word, and without pruning.
const PREFETCHING: [&str; 3] = [
    "--N 128 --K 36 --P 16 --L 3 --preset fast --q 4 --list-exit 0",
    "--N 128 --K 40 --P 64 --L 3 --T 1 --low-latency on --crc 6 --q 4",
    "--N 64 --P 8 --L 4 --T 2 --low-latency on --perms cyclic --early-stop off --soft-out off",
];

/// Flags that cross every option. A third of the designs freeze positions at random, against the usual
/// partial order, which reaches the branches of the pruned tree that good codes never take.
fn random_design(seed: u64, sandbox: &Sandbox) -> String {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let stages = rng.random_range(3..=7u32);
    let n = 1usize << stages;
    let q = 3 + seed % 14;
    let crc = if seed % 4 == 1 { 5 } else { 0 };
    let k = rng.random_range(1..n - crc);
    let mut flags = format!(
        "--N {n} --K {k} --q {q} --qc {} --P {} --io-lanes {} --L {} --T {} --perms random:{seed} --list-exit {}",
        rng.random_range(3..=q),
        1 << rng.random_range(0..stages.min(5)),
        1 << rng.random_range(0..=stages.min(5)),
        rng.random_range(1..=5),
        rng.random_range(1..=4),
        rng.random_range(0..=3),
    );
    let choices: [&[&str]; 4] = [
        &["--early-stop off", "--early-stop extrinsic", "--early-stop posterior"],
        &[
            "--metric paper",
            "--metric correlation",
            "--metric correlation --prune on",
            "--metric correlation --prune on",
        ],
        &["", "", "--systematic"],
        &["", "", "", "--soft-out off"],
    ];
    for choice in choices {
        flags += &format!(" {}", choice.choose(&mut rng).unwrap());
    }
    if seed % 7 < 4 {
        flags += " --low-latency on";
    }
    if crc > 0 {
        flags += " --crc 5:15";
    }
    if seed.is_multiple_of(3) {
        let mut positions = (0..n).collect_vec();
        positions.shuffle(&mut rng);
        let frozen = positions[..n - k - crc].iter().sorted().join("\n");
        sandbox.write("frozen.txt", frozen);
        flags += " --frozen frozen.txt";
    }
    if seed % 5 == 2 {
        // A list that does not start with the identity.
        let shifts = (1..=5).map(|shift| (0..stages).map(|stage| (stage + shift) % stages).join(" "));
        sandbox.write("perms.txt", shifts.format("\n").to_string());
        flags = flags.replace(&format!("random:{seed}"), "perms.txt");
    }
    flags
}

fn check(index: usize) {
    let sandbox = Sandbox::new();
    let flags = match EDGES.iter().chain(&PREFETCHING).nth(index) {
        Some(&flags) => flags.to_owned(),
        None => random_design(index as u64, &sandbox),
    };
    println!("{flags}");
    sandbox.ok(&format!("emit {flags}"));
    if PREFETCHING.contains(&flags.as_str()) {
        assert!(sandbox.read("hdl_out/datasheet.md").contains("during the spare cycles"));
    }
    hardware::lint(&sandbox);
    hardware::check_structure(&sandbox);
    hardware::spoil_ram_collisions(&sandbox);
    hardware::verify(&sandbox, "--stall 50");
}

#[test]
fn every_design_of_the_matrix_equals_the_model() {
    let next = AtomicUsize::new(0);
    let designs = || std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                designs()
                    .take_while(|&index| index < EDGES.len() + PREFETCHING.len() + RANDOM_DESIGNS)
                    .for_each(check)
            });
        }
    });
}

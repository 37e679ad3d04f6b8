//! Seeded random designs, and the check that each must pass.

use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;
use rand::{
    Rng, SeedableRng,
    seq::{IndexedRandom, SliceRandom},
};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::common::Sandbox;

/// Flags that cross every option. A third of the designs freeze positions at random, against the usual
/// partial order, which reaches the branches of the pruned tree that good codes never take.
pub fn random_design(seed: u64, sandbox: &Sandbox) -> String {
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
    } else if rng.random_bool(0.4) {
        flags = flags.replace("--perms random", "--perms affine");
    }
    flags + &tuned_flags(&mut rng, q)
}

/// The tuned rules, each on its own, and the options that share the array or repeat the core.
fn tuned_flags(rng: &mut Xoshiro256PlusPlus, q: u64) -> String {
    let level =
        |rng: &mut Xoshiro256PlusPlus, share: u64| rng.random_range(1..=((1 << (q - 1)) / share).max(2));
    let interleave = *[1usize, 1, 2, 2, 3, 4].choose(rng).unwrap();
    let options = [
        (0.5, format!("--correct {}:{}:{}", level(rng, 16), level(rng, 4), 2 << rng.random_range(0..5))),
        (0.5, "--soft-rule mean".to_owned()),
        (0.5, format!("--margin {}", level(rng, 3))),
        (1.0, format!("--interleave {interleave}")),
        (0.6, format!("--queue {}", interleave.next_power_of_two().max(2) << rng.random_range(0..2))),
        (0.2, format!("--cores {}", rng.random_range(2..=3))),
    ];
    options
        .into_iter()
        .filter(|option| rng.random_bool(option.0))
        .map(|option| format!(" {}", option.1))
        .collect()
}

/// The core of `flags` lints silently, holds no latch and no loop, and equals the model in values and cycles
/// under Verilator: on noisy frames and on the corner frames, with stalls, resets and framing errors.
pub fn check(sandbox: &Sandbox, flags: &str) {
    println!("{flags}");
    sandbox.ok(&format!("emit {flags}"));
    super::lint(sandbox);
    super::check_structure(sandbox);
    super::spoil_ram_collisions(sandbox);
    super::verify(sandbox, "--stall 50");
}

/// Runs `job` for each index below `count`, on all processors.
pub fn for_each_index(count: usize, job: impl Fn(usize) + Sync) {
    let next = AtomicUsize::new(0);
    let indices = || std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| indices().take_while(|&index| index < count).for_each(&job));
        }
    });
}

//! Seeded random designs, and the check that each must pass.

use std::sync::atomic::{AtomicUsize, Ordering};

use hwgen::NrChannel;
use itertools::Itertools;
use rand::{
    Rng, SeedableRng,
    seq::{IndexedRandom, SliceRandom},
};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::common::Sandbox;

/// Flags that cross every option. A third of the designs freeze positions at random, against the usual
/// partial order, which reaches the branches of the pruned tree that good codes never take. Some of the others are
/// rate matched.
pub fn random_design(seed: u64, sandbox: &Sandbox) -> String {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let stages = rng.random_range(3..=7u32);
    let n = 1usize << stages;
    let q = 3 + seed % 14;
    let crc = if seed % 5 >= 2 { 5 } else { 0 };
    let k = rng.random_range(1..n - crc);
    let mut flags = format!(
        "--preset paper --N {n} --K {k} --q {q} --qc {} --P {} --io-lanes {} --L {} --T {} --perms random:{seed} --list-exit {}",
        rng.random_range(3..=q),
        1 << rng.random_range(0..stages),
        1 << rng.random_range(0..=stages.min(5)),
        rng.random_range(1..=5),
        rng.random_range(1..=4),
        rng.random_range(0..=3),
    );
    flags += &rule_flags(&mut rng);
    if crc > 0 {
        flags += " --crc 5:15";
    }
    if seed.is_multiple_of(3) {
        let mut positions = (0..n).collect_vec();
        positions.shuffle(&mut rng);
        let frozen = positions[..n - k - crc].iter().sorted().join("\n");
        sandbox.write("frozen.txt", frozen);
        flags += " --frozen frozen.txt";
    } else if stages >= 5 && seed % 7 < 4 {
        flags += &format!(" --E {}", rng.random_range((k + crc).max(n / 2 + 1)..=2 * n));
    }
    if seed % 5 == 2 {
        // A list that does not start with the identity.
        let shifts = (1..=5).map(|shift| (0..stages).map(|stage| (stage + shift) % stages).join(" "));
        sandbox.write("perms.txt", shifts.format("\n").to_string());
        flags = flags.replace(&format!("random:{seed}"), "perms.txt");
    } else if rng.random_bool(0.4) {
        flags = flags.replace("--perms random", "--perms affine");
    }
    flags += &tuned_flags(&mut rng, q);
    with_retry_flags(flags, crc > 0, &mut rng)
}

/// Adds gain control, several RNTIs, and where there may be a CRC, the retries and their bounds.
fn with_retry_flags(flags: String, may_have_crc: bool, rng: &mut Xoshiro256PlusPlus) -> String {
    let has_elements = !flags.contains("--P 1 ") && !flags.contains("--P 2 ");
    let retries = may_have_crc && has_elements && rng.random_bool(0.8);
    let options = [
        (retries, format!(" --retries {}", [1, 3, 8, 16, 20, 40].choose(rng).unwrap())),
        (retries && rng.random(), " --give-up on".to_owned()),
        (may_have_crc && rng.random(), format!(" --accept {:.3}", rng.random_range(0.0..0.3))),
        (rng.random_bool(0.4), " --agc on".to_owned()),
        (flags.contains("--codes") && rng.random(), format!(" --rntis {}", rng.random_range(1..=8))),
        // With more places, late retries often win.
        (retries && rng.random_bool(0.7), format!(" --false-alarms {}", [0.3, 1.0].choose(rng).unwrap())),
    ];
    options.into_iter().filter(|option| option.0).fold(flags, |flags, option| flags + &option.1)
}

fn rule_flags(rng: &mut Xoshiro256PlusPlus) -> String {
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
    choices.iter().map(|choice| format!(" {}", choice.choose(rng).unwrap())).collect()
}

/// The flags of a table of up to five codes, in `codes.csv`. Every other table has 5G NR codes among them.
pub fn random_table(seed: u64, sandbox: &Sandbox) -> String {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(!seed);
    let has_nr = seed.is_multiple_of(2);
    let (mut rows, mut stages) = (Vec::new(), Vec::new());
    for index in 0..rng.random_range(1..=5) {
        let perms = ["hamming", "random:3", "affine", "hamming", "random:4"].choose(&mut rng).unwrap();
        let list = format!("{},{},{perms}", rng.random_range(1..=4), rng.random_range(1..=3));
        let (code, n) = match has_nr && (index == 0 || rng.random_bool(0.7)) {
            true => random_nr_code(&mut rng),
            false => random_plain_code(&mut rng, &format!("frozen{index}.txt"), sandbox),
        };
        rows.push(format!("{code},{list}\n"));
        stages.push(n.ilog2());
    }
    sandbox.write("codes.csv", format!("nr,A,E,N,K,crc,frozen,L,T,perms\n{}", rows.concat()));

    let (&least, &most) = stages.iter().minmax().into_option().unwrap();
    let q = rng.random_range(3..=10);
    let mut flags = format!(
        "--codes codes.csv --q {q} --qc {} --P {} --io-lanes {}",
        rng.random_range(3..=q),
        1 << rng.random_range(most.saturating_sub(6)..most.min(7)),
        1 << rng.random_range(0..=least.min(5)),
    );
    // The preset gives each row a correction and a margin of its own.
    if rng.random_bool(0.35) {
        let (interleave, control) = (rng.random_range(1..=4), ["on", "off"].choose(&mut rng).unwrap());
        let preset = if flags.contains("--P 1 ") || flags.contains("--P 2 ") || rng.random() {
            "tuned"
        } else {
            "nr --retries 9"
        };
        return flags
            + &format!(" --preset {preset} --queue 2 --interleave {interleave} --frame-control {control}");
    }
    flags += &format!(" --preset paper --list-exit {}{}", rng.random_range(0..=2), rule_flags(&mut rng));
    let flags = flags.replace(if has_nr { "--systematic" } else { "" }, "") + &tuned_flags(&mut rng, q);
    with_retry_flags(flags, true, &mut rng)
}

pub fn random_core_for_any_code(seed: u64) -> String {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let choices: [(&str, &[&str]); 13] = [
        ("nr", &["any", "any", "downlink"]),
        ("max-E", &["64", "100", "257", "600", "1200", "2100"]),
        ("q", &["3", "5", "6", "6", "8"]),
        ("P", &["4", "8", "16", "32"]),
        ("T", &["1", "1", "3"]),
        ("io-lanes", &["1", "2", "8", "32"]),
        ("interleave", &["1", "2", "3", "8", "16"]),
        ("queue", &["2", "4", "8", "16"]),
        ("cores", &["1", "1", "1", "2"]),
        ("retries", &["0", "2", "9 --give-up", "20 --give-up", "5 --accept 0.15"]),
        ("early-stop", &["off", "extrinsic", "posterior --correct 1:2:4"]),
        ("frame-control", &["on", "on --rntis 3", "off"]),
        ("soft-out", &["on", "on", "off"]),
    ];
    choices.iter().map(|(flag, values)| format!("--{flag} {}", values.choose(&mut rng).unwrap())).join(" ")
}

/// The first cells of a row, and a length that the code has at least.
fn random_nr_code(rng: &mut Xoshiro256PlusPlus) -> (String, usize) {
    let (channel, a, least) = match rng.random_range(0..3) {
        0 => (NrChannel::Dci, rng.random_range(1..=50), 74),
        1 => (NrChannel::Uci, rng.random_range(12..=19), 28),
        _ => (NrChannel::Uci, rng.random_range(20..=45), 56),
    };
    // Round sizes let a downlink code move several values a cycle.
    let e = (least << rng.random_range(0..4)) + rng.random_range(0..least);
    let e = usize::next_multiple_of(e, 1 << rng.random_range(0..4));
    // N is at least this.
    (format!("{channel},{a},{e},,,,"), (e / 2).next_power_of_two().clamp(32, 256))
}

fn random_plain_code(rng: &mut Xoshiro256PlusPlus, frozen_file: &str, sandbox: &Sandbox) -> (String, usize) {
    let n = 8 << rng.random_range(0..5);
    let (crc, crc_bits) = *[("", 0), ("", 0), ("5:15", 5), ("6", 6), ("3:3", 3)].choose(rng).unwrap();
    let k = rng.random_range(1..=n - crc_bits);
    let mut positions = (0..n).collect_vec();
    positions.shuffle(rng);
    sandbox.write(frozen_file, positions[..n - k - crc_bits].iter().sorted().join("\n"));
    let frozen = if rng.random_bool(0.25) && k + crc_bits + 1 < n { frozen_file } else { "" };
    (format!(",,,{n},{k},{crc},{frozen}"), n)
}

/// The tuned rules, each on its own, and the options that share the array, repeat the core, or give each frame a
/// random effort and id.
fn tuned_flags(rng: &mut Xoshiro256PlusPlus, q: u64) -> String {
    let level =
        |rng: &mut Xoshiro256PlusPlus, share: u64| rng.random_range(1..=((1 << (q - 1)) / share).max(2));
    let interleave = *[1usize, 2, 2, 3, 4, 5, 8, 16].choose(rng).unwrap();
    let options = [
        (0.5, format!("--correct {}:{}:{}", level(rng, 16), level(rng, 4), 2 << rng.random_range(0..5))),
        (0.5, "--soft-rule mean".to_owned()),
        (0.5, format!("--margin {}", level(rng, 3))),
        (1.0, format!("--interleave {interleave}")),
        (0.6, format!("--queue {}", 2 << rng.random_range(0..4))),
        (0.2, format!("--cores {}", rng.random_range(2..=3))),
        (0.5, "--frame-control on".to_owned()),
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

/// The same for the decoder of `flags`, and then for its encoder.
pub fn check_with_encoder(sandbox: &Sandbox, flags: &str) {
    check(sandbox, flags);
    sandbox.write("decoder.json", sandbox.read("hdl_out/design.json"));
    check(sandbox, "--design decoder.json --encoder");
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

//! The describer of a core for any code, alone under Verilator: all that it builds must be the model's descriptor.
//!
//! `cargo test --lib every_descriptor -- --ignored --nocapture` tries every A of each channel.

use std::{fs, process::Command};

use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{
    Core,
    code::Code,
    design::{
        any::{CHANNELS, key},
        name::Name,
        table::Table,
    },
    schedule::{Schedule, describing::recalling, listing, numbers::Number},
};

/// Each A, and the one beyond each end. Each has the aggregation levels, both sides of each boundary, and 20 random E.
fn names() -> Vec<Name> {
    let (mut rng, mut names) =
        (Xoshiro256PlusPlus::seed_from_u64(1), vec![Name { index: 3, sizes: [32, 864] }]);
    for (index, channel) in CHANNELS.into_iter().enumerate() {
        let (least, most) = channel.payloads().into_inner();
        for a in least - 1..=most + 1 {
            let mut all = vec![108, 216, 432, 864, 1728, 1087, 1088];
            for segments in (1..=2).filter(|&segments| if segments == 1 { a < 1014 } else { a >= 359 }) {
                let payload = a.div_ceil(segments).max(if index == 1 { 12 } else { 0 });
                let (crc, checks) = if index > 0 {
                    (24, 0)
                } else if a < 20 {
                    (6, 3)
                } else {
                    (11, 0)
                };
                let k = payload + crc;
                // Each is the last E on one side of a boundary.
                let of_length = (5..=13).flat_map(|stages| {
                    [(1 << stages) - 1, 1 << stages, 9 << (stages - 3), (3 << (stages - 2)) - 1]
                });
                let of_message = [k + checks - 1, (16 * k - 1) / 7, 16 * k / 9, k + 189];
                let last = of_length.filter(|&e| e >= k && (e <= 1152 || e == 8192)).chain(of_message);
                all.extend(last.flat_map(|e| [segments * (e + 1) - 1, segments * (e + 1)]));
            }
            all.extend((0..20).map(|_| (a as f64 * (16385.0 / a as f64).powf(rng.random())) as usize));
            names.extend(all.into_iter().unique().map(|e| Name { index, sizes: [a, e] }));
        }
    }
    names.into_iter().unique_by(|&name| key(name)).collect()
}

fn digest(words: impl Iterator<Item = (usize, usize)>) -> u64 {
    let product =
        |(index, word): (usize, usize)| ((index << 32 | word) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    words.map(product).fold(0, |sum, product| sum.wrapping_add(product ^ product >> 29))
}

fn word_of(flags: impl DoubleEndedIterator<Item = bool>) -> usize {
    flags.rev().fold(0, |word, flag| word << 1 | usize::from(flag))
}

/// The number and the facts of each node that has a leaf of the code.
fn nodes(frozen: &[bool], root: usize) -> Vec<(usize, usize)> {
    let padding = (1 << root) - frozen.len();
    let leaves = [&vec![true; padding], frozen].concat();
    let places =
        (1..=root).flat_map(|stage| (padding >> stage..1 << (root - stage)).map(move |place| (stage, place)));
    let node = |(stage, place): (usize, usize)| {
        let own = &leaves[place << stage..][..1 << stage];
        let ((left, right), count) =
            (own.split_at(own.len() / 2), own.iter().filter(|&&frozen| frozen).count());
        let is_repetition = count == own.len() - 1 && !own[count];
        let facts =
            [!left.contains(&false), !right.contains(&true), count == 0, is_repetition, count == 1 && own[0]];
        (1 << (root - stage) | place, word_of(facts.into_iter()))
    };
    places.map(node).collect()
}

/// Each position of the code in the root, and the checks that a 1 there inverts. The parity checks are the top three of 24.
fn columns(code: &Code, root: usize) -> Vec<(usize, usize)> {
    let mut columns = vec![0; code.length()];
    for (&position, power) in code.message.iter().rev().zip(code.crc.unwrap().powers()) {
        columns[position] = power as usize;
    }
    for (check, &own) in code.parity_checks.iter().enumerate() {
        let positions = code.summed_by(own).map(|bit| code.message[bit]).chain([own]);
        positions.for_each(|position| columns[position] |= 1 << (21 + check));
    }
    ((1 << root) - code.length()..).zip(columns).collect()
}

/// Compares a line of the bench with the model.
fn check(table: &Table, schedule: &Schedule, name: Name, line: &str) {
    let found = line.split(' ').skip(1).map(|word| word.parse::<u64>().unwrap()).collect_vec();
    let (core, own) = (&schedule.capacity, schedule.describe(table, &table.code(name)));
    let (frozen, is_error) = (&own.code.frozen, !table.knows(name));
    let set = match core.is_encoder {
        true => frozen.chunks(32).map(|row| word_of(row.iter().map(|frozen| !frozen))).enumerate().collect(),
        false => nodes(frozen, core.root),
    };
    // The gate takes a cycle before the question, and one after the answer.
    let wait = schedule.describing(frozen.len()) + recalling(core) as u64 - 2;
    let answer = [wait, own.label as u64, is_error.into(), own.input_beats as u64 - 1];
    assert_eq!([found[0], found[1] % (1 << core.label_bits()), found[2], found[3]], answer, "{name:?}");
    assert_eq!(
        found[4],
        digest(listing::words(&own.code, core.root).into_iter().enumerate()),
        "the list of {name:?}"
    );
    assert_eq!(found[5], digest(set.into_iter()), "the frozen set of {name:?}");
    let columns = (!core.is_encoder).then(|| columns(&own.code, core.root)).into_iter().flatten();
    assert_eq!(found[6], digest(columns), "the checks of {name:?}");
    for &number in Number::calculated(core) {
        let expected = if number == Number::IsError { is_error.into() } else { number.of(&own, core) };
        let expected = (expected << number.lowest_bit()) as u32 >> number.lowest_bit();
        assert_eq!(
            found[7 + number as usize] >> number.lowest_bit(),
            u64::from(expected),
            "{number:?} of {name:?}"
        );
    }
}

fn try_names(flags: &str, is_encoder: bool, names: &[Name]) {
    let (folder, decoder) = (tempfile::tempdir().unwrap(), Core::from_flags(flags.split(' ')).unwrap().0);
    let core = if is_encoder { decoder.encoder().unwrap() } else { decoder };
    let (table, path) = (&core.0.table, folder.path());
    core.emit(path).unwrap();
    fs::write(path.join("bench.sv"), include_str!("../../testbench/describer_bench.sv")).unwrap();
    let tags = names.iter().map(|Name { index, sizes: [a, e] }| format!("{index} {a} {e}\n"));
    fs::write(path.join("tags.txt"), tags.collect::<String>()).unwrap();

    let run = |command: &mut Command| {
        let output = command.current_dir(path).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    let mut build = Command::new("verilator");
    build.args([
        "--binary",
        "-Wall",
        "-Wno-DECLFILENAME",
        "-y",
        ".",
        "bench.sv",
        "--top-module",
        "describer_bench",
    ]);
    build
        .arg(format!("-DHWGEN_DESCRIBER={}_describer", table.limits().name))
        .args(is_encoder.then_some("-DHWGEN_ENCODER"));
    let level =
        if names.len() > 10_000 { "OPT_FAST=-O2 OPT_GLOBAL=-O2" } else { "OPT_FAST=-O0 OPT_GLOBAL=-O0" };
    run(build.args(["-MAKEFLAGS", level]).envs(which::which("ccache").map(|_| ("OBJCACHE", "ccache"))));
    let (printed, schedule) =
        (run(&mut Command::new(path.join("obj_dir/Vdescriber_bench"))), Schedule::new(table));
    for (&name, line) in names.iter().zip_eq(printed.lines().filter(|line| line.starts_with("answer"))) {
        check(table, &schedule, name, line);
    }
    let good = names.iter().filter(|&&name| table.knows(name)).count();
    println!("{}: {good} codes and {} bad tags equal the model", table.command(), names.len() - good);
}

#[test]
fn a_sample_of_descriptors_equals_the_models() {
    let names = names();
    // The downlink and the short uplink codes have few sizes, and the most rules.
    let is_rare = |name: &&Name| name.index > 0 || name.sizes[0] < 21;
    let sample = names.iter().step_by(499).chain(names.iter().filter(is_rare).step_by(97));
    let sample = sample.copied().unique_by(|&name| key(name)).collect_vec();
    for is_encoder in [false, true] {
        try_names("--nr any", is_encoder, &sample);
    }
}

#[test]
#[ignore = "takes three minutes"]
fn every_descriptor_equals_the_models() {
    let names = names();
    for is_encoder in [false, true] {
        try_names("--nr any", is_encoder, &names);
    }
}

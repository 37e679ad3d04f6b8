//! A frame whose signs are all right decodes, whatever its magnitudes are.

use hwgen::{LlrScale, Model, NrChannel};
use itertools::{Itertools, iproduct};
use rand::Rng;

use super::{Code, air::sign, decode, message, model, seeded, spread};
use crate::common::Sandbox;

const PATTERNS: usize = 8;

fn magnitudes(pattern: usize, length: usize, rng: &mut impl Rng) -> Vec<usize> {
    let (block, rare) = (spread(1..=length, rng), rng.random_range(0..length));
    let of_blocks = (0..=length / block).map(|_| spread(1..=127, rng)).collect_vec();
    let magnitude = |index: usize| match pattern {
        0 => 1,
        1 => 127,
        2 => [1, 127][2 * index / length],
        3 => [127, 1][index / block % 2],
        4 => [127, 1][usize::from(index == rare)],
        5 => [1, 127][usize::from(index == rare)],
        6 => of_blocks[index / block],
        _ => rng.random_range(1..=127),
    };
    (0..length).map(magnitude).collect()
}

/// A frame of each pattern, and the payloads.
fn frames(model: &Model, seed: u64) -> (Vec<Vec<u8>>, Vec<f32>) {
    let (design, mut rng, mut llrs) = (model.design().unwrap(), seeded(seed), Vec::new());
    let frame = |pattern: usize| {
        let (payload, codeword) = message(design, &mut rng);
        let sizes = magnitudes(pattern, codeword.len(), &mut rng);
        llrs.extend(codeword.into_iter().zip(sizes).map(|(bit, size)| (sign(bit) * size as f64) as f32));
        payload
    };
    ((0..PATTERNS).map(frame).collect(), llrs)
}

#[track_caller]
fn none_is_lost(model: &Model, seed: u64, name: &str) {
    let (payloads, llrs) = frames(model, seed);
    for (pattern, (decoded, payload)) in decode(model, &llrs).into_iter().zip(payloads).enumerate() {
        let is_right = decoded.bits == payload && decoded.crc_ok != Some(false) && decoded.retries == 0;
        assert!(is_right, "{name}, pattern {pattern}");
    }
}

fn control_codes(count: u64) -> usize {
    let extremes = [(12, 21), (1664, 1728), (1706, 1728), (12, 8192), (1706, 16385), (1012, 1023)];
    let codes = extremes.map(|(a, e)| Code(NrChannel::Uci, a, e)).into_iter();
    let codes = codes.chain([Code(NrChannel::Dci, 1, 36), Code(NrChannel::Bch, 1, 8192)]);
    let codes = codes.chain((0..count).map(Code::of_seed)).collect_vec();
    for q in 5..=8 {
        let core = model(&format!("--nr any --q {q} --give-up on"));
        for (code, seed) in codes.iter().zip(0..) {
            none_is_lost(&code.of(&core), seed, &format!("{code}, q = {q}"));
        }
    }
    codes.len() * 4 * PATTERNS
}

/// Of each preset: plain codes, and 5G codes in cores of their own.
fn codes_of_presets(count: u64) -> usize {
    for (seed, preset) in iproduct!(0..count, ["paper", "fast", "tuned", "nr"]) {
        let (mut rng, Code(channel, a, e)) = (seeded(seed), Code::of_seed(seed));
        let n = 32 << rng.random_range(0..7);
        let (k, crc) = (spread(1..=n - 16, &mut rng), ["none", "11", "16"][rng.random_range(0..3)]);
        let k = if rng.random() { k } else { n - 15 - k };
        for code in [
            format!("--N {n} --K {k} --crc {crc} --perms cyclic"),
            format!("--nr {channel} --A {a} --E {e} --perms cyclic"),
        ] {
            let flags = format!("{code} --L 2 --preset {preset} --q {}", 5 + seed % 4);
            none_is_lost(&model(&flags), seed, &flags);
        }
    }
    count as usize * 8 * PATTERNS
}

#[test]
fn no_control_code_loses_such_a_frame() {
    control_codes(100);
}

#[test]
fn no_preset_loses_such_a_frame() {
    codes_of_presets(40);
}

#[test]
#[ignore = "takes a minute"]
fn trial_of_many_codes() {
    println!("none of {} and {} frames is lost", control_codes(10_000), codes_of_presets(1000));
}

#[test]
fn the_automatic_scale_keeps_the_signs_too() {
    for flags in ["--N 256 --K 200 --L 2 --preset tuned", "--nr dci --A 60 --E 108 --preset nr"] {
        let model = model(flags);
        let (payloads, llrs) = frames(&model, 1);
        let squares = llrs.iter().map(|llr| 1e-3 * llr * llr.abs().sqrt()).collect_vec();
        let outcomes = model.decode(&squares, LlrScale::Auto, &[], 1, None, || true).unwrap();
        assert_eq!(
            outcomes.into_iter().map(|outcome| outcome.decoded.bits).collect_vec(),
            payloads,
            "{flags}"
        );
    }
}

/// The errors of `tuned` on the (1024, 512) code at 2.25 dB, with the gain of 6 that suits it.
#[test]
fn tuned_bears_half_its_scale_and_its_floor_costs_nothing() {
    let errors = |flags: &str| {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!(
            "sweep --preset tuned --ebn0 2.25 --min-errors 1e9 --max-frames 100000 {flags} --out sweep"
        ));
        sandbox.table("sweep/results.csv")[0]["block_errors"].parse::<usize>().unwrap()
    };
    let [own, half, without_floor] = ["", "--gain 3", "--correct 1:3:32"].map(errors);
    println!("{own} errors; {half} at half the scale; {without_floor} without the floor");
    assert!(own >= 200 && half <= 3 * own);
    // Two counts of one rate differ by chance: this is two deviations.
    assert!(own <= without_floor + 2 * without_floor.isqrt());
}

//! Frames without a codeword: few of their candidates count, whatever their magnitudes are.

use hwgen::{Model, NrChannel};
use itertools::{Itertools, iproduct};
use rand::{Rng, seq::index::sample};

use super::{
    Code,
    air::{Air, front_end, gaussian, sign},
    decode, message, model, passes, seeded, spread,
};
use crate::common::Sandbox;

#[derive(Clone, Copy, Debug)]
enum Noise {
    Gaussian,
    /// By a channel estimate for each 16 values.
    Weighted,
    HalfErased,
    Impulsive,
    Hard,
    /// From one value to three for each payload bit.
    NearlySilent,
    /// The first half of the frame is the start of a longer message.
    HalfAUser,
}

const KINDS: [Noise; 7] = {
    use Noise::*;
    [Gaussian, Weighted, HalfErased, Impulsive, Hard, NearlySilent, HalfAUser]
};

fn frames(noise: Noise, code: Code, core: &Model, count: usize, seed: u64) -> Vec<f32> {
    let (Code(channel, a, e), mut rng) = (code, seeded(seed));
    let other = Code(channel, a + usize::from(a < 140), (2 * e + 64).min(8192)).of(core);
    let frame = |_| {
        let mut values = (0..e).map(|_| gaussian(&mut rng)).collect_vec();
        match noise {
            Noise::Gaussian => {}
            Noise::Weighted => values.chunks_mut(16).for_each(|block| {
                let gain = gaussian(&mut rng).hypot(gaussian(&mut rng));
                block.iter_mut().for_each(|value| *value *= gain);
            }),
            Noise::HalfErased => sample(&mut rng, e, e / 2).into_iter().for_each(|index| values[index] = 0.0),
            Noise::Impulsive => {
                values.iter_mut().filter(|_| rng.random_bool(0.05)).for_each(|value| *value *= 30.0)
            }
            Noise::Hard => values.iter_mut().for_each(|value| *value = value.signum()),
            Noise::NearlySilent => {
                let erased = e.saturating_sub(spread(1..=3 * a, &mut rng));
                sample(&mut rng, e, erased).into_iter().for_each(|index| values[index] = 0.0);
            }
            Noise::HalfAUser => {
                let codeword = message(other.design().unwrap(), &mut rng).1;
                values[..e / 2].iter_mut().zip(codeword).for_each(|(value, bit)| *value += 3.0 * sign(bit));
            }
        }
        front_end(values)
    };
    (0..count).flat_map(frame).collect()
}

fn cores() -> [(&'static str, Model); 2] {
    ["off", "on"].map(|switch| (switch, model(&format!("--nr any --give-up {switch}"))))
}

/// A frame of two segments passes only if both do, so each has its own candidates.
fn few_candidates_count(codes: u64, count: usize) {
    for ((switch, core), noise) in iproduct!(&cores(), KINDS) {
        let mut worst_mean: f64 = 0.0;
        for (code, seed) in (0..codes).map(|seed| (Code::of_seed(seed), seed)) {
            let model = code.of(core);
            let segments = model.design().unwrap().segments();
            let counts = decode(&model, &frames(noise, code, core, count, seed))
                .iter()
                .map(|own| own.accepted)
                .collect_vec();
            let most = segments * if code.has_nine_check_bits() { 5 } else { 8 };
            assert!(counts.iter().all(|&count| count <= most), "{code}, {noise:?}: {counts:?}");
            worst_mean = worst_mean.max(counts.iter().sum::<usize>() as f64 / (count * segments) as f64);
        }
        println!("--give-up {switch}, {noise:?}: at most {worst_mean:.2} candidates count in the mean");
    }
}

/// The share that passes lies just below its limit, so it takes many frames to tell the two apart.
fn few_frames_pass(codes: &[(usize, usize)], count: usize, cores: &[(&str, Model)]) {
    for ((switch, core), noise) in iproduct!(cores, KINDS) {
        let passed = |(&(a, e), seed): (&(usize, usize), u64)| {
            let code = Code(NrChannel::Uci, a, e);
            decode(&code.of(core), &frames(noise, code, core, count, seed))
                .iter()
                .filter(|own| passes(own))
                .count()
        };
        let counts = codes.iter().zip(0..).map(passed).collect_vec();
        let share = counts.iter().sum::<usize>() as f64 / (count * codes.len()) as f64;
        println!("--give-up {switch}, {noise:?}: {:.3}% pass; {counts:?} of {count}", 100.0 * share);
        assert!(share <= 0.01, "--give-up {switch}, {noise:?}: {share}");
    }
}

#[test]
fn no_frame_of_any_noise_has_more_candidates_than_places() {
    few_candidates_count(16, 16);
}

#[test]
fn one_frame_of_noise_in_a_hundred_passes_nine_check_bits_at_most() {
    few_frames_pass(&[(12, 64)], 40_000, &cores()[..1]);
}

#[test]
#[ignore = "takes five minutes"]
fn trial_of_noise() {
    few_candidates_count(100, 128);
    few_frames_pass(&[(12, 64), (19, 32), (15, 48), (17, 108), (13, 250)], 40_000, &cores());
}

#[test]
fn too_few_values_to_fix_a_codeword_never_pass() {
    let model = Code(NrChannel::Uci, 12, 64).of(&model("--nr any"));
    let mut rng = seeded(1);
    for heard in 0..=18 {
        let frame = |_| {
            let mut llrs = Air::Awgn.receive(&message(model.design().unwrap(), &mut rng).1, 0.0, &mut rng);
            sample(&mut rng, 64, 64 - heard).into_iter().for_each(|index| llrs[index] = 0.0);
            llrs
        };
        let decoded = decode(&model, &(0..200).flat_map(frame).collect_vec());
        assert_eq!(
            decoded.iter().any(|own| passes(own) || own.accepted + own.retries > 0),
            heard == 18,
            "{heard}"
        );
    }
}

#[test]
fn the_flag_sets_the_places() {
    let code = Code(NrChannel::Uci, 30, 64);
    for (chance, places) in [(0.001, 2), (0.01, 20), (1.0, 129)] {
        let core = model(&format!("--nr uci --A 30 --E 64 --preset nr --false-alarms {chance}"));
        let noise = frames(Noise::Gaussian, code, &model("--nr any"), 20, 1);
        assert_eq!(decode(&core, &noise).iter().map(|own| own.accepted).max(), Some(places));
    }
}

#[test]
fn a_chance_pass_is_not_taken_for_a_wrong_scale() {
    let (code, core, sandbox) = (Code(NrChannel::Uci, 12, 64), model("--nr any"), Sandbox::new());
    // These are far too small, and one of them passes only at a larger scale.
    let large = frames(Noise::Gaussian, code, &core, 2000, 1);
    let small = large.iter().map(|llr| llr / 16.0).collect_vec();
    let [of_large, of_small] = [&large, &small].map(|llrs| decode(&code.of(&core), llrs));
    let lucky = (0..1990)
        .filter(|&frame| passes(&of_large[frame]) && !passes(&of_small[frame]))
        .take(3)
        .collect_vec();
    assert_eq!(lucky.len(), 3);
    for (frame, scale) in iproduct!(lucky, ["1", "auto"]) {
        sandbox.write(
            "llr.txt",
            small.chunks(64).skip(frame).take(10).map(|llrs| llrs.iter().join(" ")).join("\n"),
        );
        let run = sandbox
            .ok(&format!("decode --nr uci --A 12 --E 64 --preset nr --llr llr.txt --llr-scale {scale}"));
        assert!(run.stderr.contains("check the code") && !run.stderr.contains("scale"), "{}", run.stderr);
    }
}

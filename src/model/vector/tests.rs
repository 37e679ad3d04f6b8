use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::{
    EarlyStop, Frozen, Options, Perms, Precision, Preset,
    design::limit,
    model::{
        Decoded,
        arithmetic::{Arithmetic, Fixed, with_arithmetic},
        decoder::{BpLimit, Decoder, Kind},
        paths::Paths,
    },
    sim::channel::Channel,
};

fn random_design(round: u64, rng: &mut impl Rng) -> Design {
    let n = 1 << rng.random_range(3..=7);
    let q = [3, 6, 8, 9, 16, 0, 0][round as usize % 7];
    let metric = *[Metric::Paper, Metric::Correlation, Metric::Correlation].choose(rng).unwrap();
    let scattered = round.is_multiple_of(3);
    let unit = if q == 0 { 0.5 } else { (limit(q) / 30).max(1) as f32 };
    let mut level = |most: i32| unit * rng.random_range(1..=most) as f32;
    let correction = format!("{}:{}:{}:{}", level(2), level(3), 2 << (round % 5), level(3) - unit);
    let (margin, is_exact) = (level(3), q == 0 && round.is_multiple_of(2));
    let has_crc = rng.random_bool(0.5);
    let retries = if has_crc { rng.random_range(0..40) } else { 0 };
    Design::new(&Options {
        preset: Some(Preset::Paper),
        correct: (!is_exact && rng.random()).then(|| correction.parse().unwrap()),
        soft_rule: [SoftRule::Winner, SoftRule::Mean].choose(rng).copied(),
        margin: rng.random_bool(0.5).then_some(margin),
        n: Some(n),
        k: (!scattered).then(|| rng.random_range(1..=n - 3)),
        frozen: scattered.then(|| Frozen::Indices((0..n - 4).filter(|_| rng.random()).collect())),
        l: Some(rng.random_range(1..=4)),
        t: Some(rng.random_range(1..=4)),
        q: Some(if q == 0 { Precision::Float } else { Precision::Bits(q) }),
        qc: (q > 0).then(|| rng.random_range(3..=q)),
        boxplus: is_exact.then_some(Boxplus::Exact),
        perms: Some(if rng.random() { Perms::Random(round) } else { Perms::Affine(round) }),
        metric: Some(metric),
        prune: Some(metric == Metric::Correlation && rng.random_bool(0.7)),
        early_stop: [EarlyStop::Off, EarlyStop::Extrinsic, EarlyStop::Posterior].choose(rng).copied(),
        list_exit: Some(rng.random_range(0..=2)),
        crc: has_crc.then(|| "3:3".parse().unwrap()),
        retries: Some(retries),
        false_alarms: (retries > 0 && rng.random()).then(|| rng.random_range(2..=8) as f64 / 8.0),
        accept: (has_crc && rng.random()).then(|| rng.random_range(0.0..0.2)),
        give_up: Some(retries > 0 && rng.random()),
        frame_control: Some(true),
        systematic: rng.random_bool(0.3),
        ..Options::default()
    })
    .unwrap()
}

/// More frames than lanes, so that lanes are refilled. Some are all ties, and some at full scale.
fn frames(design: &Design, rng: &mut impl Rng) -> Vec<f64> {
    let full = design.limits.format.widths().map_or(50, |widths| limit(widths.qc));
    let frame = |index: i32| match index % 8 {
        0 => (0..design.n()).map(|_| rng.random_range(-1..=1).into()).collect(),
        1 => (0..design.n()).map(|_| [-full, full][rng.random_range(0..2)].into()).collect(),
        level => Channel::new(design, f64::from(level - 2)).transmit(rng).1,
    };
    (0..90).flat_map(frame).collect()
}

fn decode(design: &Design, algorithm: Algorithm, isa: Isa, llrs: &[f64], efforts: &[Effort]) -> Vec<Decoded> {
    with_element!(design, T => {
        let llrs: Vec<T> = llrs.iter().map(|&llr| T::nearest(llr as f32)).collect();
        let mut soft = vec![0.0; llrs.len()];
        let all = Engine::new(design, algorithm, isa).decode(&llrs, efforts, Some(&mut soft));
        all.into_iter().zip(soft.chunks(design.n())).map(|(decoded, soft)| decoded.with_soft(soft)).collect()
    })
}

#[test]
fn every_instruction_set_equals_the_reference_with_every_option() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for round in 0..280 {
        let design = random_design(round, &mut rng);
        let llrs = frames(&design, &mut rng);
        // Every other design gets a mix of efforts, some of them above its limits.
        let mut field = || if round % 2 == 0 { 0 } else { rng.random_range(0..=5) };
        let efforts: Vec<_> =
            llrs.chunks(design.n()).map(|_| Effort::of_fields([(); 5].map(|()| field()))).collect();
        let frames = llrs.chunks(design.n()).zip(&efforts);
        let expected: Vec<_> =
            frames.map(|(frame, &effort)| design.decode_unscaled(frame, effort).unwrap()).collect();
        for isa in Isa::available() {
            for (found, expected) in
                decode(&design, Algorithm::Scan, isa, &llrs, &efforts).iter().zip(&expected)
            {
                assert_eq!(found, expected, "{isa}: {}", design.flags().join(" "));
            }
        }
    }
}

#[test]
fn belief_propagation_equals_its_definition() {
    let options = Options {
        n: Some(32),
        l: Some(1),
        metric: Some(Metric::Correlation),
        early_stop: Some(EarlyStop::Off),
        ..Options::default()
    };
    let (design, a) = (Design::new(&options).unwrap(), Fixed::new(6, 6));
    let llrs = frames(&design, &mut Xoshiro256PlusPlus::seed_from_u64(2));
    let pairs = |stage: usize| {
        (0..32).filter(move |i| i >> stage & 1 == 0).map(move |i| (stage, i, i + (1 << stage)))
    };
    for isa in Isa::available() {
        for (frame, found) in llrs.chunks(32).zip(decode(&design, Algorithm::Propagation(7), isa, &llrs, &[]))
        {
            let (mut l, mut r) = ([[0; 32]; 6], [[0; 32]; 6]);
            l[5] = std::array::from_fn(|i| frame[i] as i32);
            r[0] = std::array::from_fn(|i| 31 * i32::from(design.code.frozen[i]));
            for _ in 0..7 {
                for (s, i, j) in (0..5).rev().flat_map(pairs) {
                    l[s][i] = a.f(l[s + 1][i], a.add(l[s + 1][j], r[s][j]));
                    l[s][j] = a.add(l[s + 1][j], a.f(l[s + 1][i], r[s][i]));
                }
                for (s, i, j) in (0..5).flat_map(pairs) {
                    r[s + 1][i] = a.f(r[s][i], a.add(l[s + 1][j], r[s][j]));
                    r[s + 1][j] = a.add(r[s][j], a.f(r[s][i], l[s + 1][i]));
                }
            }
            assert_eq!(found.soft, r[5].map(f64::from));
            assert_eq!(
                found.bits,
                design.code.unfrozen.iter().map(|&i| Fixed::hard(l[0][i])).collect::<Vec<_>>()
            );
        }
    }
}

#[test]
fn successive_cancellation_equals_a_list_of_one_path() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    for round in 0..70 {
        let design = Decoder::new(Kind::Sc, &random_design(round, &mut rng), BpLimit::DEFAULT).design;
        let llrs = frames(&design, &mut rng);
        for isa in Isa::available() {
            with_arithmetic!(design, a => {
                let mut list = Paths::new(&design.code, a, 1, isa);
                for (frame, found) in llrs.chunks(design.n()).zip(decode(&design, Algorithm::Cancellation, isa, &llrs, &[])) {
                    let frame: Vec<_> = frame.iter().map(|&llr| a.channel(llr)).collect();
                    assert_eq!(found.bits, list.decode(&frame).0.bits, "{isa}: {}", design.flags().join(" "));
                }
            });
        }
    }
}

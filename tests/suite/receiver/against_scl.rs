//! Error rates beside float SCL with 8 paths, on the same 8-bit LLRs. A frame that does not pass is an error.

use hwgen::{
    Model,
    NrChannel::{Bch, Dci, Uci},
};
use itertools::{Itertools, iproduct};

use super::{Code, air::Air, decode, message, model, passes, seeded};

/// SCL-8 checks each of its paths with a CRC of 6 bits where the code has nine check bits: 1 − (63/64)^8.
const FALSE_ALARMS_OF_SCL: &str = "--false-alarms 0.118";
const BATCH: usize = 2000;

#[derive(Clone, Copy, Debug, Default)]
struct Counts {
    frames: usize,
    errors: usize,
    undetected: usize,
    retries: usize,
}

impl Counts {
    fn log_bler(self) -> f64 {
        (self.errors as f64 / self.frames as f64).log10()
    }

    fn passes_through_the_array(self) -> f64 {
        1.0 + self.retries as f64 / self.frames as f64
    }
}

/// Runs until both `models` have so many `errors`, or to the most frames.
fn count(
    models: &[Model; 2],
    code: Code,
    air: Air,
    ebn0_db: f64,
    [errors, frames]: [usize; 2],
) -> [Counts; 2] {
    let (mut rng, mut counts) = (seeded(ebn0_db.to_bits()), [Counts::default(); 2]);
    while counts.iter().any(|own| own.errors < errors) && counts[0].frames < frames {
        let (mut payloads, mut llrs) = (Vec::new(), Vec::new());
        for _ in 0..BATCH {
            let (payload, codeword) = message(models[0].design().unwrap(), &mut rng);
            llrs.extend(air.receive(&codeword, code.sigma(ebn0_db), &mut rng));
            payloads.push(payload);
        }
        for (model, counts) in models.iter().zip(&mut counts) {
            for (decoded, payload) in decode(model, &llrs).iter().zip(&payloads) {
                counts.frames += 1;
                counts.errors += usize::from(!passes(decoded) || decoded.bits != *payload);
                counts.undetected += usize::from(passes(decoded) && decoded.bits != *payload);
                counts.retries += decoded.retries;
            }
        }
    }
    counts
}

/// Where our decoder has a BLER of 1e-2 over AWGN.
struct Standing {
    ebn0_db: f64,
    behind_db: f64,
    passes: f64,
    undetected: f64,
}

/// Finds two levels a step apart around that BLER, and interpolates between points of so many `errors`.
fn standing(core: &Model, code: Code, errors: usize) -> Standing {
    const STEP: f64 = 0.4;
    let models = [code.of(core), code.scl()];
    let measure = |ebn0_db: f64, errors: usize| count(&models, code, Air::Awgn, ebn0_db, [errors, 1_000_000]);
    let mean_log = |ebn0_db: f64| measure(ebn0_db, 30).iter().map(|own| own.log_bler()).sum::<f64>() / 2.0;
    let (mut level, mut logs) = (0.4, [0.0; 2]);
    while logs[1] > -2.0 {
        level += STEP;
        logs = [logs[1], mean_log(level)];
    }
    let low = level - STEP * (-2.0 - logs[1]) / (logs[0] - logs[1]) - STEP / 2.0;
    let [below, above] = [low, low + STEP].map(|ebn0_db| measure(ebn0_db, errors));
    let share = |own: usize| (below[own].log_bler() + 2.0) / (below[own].log_bler() - above[own].log_bler());
    let between =
        |value: fn(Counts) -> f64| value(below[0]) * (value(above[0]) / value(below[0])).powf(share(0));
    let found = Standing {
        ebn0_db: low + STEP * share(0),
        behind_db: STEP * (share(0) - share(1)),
        passes: between(Counts::passes_through_the_array),
        undetected: (below[0].undetected + above[0].undetected) as f64
            / (below[0].errors + above[0].errors) as f64,
    };
    let Standing { ebn0_db, behind_db, passes, undetected } = found;
    println!(
        "{code:18} {ebn0_db:.2} dB, {behind_db:+.3} behind; {passes:.1} passes; {:.1}% undetected",
        100.0 * undetected
    );
    found
}

/// Holds `codes` to the manual's limits, at equal false alarms.
fn are_level_over_awgn(codes: &[Code], errors: usize) {
    let [usual, lenient] = ["", FALSE_ALARMS_OF_SCL].map(|flags| model(&format!("--nr any {flags}")));
    let of = |&code: &Code| {
        let core = if code.has_nine_check_bits() { &lenient } else { &usual };
        // 200 errors leave about 0.03 dB of noise, so a code near the limit is measured again with more.
        Some(standing(core, code, errors))
            .filter(|found| found.behind_db < 0.15)
            .unwrap_or_else(|| standing(core, code, 4 * errors))
    };
    let found = codes.iter().map(of).collect_vec();
    let mean = found.iter().map(|own| own.behind_db).sum::<f64>() / codes.len() as f64;
    println!("{mean:+.3} dB behind in the mean");
    for (code, found) in codes.iter().zip(found) {
        assert!(found.behind_db <= 0.2, "{code}");
        assert!(code.0 == Uci || found.passes <= 8.0, "{code}");
        assert!(code.has_nine_check_bits() || found.undetected <= 0.05, "{code}");
    }
    assert!(mean <= 0.05);
}

#[test]
fn the_defaults_are_level_over_awgn() {
    are_level_over_awgn(
        &[Code(Dci, 39, 216), Code(Bch, 28, 53), Code(Uci, 64, 200), Code(Uci, 200, 230)],
        200,
    );
}

#[test]
#[ignore = "takes twenty minutes"]
fn trial_of_forty_rates() {
    let of_rate = |index: u64| {
        let rate = 28.8f64.powf(index as f64 / 39.0) / 30.0;
        Code::draw(&mut seeded(index), |a| (a as f64 / rate).round() as usize)
    };
    are_level_over_awgn(&(0..40).map(of_rate).collect_vec(), 200);
}

#[test]
#[ignore = "takes two minutes"]
fn trial_of_usual_codes() {
    let downlink = [Code(Bch, 32, 864), Code(Dci, 39, 108), Code(Dci, 39, 216), Code(Dci, 60, 864)];
    let uplink = [Code(Uci, 12, 64), Code(Uci, 64, 200), Code(Uci, 256, 864), Code(Uci, 512, 1024)];
    are_level_over_awgn(&[downlink, uplink].concat(), 400);
    print!("at 1% of false alarms: ");
    standing(&model("--nr any"), Code(Uci, 12, 64), 400);
}

#[test]
#[ignore = "takes three minutes"]
fn trial_of_giving_up() {
    let core = model("--nr any --give-up on");
    let codes = iproduct!([39, 60], [108, 216, 432, 864, 1728]).map(|(a, e)| Code(Dci, a, e));
    let losses = codes.map(|code| standing(&core, code, 500).behind_db).collect_vec();
    assert!(losses.iter().all(|&loss| loss <= 0.3), "{losses:.2?}");
}

/// Our errors for each of SCL's. `None` if the `frames` hold too few errors to tell.
fn ratio(core: &Model, code: Code, air: Air, ebn0_db: f64, frames: usize) -> Option<f64> {
    let [ours, scl] = count(&[code.of(core), code.scl()], code, air, ebn0_db, [200, frames]);
    let ratio = (ours.errors.max(scl.errors) >= 200).then(|| ours.errors as f64 / scl.errors as f64);
    println!(
        "{code:15} {air:?} at {ebn0_db:.1} dB: {} against {} in {}; {ratio:.2?}",
        ours.errors, scl.errors, ours.frames
    );
    ratio
}

/// The Eb/N0 of QPSK at this Es/N0.
fn at_esn0(Code(_, a, e): Code, esn0_db: f64) -> f64 {
    esn0_db - 10.0 * (2.0 * a as f64 / e as f64).log10()
}

#[test]
fn weak_blocks_and_wrong_values_cost_no_more_than_they_cost_scl() {
    let (core, code) = (model("--nr any"), Code(Dci, 39, 216));
    for (code, air, ebn0_db) in [
        (code, Air::Fading(2, None), at_esn0(code, 23.0)),
        (Code(Dci, 60, 108), Air::Wrong(4), 15.0),
        (Code(Dci, 60, 108), Air::Hard, 6.6),
        (Code(Uci, 64, 192), Air::Qam(4), 9.4),
    ] {
        assert!(ratio(&core, code, air, ebn0_db, 100_000).unwrap() <= 1.5);
    }
}

/// Prints each point, and fails if any has more than 1.5 times the errors.
fn keep_up(points: impl IntoIterator<Item = (Code, Air, f64)>) {
    let core = model("--nr any");
    let ratios = points
        .into_iter()
        .filter_map(|(code, air, ebn0_db)| ratio(&core, code, air, ebn0_db, 200_000))
        .collect_vec();
    assert!(ratios.iter().all(|&ratio| ratio <= 1.5), "{ratios:.2?}");
}

const CODES: [Code; 5] =
    [Code(Dci, 39, 216), Code(Dci, 60, 108), Code(Uci, 20, 64), Code(Uci, 64, 192), Code(Uci, 300, 432)];

#[test]
#[ignore = "takes five minutes"]
fn trial_of_fading() {
    let points = iproduct!(CODES, [2, 6], [None, Some(4)], [4.0, 11.0, 18.0, 25.0]);
    keep_up(
        points.map(|(code, blocks, pilots, esn0_db)| {
            (code, Air::Fading(blocks, pilots), at_esn0(code, esn0_db))
        }),
    );
}

#[test]
#[ignore = "takes three minutes"]
fn trial_of_qam_hard_decisions_and_wrong_values() {
    // For each code, where SCL-8 has a BLER near 1e-2. The sizes of two codes suit one of the constellations only.
    let of_64_qam = [(0, 7.0), (1, 11.2), (3, 6.7), (4, 9.6)].map(|(code, level)| (code, Air::Qam(3), level));
    let of_256_qam =
        [(0, 14.8), (2, 11.0), (3, 9.4), (4, 13.6)].map(|(code, level)| (code, Air::Qam(4), level));
    let hard =
        [5.4, 6.6, 6.0, 4.3, 4.9].into_iter().enumerate().map(|(code, level)| (code, Air::Hard, level));
    let noisy = iproduct!(of_64_qam.into_iter().chain(of_256_qam).chain(hard), [-1.0, 0.0, 0.8]);
    let noisy = noisy.map(|((code, air, level), step)| (CODES[code], air, level + step));
    let wrong = [(0, 28), (1, 3), (1, 4), (1, 5), (2, 6), (3, 18), (4, 10)];
    keep_up(noisy.chain(wrong.map(|(code, count)| (CODES[code], Air::Wrong(count), 15.0))));
}

/// Noise can turn a message for RNTI 0 into a codeword that fits another. Those RNTIs are the similar ones.
#[test]
fn the_worst_similar_rnti_passes_no_more_often() {
    let code = Code(Dci, 39, 216);
    let [patient, impatient] =
        ["off", "on"].map(|switch| code.of(&model(&format!("--nr any --give-up {switch}"))));
    let mut rng = seeded(1);
    let mut frames = |ebn0_db: f64, count: usize| {
        let frame = |_| {
            Air::Awgn.receive(&message(patient.design().unwrap(), &mut rng).1, code.sigma(ebn0_db), &mut rng)
        };
        (0..count).flat_map(frame).collect_vec()
    };
    let for_rnti = |model: &Model, rnti: u16| model.select(None, Some(&[rnti])).unwrap();
    let mistaken =
        decode(&for_rnti(&impatient, 0x4601), &frames(3.5, 20_000)).into_iter().filter_map(|own| own.rnti);
    let similar = mistaken.filter(|&rnti| rnti != 0).counts().into_iter().map(|(rnti, count)| (count, rnti));
    let similar = similar.sorted().rev().take(4).map(|(_, rnti)| rnti).collect_vec();
    for ebn0_db in [3.5, 4.5, 7.0] {
        let llrs = frames(ebn0_db, 1000);
        let worst = |model: &Model| {
            let passed =
                |&rnti: &u16| decode(&for_rnti(model, rnti), &llrs).iter().filter(|own| passes(own)).count();
            similar.iter().map(passed).max().unwrap()
        };
        let [ours, giving_up, scl] = [&patient, &impatient, &code.scl()].map(worst);
        println!(
            "of 1,000 frames at {ebn0_db} dB, {ours} pass; {giving_up} with --give-up on; {scl} with SCL-8"
        );
        assert!(ours <= scl && 10 * giving_up <= scl);
    }
}

use rand::{Rng, SeedableRng};
use rand_distr::Binomial;

use super::*;
use crate::{
    Design, Options, Precision,
    design::{options::Preset, scale::Quantiser},
    model::decoder::{BpLimit, Decoder, Kind},
    rtl::Area,
    sim::{
        counts::Counts,
        receiver::Receiver,
        simulator::Trial,
        sweep::{Levels, advice},
    },
};

const FRAMES: u64 = 10_000_000;

/// A curve for each q, with its errors in `FRAMES` frames at 2 and 3 dB. Float has q = 0, and a core has q LUTs.
fn sweep(table: &[(usize, [u64; 2])]) -> Sweep {
    let trial = |&(q, _): &(usize, _)| {
        let q = Some(if q == 0 { Precision::Float } else { Precision::Bits(q) });
        let options = Options { n: Some(8), q, preset: Some(Preset::Paper), ..Options::default() };
        let decoder = Decoder::new(Kind::Scanl, &Design::new(&options).unwrap(), BpLimit::DEFAULT);
        Trial { decoder, receiver: Receiver::AWGN, low_latency: None }
    };
    let settings = Settings {
        levels: Levels::Ebn0(vec![2.0, 3.0]),
        seed: 1,
        min_errors: 100,
        max_frames: FRAMES,
        quantiser: Quantiser::Automatic,
        measure_soft: false,
    };
    let mut sweep = Sweep::new(settings, None, &table.iter().map(trial).collect_vec());
    for (curve, &(q, errors)) in sweep.curves.iter_mut().zip(table) {
        curve.estimated_area = (q > 0).then_some(Area { luts: q as u64, ffs: 0, brams: 0 });
        for (point, block_errors) in curve.points.iter_mut().zip(errors) {
            point.counts = Counts { frames: FRAMES, block_errors, busy_cycles: FRAMES, ..Counts::default() };
        }
    }
    sweep
}

fn compared(sweep: &Sweep, goal: Goal) -> Comparison {
    Summary::new(sweep, goal).codes.remove(0)
}

fn verdicts(comparison: &Comparison) -> Vec<Verdict> {
    comparison.rows.iter().filter_map(|row| row.verdict).collect()
}

#[test]
fn the_cheapest_core_within_the_loss_is_chosen_without_extrapolating() {
    let table = [
        (4, [900_000, 50_000]),
        (5, [1_000_000, 1000]),
        (6, [150_000, 1000]),
        (7, [200_000, 1000]),
        (0, [100_000, 1000]),
    ];
    let code = compared(&sweep(&table), Goal::DEFAULT);
    let losses = code.rows.iter().map(|row| row.loss_db.map(|loss| (1000.0 * loss).round())).collect_vec();
    assert_eq!(losses, [None, Some(167.0), Some(40.0), Some(65.0), Some(0.0)]);
    assert_eq!(code.rows.iter().map(|row| row.pareto).collect_vec(), [false, true, true, false, false]);
    assert_eq!(verdicts(&code), [Verdict::Outside, Verdict::Outside, Verdict::Within, Verdict::Within]);
    assert_eq!(code.rows[0].gap.as_deref(), Some("not reached by 3 dB; add 3.5:4:0.5 to --ebn0"));
    assert!(code.emit.unwrap().contains("--q 6") && code.remedies.is_empty());
}

#[test]
fn a_loss_counts_from_a_core_that_beats_float() {
    let code = compared(&sweep(&[(0, [1_000_000, 1000]), (6, [100_000, 1000])]), Goal::DEFAULT);
    assert_eq!(code.reference.as_deref(), Some("scanl q=6"));
    assert!(code.rows[0].loss_low_db > 0.15 && code.rows[1].loss_high_db == Some(0.0));
}

#[test]
fn a_design_without_a_level_still_bounds_the_others() {
    let (usual, ahead) = ((5, [100_000, 1000]), (6, [5000, 100]));
    let code = compared(&sweep(&[usual, ahead]), Goal::DEFAULT);
    assert!((0.49..0.5).contains(&code.rows[0].loss_low_db) && code.rows[0].loss_high_db.is_none());
    assert_eq!((code.rows[0].loss_db, &code.reference), (None, &None));
    assert!(code.emit.unwrap().contains("--q 6"));

    // The throughput of the better core is not known, and neither is how far it leads.
    for goal in [
        Goal { min_throughput: Some(0.1), ..Goal::DEFAULT },
        Goal { max_luts: Some(5), max_loss_db: 1.0, ..Goal::DEFAULT },
    ] {
        let code = compared(&sweep(&[usual, ahead]), goal);
        assert!(code.emit.is_none() && code.remedies.contains(&"add 0:1.5:0.5 to --ebn0".to_owned()));
    }

    // Without an error at 3 dB, float may reach the target anywhere from 2 dB on.
    let code = compared(&sweep(&[usual, (0, [100_000, 0])]), Goal { max_loss_db: 0.4, ..Goal::DEFAULT });
    assert_eq!((verdicts(&code), &code.remedies[0][..]), (vec![Verdict::Undecided], "add 2.5 to --ebn0"));
}

#[test]
fn a_core_that_never_reaches_the_target_is_not_recommended() {
    let code = compared(&sweep(&[(6, [900_000, 50_000])]), Goal::DEFAULT);
    assert_eq!((code.emit, code.remedies), (None, vec!["add 3.5:4:0.5 to --ebn0".to_owned()]));
}

#[test]
fn a_cheaper_core_in_doubt_is_named_beside_the_one_that_is_known() {
    let sweep = sweep(&[(5, [400_000, 1000]), (6, [100_000, 1000])]);
    let text = advice::text(&Summary::new(&sweep, Goal { max_loss_db: 0.115, ..Goal::DEFAULT }));
    for words in
        ["0.10 to 0.13", "whether scanl q=5 is within", "--min-errors to 400", "known to be within", "--q 6"]
    {
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn the_interval_holds_the_true_loss_in_95_of_100_sweeps() {
    // The BLERs fall tenfold in a dB. One curve passes 1e-5 at 2.3 dB, and the other at 2.5 dB.
    let (mut sweep, mut rng) =
        (sweep(&[(5, [0; 2]), (6, [0; 2])]), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1));
    let (mut held, mut bounded) = (0, 0);
    for _ in 0..1000 {
        for (curve, crossing) in sweep.curves.iter_mut().zip([2.5, 2.3]) {
            for (point, level) in curve.points.iter_mut().zip([2.0, 3.0]) {
                let bler = 1e-5 * libm::pow(10.0, crossing - level);
                point.counts.block_errors = rng.sample(Binomial::new(FRAMES, bler).unwrap());
            }
        }
        let row = &compared(&sweep, Goal { target_bler: 1e-5, ..Goal::DEFAULT }).rows[0];
        let high = row.loss_high_db.unwrap_or(f64::INFINITY);
        held += usize::from((row.loss_low_db..=high).contains(&0.2));
        bounded += usize::from(high - row.loss_low_db < 0.4);
    }
    assert!(held >= 950 && bounded >= 950, "{held} {bounded}");
}

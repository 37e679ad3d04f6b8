//! Pruning changes nothing where nothing saturates.

use hwgen::{Design, EarlyStop, Frozen, Metric, Options, Perms, Precision, Preset};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

/// LLRs of a few small values give zeros and ties at every level, and their sums stay far below this.
/// At q = 16 anything above it stems from the +M of a frozen bit, and so is a saturated value.
const SATURATED: f64 = 16384.0;

#[test]
fn pruned_and_unpruned_decoders_agree_on_random_frozen_sets() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let (mut compared, mut zeros) = (0, 0);
    for round in 0..600 {
        let n = 1usize << rng.random_range(3..=7);
        // Even rounds lean towards a polar code, which has large subtrees to prune.
        let lean = if round % 2 == 0 { 1.0 } else { 0.0 };
        let threshold = rng.random_range(0.2..0.8);
        let score = |i: &usize| lean * f64::from(i.count_ones()) / f64::from(n.ilog2());
        let frozen =
            (0..n - 1).filter(|i| score(i) + rng.random::<f64>() * (1.0 - 0.8 * lean) < threshold).collect();

        let mut options = Options::default();
        options.preset = Some(Preset::Paper);
        (options.n, options.l, options.t) = (Some(n), Some(3), Some(rng.random_range(1..=4)));
        (options.frozen, options.perms) = (Some(Frozen::Indices(frozen)), Some(Perms::Random(round)));
        options.q = [Precision::Float, Precision::Bits(16)].choose(&mut rng).copied();
        options.early_stop =
            [EarlyStop::Off, EarlyStop::Extrinsic, EarlyStop::Posterior].choose(&mut rng).copied();
        (options.metric, options.list_exit) = (Some(Metric::Correlation), Some(rng.random_range(0..=2)));
        let correction = format!("1:{}:{}", rng.random_range(1..=3), 2 << rng.random_range(0..5));
        options.correct = rng.random_bool(0.5).then(|| correction.parse().unwrap());
        let whole = Design::new(&options).unwrap();
        options.prune = Some(true);
        let pruned = Design::new(&options).unwrap();

        let spread = rng.random_range(1..=4);
        let llr: Vec<f64> = (0..n).map(|_| rng.random_range(-spread..=spread + 1).into()).collect();
        let [expected, found] = [whole, pruned].map(|design| {
            let mut decoded = design.decode(&llr).unwrap();
            decoded.soft.iter_mut().for_each(|value| *value = value.min(SATURATED));
            decoded
        });
        assert_eq!(expected, found, "round {round}");
        compared += found.soft.iter().filter(|&&value| value < SATURATED).count();
        zeros += found.soft.iter().filter(|&&value| value == 0.0).count();
    }
    assert!(compared > 15_000 && zeros > 1000, "{compared} unsaturated values, {zeros} zeros");
}

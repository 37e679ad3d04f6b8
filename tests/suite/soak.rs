//! Trials that are too long for every change. `scripts/soak` runs them.

use crate::{
    common::Sandbox,
    hardware::{self, designs},
};

/// The frames of one run of `verify`, which keeps its vectors on disk.
const BATCH: usize = 10_000;

fn setting(variable: &str, default: usize) -> usize {
    std::env::var(variable).map_or(default, |text| text.parse().expect("a whole number"))
}

/// Every second one is a table or a core for any code, which is checked with its encoder.
#[test]
#[ignore = "takes several seconds a design"]
fn designs() {
    let (count, first) = (setting("SOAK_COUNT", 200), setting("SOAK_SEED", 1000));
    designs::for_each_index(count, |index| {
        let (sandbox, seed) = (Sandbox::new(), first + index);
        print!("seed {seed}: ");
        if seed % 2 == 0 {
            designs::check(&sandbox, &designs::random_design(seed as u64, &sandbox));
        } else if seed % 8 == 7 {
            designs::check_with_encoder(&sandbox, &designs::random_core_for_any_code(seed as u64));
        } else {
            designs::check_with_encoder(&sandbox, &designs::random_table(seed as u64, &sandbox));
        }
    });
    println!("{count} designs from seed {first}: no mismatch in values or cycles");
}

#[test]
#[ignore = "takes minutes for each 10,000 frames"]
fn frames() {
    let (count, first) = (setting("SOAK_COUNT", 100_000), setting("SOAK_SEED", 1));
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 1024 --L 8 --q 6");
    for (batch, done) in (0..count).step_by(BATCH).enumerate() {
        let (frames, seed) = (BATCH.min(count - done), first + batch);
        let report = hardware::verify(&sandbox, &format!("--frames {frames} --ebn0 2.5 --seed {seed}"));
        assert_eq!(report["frames"], frames);
        let (latency, interval) = (&report["latency_cycles"]["mean"], &report["mean_frame_interval_cycles"]);
        println!("seed {seed}: {frames} frames, mean latency {latency}, mean interval {interval}");
    }
    println!("{count} frames from seed {first}: no mismatch in values or cycles");
}

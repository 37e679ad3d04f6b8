//! What a user gets without flags.

use hwgen::{Core, Design, LlrScale, Model, Options};
use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::{common::Sandbox, grid::number, hardware};

fn command(flags: &str) -> String {
    Core::from_flags(flags.split(' ')).unwrap().0.command()
}

/// The curves of a sweep with these flags, on so many frames.
fn curves(flags: &str, frames: u32) -> Vec<Value> {
    let sweep =
        Sandbox::new().ok(&format!("sweep {flags} --min-errors 1e9 --max-frames {frames} --json")).json();
    sweep["curves"].as_array().unwrap().clone()
}

fn errors(flags: &str, frames: u32) -> Vec<f64> {
    curves(flags, frames).iter().map(|curve| number(&curve["points"][0]["block_errors"])).collect()
}

#[test]
fn the_preset_follows_the_code() {
    for (flags, end) in [
        ("--N 64", "--L 8 --T 5 --q 6 --P 32 --preset tuned"),
        ("--N 64 --crc 11", "--K 32 --T 1 --q 6 --P 32 --preset nr --crc 11"),
        ("--nr dci --A 39 --E 216", "--E 216 --T 1 --q 6 --P 64 --preset nr"),
        // These two can have no retries, so they keep the list.
        ("--N 64 --crc 6", "--L 8 --T 5 --q 6 --P 32 --preset nr --crc 6"),
        ("--N 64 --crc 11 --P 2", "--L 8 --T 5 --q 6 --P 2 --preset nr --crc 11"),
        ("--N 64 --metric paper", "--preset paper"),
    ] {
        assert!(command(flags).ends_with(end), "{}", command(flags));
    }
    let mut options = Options::default();
    options.n = Some(64);
    assert_eq!(Core::from(Design::new(&options).unwrap()).command(), command("--N 64"));
}

#[test]
fn a_table_has_one_preset_and_gives_the_flags_of_retries_to_the_rows_that_have_them() {
    let sandbox = Sandbox::new();
    sandbox.write("codes.csv", "N,K,crc\n32,8,\n32,8,11\n16,3,6\n");
    assert!(sandbox.ok("emit --codes codes.csv --give-up on").stdout.contains("preset nr, with"));
    let design = sandbox.read_json("hdl_out/design.json");
    let gives_up = design["codes"].as_array().unwrap().iter().map(|row| row["give_up"] == true).collect_vec();
    assert_eq!(gives_up, [false, true, false]);
    assert!(sandbox.ok("emit --codes codes.csv --P 2").stdout.contains("preset tuned, with"));
}

#[test]
fn the_baselines_keep_their_textbook_rules_unless_a_preset_is_named() {
    let sweep = "--N 64 --crc 11 --decoder scan,perm-sc,scl,bpl --ebn0 3";
    let usual = curves(&format!("{sweep} --give-up on"), 512);
    assert_eq!(usual, curves(&format!("{sweep} --preset paper"), 512));
    assert_eq!(curves(&format!("{sweep} --preset tuned"), 64)[0]["parameters"]["prune"], "on");
    let [core, bound] = errors("--N 64 --crc 11 --decoder scanl,scanl-bound --ebn0 2", 2048)[..] else {
        panic!()
    };
    assert!(bound <= core, "{bound} {core}");
}

#[test]
fn a_loop_gets_the_tuned_rules_the_ramp_and_a_stop_that_a_receiver_can_follow() {
    let parameters = |flags: &str| {
        let curve = curves(&format!("--N 64 --channel dicode --ebn0 5 {flags}"), 64).remove(0);
        ["retries", "effort", "passes", "stop"]
            .map(|name| curve["parameters"][name].as_str().unwrap().to_owned())
    };
    assert_eq!(parameters("--crc 11"), ["0", "1x1/1x1/1x2/2x2/2x3", "16", "crc"]);
    assert_eq!(parameters("--effort full"), ["0", "", "6", "stable"]);
    assert_eq!(parameters("--frame-control off")[1], "");
    assert_eq!(parameters("--passes 2")[1], "");

    let stops = errors("--N 256 --channel epr4 --ebn0 5 --stop stable,genie,converged", 8192);
    assert!(stops[0] < 2.0 * stops[1] && 2.0 * stops[0] < stops[2], "{stops:?}");
}

#[test]
fn a_frozen_set_is_designed_where_its_code_works_whatever_the_preset() {
    assert!(command("--N 2048 --K 1792 --L 1").ends_with("--frozen ga:4.5"));
    assert!(command("--N 2048 --K 1792 --L 1 --preset paper").ends_with("--frozen ga:4.5"));
    for construction in ["ga", "bhattacharyya"] {
        let sets = format!("--frozen {construction},{construction}:2.5");
        let found = errors(&format!("--N 1024 --K 896 {sets} --ebn0 4.5"), 8192);
        assert!(2.0 * found[0] < found[1], "{construction}: {found:?}");
    }
}

#[test]
fn the_default_graphs_are_the_best_family_for_the_code() {
    let [usual, hamming] = ["", "--perms hamming"]
        .map(|set| errors(&format!("--N 256 --K 128 --crc 11 --preset tuned --ebn0 4.5 {set}"), 400_000)[0]);
    assert!(1.6 * usual < hamming, "{usual} {hamming}");
    let graphs = |flags: &str| Sandbox::new().ok(&format!("perms {flags}")).stdout;
    assert_eq!(graphs("--N 128 --frozen rm"), graphs("--N 128 --frozen rm --perms affine"));
    assert_eq!(graphs("--N 128 --K 120 --preset paper"), graphs("--N 128 --K 120 --perms hamming@2.5"));
    assert_ne!(graphs("--K 896 --preset paper"), graphs("--K 896 --perms hamming"));
    Sandbox::new().run("perms --perms cyclic@3").exits(2, &["drop the @3"]);
    Sandbox::new().run("perms --perms hamming@nan").exits(2, &["-10 to 20"]);
}

#[test]
fn the_default_margin_costs_a_low_rate_next_to_nothing() {
    let [usual, none] =
        ["", "--margin 0"].map(|margin| errors(&format!("--N 256 --K 8 --ebn0 3.5 {margin}"), 50_000)[0]);
    assert!(usual < 1.05 * none, "{usual} {none}");
}

#[test]
fn the_command_of_a_design_builds_it_again() {
    for flags in [
        "--preset paper --prune on --metric correlation",
        "--prune off",
        "--crc 11 --L 4",
        "--crc 11 --agc off",
    ] {
        let [first, again] = [0, 1].map(|_| Sandbox::new());
        first.ok(&format!("emit --N 64 --K 48 {flags}"));
        let stored = Core::load(first.path("hdl_out/design.json")).unwrap();
        again.ok(stored.command().strip_prefix("hwgen ").unwrap());
        assert_eq!(first.files("hdl_out"), again.files("hdl_out"), "{flags}");
    }
}

/// Frames of the all-zero codeword of a rate-1/2 code at 2 dB, with a mean of 1.
fn received(values: usize) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    (0..values).map(|_| 1.0 + 0.8 * rng.sample::<f64, _>(StandardNormal)).collect()
}

#[test]
fn real_llrs_are_scaled_and_the_cores_own_input_is_not() {
    for flags in ["--N 128", "--N 128 --crc 11", "--N 128 --q float"] {
        let model = Model::from_flags(flags.split(' '), Vec::new()).unwrap().0;
        let decoded = |llrs: &[f64], scale| {
            let mut soft = vec![0.0; llrs.len()];
            let outcomes = model.decode(llrs, scale, &[], 1, Some(&mut soft), || true).unwrap();
            (outcomes.into_iter().map(|outcome| outcome.decoded).collect_vec(), soft)
        };
        let frames = |factor: f64| received(128 * 50).iter().map(|value| value * factor).collect_vec();
        let whole = |factor| frames(factor).into_iter().map(f64::round).collect_vec();
        for llrs in [frames(1e-3), frames(6.0), frames(1e5), whole(1e5)] {
            assert!(decoded(&llrs, LlrScale::default()) == decoded(&llrs, LlrScale::Auto), "{flags}");
        }
        assert!(
            decoded(&whole(6.0), LlrScale::default()) == decoded(&whole(6.0), LlrScale::Factor(1.0)),
            "{flags}"
        );
        let alone = model.design().unwrap().decode(&frames(1e-3)[..128]).unwrap();
        assert_eq!(alone.bits, decoded(&frames(1e-3), LlrScale::Auto).0[0].bits);
    }
}

#[test]
fn a_real_frame_behind_whole_ones_is_scaled_and_never_cut_to_whole_numbers() {
    let sandbox = Sandbox::new();
    sandbox.write("llr.txt", "6 -6 6 -6 6 -6 6 -6\n".repeat(70) + "0.3 -0.3 0.3 -0.3 0.3 -0.3 0.3 -0.3\n");
    let lines = sandbox.ok("decode --N 8 --llr llr.txt --json").json_lines();
    assert_eq!(lines[70]["bits"], lines[0]["bits"]);
    assert!(lines[0]["soft"][0].is_i64() && number(&lines[70]["soft"][0]).fract() != 0.0);
    let refused = sandbox.run("decode --N 8 --llr llr.txt --soft soft.npy");
    assert!(
        refused.code != Some(0)
            && refused.stderr.contains("--llr-scale auto")
            && !sandbox.path("soft.npy").exists()
    );
    sandbox.ok("emit --N 8");
    sandbox.ok("vectors --llr llr.txt");
    assert!(!sandbox.read("vectors/llr.txt").contains('0'));
}

#[test]
fn verify_measures_at_the_working_point_that_the_datasheet_gives() {
    let sandbox = Sandbox::new();
    let printed = sandbox.ok("emit --N 64 --P 8").stdout;
    assert!(
        printed.contains("rules         preset tuned") && printed.contains("at Eb/N0 = 3.5 dB"),
        "{printed}"
    );
    assert!(sandbox.read("hdl_out/datasheet.md").contains("| Eb/N0 | 3.5 dB |"));
    let points = curves("--N 64 --P 8 --ebn0 3,3.5", 16384).remove(0)["points"].clone();
    assert!(number(&points[0]["block_errors"]) > 164.0 && number(&points[1]["block_errors"]) <= 164.0);
    assert!(printed.contains(&format!("{} of 16384 frames lost", points[1]["block_errors"])));

    let report = hardware::verify(&sandbox, "");
    assert_eq!((&report["frames"], &report["measured_frames"]), (&176.into(), &128.into()));
    assert_eq!(report["measured_on"], "typical frames at the working point, Eb/N0 = 3.5 dB");
    let long_run = number(&hardware::verify(&sandbox, "--frames 4000 --ebn0 3.5")["payload_bits_per_cycle"]);
    assert!((number(&report["payload_bits_per_cycle"]) / long_run - 1.0).abs() < 0.1, "{report} {long_run}");
    sandbox.ok("vectors --frames 200 --out longer");
    sandbox.ok("vectors --frames 50 --out shorter");
    assert!(sandbox.read("longer/llr.txt").starts_with(&sandbox.read("shorter/llr.txt")));
    assert_eq!(hardware::verify(&sandbox, "--vectors longer")["latency_cycles"], report["latency_cycles"]);
    let few = sandbox.ok("verify --frames 12").stdout;
    assert!(few.contains("which are not typical") && few.contains("--frames 2000"), "{few}");
}

#[test]
fn an_empty_series_is_no_frozen_set() {
    let sandbox = Sandbox::new();
    sandbox.write("frozen.csv", ",0\n");
    sandbox.run("emit --N 16 --frozen frozen.csv").exits(2, &["no row follows"]);
}

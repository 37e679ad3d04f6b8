//! Files as released versions wrote them. They must open in every later release, so never regenerate
//! a folder of `tests/stored`; a new format version gets a folder of its own.

mod common;

use std::path::Path;

use common::{Sandbox, files};
use itertools::Itertools;

fn stored(version: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored").join(version);
    for folder in ["design", "vectors", "sweep"].into_iter().filter(|folder| root.join(folder).exists()) {
        for (name, text) in files(&root.join(folder)) {
            sandbox.write(&format!("{folder}/{name}"), text);
        }
    }
    sandbox
}

const SWEEP: &str = "sweep --design design/design.json --ebn0 1,2 --out sweep --json";

#[test]
fn a_stored_design_still_matches_its_vectors() {
    for version in ["v1", "v2", "v3", "table", "encoder"] {
        let sandbox = stored(version);
        sandbox.ok("emit --design design/design.json");
        assert_eq!(sandbox.ok("verify --vectors vectors --simulator icarus --json").json()["frames"], 2);
    }
}

#[test]
fn a_stored_sweep_resumes_with_nothing_left_to_do() {
    for (version, added) in [("v1", ",off"), ("v2", "")] {
        let sandbox = stored(version);
        let before = sandbox.read("sweep/results.csv");
        let rows = sandbox.table("sweep/results.csv");
        let header = before.lines().next().unwrap().trim_end_matches(",low_latency");
        let mut expected = format!(
            "{header},low_latency,correct,soft_rule,margin,interleave,queue,cores,channel,passes,feedback_scale,nr,E,mean_passes,bler_after_each_pass\n"
        );
        for (line, row) in before.lines().skip(1).zip_eq(rows) {
            expected += &format!("{line}{added},off,winner,0,1,2,1,awgn,,,,,1,{}\n", row["bler"]);
        }
        let sweep = sandbox.ok(SWEEP).json();
        assert_eq!((&sweep["effort"]["frames"], sandbox.read("sweep/results.csv")), (&0.into(), expected));
    }
}

const LOOP: &str =
    "sweep --N 32 --L 2 --preset tuned --channel dicode --passes 3 --ebn0 2,3 --out sweep --json";

#[test]
fn a_stored_loop_keeps_the_errors_of_each_pass() {
    let sandbox = stored("v4");
    let before = sandbox.read("sweep/results.csv");
    let sweep = sandbox.ok(LOOP).json();
    assert_eq!((&sweep["effort"]["frames"], sandbox.read("sweep/results.csv")), (&0.into(), before));
}

#[test]
fn a_version_3_sweep_opens_whole_as_one_without_interleaving() {
    let sandbox = stored("v3");
    sandbox.run(LOOP).exits(2, &["another sweep", "--interleave"]);
    sandbox.replace("sweep/results.json", "\"shard\": null", "\"shard\": {\"index\": 1, \"count\": 1}");
    let merged = sandbox.ok("merge sweep --out whole --json").json();
    assert!(merged["curves"][0]["emit"].as_str().unwrap().ends_with("--preset tuned --interleave 1"));
    for (mut expected, row) in
        sandbox.table("sweep/results.csv").into_iter().zip_eq(sandbox.table("whole/results.csv"))
    {
        expected.extend(
            [("interleave", "1"), ("queue", "2"), ("cores", "1"), ("nr", ""), ("E", "")]
                .map(|(name, value)| (name.into(), value.into())),
        );
        assert_eq!(row, expected);
    }
}

#[test]
fn version_1_means_low_latency_off() {
    let sandbox = stored("v1");
    let flags = "--N 16 --K 6 --L 2 --T 5 --q 6 --P 4 --preset fast --crc 3:0x3";
    sandbox
        .run(&format!("sweep {flags} --ebn0 1,2 --out sweep"))
        .exits(2, &["another sweep", "--low-latency"]);
    sandbox.ok(&format!("emit {flags}"));
    sandbox.run("verify --vectors vectors").exits(2, &["another design"]);

    // A shard's own command for its core is all that `merge` has.
    sandbox.replace("sweep/results.json", "\"shard\": null", "\"shard\": {\"index\": 1, \"count\": 1}");
    let merged = sandbox.ok("merge sweep --out whole --json").json();
    assert_eq!(merged["curves"][0]["emit"], format!("hwgen emit {flags} --low-latency off"));
    sandbox.ok(&format!("sweep {flags} --low-latency off --ebn0 1,2 --out whole"));
}

#[test]
fn a_version_2_design_must_say_whether_it_has_low_latency() {
    let sandbox = stored("v2");
    sandbox.replace("design/design.json", "\"low_latency\": true,", "");
    sandbox.run("emit --design design/design.json").exits(2, &["missing field `low_latency`"]);
}

#[test]
fn a_version_4_sweep_goes_on_with_the_gain_and_the_margin_that_it_began_with() {
    let sandbox = stored("v4_low_rate");
    let (flags, whole) = (
        "--N 256 --K 16 --L 2 --preset tuned --ebn0 2,3 --max-frames 2000",
        sandbox.table("sweep/results.csv"),
    );
    let counts = |rows: &[std::collections::BTreeMap<String, String>]| {
        rows.iter()
            .map(|row| ["frames", "bit_errors", "mean_iterations"].map(|name| row[name].clone()))
            .collect_vec()
    };
    // As if the run had been interrupted before its second point.
    let mut state: serde_json::Value = serde_json::from_str(&sandbox.read("sweep/results.json")).unwrap();
    for count in ["frames", "block_errors", "bit_errors", "iterations", "cycles", "passes"] {
        state["curves"][0]["points"][1][count] = 0.into();
    }
    sandbox.write("sweep/results.json", state.to_string());
    // The second run reads what the first has stored in the present version.
    for _ in 0..2 {
        let sweep =
            sandbox.run(&format!("sweep {flags} --out sweep --json")).exits(0, &["keeps its own"]).json();
        assert_eq!(counts(&sandbox.table("sweep/results.csv")), counts(&whole));
        assert!(sweep["curves"][0]["emit"].as_str().unwrap().ends_with("--margin 18 --gain 6"));
    }
    sandbox.run(&format!("sweep {flags} --margin 9 --out sweep")).exits(2, &["another sweep"]);
    sandbox.ok(&format!("sweep {flags} --out fresh"));
    assert_ne!(counts(&sandbox.table("fresh/results.csv")), counts(&whole));

    let sandbox = stored("v4_low_rate");
    sandbox.replace("sweep/results.json", "\"shard\": null", "\"shard\": {\"index\": 1, \"count\": 1}");
    let merged = sandbox.ok("merge sweep --out whole --json").json();
    assert!(merged["curves"][0]["emit"].as_str().unwrap().ends_with("--correct 1:3:32 --margin 18 --gain 6"));
}

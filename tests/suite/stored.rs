//! Files as released versions wrote them. They must open in every later release, so never regenerate
//! a folder of `tests/stored`; a new format version gets a folder of its own.

use std::{collections::BTreeMap, path::Path};

use itertools::Itertools;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::common::{Sandbox, files};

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

const DESIGN: &str = "design/design.json";
const VERIFY: &str = "verify --vectors vectors --simulator icarus";
const SWEEP: &str = "sweep --design design/design.json --ebn0 1,2 --out sweep --json";

#[test]
fn a_stored_design_still_matches_its_vectors() {
    for version in ["v1", "v2", "v3", "table", "encoder"] {
        let sandbox = stored(version);
        sandbox.ok("emit --design design/design.json");
        let report = sandbox.ok("verify --vectors vectors --json").json();
        assert_eq!((&report["frames"], &report["cycle_mismatches"]), (&2.into(), &0.into()));
        assert!(report["cycles_left_out"].as_str().unwrap().contains("vectors are from an earlier hwgen"));
    }
}

/// The files of some vectors that hold frames, without the cycles.
fn values(sandbox: &Sandbox, folder: &str) -> BTreeMap<String, String> {
    let without_cycles = |status: &str| {
        status.split(' ').enumerate().filter(|(place, _)| *place != 4).map(|(_, word)| word).join(" ")
    };
    let mut files = sandbox.files(folder);
    files.retain(|name, _| !["manifest.json", "params.vh", "spare.txt"].contains(&name.as_str()));
    files.insert("status.txt".to_owned(), files["status.txt"].lines().map(without_cycles).join("\n"));
    files
}

#[test]
fn a_stored_design_gives_the_values_that_were_stored_with_it() {
    for version in ["v5", "v5_encoder", "v6", "v9"] {
        let sandbox = stored(version);
        sandbox.ok("vectors --hdl design --frames 2 --out again");
        assert_eq!(values(&sandbox, "again"), values(&sandbox, "vectors"));
        sandbox.ok("emit --design design/design.json");
        sandbox.ok(VERIFY);
    }
}

#[test]
fn a_stored_design_keeps_its_contexts_and_its_queue_and_its_command_names_them() {
    for version in ["v3", "v5", "v6", "v9", "v5_any"] {
        let sandbox = stored(version);
        sandbox.ok("emit --design design/design.json");
        let [old, new] = [DESIGN, "hdl_out/design.json"].map(|name| sandbox.read_json(name));
        assert_eq!([&new["interleave"], &new["queue"]], [&old["interleave"], &old["queue"]], "{version}");
        assert!(new.get("low_latency").is_none());

        sandbox.ok(&format!("{} --out again", new["command"].as_str().unwrap().replacen("hwgen ", "", 1)));
        let again = sandbox.read_json("again/design.json");
        assert_eq!([&again["interleave"], &again["queue"]], [&old["interleave"], &old["queue"]], "{version}");
    }
}

#[test]
fn the_flags_of_a_stored_table_lose_low_latency() {
    let sandbox = stored("table");
    let command = || {
        sandbox.ok("emit --design design/design.json");
        sandbox.read_json("hdl_out/design.json")["command"].as_str().unwrap().to_owned()
    };
    let plain = command();
    assert!(plain.contains("--interleave 1"), "{plain}");
    sandbox.replace(DESIGN, "\"--L\",", "\"--low-latency\", \"on\", \"--L\",");
    assert_eq!(command(), plain);
}

#[test]
fn a_released_core_is_checked_to_the_cycle_against_its_own_vectors() {
    let sandbox = stored("v3_core");
    let report = sandbox.ok(&format!("{VERIFY} --hdl design --json")).json();
    assert!(report["cycles_left_out"].is_null() && report["cycles_per_iteration"].is_null());
    sandbox.replace("vectors/status.txt", " 129\n", " 130\n");
    sandbox.run(&format!("{VERIFY} --hdl design")).exits(1, &["frame 0, cycles"]);
}

#[test]
fn a_released_core_with_new_vectors_has_its_values_checked_and_not_its_cycles() {
    let sandbox = stored("v3_core");
    sandbox.run("vectors --hdl design --frames 1").exits(0, &["records no timing"]);
    let status = sandbox.read("vectors/status.txt");
    sandbox.write("vectors/status.txt", format!("{} 100\n", status.rsplit_once(' ').unwrap().0));
    for simulator in ["icarus", "verilator"] {
        let text = sandbox.ok(&format!("verify --hdl design --simulator {simulator}")).stdout;
        assert!(text.contains("cycles left out") && text.contains("core is from an earlier hwgen"), "{text}");
    }
    let flipped = |bit| match bit {
        '0' => '1',
        '1' => '0',
        blank => blank,
    };
    sandbox
        .write("vectors/bits.txt", String::from_iter(sandbox.read("vectors/bits.txt").chars().map(flipped)));
    sandbox.run(&format!("{VERIFY} --hdl design")).exits(1, &["frame 0, bits[0]"]);
}

#[test]
fn a_released_core_with_retries_keeps_its_vectors_and_gets_no_new_ones() {
    let sandbox = stored("v5_core");
    assert!(sandbox.ok(&format!("{VERIFY} --hdl design --json")).json()["cycles_left_out"].is_null());
    let command = "hwgen emit --N 16 --K 2";
    sandbox.run("vectors --hdl design --out new").exits(2, &["earlier hwgen", command]);
    sandbox.run("verify --hdl design --frames 2").exits(2, &["earlier hwgen", command]);

    sandbox.run("emit --design design/design.json").exits(0, &["corrected rules"]);
    sandbox.run(VERIFY).exits(2, &["another design"]);
    sandbox.ok("vectors --out new --frames 2");
    sandbox.ok("verify --vectors new --simulator icarus");
    sandbox.run("verify --vectors new --hdl design").exits(2, &["earlier hwgen", command]);
}

#[test]
fn a_design_with_retries_opens_as_what_its_command_gives_today() {
    for version in ["v5_core", "v5_any", "v7"] {
        let sandbox = stored(version);
        let design = sandbox.read_json(DESIGN);
        let mut command = design["command"].as_str().unwrap().replacen("hwgen ", "", 1);
        for name in ["interleave", "queue"] {
            if !command.contains(name) {
                command += &format!(" --{name} {}", design[name]);
            }
        }
        sandbox.ok(&format!("{command} --out today"));
        sandbox.run("emit --design design/design.json").exits(0, &["corrected rules"]);
        // A table's flags may stand in another order, and each file names them.
        let [opened, today] = ["hdl_out", "today"].map(|folder| {
            let mut design = sandbox.read_json(&format!("{folder}/design.json"));
            (design["command"], design["table_flags"], design["files"]) = Default::default();
            design
        });
        assert_eq!(opened, today, "{version}");
    }
}

/// The released core and its vectors, as if they had recorded a timing, which is not the present one.
fn core_with_record() -> Sandbox {
    let sandbox = stored("v3_core");
    let mut record: Value = serde_json::from_str(include_str!("../stored/v3_core/timing.json")).unwrap();
    record[0]["input"] = 1010.into();
    let digest = format!("{:x}", Sha256::digest(record.to_string()));
    sandbox.edit_json("vectors/manifest.json", |manifest| manifest["timing"] = digest[..16].into());
    sandbox.edit_json(DESIGN, |design| (design["version"], design["timing"]) = (4.into(), record));
    sandbox
}

/// What a report of `verify` says of the cycle model.
fn modelled(report: &Value) -> [&Value; 3] {
    let computed = &report["computed"];
    [
        &report["cycles_per_iteration"],
        &computed["graph_change_cycles"],
        &computed["worst_case_latency_cycles"],
    ]
}

#[test]
fn a_core_of_another_timing_is_checked_to_the_cycle_against_its_own_vectors() {
    let sandbox = core_with_record();
    let report = sandbox.ok(&format!("{VERIFY} --hdl design --json")).json();
    assert!(report["cycles_left_out"].is_null());
    assert_eq!(modelled(&report), [&Value::Null; 3]);
    sandbox.replace("vectors/status.txt", " 129\n", " 130\n");
    sandbox.run(&format!("{VERIFY} --hdl design")).exits(1, &["cycles: expected 130, got 129"]);
}

#[test]
fn a_core_of_another_timing_gets_new_vectors_without_a_check_of_cycles() {
    let sandbox = core_with_record();
    sandbox
        .run("vectors --hdl design --frames 2")
        .exits(0, &["records no timing that this hwgen can follow"]);
    let text = sandbox.ok(&format!("{VERIFY} --hdl design")).stdout;
    assert!(text.contains("cycles left out") && text.contains("core is from another hwgen"), "{text}");
    assert!(!text.contains("The cycle model"), "{text}");

    // Those vectors have the cycles of the present core.
    sandbox.ok("emit --design design/design.json");
    let report = sandbox.ok(&format!("{VERIFY} --json")).json();
    assert!(report["cycles_left_out"].is_null() && !modelled(&report).contains(&&Value::Null));
}

#[test]
fn a_bench_waits_four_times_as_long_for_a_core_of_another_timing() {
    let sandbox = core_with_record();
    sandbox.ok("emit --design design/design.json");
    let [other, present] = ["design", "hdl_out"].map(|core| {
        sandbox.ok(&format!("vectors --hdl {core} --frames 1"));
        let text = sandbox.read("vectors/params.vh");
        text.split("TIMEOUT = ").nth(1).unwrap().trim_end().trim_end_matches(';').parse::<u64>().unwrap()
    });
    assert_eq!(other - 1000, 4 * (present - 1000));
}

#[test]
fn a_damaged_record_counts_as_another_timing_and_emit_replaces_it() {
    for record in [json!([]), json!("fast"), json!([{"latency": u64::MAX}])] {
        let sandbox = stored("v5");
        sandbox.edit_json(DESIGN, |design| design["timing"] = record);
        sandbox.run("vectors --hdl design --frames 1").exits(0, &["records no timing"]);
        sandbox.ok("emit --design design/design.json");
        assert!(!sandbox.ok("vectors --frames 1").stderr.contains("records no timing"));
    }
}

/// As if the run had been interrupted before this point of its first curve.
fn clear_point(sandbox: &Sandbox, level: usize) {
    sandbox.edit_json("sweep/results.json", |state| {
        for count in ["frames", "block_errors", "bit_errors", "iterations", "cycles", "passes"] {
            state["curves"][0]["points"][level][count] = 0.into();
        }
    });
}

fn column(sandbox: &Sandbox, folder: &str, name: &str) -> Vec<String> {
    sandbox.table(&format!("{folder}/results.csv")).iter().map(|row| row[name].clone()).collect()
}

#[test]
fn a_sweep_that_began_with_another_timing_counts_no_more_cycles() {
    let sandbox = stored("v5");
    let (mut errors, cycles) =
        (column(&sandbox, "sweep", "bit_errors"), column(&sandbox, "sweep", "mean_cycles"));
    sandbox.ok(&SWEEP.replace("--out sweep", "--out fresh"));
    errors[1] = column(&sandbox, "fresh", "bit_errors").swap_remove(1);
    clear_point(&sandbox, 1);
    for _ in 0..2 {
        sandbox.run(SWEEP).exits(0, &["cores of another hwgen"]);
        assert_eq!(column(&sandbox, "sweep", "bit_errors"), errors);
        assert_eq!(column(&sandbox, "sweep", "mean_cycles"), [&cycles[0], ""]);
    }
}

#[test]
fn a_point_that_was_begun_with_another_timing_loses_its_cycles() {
    let sandbox = Sandbox::new();
    sandbox.ok("sweep --N 16 --L 2 --ebn0 2 --max-frames 64 --out sweep");
    let longer = "sweep --N 16 --L 2 --ebn0 2 --max-frames 128 --out";
    let begun = sandbox.read("sweep/results.json").replace("\"max_frames\": 64", "\"max_frames\": 128");
    for folder in ["same", "other"] {
        sandbox.write(&format!("{folder}/results.json"), &begun);
    }
    sandbox.edit_json("other/results.json", |state| state["curves"][0]["timing"] = "another".into());
    for folder in ["same", "other", "fresh"] {
        sandbox.ok(&format!("{longer} {folder}"));
    }
    assert_eq!(sandbox.files("same"), sandbox.files("fresh"));
    assert_eq!(
        [column(&sandbox, "other", "frames"), column(&sandbox, "other", "mean_cycles")],
        [["128"], [""]]
    );
}

#[test]
fn a_merged_curve_has_the_cycles_of_one_timing_and_still_recommends_a_core() {
    let sandbox = Sandbox::new();
    for shard in [1, 2] {
        sandbox.ok(&format!(
            "sweep --N 16 --L 2 --ebn0 0,3 --min-errors 20 --shard {shard}/2 --out part{shard}"
        ));
    }
    assert!(!sandbox.ok("merge part1 part2 --out same").stderr.contains("no cycles"));
    sandbox.edit_json("part2/results.json", |state| state["curves"][0]["timing"] = Value::Null);
    let merged =
        sandbox.run("merge part1 part2 --target-bler 0.15 --out mixed").exits(0, &["have no cycles"]);
    assert!(merged.stdout.contains("The cheapest core"), "{}", merged.stdout);
    assert_eq!(column(&sandbox, "mixed", "mean_cycles"), [&column(&sandbox, "same", "mean_cycles")[0], ""]);
    assert_eq!(column(&sandbox, "mixed", "bler"), column(&sandbox, "same", "bler"));
}

/// Runs a stored sweep again. It has nothing left to do, and each line of its table keeps its cells in their places.
fn resume(version: &str, command: &str) -> Vec<BTreeMap<String, String>> {
    let sandbox = stored(version);
    let header = || sandbox.read("sweep/results.csv").lines().next().unwrap().to_owned();
    let (columns, before) = (header(), sandbox.table("sweep/results.csv"));
    assert_eq!(sandbox.ok(command).json()["effort"]["frames"], 0);
    let after = sandbox.table("sweep/results.csv");
    assert!(header().starts_with(&columns));
    let by_decoder =
        |rows: &[BTreeMap<String, String>]| rows.iter().cloned().sorted_by_key(|row| row["decoder"].clone());
    for (before, after) in by_decoder(&before).zip_eq(by_decoder(&after)) {
        // A preset that was not named gets its name.
        let kept = before.iter().filter(|(column, cell)| *column != "preset" || !cell.is_empty());
        kept.for_each(|(column, cell)| assert_eq!(&after[column], cell, "{column}"));
    }
    after
}

fn cells<'a>(row: &'a BTreeMap<String, String>, columns: &str) -> Vec<&'a str> {
    columns.split(',').map(|column| row[column].as_str()).collect()
}

#[test]
fn a_stored_sweep_resumes_with_nothing_left_to_do() {
    // What an earlier version did not count stays empty.
    assert_eq!(cells(&resume("v5", SWEEP)[0], "undetected_errors,mean_busy_cycles,worst_cycles"), [""; 3]);
}

/// Merges a stored sweep as its own one shard, into `whole`. Its table keeps every cell.
fn merge_alone(sandbox: &Sandbox) -> Vec<BTreeMap<String, String>> {
    sandbox.replace("sweep/results.json", "\"shard\": null", "\"shard\": {\"index\": 1, \"count\": 1}");
    sandbox.ok("merge sweep --out whole");
    let rows = sandbox.table("whole/results.csv");
    for (expected, mut row) in sandbox.table("sweep/results.csv").into_iter().zip_eq(rows.clone()) {
        row.retain(|column, _| expected.contains_key(column));
        assert_eq!(row, expected);
    }
    rows
}

#[test]
fn a_sweep_before_version_5_is_plotted_and_merged_but_not_resumed() {
    let added = "low_latency,correct,soft_rule,interleave,queue,cores,channel,passes,feedback_memory,stop";
    for (version, expected) in [
        ("v1", "off,off,winner,1,2,1,awgn,,,"),
        ("v2", "on,off,winner,1,2,1,awgn,,,"),
        ("v3", "on,1:3:32,mean,1,2,1,dicode,3,0,genie"),
        ("v4", "on,1:3:32,mean,2,8,1,dicode,3,0,genie"),
        ("v4_low_rate", "on,1:3:32,mean,2,8,1,awgn,,,"),
    ] {
        let sandbox = stored(version);
        let before = sandbox.files("sweep");
        let resume = |folder: &str| {
            sandbox
                .run(&format!("sweep --N 16 --ebn0 1,2 --out {folder}"))
                .exits(2, &["before version 5", "another --out"])
        };
        resume("sweep");
        assert_eq!(sandbox.files("sweep"), before);
        assert!(sandbox.ok("plot sweep").stdout.contains("sweep: scanl"));

        assert_eq!(cells(&merge_alone(&sandbox)[0], added).join(","), expected);
        assert!(sandbox.ok("merge sweep --out whole --json").json()["curves"][0]["emit"].is_null());
        resume("whole");
    }
}

#[test]
fn a_stored_plan_resumes_with_its_spread_of_cycles() {
    let flags = "--channel dicode --effort 1x1/2x2 --feedback-memory 0.25 --passes 3";
    let rows = resume("v6", &format!("{SWEEP} {flags}"));
    assert!(!cells(&rows[0], "undetected_errors,mean_busy_cycles,median_cycles").contains(&""));
}

const NOISE: &str =
    "sweep --design design/design.json --esn0 1,2 --channel noise --max-frames 640 --out sweep --json";

#[test]
fn a_stored_sweep_of_noise_resumes_with_its_retries() {
    assert_eq!(
        cells(&resume("v9", NOISE)[0], "retries,agc,esn0_db,false_alarms"),
        ["12", "on", "1", "9.765625e-3"]
    );
}

#[test]
fn a_sweep_of_the_earlier_retries_opens_whole_but_takes_no_frames_of_the_present_ones() {
    let sandbox = stored("v7");
    sandbox.run(NOISE).exits(2, &["since corrected", "another --out"]);
    assert!(sandbox.ok("plot sweep").stdout.contains("<svg"));
    assert_eq!(cells(&merge_alone(&sandbox)[0], "retries,accept"), ["3", "0.0654"]);
}

#[test]
fn a_version_8_sweep_goes_on_with_the_correction_that_it_began_with() {
    let (sandbox, command) =
        (stored("v8_tuned"), "sweep --N 256 --K 8 --L 2 --preset tuned --ebn0 3,12 --max-frames 640");
    let counts_in =
        |folder| ["bit_errors", "mean_iterations", "correct"].map(|name| column(&sandbox, folder, name));
    let counts = || counts_in("sweep");
    let mut whole = counts();
    sandbox.ok(&format!("{command} --correct 1:3:32 --margin 3 --perms hamming@2.5 --out fresh"));
    whole.iter_mut().zip(counts_in("fresh")).for_each(|(cells, fresh)| cells[0].clone_from(&fresh[0]));
    clear_point(&sandbox, 0);
    for _ in 0..2 {
        sandbox.run(&format!("{command} --out sweep")).exits(0, &["keeps its own"]);
        assert_eq!(counts(), whole);
    }
    sandbox
        .run(&format!("{command} --correct off --out sweep"))
        .exits(2, &["another sweep", "--correct 1:3:32"]);

    sandbox.run(&format!("{command} --q 5,6 --out sweep")).exits(0, &["keeps its own"]);
    assert_eq!(counts().map(|cells| cells[2..].to_vec()), whole);
}

#[test]
fn a_stored_sweep_keeps_what_it_measured_of_the_soft_output() {
    let command = "sweep --N 16 --L 2 --preset paper --channel dicode --passes 2 --stop genie --ebn0 2,3 --measure-soft --out sweep --json";
    assert!(
        !cells(&resume("v8", command)[0], "estimated_luts,input_information,soft_information").contains(&"")
    );
    assert!(stored("v8").ok("plot sweep --show exit").stdout.contains("the detector at 3 dB"));
}

#[test]
fn an_older_sweep_gains_its_area_and_its_new_plots_but_replaces_no_file_of_the_users() {
    let sandbox = stored("v5");
    sandbox.write("sweep/ber.svg", "mine");
    sandbox.run(SWEEP).exits(2, &["ber.svg", "move it away"]);
    std::fs::rename(sandbox.path("sweep/ber.svg"), sandbox.path("sweep/mine.svg")).unwrap();
    assert!(sandbox.ok(SWEEP).json()["curves"][0]["estimated_area"]["luts"].is_u64());
    assert!(sandbox.read("sweep/ber.svg").contains("BER"));
}

/// The command of the sweep in `v9_low_latency`, which also had `--low-latency on,off`.
const BOTH_LATENCIES: &str = "sweep --N 16 --L 2 --decoder scanl,sc --ebn0 1,2";

#[test]
fn curves_that_differ_in_low_latency_stay_apart() {
    let rows = resume("v9_low_latency", &format!("{BOTH_LATENCIES} --max-frames 128 --out sweep --json"));
    let shapes = rows.iter().map(|row| cells(row, "low_latency,interleave,queue").join(",")).dedup();
    assert_eq!(shapes.collect_vec(), ["on,2,8", ",,", "off,2,8"]);

    let sandbox = stored("v9_low_latency");
    let plot = sandbox.ok("plot sweep").stdout;
    assert!(plot.contains("low_latency=on,off"));
    merge_alone(&sandbox);
    for curve in &sandbox.read_json("whole/results.json")["curves"].as_array().unwrap()[..2] {
        let command = curve["emit"].as_str().unwrap();
        assert!(command.ends_with("--preset tuned --interleave 2 --queue 8"), "{command}");
    }
}

#[test]
fn a_stored_sweep_goes_on_with_its_former_contexts_and_counts_no_frame_twice() {
    let sandbox = stored("v9_low_latency");
    sandbox.edit_json("sweep/results.json", |state| {
        (0..2).for_each(|curve| state["curves"][curve]["timing"] = "another".into());
    });
    let longer = format!("{BOTH_LATENCIES} --max-frames 256 --min-errors 1000");
    // The stored frames had other noise. So a point gains what a fresh one gains in the same frames.
    let bit_errors = |row: &BTreeMap<String, String>| row["bit_errors"].parse::<i64>().unwrap();
    let stored = sandbox.table("sweep/results.csv");
    sandbox.ok(&format!("{BOTH_LATENCIES} --max-frames 128 --min-errors 1000 --out fresh"));
    let begun = sandbox.table("fresh/results.csv");
    sandbox.ok(&format!("{longer} --out fresh"));
    let fresh = sandbox.table("fresh/results.csv");
    assert_eq!(cells(&fresh[0], "low_latency,interleave,queue"), ["", "8", "16"]);
    for new_frames in [6 * 128, 0] {
        let run = sandbox.run(&format!("{longer} --out sweep --json"));
        assert_eq!(
            run.exits(0, &["keeps its own", "cores of another hwgen"]).json()["effort"]["frames"],
            new_frames
        );
        // The second core follows the other curves.
        let rows = sandbox.table("sweep/results.csv");
        for (row, place) in rows.iter().zip_eq([0, 1, 2, 3, 0, 1]) {
            let is_its_point =
                |old: &&BTreeMap<_, _>| cells(old, "decoder,ebn0_db") == cells(row, "decoder,ebn0_db");
            let gained = bit_errors(row) - bit_errors(stored.iter().find(is_its_point).unwrap());
            assert_eq!(
                (&*row["frames"], gained),
                ("256", bit_errors(&fresh[place]) - bit_errors(&begun[place]))
            );
            assert_eq!(row["mean_cycles"], "");
        }
    }
}

#[test]
fn only_a_default_of_the_contexts_gives_way_to_a_stored_sweep() {
    let sandbox = stored("v9_low_latency");
    let command = format!("{BOTH_LATENCIES} --max-frames 128 --out sweep");
    sandbox.run(&format!("{command} --interleave 8")).exits(2, &["another sweep", "--interleave 2"]);
    sandbox.run(&format!("{command} --queue 4")).exits(2, &["another sweep", "--queue 8"]);
    for _ in 0..2 {
        sandbox.ok(&format!("{command} --interleave 2,8"));
        let rows = sandbox.table("sweep/results.csv");
        let shapes = rows.iter().map(|row| cells(row, "low_latency,interleave,queue").join(",")).dedup();
        assert_eq!(shapes.collect_vec(), ["on,2,8", ",8,16", ",,", "off,2,8"]);
    }
}

//! The tuned rules and affine graphs, as a user meets them.

use hwgen::{Design, Frozen, Options, Precision, Preset};
use itertools::{Itertools, iproduct};
use serde_json::{Value, json};

use crate::common::Sandbox;

fn decode(flags: &str, llr: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("llr.txt", llr);
    sandbox.ok(&format!("decode {flags} --llr llr.txt --json")).json()
}

fn errors(sandbox: &Sandbox, flags: &str) -> Vec<u64> {
    let sweep = sandbox.ok(&format!("sweep {flags} --min-errors 1e9 --json")).json();
    sweep["curves"]
        .as_array()
        .unwrap()
        .iter()
        .map(|curve| curve["points"][0]["block_errors"].as_u64().unwrap())
        .collect()
}

#[test]
fn the_correction_lowers_f_where_its_operands_are_near() {
    // In the single-parity code of 8, the root's β is f of the seven other LLRs. Only the root is corrected,
    // and the one pair that is both near and weak enough to show is 9 and 10.
    let flags = "--N 8 --K 7 --L 1 --T 1";
    let llr = "3 9 20 28 20 10 21 31";
    assert_eq!(decode(flags, llr)["soft"], json!([9, 3, 3, 3, 3, 3, 3, 3]));
    assert_eq!(decode(&format!("{flags} --correct 1:3:8"), llr)["soft"], json!([8, 3, 3, 3, 3, 3, 3, 3]));
    assert_eq!(decode(&format!("{flags} --correct 1:3:16"), llr)["soft"], decode(flags, llr)["soft"]);
}

#[test]
fn the_mean_is_that_of_the_graphs_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("llr.txt", "5 -1 3 7 -2 4 1 6 2 8 -3 1 9 2 4 -1");
    let soft = |graphs: &str, rule: &str| -> Vec<f64> {
        sandbox.write("graphs.txt", graphs);
        let run = sandbox
            .ok(&format!("decode --N 16 --K 9 --perms graphs.txt --soft-rule {rule} --llr llr.txt --json"));
        serde_json::from_value(run.json()["soft"].clone()).unwrap()
    };
    let (first, second) = (soft("0 1 2 3", "winner"), soft("3 2 1 0", "winner"));
    assert_ne!(first, second);
    let mean: Vec<_> = first.iter().zip(second).map(|(a, b)| ((a + b) / 2.0).round()).collect();
    assert_eq!(soft("0 1 2 3\n3 2 1 0", "mean"), mean);
}

#[test]
fn a_margin_that_is_reached_ends_the_list() {
    // Each posterior of the extended Hamming code is its four LLRs of 2.
    let graphs = |flags: &str| {
        decode(&format!("--N 8 --preset fast {flags}"), "2 2 2 2 2 2 2 2")["metrics"]
            .as_array()
            .unwrap()
            .len()
    };
    assert_eq!(
        ["--margin 8", "--margin 9", "--margin 0", "--margin 8 --list-exit 0"].map(graphs),
        [1, 2, 2, 6]
    );
}

#[test]
fn the_preset_follows_the_precision_and_the_code() {
    let cases = [
        ("--q 5", "1:1:16:1", "3"),
        ("--q 6", "1:3:16:1", "5"),
        ("--N 512", "1:3:16:1", "8"),
        ("--q 7", "2:4:16:2", "8"),
        ("--q 8", "3:11:16:3", "17"),
        ("--q float", "0.5:1.5:16:0.5", "5"),
        ("--q float --boxplus exact", "off", "5"),
        ("--K 853", "1:1:16:1", "5"),
        ("--K 853 --q 5", "off", "7"),
        ("--crc 11", "1:3:16:1", "0"),
        ("--N 128 --frozen min:27", "1:3:16:1", "0"),
    ];
    for (flags, correct, margin) in cases {
        let sweep = Sandbox::new()
            .ok(&format!("sweep --preset tuned --L 1 {flags} --ebn0 9 --max-frames 1 --json"))
            .json();
        let found = &sweep["curves"][0]["parameters"];
        assert_eq!((&found["correct"], &found["margin"]), (&correct.into(), &margin.into()), "{flags}");
    }
}

#[test]
fn the_preset_never_erases_a_clean_frame() {
    for (n, tenths, (q, signal)) in
        iproduct!([8, 64, 1024], [1, 5, 8, 9], [(3, 1.0), (4, 2.0), (5, 4.0), (6, 6.0), (8, 20.0)])
    {
        let mut options = Options::default();
        (options.n, options.k, options.l) = (Some(n), Some((n * tenths / 10).max(1)), Some(1));
        (options.q, options.preset) = (Some(Precision::Bits(q)), Some(Preset::Tuned));
        let decoded = Design::new(&options).unwrap().decode(&vec![signal; n]).unwrap();
        assert!(decoded.converged && !decoded.bits.contains(&1), "{options:?}");
    }
}

#[test]
fn design_json_keeps_each_tuned_rule_and_hardware_option() {
    let sandbox = Sandbox::new();
    let each = [
        "",
        "--preset tuned",
        "--correct 1:3:32",
        "--soft-rule mean",
        "--margin 9",
        "--perms affine",
        "--interleave 3",
        "--queue 4",
        "--cores 2",
    ];
    let fingerprints = each.map(|flags| {
        let preset = if flags.contains("--preset") { "" } else { "--preset paper" };
        sandbox.ok(&format!("emit --N 32 --P 4 {preset} {flags}"));
        sandbox.ok("emit --design hdl_out/design.json --out loaded");
        assert_eq!(sandbox.files("loaded"), sandbox.files("hdl_out"), "{flags}");
        sandbox.ok("vectors --frames 1");
        sandbox.read_json("vectors/manifest.json")["fingerprint"].to_string()
    });
    assert!(fingerprints.iter().all_unique());
    for (flags, cause) in
        [("--interleave 0", "use 1 to 32"), ("--queue 3", "a power of two"), ("--cores 0", "use 1 to 16")]
    {
        sandbox.run(&format!("emit --N 32 {flags}")).exits(2, &[cause]);
    }
}

#[test]
fn bad_rules_and_sets_name_their_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("singular.txt", "0 1 2\n1 1 0  0 1 1  1 0 1\n");
    sandbox.write("short.txt", "1 0 0\n0 1 0\n");
    sandbox.write("foreign.txt", "1 0 1  0 1 0  0 0 1\n");
    let cases = [
        ("--correct 1:3", "OFFSET:NEAR:SIZE"),
        ("--correct -1:3:32", "above 0"),
        ("--correct 1:3:48", "power of two"),
        ("--correct 0.5:1.5:32", "whole numbers up to 31"),
        ("--correct 1:3:32 --q float --boxplus exact", "drop one"),
        ("--margin 32", "up to 31"),
        ("--margin nan --q float", "--margin NaN"),
        ("--soft-rule median", "winner, mean"),
        ("--N 128 --frozen min:128", "0 to 127"),
        ("--N 128 --frozen min:", "min:I,J"),
        ("--N 128 --frozen min:27 --K 64", "leaves 60 payload bits"),
        ("--N 8 --frozen min:7 --crc 3:3", "no payload bit"),
        ("--perms affine:x", "SEED"),
        ("--N 8 --perms singular.txt", "line 2: this matrix is singular"),
        ("--N 8 --perms short.txt", "6 bits are no matrix"),
        ("--N 8 --K 2 --perms foreign.txt", "does not map this code to a polar code"),
    ];
    for (flags, cause) in cases {
        sandbox.run(&format!("perms {}", flags.replace("--correct ", "--correct="))).exits(2, &[cause]);
    }
    let mut options = Options::default();
    options.frozen = Some(Frozen::Minimal(Vec::new()));
    assert!(Design::new(&options).unwrap_err().to_string().contains("no payload bit"));
}

#[test]
fn printed_matrices_read_back_in_both_layouts() {
    let sandbox = Sandbox::new();
    let code = "--N 256 --frozen min:31,57";
    let printed = sandbox.run(&format!("perms {code} --perms affine:7")).exits(0, &["blocks (3, 5)"]).stdout;
    assert_eq!(
        printed.lines().map(|line| line.split_whitespace().count()).collect::<Vec<_>>()[..3],
        [8, 64, 64]
    );
    sandbox.write("lines.txt", &printed);
    sandbox.write("blocks.txt", printed.replace('\n', "\n\n").replace("  ", "\n"));
    for file in ["lines.txt", "blocks.txt"] {
        assert_eq!(sandbox.ok(&format!("perms {code} --perms {file}")).stdout, printed);
    }
    let counts = errors(
        &sandbox,
        &format!("{code} --perms affine:7,lines.txt --preset fast --ebn0 2 --max-frames 2000"),
    );
    assert!(counts[0] == counts[1] && counts[0] > 0, "{counts:?}");
}

#[test]
fn automorphisms_reach_the_published_error_rate() {
    let flags =
        "--N 128 --frozen min:27 --perms affine --list-exit 0 --preset tuned --ebn0 3 --max-frames 2e5";
    let counts = errors(&Sandbox::new(), &format!("{flags} --decoder scanl,perm-sc,sc"));
    // AE-SC-8 is published at 2.2e-3, which is 440 errors here.
    assert!(counts[0] <= 400 && (380..540).contains(&counts[1]) && counts[2] > 4000, "{counts:?}");
}

#[test]
fn a_seed_gives_each_decoder_the_same_counts_on_every_machine() {
    let flags = "--N 128 --q 4,float --crc 6 --decoder sc,perm-sc,scl,scanl --preset fast --perms hamming@2.5 --ebn0 2 --max-frames 3000";
    assert_eq!(errors(&Sandbox::new(), flags), [1012, 891, 490, 429, 186, 131, 622, 460]);
}

//! One core for a table of codes.

use itertools::Itertools;

use crate::{common::Sandbox, hardware};

/// A code of fewer positions than there are elements, one without a CRC, and one that is rate matched.
const MIXED: &str = "N,K,crc,nr,A,E,L\n8,3,3:3,,,,\n64,30,,,,,3\n,,,dci,9,150,\n";

fn with_table(text: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("codes.csv", text);
    sandbox
}

fn latencies(sandbox: &Sandbox, arguments: &str) -> Vec<f64> {
    sandbox.ok(&format!("vectors --frames 40 --ebn0 2.5 {arguments}"));
    sandbox
        .read("vectors/status.txt")
        .lines()
        .map(|line| line.rsplit(' ').next().unwrap().parse().unwrap())
        .collect()
}

#[test]
fn a_table_of_one_row_is_the_single_code() {
    let sandbox = with_table("N,K,crc\n64,20,6\n");
    sandbox.ok("emit --codes codes.csv --preset tuned");
    sandbox.ok("emit --N 64 --K 20 --crc 6 --preset tuned --out single");
    assert_eq!(sandbox.files("hdl_out"), sandbox.files("single"));
}

#[test]
fn no_frame_of_eight_codes_takes_a_third_longer_than_in_a_core_of_its_own() {
    let sandbox = with_table(include_str!("../../examples/eight_codes.csv"));
    sandbox.ok("emit --codes codes.csv --preset tuned");
    for row in 0..8 {
        sandbox.ok(&format!("emit --design hdl_out/design.json --code {row} --out own"));
        let shared = latencies(&sandbox, &format!("--code {row}"));
        let values = ["llr", "bits", "soft"].map(|name| sandbox.read(&format!("vectors/{name}.txt")));
        let own = latencies(&sandbox, "--hdl own");
        assert_eq!(values, ["llr", "bits", "soft"].map(|name| sandbox.read(&format!("vectors/{name}.txt"))));
        let worst = shared.iter().zip_eq(own).map(|(shared, own)| shared / own).fold(0.0, f64::max);
        assert!(worst <= 4.0 / 3.0, "row {row}: {worst}");
    }
}

#[test]
fn an_empty_cell_takes_the_flag_and_other_commands_pick_a_row() {
    let sandbox = with_table(MIXED);
    let flags = "--codes codes.csv --L 2 --T 3 --preset fast";
    sandbox.ok(&format!("emit {flags}"));
    let stored = sandbox.read_json("hdl_out/design.json");
    let rows = stored["codes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| format!("{} {} {}", row["N"], row["L"], row["T"]));
    assert_eq!(rows.collect_vec(), ["8 2 3", "64 3 3", "256 2 3"]);
    assert_eq!((&stored["P"], &stored["input_tuser"]["rnti"]["lsb"]), (&64.into(), &8.into()));

    sandbox.write("payload.txt", "101100111");
    let coded = sandbox.ok("encode --nr dci --A 9 --E 150 --rnti 0x1f --bits payload.txt").stdout;
    for design in [flags, "--design hdl_out/design.json"] {
        assert_eq!(
            sandbox.ok(&format!("encode {design} --code 2 --rnti 31 --bits payload.txt")).stdout,
            coded
        );
        sandbox.run(&format!("encode {design} --bits payload.txt")).exits(2, &["--code 0 to 2"]);
        sandbox.run(&format!("perms {design} --code 3")).exits(2, &["--code 3 is past the table"]);
    }
    sandbox.ok(&format!("sweep {flags} --code 0,2 --ebn0 3 --max-frames 64"));
    assert_eq!(
        sandbox.table("sweep_out/results.csv").iter().map(|row| row["K"].as_str()).collect_vec(),
        ["3", "9"]
    );

    // The stored table rebuilds the same core.
    sandbox.ok("emit --design hdl_out/design.json --out again");
    assert_eq!(sandbox.files("hdl_out"), sandbox.files("again"));
}

#[test]
fn a_bad_table_is_refused_with_its_line_and_cause() {
    let too_long = format!("N\n{}", "8\n".repeat(257));
    for (text, words) in [
        ("N,K\n64,20\n48,20\n", &["line 3", "--N 48"][..]),
        ("N,K\n64,20\n\n64,65\n", &["line 4", "--K 65"]),
        ("N,nr,A,E\n64,dci,39,108\n", &["line 2", "--N contradicts --nr dci"]),
        ("nr,A,E\ndci,39,108\ndci,96,108\n", &["line 3", "--E 108"]),
        ("N,A\n64,20\n", &["line 2", "add --nr"]),
        ("N,K,q\n64,20,5\n", &["line 1", "no column \"q\""]),
        ("N,K,k\n64,20,20\n", &["line 1", "K stands twice"]),
        ("N,frozen\n256,min:31,57\n", &["line 2", "quotes"]),
        ("N,K\n64,#REF!\n", &["line 2", "#REF!"]),
        ("code,N\n0,64\n5,32\n", &["line 3", "in order"]),
        ("64,20\n128,40\n", &["no header"]),
        ("N,K\n", &["no code"]),
        (&too_long, &["line 258", "at most 256"]),
    ] {
        with_table(text).run("emit --codes codes.csv").exits(2, &[&["codes.csv"], words].concat());
    }
    let sandbox = with_table(MIXED);
    sandbox.run("emit --codes codes.csv --P 256").exits(2, &["--P 256", "N = 256"]);
    sandbox.run("emit --codes codes.csv --io-lanes 16").exits(2, &["line 2", "--io-lanes 16"]);
    sandbox.run("emit --codes codes.csv --rnti 5").exits(2, &["tuser"]);
}

#[test]
fn verify_checks_the_tag_and_an_index_past_the_table() {
    let sandbox = with_table(MIXED);
    sandbox.ok("emit --codes codes.csv --L 1 --T 1 --P 8 --preset fast --queue 2");
    sandbox.ok("vectors --frames 4");
    let codes = sandbox.read("vectors/codes.txt");
    let past = codes.lines().find(|line| line.ends_with(" 1")).unwrap();
    assert!(past.starts_with("3 "));
    hardware::verify(&sandbox, "--simulator icarus");

    sandbox.replace("vectors/codes.txt", past, &past.replacen('3', "1", 1));
    sandbox.run("verify").exits(2, &["codes.txt", "does not fit the table"]);
    sandbox.write("vectors/codes.txt", &codes);
    sandbox.replace("hdl_out/scanl_decoder_ingest.v", "<= ~index_is_known", "<= 1'b0");
    sandbox.run("verify").exits(1, &["code_error"]);
}

#[test]
fn an_encoder_takes_its_payloads_from_a_file_and_has_no_llrs() {
    let sandbox = Sandbox::new();
    sandbox.write("payload.txt", "10110\n01111\n");
    sandbox.ok("emit --N 16 --K 5 --crc 3:3 --systematic --encoder");
    sandbox.ok("vectors --bits payload.txt");
    let coded = sandbox.ok("encode --design hdl_out/design.json --bits payload.txt").stdout;
    assert_eq!(sandbox.read("vectors/bits.txt").replace(' ', ""), coded);
    hardware::verify(&sandbox, "--simulator icarus --stall 40");
    sandbox.run("vectors --llr payload.txt").exits(2, &["--bits"]);
    assert!(sandbox.ok("synth --target asic --json").json()["fmax_mhz"].as_f64().unwrap() > 50.0);
}

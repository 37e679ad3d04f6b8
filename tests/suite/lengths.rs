//! Plain codes of any length, by `--E`.

use hwgen::{Design, NrChannel, Options};
use itertools::Itertools;

use crate::{common::Sandbox, hardware::designs};

fn plain(k: usize, e: usize, crc: Option<&str>) -> Design {
    let mut options = Options::default();
    (options.k, options.e, options.l) = (Some(k), Some(e), Some(1));
    options.crc = crc.map(|crc| crc.parse().unwrap());
    Design::new(&options).unwrap()
}

/// The uplink has the same CRC and rate matching. Its channel interleaver then reads a triangle by columns.
#[test]
fn a_plain_code_sends_the_bits_of_the_uplink_before_its_channel_interleaver() {
    for (k, e) in [(20, 31), (20, 96), (64, 200), (100, 180), (64, 1100), (256, 864), (500, 900), (300, 512)]
    {
        let mut options = Options::default();
        (options.nr, options.a, options.e, options.l) = (Some(NrChannel::Uci), Some(k), Some(e), Some(1));
        let payload = (0..k).map(|index| (index * index / 7 % 2) as u8).collect_vec();
        let sent = plain(k, e, Some("11")).encode(&payload).unwrap();

        let side = (1..).find(|side| side * (side + 1) / 2 >= e).unwrap();
        let cells = (0..side).flat_map(|row| (0..side - row).map(move |column| (column, row)));
        let interleaved = cells.zip(sent).sorted().map(|(_, bit)| bit).collect_vec();
        assert_eq!(interleaved, Design::new(&options).unwrap().encode(&payload).unwrap(), "({e}, {k})");
    }
}

#[test]
fn the_block_length_is_the_standards_unless_the_message_is_too_long_for_it() {
    let length = |k, e| plain(k, e, None).graphs()[0].len();
    assert_eq!([length(4, 8), length(140, 280), length(160, 280), length(20, 2000)], [32, 256, 512, 256]);
    assert_eq!([length(1023, 1087), length(864, 3000), length(865, 3000)], [1024, 1024, 4096]);
    Sandbox::new().run("perms --E 1500 --K 500 --L 1").exits(0, &["--N 2048 gives a stronger one"]);
}

/// Punctured, shortened and repeated. The last two also have a CRC and retries, or a systematic encoder.
#[test]
fn each_kind_of_length_equals_the_model_in_the_rtl() {
    let cases = [
        ("--E 50 --K 16 --L 2 --T 2", "puncturing"),
        ("--E 45 --K 20 --crc 11 --retries 8", "shortening"),
        ("--E 70 --N 32 --K 12 --L 2 --T 2 --systematic", "repetition"),
    ];
    designs::for_each_index(cases.len(), |index| {
        let (sandbox, (flags, mode)) = (Sandbox::new(), cases[index]);
        designs::check(&sandbox, &format!("{flags} --P 4 --io-lanes 4 --interleave 2"));
        assert!(sandbox.read("hdl_out/datasheet.md").contains(&format!("by {mode}")), "{flags}");
    });
}

#[test]
fn the_length_is_kept_by_the_design_file_the_command_a_table_and_a_sweep() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --E 100 --L 2");
    let design = sandbox.read_json("hdl_out/design.json");
    assert_eq!([&design["E"], &design["N"], &design["K"]], [100, 128, 50]);
    sandbox.ok("emit --design hdl_out/design.json --out stored");
    sandbox.ok(&format!("{} --out again", design["command"].as_str().unwrap().replacen("hwgen ", "", 1)));
    assert!(
        sandbox.files("stored") == sandbox.files("hdl_out")
            && sandbox.files("again") == sandbox.files("hdl_out")
    );

    sandbox.write("codes.csv", "K,E\n50,\n50,150\n");
    let sweep = "sweep --codes codes.csv --E 100 --code 0,1 --L 2 --ebn0 5 --max-frames 640";
    let summary = sandbox.ok(sweep).stdout;
    assert!(summary.contains("The (100, 50) code") && summary.contains("The (150, 50) code"), "{summary}");
    let rows = sandbox.table("sweep_out/results.csv");
    assert!(rows.iter().all(|row| row["bler"].parse::<f64>().unwrap() < 0.01), "{rows:?}");
    assert_eq!(rows[0]["esn0_db"][..4], *"1.98");
}

#[test]
fn a_bad_length_is_refused_with_its_cause() {
    let sandbox = Sandbox::new();
    for (flags, words) in [
        ("--E 7", "use 8 to 16384"),
        ("--E 16385", "use 8 to 16384"),
        ("--E ten", "a whole number"),
        ("--E 100 --K 101", "too short for 101 payload bits: raise --E"),
        ("--E 100 --K 90 --crc 11", "and 11 CRC bits"),
        ("--E 100 --K 18446744073709551615 --crc 11", "too short"),
        ("--E 100 --K 0", "--K 0"),
        ("--E 12 --N 16", "use --N 32 or more"),
        ("--E 100 --N 64 --K 80", "--K 80"),
        ("--E 100 --N 128 --frozen min:15", "removes by shortening"),
        ("--E 100 --A 50", "--A sizes a 5G NR code"),
    ] {
        sandbox.run(&format!("emit {flags}")).exits(2, &[words]);
    }
    sandbox.write("llr.txt", "1 ".repeat(128));
    sandbox.run("decode --E 100 --llr llr.txt").exits(2, &["E = 100"]);
}

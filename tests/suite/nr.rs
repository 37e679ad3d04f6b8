//! The 5G NR chain: in the model, in the encoder and in the decoder.

use std::{
    io::{BufRead, BufReader, Write},
    path::Path,
    process::{Command, Stdio},
};

use hwgen::{Design, Frozen, NrChannel, Options, Precision, Preset};
use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Deserialize;

use crate::{
    common::{Run, Sandbox, reference},
    hardware,
};

#[derive(Deserialize)]
pub struct Case {
    pub channel: NrChannel,
    #[serde(rename = "A")]
    pub a: usize,
    #[serde(rename = "E")]
    pub e: usize,
    pub rnti: u16,
    pub segments: usize,
    mode: String,
    pub payload: String,
    pub coded: String,
}

/// The cases of outside encoders.
pub fn cases() -> Vec<Case> {
    let text = std::fs::read_to_string(reference("nr/cases.jsonl")).unwrap();
    let cases: Vec<Case> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(cases.len(), 150);
    cases
}

fn options(channel: NrChannel, a: usize, e: usize) -> Options {
    let mut options = Options::default();
    (options.nr, options.a, options.e) = (Some(channel), Some(a), Some(e));
    (options.l, options.preset) = (Some(1), Some(Preset::Fast));
    options
}

pub fn bits(text: &str) -> Vec<u8> {
    text.bytes().map(|digit| digit - b'0').collect()
}

fn clean(coded: &[u8]) -> Vec<f64> {
    coded.iter().map(|&bit| 4.0 - 8.0 * f64::from(bit)).collect()
}

fn table_of<'a>(cases: impl IntoIterator<Item = &'a Case>) -> String {
    format!(
        "nr,A,E\n{}",
        cases.into_iter().map(|case| format!("{},{},{}\n", case.channel, case.a, case.e)).join("")
    )
}

fn example(name: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name)).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn shared_cases_encode_and_decode_in_the_model() {
    for case in cases() {
        let design =
            Design::new(&options(case.channel, case.a, case.e)).unwrap().with_rnti(case.rnti).unwrap();
        let (payload, coded) = (bits(&case.payload), bits(&case.coded));
        assert_eq!((design.encode(&payload).unwrap(), design.segments()), (coded.clone(), case.segments));
        let decoded = design.decode(&clean(&coded)).unwrap();
        assert_eq!((decoded.bits, decoded.crc_ok, decoded.soft.len()), (payload, Some(true), case.e));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_cases_get_their_coded_bits_from_the_emitted_encoder() {
    let (cases, sandbox) = (cases(), Sandbox::new());
    sandbox.write("codes.csv", table_of(&cases));
    sandbox.ok("emit --codes codes.csv --L 1 --encoder");
    sandbox.ok("vectors --frames 150 --ebn0 0");

    // Of the model's vectors only the sizes and the cycles stay. A second segment becomes a frame of its own.
    let mut texts = <[String; 4]>::default();
    let (codes, statuses) = (sandbox.read("vectors/codes.txt"), sandbox.read("vectors/status.txt"));
    for (code, status) in codes.lines().zip_eq(statuses.lines()) {
        let (index, _, inputs, outputs, _) =
            code.split(' ').map(|word| word.parse::<usize>().unwrap()).collect_tuple().unwrap();
        let case = &cases[index];
        let (payload, coded) =
            (bits(&format!("{:0>1$}", case.payload, inputs * case.segments)), bits(&case.coded));
        for (payload, coded) in payload.chunks(inputs).zip_eq(coded.chunks_exact(outputs)) {
            let lines = [
                format!("{index} {} {inputs} {outputs} 0", case.rnti),
                payload.iter().join(" "),
                coded.iter().join(" "),
                status.into(),
            ];
            texts.iter_mut().zip(lines).for_each(|(text, line)| *text += &(line + "\n"));
        }
    }
    let frames: usize = cases.iter().map(|case| case.segments).sum();
    ["codes", "payload", "bits", "status"]
        .iter()
        .zip(texts)
        .for_each(|(name, text)| sandbox.write(&format!("vectors/{name}.txt"), text));
    sandbox.replace("vectors/manifest.json", "\"frames\": 150", &format!("\"frames\": {frames}"));
    assert_eq!(hardware::verify(&sandbox, "")["frames"], frames);
}

#[test]
#[ignore = "needs ../shared"]
fn shared_cases_of_every_channel_and_mode_decode_in_the_core_as_in_the_model() {
    let (cases, sandbox) = (cases(), Sandbox::new());
    let kinds = cases
        .iter()
        .into_group_map_by(|case| (case.channel.to_string(), &case.mode, case.segments, case.a < 20));
    let chosen = kinds
        .iter()
        .sorted_by_key(|kind| kind.0)
        .flat_map(|(_, cases)| cases.iter().copied().take(4))
        .collect_vec();
    assert!(chosen.len() >= 40, "{}", chosen.len());
    sandbox.write("codes.csv", table_of(chosen.iter().copied()));
    sandbox.ok("emit --codes codes.csv --preset tuned --L 2 --T 2 --P 16 --queue 2");
    hardware::verify(&sandbox, &format!("--frames {} --ebn0 2 --stall 20", chosen.len()));
}

#[test]
fn the_downlink_table_verifies_with_random_codes_and_rntis_under_stalls() {
    let sandbox = Sandbox::new();
    sandbox.write("codes.csv", example("downlink.csv"));
    sandbox.ok("emit --codes codes.csv --preset tuned --P 16 --T 2");
    hardware::lint(&sandbox);
    sandbox.ok("vectors --frames 21");
    let codes = sandbox.read("vectors/codes.txt");
    let distinct = |field: usize| codes.lines().map(|line| line.split(' ').nth(field)).unique().count();
    assert_eq!((distinct(0), distinct(1)), (21, 21));
    hardware::verify(&sandbox, "--stall 30");
}

#[test]
fn the_emitted_decoder_returns_what_the_emitted_encoder_sends() {
    let sandbox = Sandbox::new();
    sandbox.write("codes.csv", "nr,A,E,N,K,crc\ndci,7,108\nuci,13,40\nuci,33,150\n,,,32,9,6\n");
    sandbox.ok("emit --codes codes.csv --preset fast --L 1 --P 4 --io-lanes 32");
    sandbox.ok("emit --design hdl_out/design.json --encoder --out encoder");
    sandbox.ok("vectors --hdl encoder --frames 8 --ebn0 0");
    sandbox.write("loopback.sv", include_str!("../../testbench/loopback.sv"));
    let files = |folder: &str| {
        sandbox
            .read(&format!("{folder}/files.f"))
            .lines()
            .map(|name| format!("{folder}/{name}"))
            .collect_vec()
    };
    let sources = [vec!["loopback.sv".to_owned()], files("hdl_out"), files("encoder")].concat();
    let tool = |name: &str, folder: &str, arguments: &[&str], sources: &[String]| {
        Run::of(Command::new(name).args(arguments).args(sources).current_dir(sandbox.path(folder)))
    };
    tool("verilator", "", &["--lint-only", "-Wall", "--timing", "--top-module", "loopback"], &sources)
        .exits(0, &[]);
    tool("iverilog", "", &["-g2012", "-o", "vectors/loopback"], &sources).exits(0, &[]);
    assert!(tool("vvp", "vectors", &["-n", "loopback"], &[]).exits(0, &[]).stdout.contains("PASS: 8 frames"));
}

#[test]
fn the_soft_value_of_a_repeated_bit_leaves_out_its_own_llr_and_nothing_else() {
    let (mut rng, sandbox) = (Xoshiro256PlusPlus::seed_from_u64(1), Sandbox::new());
    for round in 0..12 {
        let (channel, a) = if round % 2 == 0 {
            (NrChannel::Uci, rng.random_range(20..30))
        } else {
            (NrChannel::Dci, rng.random_range(12..40))
        };
        let e = rng.random_range(600..2000);
        let mut options = options(channel, a, e);
        options.q = Some(Precision::Bits(if round < 8 { 16 } else { 5 }));
        let largest = if round < 8 { 32767.0 } else { 15.0 };
        let design = Design::new(&options).unwrap();

        // The same polar code without a chain gives what the code says of each position.
        sandbox.ok(&format!("emit --nr {channel} --A {a} --E {e} --L 1 --encoder"));
        let stored = sandbox.read_json("hdl_out/design.json");
        let n = stored["N"].as_u64().unwrap() as usize;
        (options.nr, options.a, options.e, options.n) = (None, None, None, Some(n));
        options.frozen = Some(Frozen::Indices(serde_json::from_value(stored["frozen"].clone()).unwrap()));
        let mother = Design::new(&options).unwrap();

        let positions = positions_by_the_standard(n, e, channel == NrChannel::Uci);
        let llrs = (0..e).map(|_| f64::from(rng.random_range(-4..=6))).collect_vec();
        let mut sums = vec![0.0; n];
        positions.iter().zip(&llrs).for_each(|(&position, llr)| sums[position] += llr);
        let beta = mother.decode(&sums).unwrap().soft;
        let expected = positions
            .iter()
            .zip(&llrs)
            .map(|(&at, own)| (beta[at] + sums[at] - own).clamp(-largest, largest));
        assert!(e > n);
        assert_eq!(design.decode(&llrs).unwrap().soft, expected.collect_vec(), "{channel} {a} {e}");
    }
}

/// Where each of the `e` bits of a repeated code comes from, written out step by step.
fn positions_by_the_standard(n: usize, e: usize, has_triangle: bool) -> Vec<usize> {
    let middle = (8..16).flat_map(|block| [block, block + 8]);
    let blocks = [0, 1, 2, 4, 3, 5, 6, 7].into_iter().chain(middle).chain([24, 25, 26, 28, 27, 29, 30, 31]);
    let buffer = blocks.flat_map(|block| block * n / 32..(block + 1) * n / 32).collect_vec();
    let mut selected = buffer.into_iter().cycle().take(e);
    let side = (1..).find(|side| side * (side + 1) / 2 >= e).unwrap();
    if !has_triangle {
        return selected.collect();
    }
    let rows = (0..side).map(|row| selected.by_ref().take(side - row).collect_vec()).collect_vec();
    (0..side).flat_map(|column| rows.iter().filter_map(move |row| row.get(column).copied())).collect()
}

#[test]
fn only_the_right_rnti_passes_and_a_wrong_parity_check_bit_fails() {
    let design = Design::new(&options(NrChannel::Dci, 39, 216)).unwrap();
    let coded = design.clone().with_rnti(0x4601).unwrap().encode(&[1; 39]).unwrap();
    let passes = |rnti| design.clone().with_rnti(rnti).unwrap().decode(&clean(&coded)).unwrap().crc_ok;
    assert_eq!([0x4601, 0x4600, 0].map(passes), [true, false, false].map(Some));

    // Six CRC bits and three parity checks: one random word in 512 passes. The CRC alone would let 312 through.
    let false_alarms = false_alarms("--nr uci --A 12 --E 64 --L 1", 64, 20_000);
    assert!((20..=65).contains(&false_alarms), "{false_alarms}");
}

/// The frames of pure noise that pass the checks.
fn false_alarms(flags: &str, e: usize, frames: usize) -> usize {
    let sandbox = Sandbox::new();
    let mut command =
        sandbox.command(&format!("decode {flags} --preset tuned --llr - --llr-format i8 --json"));
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    let writer = std::thread::spawn(move || {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
        (0..frames).for_each(|_| {
            input.write_all(&noise(&mut rng, e, 8.0).into_iter().map(|llr| llr as u8).collect_vec()).unwrap()
        });
    });
    let verdicts = output.lines().map(|line| line.unwrap().contains("\"crc_ok\":true")).counts();
    writer.join().unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(verdicts.values().sum::<usize>(), frames);
    verdicts.get(&true).copied().unwrap_or(0)
}

fn noise(rng: &mut Xoshiro256PlusPlus, count: usize, deviation: f64) -> Vec<i8> {
    (0..count).map(|_| (deviation * rng.sample::<f64, _>(StandardNormal)).round() as i8).collect()
}

#[test]
fn eight_graphs_pass_noise_no_more_often_than_eight_checks_would() {
    let false_alarms = false_alarms("--nr uci --A 30 --E 64 --L 8", 64, 40_000);
    assert!((40_000 / 2048..=8 * 40_000 / 2048).contains(&false_alarms), "{false_alarms}");
}

#[test]
#[ignore = "takes a minute"]
fn a_million_frames_of_noise_on_the_downlink() {
    let count = false_alarms("--nr dci --A 39 --E 108 --rnti 0x4601 --L 8", 108, 1_000_000);
    println!(
        "{count} false alarms in 1,000,000 frames; the bound on their mean is {:.2}",
        8e6 / f64::from(1 << 24)
    );
    // A Poisson count with that mean is above 3 once in 700 times.
    assert!(count <= 3);
}

#[test]
fn the_command_line_agrees_with_the_library_on_two_segments_with_an_odd_a_and_e() {
    let (sandbox, mut rng) = (Sandbox::new(), Xoshiro256PlusPlus::seed_from_u64(4));
    let (design, flags) = (
        Design::new(&options(NrChannel::Uci, 361, 1089)).unwrap(),
        "--nr uci --A 361 --E 1089 --L 1 --preset fast",
    );
    let payload = (0..361).map(|_| rng.random_range(0..2)).collect_vec();
    sandbox.write("payload.txt", payload.iter().join(""));
    let coded = bits(sandbox.ok(&format!("encode {flags} --bits payload.txt")).stdout.trim());
    assert_eq!(coded, design.encode(&payload).unwrap());
    let llrs = clean(&coded)
        .iter()
        .zip(noise(&mut rng, 1089, 2.5))
        .map(|(llr, noise)| llr + f64::from(noise))
        .collect_vec();
    sandbox.write("llr.txt", llrs.iter().join(" "));
    let (line, decoded) =
        (sandbox.ok(&format!("decode {flags} --llr llr.txt --json")).json(), design.decode(&llrs).unwrap());
    assert_eq!((bits(line["bits"].as_str().unwrap()), &line["crc_ok"]), (payload, &true.into()));
    assert_eq!(serde_json::from_value::<Vec<f64>>(line["soft"].clone()).unwrap(), decoded.soft);

    // On the ports each segment is a frame.
    sandbox.ok(&format!("emit {flags} --P 8"));
    sandbox.ok("vectors --llr llr.txt");
    assert_eq!(
        sandbox.read("vectors/soft.txt").split_whitespace().join(" "),
        decoded.soft[..1088].iter().join(" ")
    );
    assert_eq!(
        sandbox.read("vectors/bits.txt").lines().map(|line| line.split(' ').count()).collect_vec(),
        [181, 181]
    );
}

#[test]
fn every_decoder_sweeps_a_rate_matched_code_and_the_loop_gains_from_its_soft_values() {
    let sandbox = Sandbox::new();
    let decoders =
        "--decoder scanl,scanl-bound,sc,perm-sc,scl,so-scl,bpl --bp-iterations 30 --preset tuned --L 2";
    for (code, out) in
        [("dci --A 20 --E 90", "a"), ("uci --A 14 --E 301", "b"), ("uci --A 361 --E 1089", "c")]
    {
        sandbox.ok(&format!("sweep --nr {code} {decoders} --ebn0 -3,8 --max-frames 128 --out {out}"));
        for row in sandbox.table(&format!("{out}/results.csv")) {
            let bler: f64 = row["bler"].parse().unwrap();
            assert!(if row["ebn0_db"] == "8" { bler < 0.05 } else { bler > 0.3 }, "{row:?}");
        }
    }
    sandbox.ok("sweep --nr uci --A 100 --E 301 --preset tuned --decoder scanl,so-scl --channel epr4 --ebn0 4.5 --max-frames 1024");
    for row in sandbox.table("sweep_out/results.csv") {
        let blers =
            row["bler_after_each_pass"].split(' ').map(|bler| bler.parse::<f64>().unwrap()).collect_vec();
        assert!(
            blers[5] < 0.6 * blers[0] && (row["nr"].as_str(), row["E"].as_str()) == ("uci", "301"),
            "{row:?}"
        );
    }
}

#[test]
fn a_code_outside_the_standard_is_refused_with_its_cause() {
    let sandbox = Sandbox::new();
    for (flags, words) in [
        ("--nr uci --A 11 --E 100", &["--A 11", "12 to 1706"][..]),
        ("--nr dci --A 141 --E 864", &["--A 141", "1 to 140"]),
        ("--nr dci --A 96 --E 108", &["--E 108", "120 to 8192"]),
        ("--nr uci --A 12 --E 8193", &["--E 8193", "21 to 8192"]),
        ("--nr uci --A 1706 --E 1727", &["two segments", "1728 to 16385"]),
        ("--nr uci --A 400 --E 100", &["411 to 16385"]),
        ("--nr uci --A 360 --E 16386", &["371 to 16385"]),
        ("--nr uci --A 359 --E 8193", &["370 to 8192"]),
        ("--nr bch --A 141", &["--A 141", "1 to 140"]),
        ("--nr uci --A 20 --E 18446744073709551615", &["--E", "out of range"]),
        ("--nr bch --A 1 --E 24", &["25 to 8192"]),
        ("--nr dci --A 39", &["needs --A", "--E"]),
        ("--nr pdsch", &["uci, dci, bch"]),
        ("--nr bch --N 512", &["--N contradicts --nr bch"]),
        ("--nr bch --systematic", &["--systematic contradicts"]),
        ("--nr bch --rnti 5", &["--rnti 5", "downlink"]),
        ("--nr dci --A 39 --E 108 --rnti 65536", &["--rnti 65536", "65535"]),
        ("--A 39 --E 108", &["--A", "add --nr"]),
    ] {
        sandbox.run(&format!("emit {flags}")).exits(2, words);
    }
    sandbox.run("encode --nr bch --bits - --codeword-bit-reversed").exits(2, &["order of transmission"]);
    sandbox.ok("emit --nr dci --A 39 --E 108 --L 1 --encoder");
    sandbox.replace("hdl_out/design.json", "\"E\": 108", "\"E\": 216");
    sandbox.run("vectors").exits(2, &["design.json"]);
}

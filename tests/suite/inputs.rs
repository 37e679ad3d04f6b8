//! Users' files: every format and every way of saving gives the clean result, or a named cause.

use std::fs;

use itertools::Itertools;
use serde_json::{Value, json};

use crate::common::{Run, Sandbox, reference};

const FRAMES: [[f64; 8]; 2] =
    [[1.5, -2.0, 3.0, -4.5, 0.0, 6.0, -7.0, 8.0], [-1.0, 2.5, 3.0, 4.0, -5.0, 6.0, 7.0, -100.0]];
const DECODE: &str = "decode --N 8 --llr-scale 2 --json --llr";

fn table(cell: impl Fn(f64) -> String, between: &str, after: &str) -> String {
    FRAMES.iter().map(|frame| frame.iter().map(|&value| cell(value)).join(between) + after).collect()
}

fn plain(between: &str, after: &str) -> String {
    table(|value| value.to_string(), between, after)
}

fn npy(kind: &str, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header =
        format!("{:117}\n", format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape}), }}"));
    b"\x93NUMPY\x01\0\x76\0".iter().copied().chain(header.bytes()).chain(data).collect()
}

#[test]
fn every_way_of_saving_llrs_gives_the_clean_result() {
    let sandbox = Sandbox::new();
    sandbox.write("clean.txt", plain(" ", "\n"));
    let clean = sandbox.ok(&format!("{DECODE} clean.txt")).stdout;
    let values = || FRAMES.into_iter().flatten();
    let comma = |value: f64| value.to_string().replace('.', ",");
    let rows = plain(",", "\n");
    let texts = [
        format!("\u{feff}{}", plain(",", ",\r\n")),
        plain("\t", "\r"),
        table(comma, ";", "\n;;;\n"),
        table(comma, "\t", "\n\n"),
        table(comma, "\n", "\n"),
        table(|value| format!("\"{}\"", comma(value)), ",", "\n"),
        table(|value| format!("{value:+e}"), ", ", " # frame\n"),
        table(|value| value.to_string().replace('-', "−").replace("100", "inf"), " ", "\n"),
        format!("Capture 7\n\nLLR [0],b,c,d,e,f,g,h\n{rows}"),
        format!(
            ",0,1,2,3,4,5,6,7\n{}",
            rows.lines().enumerate().map(|(index, row)| format!("{index},{row}\n")).join("")
        ),
        format!("llr\n-\n{}", plain("\n", "\n")),
        format!("llr,note\n{}", plain(",checked\n", ",seen twice\n")),
        format!("llr = [{}];", plain(" ", "; ")),
        json!(FRAMES).to_string(),
        format!("{:#}", json!(FRAMES)),
        "[[ 1.5 -2.  3. -4.5\n 0. 6. -7. 8. ]\n [-1. 2.5 3. 4.\n -5. 6. 7. -100. ]]".to_owned(),
    ];
    let binaries = [
        ("utf16.txt", format!("\u{feff}{rows}").encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("frames.F32", values().flat_map(|value| (value as f32).to_le_bytes()).collect()),
        ("array", npy(">f8", "2, 8", values().flat_map(f64::to_be_bytes))),
        ("flat.npy", npy("<f4", "16,", values().flat_map(|value| (value as f32).to_le_bytes()))),
    ];
    for (name, bytes) in texts.map(|text| ("saved.csv", text.into_bytes())).into_iter().chain(binaries) {
        sandbox.write(name, &bytes);
        assert_eq!(
            sandbox.ok(&format!("{DECODE} {name}")).stdout,
            clean,
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
    sandbox.write("doubled", values().flat_map(|value| ((value * 2.0) as i16).to_le_bytes()).collect_vec());
    let mut piped = sandbox.command("decode --N 8 --json --llr - --llr-format i16 --llr-scale 1");
    assert_eq!(Run::of(piped.stdin(fs::File::open(sandbox.path("doubled")).unwrap())).stdout, clean);
}

#[test]
fn an_array_of_three_dimensions_gives_all_its_frames() {
    let sandbox = Sandbox::new();
    // Frame (i, j) is negative from position i + 3j on, and the frames come with i running fastest.
    let value = |position: i8, frame: i8| if position < frame { 5i8 } else { -5 };
    let stored =
        itertools::iproduct!(0..8, 0..3, 0..2).map(|(position, i, j)| value(position, i + 3 * j) as u8);
    sandbox.write("cube.npy", npy("|i1", "8, 3, 2", stored));
    let frames = itertools::iproduct!(0..6, 0..8).map(|(frame, position)| value(position, frame));
    sandbox.write("frames.txt", frames.map(|value| value.to_string()).join("\n"));
    let run = sandbox.run(&format!("{DECODE} cube.npy")).exits(0, &["read as 6 frames"]);
    assert_eq!(run.stdout, sandbox.ok(&format!("{DECODE} frames.txt")).stdout);
}

#[test]
fn bad_llrs_are_refused_with_their_place() {
    let cases: [(&str, Vec<u8>, &str); 16] = [
        ("a.npy", npy("|i1", "8L,", [0; 8]), "save it again with numpy.save"),
        ("a.txt", plain(" ", "\n").encode_utf16().flat_map(u16::to_le_bytes).collect(), "not text in UTF-8"),
        ("a.npy", npy("<c8", "8,", [0; 64]), "the values are complex"),
        ("a.npy", npy("|i1", "8 x", [0; 8]), "its header does not state"),
        ("a.npy", npy("|i1", "5, 8, 2", [0; 80]), "the array is 5 × 8 × 2"),
        ("a.txt", plain("\n", "\n")[4..].into(), "a.txt, line 9: a partial frame of 7 values"),
        ("a.csv", "1,2,,4,5,6,7,8".into(), "a.csv, line 1: value 3 is empty"),
        ("a.csv", "#DIV/0!,2,3,4,5,6,7,8".into(), "line 1: value 1 is \"#DIV/0!\""),
        ("a.csv", "0,1,2,3,4,5,6,7\n1,1,1,1,1,1,1,1".into(), "--header on"),
        ("a.csv", (0..8).map(|index| format!("{index},5\n")).join("").into(), "index column"),
        ("a.txt", "[[1 2 3 4 5 6 7 8]".into(), "never closed"),
        ("a.bin", vec![1; 8], "--llr-format"),
        ("a.i8", vec![1; 11], "a.i8, frame 2: the file ends in a partial frame of 3"),
        ("a.f32", f32::NAN.to_le_bytes().repeat(8), "frame 1: value 1 is NaN"),
        ("a.npy", npy("|i1", "8, 16", [0; 128]), "--layout columns"),
        ("a.npy", npy("|i1", "2, 8", [0; 8]), "cut short"),
    ];
    let sandbox = Sandbox::new();
    for (name, bytes, cause) in cases {
        sandbox.write(name, bytes);
        sandbox.run(&format!("{DECODE} {name}")).exits(2, &[cause]);
    }
    sandbox.run(&format!("{DECODE} /dev/zero")).exits(2, &["not text"]);
}

#[test]
fn soft_output_reads_back_in_every_format_and_in_the_users_convention() {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", plain(" ", "\n"));
    let soft = |run: Run| run.json_lines().iter().map(|frame| frame["soft"].clone()).collect_vec();
    let expected = soft(sandbox.ok(&format!("{DECODE} in.txt")));
    for format in ["txt", "csv", "npy", "i8", "i16", "f32", "f64"] {
        sandbox.ok(&format!("{DECODE} in.txt --soft out.{format}"));
        sandbox.ok("emit --N 8");
        sandbox.ok(&format!("vectors --llr out.{format}"));
        let read = sandbox.read("vectors/llr.txt");
        assert_eq!(
            read.lines().map(|line| format!("[{}]", line.replace(' ', ","))).collect_vec(),
            expected.iter().map(Value::to_string).collect_vec()
        );
    }

    let theirs = |frame: &[f64]| [0, 4, 2, 6, 1, 5, 3, 7].map(|index| -frame[index]);
    sandbox.write("theirs.txt", json!(FRAMES.map(|frame| theirs(&frame))).to_string());
    let numbers = |soft: &Value| soft.as_array().unwrap().iter().filter_map(Value::as_f64).collect_vec();
    for (found, expected) in
        soft(sandbox.ok(&format!("{DECODE} theirs.txt --flip-sign --codeword-bit-reversed")))
            .iter()
            .zip_eq(&expected)
    {
        assert_eq!(numbers(found), theirs(&numbers(expected)));
    }
    sandbox.run(&format!("{DECODE} in.txt --soft ./in.txt")).exits(2, &["would replace"]);
    sandbox.run(&format!("{DECODE} in.txt --q 12 --soft out.i8")).exits(2, &["--soft-format i16"]);
}

#[test]
fn a_wrong_sign_or_scale_draws_a_warning() {
    let sandbox = Sandbox::new();
    let code = "--N 64 --K 20 --crc 11";
    sandbox.write("bits.txt", (1..9u32).map(|seed| format!("{:020b}\n", seed * 99_991)).join(""));
    let words = sandbox.ok(&format!("encode {code} --bits bits.txt")).stdout;
    sandbox.write("theirs.txt", words.replace('0', "-6 ").replace('1', "6 "));
    let decode = |flags: &str| sandbox.ok(&format!("decode {code} --llr theirs.txt {flags}"));
    assert!(decode("").stderr.contains("8 of the first 8 frames decode with the other LLR sign"));
    assert!(decode("--flip-sign --llr-scale 30").stderr.contains("saturate"));
    let right = decode("--flip-sign");
    assert_eq!((right.stderr.as_str(), right.stdout), ("", sandbox.read("bits.txt")));
}

fn frozen_set(sandbox: &Sandbox, flags: &str, says: &[&str]) -> Value {
    sandbox.run(&format!("emit --L 1 --P 1 {flags}")).exits(0, says);
    sandbox.read_json("hdl_out/design.json")["frozen"].take()
}

#[test]
fn every_form_of_a_frozen_set_gives_the_same_code() {
    let order = [0, 1, 2, 4, 8, 3, 5, 9, 6, 10, 12, 7, 11, 13, 14, 15];
    let frozen = [0, 1, 2, 3, 4, 5, 8, 9];
    let mask = |one: bool| (0..16).map(move |index| u8::from(frozen.contains(&index) == one));
    let forms: [(Vec<u8>, &str, &str); 11] = [
        (order.iter().join("\n").into(), "", "least reliable first, 0-based"),
        (order.iter().rev().map(|index| index + 1).join(" ").into(), "", "most reliable first, 1-based"),
        (format!("16\nawgn\n0,75\n{}", order.iter().rev().join(" ")).into(), "", "most reliable first"),
        (
            format!(
                "rank;index\n{}",
                order.iter().enumerate().map(|(rank, index)| format!("{rank};{index}\r\n")).join("")
            )
            .into(),
            "",
            "an order",
        ),
        (mask(true).join("").into(), "", "1 means frozen"),
        (npy("|b1", "16,", mask(false)), "", "1 means info"),
        (format!("frozen = {frozen:?}").into(), "--N 16", "8 frozen positions, 0-based"),
        (frozen.map(|index| format!("{:e}", f64::from(index + 1))).join("\n").into(), "--N 16", "1-based"),
        ("6 7 10 11 12 13 14 15".into(), "--N 16 --mask-sense info", "8 info positions"),
        ("0 8 4 12 2 10 1 9".into(), "--N 16 --bit-reversed", "frozen positions"),
        ("1 0 2 4 8 3 5 9 6 10 12 7 11 13 15 14".into(), "--frozen-order ascending", "least reliable first"),
    ];
    let sandbox = Sandbox::new();
    for (bytes, flags, says) in forms {
        sandbox.write("set", bytes);
        assert_eq!(frozen_set(&sandbox, &format!("--frozen set {flags}"), &[says]), json!(frozen), "{says}");
    }
    assert_eq!(frozen_set(&sandbox, "--frozen set --frozen-order ascending --N 8", &[]), json!([0, 1, 2, 4]));
}

#[test]
fn doubtful_frozen_sets_are_named() {
    let cases = [
        ("1 0 2 4 3 5 7 6", "", 2, "--frozen-order ascending"),
        ("0 1 1 0 1 0 0 1", "", 2, "--mask-sense frozen"),
        ("awgn\n*\n7 6 5 3 4 2 1 0", "", 2, "set, line 1: this .pc file lacks its first line"),
        ("16\nawgn\n*\n7 6 5 3 4 2 1 0", "", 2, "first line says 16"),
        ("7 6 5 3 4 2 1 0", "--N 16", 2, "too few for --N 16"),
        ("0 1\n2 9", "--N 8", 2, "set, line 2: 9 is not an index"),
        ("0 1 2 4 8 3 5 9 6 10 12 7 11 13 15", "--N 16", 2, "with some missing"),
        ("3 5 6 7", "--N 8", 0, "its complement is not"),
        ("0 1 2 4 3 5 6 7", "--frozen-order descending", 0, "its complement is not"),
        ("0 1 2 3 4 5 6 7", "--N 8", 0, "is a column missing"),
        ("0 4", "--N 8", 0, "its bit reversal is not"),
    ];
    let sandbox = Sandbox::new();
    for (text, flags, code, cause) in cases {
        sandbox.write("set", text);
        sandbox.run(&format!("perms --frozen set {flags}")).exits(code, &[cause]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_code_files_load_with_no_flag() {
    let codes = reference("codes");
    let sandbox = Sandbox::new();
    sandbox.ok("emit --frozen nr --out nr");
    for entry in fs::read_dir(codes).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        sandbox.write(&name, fs::read(entry.path()).unwrap());
        let flag = if name.starts_with("perms") { "--perms" } else { "--frozen" };
        assert!(!sandbox.ok(&format!("emit {flag} {name}")).stderr.contains("warning"), "{name}");
        if ["N_1024.pc", "nr_q1024_ascending.txt", "polar_5G.csv"].contains(&name.as_str()) {
            assert!(sandbox.files("hdl_out") == sandbox.files("nr"), "{name}");
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_decisions_of_sionna_equal_sc_with_the_exact_boxplus() {
    let folder = reference("vectors");
    let decode = |boxplus: &str| {
        let flags = "--decoder sc --q float --frozen P_256_128_Avec.npy --llr P_256_128_Lch.npy";
        let sandbox = Sandbox::new();
        Run::of(sandbox.command(&format!("decode {flags} --boxplus {boxplus}")).current_dir(&folder))
            .exits(0, &[])
            .stdout
    };
    let bits: Vec<i64> = npyz::NpyFile::new(fs::File::open(folder.join("P_256_128_uhat.npy")).unwrap())
        .unwrap()
        .into_vec()
        .unwrap();
    let equal = |found: String| {
        found.lines().zip_eq(bits.chunks(128)).filter(|(line, bits)| *line == bits.iter().join("")).count()
    };
    assert_eq!((equal(decode("exact")), equal(decode("min-sum"))), (10, 7));
}

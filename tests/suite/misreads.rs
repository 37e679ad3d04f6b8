//! Files of frames that could be misread: each gives the right values, or says what is wrong and names the flag.

use std::{
    fs::{self, File},
    io::Write,
    process::Stdio,
};

use itertools::Itertools;
use serde_json::json;

use crate::common::{Run, Sandbox};

const PAYLOADS: &str = "10110010\n01001111\n";
const DECODE: &str = "decode --N 16 --L 1 --llr f";

/// Two frames that decode to [`PAYLOADS`].
fn llrs(sandbox: &Sandbox) -> Vec<i32> {
    sandbox.write("bits", PAYLOADS);
    let bits = sandbox.ok("encode --N 16 --bits bits").stdout.replace('\n', "");
    bits.bytes().zip(0..).map(|(bit, index)| (4 + index % 5) * if bit == b'0' { 1 } else { -1 }).collect()
}

pub fn lines(values: &[i32], width: usize, cell: impl Fn(i32) -> String) -> String {
    values.chunks(width).map(|row| row.iter().map(|&value| cell(value)).join(" ") + "\n").collect()
}

pub fn plain(values: &[i32], width: usize) -> String {
    lines(values, width, |value| value.to_string())
}

/// Each text is refused before any output, in words that name its flags. With them it gives the payloads.
#[track_caller]
fn decodes_with(sandbox: &Sandbox, cases: &[(String, &str)]) {
    for (text, flags) in cases {
        sandbox.write("f", text);
        if let Some(flag) = flags.strip_suffix(" llr").or(Some(flags)).filter(|flag| !flag.is_empty()) {
            assert_eq!(sandbox.run(DECODE).exits(2, &[flag]).stdout, "", "{text}");
        }
        let run = sandbox.ok(&format!("{DECODE} {flags}"));
        assert_eq!(
            (run.stdout.as_str(), run.stderr.contains("warning")),
            (PAYLOADS, false),
            "{text}{}",
            run.stderr
        );
    }
}

#[track_caller]
pub fn says(sandbox: &Sandbox, command: &str, cases: &[(String, i32, &str)]) {
    for (text, code, words) in cases {
        sandbox.write("f", text);
        sandbox.run(command).exits(*code, &[words]);
    }
}

#[test]
fn hardware_words_are_twos_complement_of_their_width() {
    let sandbox = Sandbox::new();
    let llrs = llrs(&sandbox);
    let hex = |values: &[i32], mask: i32| lines(values, 1, |value| format!("{:02x}", value & mask));
    let coe = |radix: u32, words: String| {
        format!(
            "; ROM\nmemory_initialization_radix={radix};\nmemory_initialization_vector=\n{};",
            words.lines().join(",")
        )
    };
    let mif = |depth: usize| {
        format!("DEPTH={depth}; WIDTH=6; DATA_RADIX=DEC; CONTENT BEGIN 0: {}; END;", plain(&llrs, 32))
    };
    decodes_with(
        &sandbox,
        &[
            (format!("// dump\n@10\n{}@0\n{}", hex(&llrs[16..], 255), hex(&llrs[..16], 255)), ""),
            (format!("Capture of tdata\n{}", lines(&llrs, 4, |value| format!("{:X}", value as u8))), ""),
            (lines(&llrs, 1, |value| format!("{:02b}_{:04b}", value >> 4 & 3, value & 15)), ""),
            (hex(&llrs, 63), "--word-bits 6"),
            (lines(&llrs, 16, |value| (value & 63).to_string()), "--word-bits 6"),
            (lines(&llrs, 16, |value| format!("8'h{:x}", value as u8)), "--word-bits 8"),
            (coe(16, hex(&llrs, 255)), ""),
            (coe(10, plain(&llrs, 1)), ""),
            (
                coe(16, hex(&llrs, 255)).replacen(";\nmem", ";\n; memory_initialization_vector=00;\nmem", 1),
                "",
            ),
            (coe(16, hex(&llrs, 255)).replacen(";\nmem", "; mem", 1), ""),
            (coe(16, hex(&llrs, 255)).replacen(',', ",\n; the second word\n", 1), ""),
            (format!("@0 xx 00\n@0\n{}", hex(&llrs, 255)), ""),
            (mif(32), ""),
            (mif(32).replace("BEGIN", "BEGIN [0..1f]: 1 2 3;"), ""),
        ],
    );
    says(
        &sandbox,
        DECODE,
        &[
            (
                format!("{}@11\n{}", hex(&llrs[..16], 255), hex(&llrs[16..], 255)),
                2,
                "line 18: addresses 0x10 to 0x10 have no word",
            ),
            (format!("{}@0 fa", hex(&llrs, 255)), 0, "written more than once"),
            (format!("xx\n{}", hex(&llrs, 255)), 2, "line 1: \"xx\" has unknown bits"),
            (hex(&llrs, 255).replace('\n', ""), 2, "one value a word"),
            (mif(48), 2, "DEPTH is 48"),
            (coe(2, hex(&llrs, 255)), 2, "not a word in radix 2"),
        ],
    );
}

#[test]
fn a_commented_vector_is_no_data() {
    let sandbox = Sandbox::new();
    let words = llrs(&sandbox).iter().join(",");
    sandbox
        .write("f.coe", format!("memory_initialization_radix=10;\n;memory_initialization_vector={words};"));
    sandbox.run("decode --N 16 --llr f.coe").exits(2, &["it has no words"]);
}

#[test]
fn an_expression_gives_no_frame_unless_another_list_is_chosen() {
    let sandbox = Sandbox::new();
    let llrs = llrs(&sandbox);
    for text in [
        format!("llr = -np.array({llrs:?})"),
        format!("llr = {llrs:?}/4"),
        format!("llr = {llrs:?}\nllr *= 2"),
    ] {
        sandbox.write("f", &text);
        assert_eq!(sandbox.run(DECODE).exits(2, &["evaluates nothing"]).stdout, "", "{text}");
    }
    sandbox.write("f", format!("noise = 4*np.array([1, 2])\nllr = {llrs:?}\nnoise *= 2"));
    assert_eq!(sandbox.ok(&format!("{DECODE} --variable llr")).stdout, PAYLOADS);
    sandbox.write("f", "mask = [1]*6 + [0]*10");
    sandbox.run("perms --N 16 --frozen f").exits(2, &["evaluates nothing"]);
}

#[test]
fn a_descending_range_is_read_from_its_lowest_index() {
    let sandbox = Sandbox::new();
    let backwards = llrs(&sandbox).into_iter().rev().collect_vec();
    decodes_with(
        &sandbox,
        &[(format!("logic signed [5:0] llr [31:0] = '{{\n{}}};", plain(&backwards, 5)), "")],
    );
}

#[test]
fn complex_values_give_one_error() {
    let sandbox = Sandbox::new();
    for (start, value, end) in
        [("y = [", "9 + j*(-9)", "]"), ("", "(1.5-2j)", ""), ("", "1 + 2i", ""), ("", "3j", "")]
    {
        sandbox.write("f", format!("{start}{}{end}", format!("{value}\n").repeat(160)));
        let run = sandbox.run(DECODE).exits(2, &["line 1: the values are complex"]);
        assert_eq!(run.stderr.lines().count(), 1, "{}", run.stderr);
    }
    sandbox.write("f", "some words\n".repeat(160));
    assert_eq!(sandbox.run(DECODE).exits(2, &["limit on title rows"]).stderr.lines().count(), 1);
}

#[test]
fn octaves_text_files_give_their_matrix_or_the_way_to_export_it() {
    let sandbox = Sandbox::new();
    let llrs = llrs(&sandbox);
    let others = "# name: N\n# type: scalar\n16\n\n# name: who\n# type: string\n# length: 5\n1 [2]\n\n";
    let llr = |kind: &str, rest: String| format!("{others}# name: llr\n# type: {kind}\n{rest}\n{others}");
    decodes_with(
        &sandbox,
        &[
            (llr("matrix", format!("# rows: 2\n# columns: 16\n{}", plain(&llrs, 16))), ""),
            (llr("int8 matrix", format!("# ndims: 2\n 1 32\n{}", plain(&llrs, 1))), ""),
        ],
    );
    says(
        &sandbox,
        DECODE,
        &[
            (llr("int8 matrix", format!("# ndims: 2\n 2 16\n{}", plain(&llrs, 1))), 2, "save -v7"),
            (llr("double_range", "# base, limit, increment\n1 16 1".into()), 2, "save -v7"),
            (llr("sparse matrix", "# nnz: 1\n1 1 5".into()), 2, "full()"),
            (llr("complex matrix", " (1,2) (3,4)".into()), 2, "complex"),
        ],
    );
}

#[test]
fn vectors_for_a_board_hold_the_values_of_the_text_files() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 16 --q 10");
    sandbox.ok("vectors --frames 12 --format coe,mif");
    let expected = sandbox.read("vectors/llr.txt");
    for format in ["coe", "mif"] {
        sandbox.ok(&format!("vectors --llr vectors/llr.{format} --out again"));
        assert_eq!(sandbox.read("again/llr.txt"), expected);
        let encode = |file: &str| sandbox.ok(&format!("encode --N 16 --bits vectors/bits.{file}")).stdout;
        assert_eq!(encode(format), encode("txt"));
    }
    assert!(sandbox.read("vectors/soft.mif").contains("DEPTH = 192;\nWIDTH = 16;"));
    sandbox.run("vectors --format npy").exits(2, &["coe or mif"]);
}

#[test]
fn a_layout_is_taken_only_where_it_is_evident() {
    let sandbox = Sandbox::new();
    let llrs = llrs(&sandbox);
    let columns = (0..16).flat_map(|index| [llrs[index], llrs[16 + index]]).collect_vec();
    let numbers = |first: i32| plain(&(first..first + 16).collect_vec(), 16);
    decodes_with(
        &sandbox,
        &[
            (plain(&llrs, 32), ""),
            (plain(&llrs[..16], 10) + &plain(&llrs[16..], 10), ""),
            (plain(&llrs[..16], 8) + "\n" + &plain(&llrs[16..], 8), ""),
            (plain(&llrs, 8), "--layout rows"),
            (plain(&llrs, 5), "--layout rows"),
            (plain(&columns, 2), "--layout columns"),
            (plain(&columns, 2).replace(' ', ","), "--layout columns"),
            (format!("2\n\n16\n\n{}", plain(&llrs, 16)), ""),
            (
                format!(
                    ",0\n{}",
                    llrs.iter().enumerate().map(|(index, llr)| format!("{index},{llr}\n")).join("")
                ),
                "",
            ),
            (
                format!(
                    ",llr\n{}",
                    llrs.iter().enumerate().map(|(index, llr)| format!("{index},{llr}\n")).join("")
                ),
                "",
            ),
            (format!("0\n{}", plain(&llrs, 1)), "--header on"),
            (format!("2\n{}", plain(&llrs, 16)), "--header on"),
            (
                lines(&(0..16).rev().collect_vec(), 16, |index| format!("llr{index}")) + &plain(&llrs, 16),
                "--header on",
            ),
            (numbers(0) + &plain(&llrs, 16), "--header on"),
            (numbers(1) + &plain(&llrs, 16), "--header on"),
        ],
    );
    says(
        &sandbox,
        DECODE,
        &[
            (format!("3 16\n{}", plain(&llrs, 16)), 2, "line 1: this header says 3 rows, but 2 follow"),
            (plain(&llrs.repeat(8), 16), 0, "note: f: the table is square"),
            (plain(&llrs.repeat(2), 32), 2, "change --N"),
            (
                lines(&llrs[..16], 16, |value| format!("{value}+0j")) + &plain(&llrs, 16),
                2,
                "line 1: the values are complex",
            ),
        ],
    );
    sandbox.write("f", "2\n\n8\n\n1 0 1 1 0 0 1 0 \n0 1 0 0 1 1 1 1 \n");
    assert_eq!(sandbox.ok("encode --N 16 --bits f").stdout, sandbox.ok("encode --N 16 --bits bits").stdout);
}

#[test]
fn a_second_list_is_never_joined_to_the_first() {
    let sandbox = Sandbox::new();
    let llrs = llrs(&sandbox);
    let frames = llrs.chunks(16).collect_vec();
    decodes_with(
        &sandbox,
        &[
            (format!("frame0 = {:?}\nframe1 = {:?}\nsnr = 2.5\n", frames[0], frames[1]), ""),
            (format!("{:#}", json!({"N": 16, "llr": frames, "note": "a [b] # c"})), ""),
            (format!("noise = {:?}; llr = {llrs:?}", frames[1]), "--variable llr"),
            (json!({"llr": frames, "bits": [1, 0]}).to_string(), "--variable llr"),
            (
                format!("# name: llr\n{}# name: more\n{}", plain(&llrs, 16), plain(&llrs, 16)),
                "--variable llr",
            ),
        ],
    );
    sandbox.run(&format!("{DECODE} --variable x")).exits(2, &["one of llr, more"]);
}

#[test]
fn values_that_cannot_be_llrs_are_said_to_be_so() {
    let sandbox = Sandbox::new();
    let llrs = llrs(&sandbox);
    says(
        &sandbox,
        DECODE,
        &[
            (lines(&llrs, 16, |value| u8::from(value < 0).to_string()), 0, "warning: f: these are bits"),
            (lines(&llrs, 16, |value| (value < 0).to_string()), 0, "warning: f: these are bits"),
            (lines(&llrs, 16, |value| format!("{}", 0.5 + f64::from(value) / 20.0)), 0, "probabilities"),
            (
                lines(&llrs, 16, |value| (value + 128).to_string()),
                0,
                "no LLR of the first frames is negative",
            ),
        ],
    );

    sandbox.write(
        "bits",
        (1..5u64).map(|seed| format!("{:064b}\n", seed.wrapping_mul(0x9e37_79b9_7f4a_7c15))).join(""),
    );
    let signs = |flags: &str| {
        sandbox
            .ok(&format!("encode --bits bits --K 64 {flags}"))
            .stdout
            .replace('0', "+6 ")
            .replace('1', "-6 ")
    };
    says(
        &sandbox,
        "decode --N 256 --K 64 --llr f",
        &[(signs("--N 256 --codeword-bit-reversed"), 0, "--codeword-bit-reversed")],
    );
    says(
        &sandbox,
        "decode --N 256 --K 64 --crc 16 --llr f",
        &[(signs("--N 256 --crc 11"), 0, "none of the first 4 frames passes the CRC")],
    );
    let noise = (0..1024u32)
        .map(|index| (index.wrapping_mul(index).wrapping_mul(2_654_435_761) >> 28) as i32 - 8)
        .collect_vec();
    says(
        &sandbox,
        "decode --N 1024 --llr f",
        &[(plain(&noise, 1024), 0, "none of the first 1 frames converges")],
    );
}

#[test]
fn containers_are_known_by_their_content_and_obey_the_limits() {
    let sandbox = Sandbox::new();
    let llrs = llrs(&sandbox);
    let gzip = |bytes: &[u8]| {
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packed.write_all(bytes).unwrap();
        packed.finish().unwrap()
    };
    let packed = gzip(plain(&llrs, 16).as_bytes());
    sandbox.write("f", &packed);
    assert_eq!(sandbox.ok(&format!("{DECODE} --soft soft.npy")).stdout, PAYLOADS);
    let decode_soft =
        |flags: &str| sandbox.ok(&format!("decode --N 16 --json --llr soft.npy {flags}")).stdout;
    assert_eq!(decode_soft("--llr-format f32"), decode_soft(""));

    let cases = [
        (packed[..packed.len() - 5].to_vec(), "cannot read f"),
        (gzip(&b"1 ".repeat(3 << 20)), "over the limit of 4 MiB"),
        (gzip(&b"\n".repeat(1 << 20)), "lines in a row without data"),
        (gzip(&packed), "compressed twice"),
        (b"MATLAB 7.3 MAT-file, Platform: GLNXA64".to_vec(), "save(file, '-v7')"),
        (b"\x89HDF\r\n\x1a\n".to_vec(), "HDF5"),
        (fs::read(sandbox.path("soft.npy")).unwrap().repeat(2), "more follows the first array"),
    ];
    for (bytes, cause) in cases {
        sandbox.write("f", bytes);
        sandbox.run(DECODE).exits(2, &[cause]);
    }
    sandbox.write("f", plain(&llrs, 16));
    sandbox.run(&format!("{DECODE} --llr-format i8")).exits(2, &["this is text"]);
}

#[test]
fn no_output_replaces_an_input() {
    let sandbox = Sandbox::new();
    sandbox.write("f", plain(&llrs(&sandbox), 16));
    sandbox.write("set", "0 1 2 3 4 5 8 9");
    sandbox.write("codes.csv", "N,frozen\n16,nr\n16,set\n");
    sandbox.ok("emit --N 16");
    sandbox.ok("vectors");
    fs::hard_link(sandbox.path("f"), sandbox.path("link")).unwrap();
    let refused = [
        "decode --design hdl_out/design.json --llr f --soft hdl_out/../hdl_out/design.json",
        "decode --N 16 --frozen set --llr f --soft set",
        "decode --codes codes.csv --code 0 --llr f --soft set",
        "decode --N 16 --llr f --soft link",
        "vectors --llr vectors/llr.txt --llr-scale 2",
        "emit --design hdl_out/design.json --encoder",
    ];
    for command in refused {
        sandbox.run(command).exits(2, &["would replace"]);
    }
    let input = || File::options().read(true).append(true).open(sandbox.path("f")).unwrap();
    Run::of(sandbox.command("decode --N 16 --llr - --soft f").stdin(input())).exits(2, &["would replace"]);
    Run::of(sandbox.command(DECODE).stdout(input())).exits(2, &["would replace"]);
    assert_eq!(sandbox.ok(DECODE).stdout, PAYLOADS);
    sandbox.ok("emit --design hdl_out/design.json");
}

#[test]
fn a_long_file_is_finished_in_order_whatever_the_threads_and_the_reader_do() {
    let sandbox = Sandbox::new();
    let text = plain(&llrs(&sandbox), 16).repeat(30_000);
    sandbox.write("f", &text);
    assert!(sandbox.ok(&format!("{DECODE} --threads 1 --soft whole")).stdout == PAYLOADS.repeat(30_000));

    sandbox.write("soft", "stale");
    let mut child =
        sandbox.command(&format!("{DECODE} --threads 3 --soft soft")).stdout(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    assert!(child.wait().unwrap().success());
    assert!(sandbox.read("soft") == sandbox.read("whole"));

    sandbox.write("f", text + "1 2 x\n");
    let run = sandbox.run(&format!("{DECODE} --soft soft")).exits(2, &["line 60001", "soft was not written"]);
    assert_eq!(run.stdout.lines().count(), 60_000);
}

#[test]
fn fortran_is_read_and_what_only_looks_like_llrs_is_refused_with_its_cause() {
    let sandbox = Sandbox::new();
    let llrs = llrs(&sandbox);
    let decode = "decode --N 16 --preset paper --llr-scale 1 --json --llr f";
    let decoded = |text: String| {
        sandbox.write("f", text);
        sandbox.ok(decode).stdout
    };
    let clean = decoded(plain(&llrs, 16));
    assert_eq!(decoded(lines(&llrs, 16, |value| format!("{:.1}D+01", f64::from(value) / 10.0))), clean);
    assert_eq!(decoded(lines(&llrs, 16, |value| format!("{value}.d0"))), clean);
    let padded = llrs.iter().map(|value| format!("{value:03}")).join(", ");
    assert_eq!(decoded(format!("int llr[] = {{{padded}}};")), clean);

    let mif = |depth: &str, last: &str| format!("WIDTH=8; DEPTH={depth}; CONTENT BEGIN [0..{last}]: 1; END;");
    says(
        &sandbox,
        decode,
        &[
            (format!("int llr[] = {{{padded},\n-012}};"), 2, "line 2: \"-012\" is octal in C"),
            (format!("llr = [{}];", padded.replacen("004", "012", 1)), 0, ""),
            (format!("llr =\n\n   1.0e-03 *\n\n{}", plain(&llrs, 16)), 2, "line 3: this is MATLAB's display"),
            (format!("  Columns 1 through 16\n{}", plain(&llrs, 16)), 2, "line 1: this is MATLAB's display"),
            (mif("5000000000", "f"), 2, "\"5000000000\" is too large"),
            (mif("16", "fffffffff"), 2, "\"fffffffff\" is too large"),
        ],
    );
    for header in [(0..16).join(" "), (0..16).map(|index| format!("llr{index}")).join(" ")] {
        sandbox.write("f", format!("{header}\n{}", plain(&llrs, 16)).repeat(2));
        sandbox.run(&format!("{decode} --header on")).exits(2, &["line 4: this line repeats the header"]);
    }
}

#[test]
fn the_header_of_tags_names_any_of_their_columns_and_false_is_off() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 16 --K 3 --crc 6 --retries 2 --frame-control on");
    sandbox.write("llr", plain(&llrs(&sandbox), 16));
    let command = "vectors --llr llr --tags f";
    let codes = |tags: &str| {
        sandbox.write("f", tags);
        sandbox.ok(command);
        sandbox.read("vectors/codes.txt")
    };
    let expected = codes("0 3 0 0 2\n0 1 0 0 1");
    assert_ne!(expected, codes("0 3 0 0 0\n0 1 0 0 1"));
    for tags in [
        "[[0, 3, 0, 0, False], [0, 1, 0, 0, True]]",
        "Tags of the second run\n0,3,0,0,FALSE\n0,1,0,0,TRUE",
        "Give up,Iterations,first-graph\n2,3,0\n1,1,0",
        ",iterations,give_up\n0,3,False\n1,1,True",
        "iterations,give_up,note\n3,False,first\n1,True,the second",
    ] {
        assert_eq!(codes(tags), expected, "{tags}");
    }
    says(
        &sandbox,
        command,
        &[
            ("L T first\n1 2 0\n1 2 0".into(), 2, "line 1: there is no column \"L\""),
            ("graphs,graphs\n1,2\n1,2".into(), 2, "graphs stands twice"),
            ("graphs,iterations,give_up\n1,2,off\n1,2,on".into(), 2, "line 2: this is not a tag"),
        ],
    );
}

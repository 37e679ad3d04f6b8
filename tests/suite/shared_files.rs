//! The sample files in `../shared/inputs`, which are not part of the repository.

use std::fs;

use itertools::Itertools;

use crate::common::{Sandbox, shared};

#[test]
#[ignore = "needs ../shared"]
fn shared_files_are_read_or_their_fault_is_named() {
    let sandbox = Sandbox::new();
    let folder = shared("inputs");
    let run = |command: &str, name: &str| {
        sandbox.write(name, fs::read(folder.join(name)).expect("../shared/inputs must hold the file"));
        sandbox.run(&format!("{command} {name}"))
    };
    let decode = "decode --N 16 --L 1 --llr";
    for name in
        ["llr_signed.txt", "descending.sv", "commented_vector.coe", "rewritten.mem", "octave_scalar.mat"]
    {
        assert_eq!(
            run(decode, name).exits(0, &[]).stdout,
            "01110011\n00100100\n11001111\n10010000\n",
            "{name}"
        );
    }
    let refusals = [
        (decode, "negated.py", "evaluates nothing"),
        ("emit --N 16 --frozen", "mask_expression.py", "evaluates nothing"),
        (decode, "only_comment.coe", "it has no words"),
        (decode, "octave_int8.mat", "save -v7"),
        (decode, "sparse.mat", "full(llr)"),
        ("decode --nr dci --A 39 --E 216 --llr", "complex.m", "the values are complex"),
        ("perms --N 16 --frozen", "long_word.mif", "over the limit"),
    ];
    for (command, name, cause) in refusals {
        let refused = run(command, name).exits(2, &[cause]);
        assert_eq!((refused.stdout.as_str(), refused.stderr.lines().count()), ("", 1), "{name}");
    }
    run("emit --N 64 --frozen", "frozen_series.csv")
        .exits(0, &["32 frozen positions", "this is the 5G frozen set"]);
}

#[test]
#[ignore = "needs ../shared"]
fn shared_frames_of_a_receiver_decode_and_a_wrong_size_is_not_blamed_on_the_scale() {
    let (sandbox, folder) = (Sandbox::new(), shared("inputs/receiver"));
    let read =
        |name: String| fs::read_to_string(folder.join(name)).expect("../shared/inputs must hold the file");
    let decode = |name: &str, code: &str| {
        sandbox.write("llr.txt", read(format!("{name}.txt")));
        sandbox.ok(&format!("decode --preset nr --nr {code} --llr llr.txt"))
    };
    for (name, code) in [
        ("high_rate", "uci --A 800 --E 832"),
        ("two_gains", "dci --A 39 --E 216 --rnti 0x4601"),
        ("other_size", "uci --A 30 --E 256"),
    ] {
        let run = decode(name, code);
        assert_eq!((run.stdout, run.stderr), (read(format!("{name}.bits")), String::new()), "{name}");
    }
    let warned = decode("other_size", "uci --A 31 --E 256").stderr;
    assert!(warned.contains("check the code") && !warned.contains("scale"), "{warned}");
}

#[test]
#[ignore = "needs ../shared"]
fn shared_forms_are_read_or_their_fault_is_named() {
    let (sandbox, folder) = (Sandbox::new(), shared("inputs/forms"));
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        sandbox.write(entry.file_name().to_str().unwrap(), fs::read(entry.path()).unwrap());
    }
    let frozen = |flags: &str| {
        assert!(!sandbox.ok(&format!("emit --L 1 {flags}")).stderr.contains("warning"), "{flags}");
        let design = sandbox.read_json("hdl_out/design.json");
        design["frozen"].as_array().unwrap().iter().join(" ")
    };
    for (name, code) in [
        ("literal_mask.txt", "--N 32 --K 20"),
        ("declared_mask.sv", "--N 32 --K 20"),
        ("wide_literal.txt", "--N 128 --K 60"),
    ] {
        sandbox.run(&format!("emit --frozen {name}")).exits(2, &["--mask-order"]);
        let found = frozen(&format!("--frozen {name} --mask-order highest-first"));
        assert_eq!(found, frozen(&format!("--frozen nr {code}")), "{name}");
    }
    assert_eq!(frozen("--frozen paired_columns.csv"), sandbox.read("paired_columns.frozen").trim());
    sandbox.run("emit --N 128 --frozen packed_mask.h").exits(2, &["packed words", ".hex"]);
    sandbox.write("packed.hex", "3fffffff 000717ff 0001037f 00000001");
    assert_eq!(
        frozen("--frozen packed.hex --mask-order highest-first"),
        sandbox.read("packed_mask.frozen").trim()
    );

    let decode =
        |file: &str| sandbox.run(&format!("decode --N 16 --preset paper --llr-scale 1 --json --llr {file}"));
    decode("joined.csv --header on").exits(2, &["line 3", "repeats the header"]);
    decode("octal.c").exits(2, &["\"010\" is octal"]);
    decode("common_factor.txt").exits(2, &["MATLAB's display"]);
    decode("deep.mif").exits(2, &["too large"]);
    sandbox.write("plain.txt", "1.5 -2.25 3 4 -5 6 7 8.5 9 -10 11 12 13 14 15 -16\n");
    assert_eq!(decode("fortran.txt").exits(0, &[]).stdout, decode("plain.txt").stdout);

    sandbox.ok("emit --N 16 --K 3 --crc 6 --retries 2 --frame-control on");
    let tags = |name: &str, frames: usize| {
        sandbox.write("llr.txt", sandbox.read("plain.txt").repeat(frames));
        sandbox.run(&format!("vectors --llr llr.txt --tags {name}"))
    };
    let codes = |name: &str, frames: usize| {
        tags(name, frames).exits(0, &[]);
        sandbox.read("vectors/codes.txt")
    };
    sandbox.write("off.txt", "0 0 0 0 2");
    assert_eq!(codes("tags_boolean.csv", 1), codes("off.txt", 1));
    sandbox.write("all.txt", "3 2 0 0 1\n2 1 1 0 2");
    assert_eq!(codes("tags_some_columns.csv", 2), codes("all.txt", 2));
    tags("tags_other_names.csv", 2).exits(2, &["no column \"T\""]);
}

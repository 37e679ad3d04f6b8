//! The sample files in `../shared/inputs`, which are not part of the repository.

use std::fs;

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

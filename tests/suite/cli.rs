//! The command line without a simulator: bad input, users' files, and the safety of output folders.

use std::{fs, process::Stdio};

use crate::common::{Run, Sandbox};

#[test]
fn impossible_designs_name_the_flag_and_its_range() {
    let sandbox = Sandbox::new();
    for (flags, words) in [
        ("--N 1000", ["--N 1000", "8 to 16384"]),
        ("--N 32768", ["--N 32768", "8 to 16384"]),
        ("--N -4", ["--N -4", "8 to 16384"]),
        ("--N abc", ["--N abc", "8 to 16384"]),
        ("--N 16 --K 17", ["--K 17", "1 to 16"]),
        ("--N 8 --L 7", ["--L 7", "1 to 6"]),
        ("--T 0", ["--T 0", "1 to 64"]),
        ("--N 16 --P 16", ["--P 16", "1 to 8"]),
        ("--q 17", ["--q 17", "3 to 16"]),
        ("--N 16 --q float", ["--q float", "3 to 16"]),
        ("--q 5 --qc 6", ["--qc 6", "3 to 5"]),
        ("--io-lanes 3", ["--io-lanes 3", "1 to 64"]),
        ("--interleave 0", ["--interleave 0", "1 to 32"]),
        ("--interleave 33", ["--interleave 33", "1 to 32"]),
        ("--crc 16 --interleave 17", ["--interleave 17", "1 to 16 in a core with retries"]),
        ("--queue 1", ["--queue 1", "2 to 64"]),
        ("--queue 128", ["--queue 128", "2 to 64"]),
        ("--low-latency", ["--low-latency is gone", "drop it"]),
        ("--low-latency off", ["--low-latency is gone", "drop it"]),
        ("--name 2fast", ["--name", "2fast"]),
        ("--name module", ["--name", "keyword"]),
        ("--name logic", ["--name", "keyword"]),
        ("--frozen ga:loud", ["--frozen", "-10 to 20"]),
        ("--frozen 5g", ["--frozen 5g", "nr, ga"]),
        ("--perms random:-1", ["--perms", "whole number"]),
        ("--preset paper --prune", ["--prune", "--metric correlation"]),
        ("--systematic yes", ["--systematic yes", "on or off"]),
        ("--design design.json --N 8", ["--design", "--N"]),
    ] {
        sandbox.run(&format!("emit {flags}")).exits(2, &words);
        assert!(!sandbox.path("hdl_out").exists());
    }
}

#[test]
fn emit_says_when_the_queue_cannot_feed_the_contexts() {
    let sandbox = Sandbox::new();
    let summary = |queue| sandbox.ok(&format!("emit --N 16 --L 2 --interleave 3 --queue {queue}")).stdout;
    assert!(summary(2).contains("2 decode at once: --interleave 3, --queue 2, --cores 1; --queue 4 lets"));
    assert!(summary(4).contains("3 decode at once: --interleave 3, --queue 4, --cores 1\n"));
}

#[test]
fn bad_files_name_the_file_the_line_and_the_cause() {
    let sandbox = Sandbox::new();
    for (command, content, cause) in [
        ("decode --N 8 --llr", "1 2 3 4 5 6 7 8\n1 2 3", "in.txt, line 2: the line has 3 values"),
        ("decode --N 8 --llr", "# title\n1 NaN 3 4 5 6 7 8", "in.txt, line 2: value 2 is \"NaN\""),
        ("decode --N 8 --llr", "\n", "in.txt: there are no frames"),
        ("encode --N 8 --bits", "1 0 2 1", "in.txt, line 1: value 3 is \"2\""),
        ("perms --N 8 --frozen", "0 1\n2 1", "in.txt, line 2: index 1 is already on line 1"),
        ("perms --N 8 --frozen", "0 8", "in.txt, line 1: 8 is not an index"),
        ("perms --N 8 --perms", "0 1 2\n0 1 1", "in.txt, line 2: this is not a permutation"),
        ("perms --design", "{", "in.txt: this is not valid JSON"),
        ("perms --design", "[]", "in.txt: this is not a hwgen-design file"),
    ] {
        sandbox.write("in.txt", content);
        sandbox.run(&format!("{command} in.txt")).exits(2, &[cause]);
    }
    sandbox.run("decode --N 8 --llr absent.txt").exits(2, &["cannot read absent.txt"]);
    sandbox.run("vectors").exits(2, &["hwgen emit"]);
}

#[test]
fn a_codeword_decodes_to_its_payload_in_fixed_point_and_float() {
    let sandbox = Sandbox::new();
    sandbox.write("bits.txt", "1011\n1, 0, 1, 1\n");
    // u has ones at 3, 6 and 7; those rows of G add up to this word.
    assert_eq!(sandbox.ok("encode --N 8 --bits bits.txt").stdout, "10100101\n10100101\n");
    sandbox.write("llr.txt", "-.1 .1 -.1 .1 inf -.1 .1 -1e-1\n");
    let mut piped = sandbox.command("decode --N 8 --llr - --llr-scale 40");
    assert_eq!(Run::of(piped.stdin(fs::File::open(sandbox.path("llr.txt")).unwrap())).stdout, "1011\n");
    let float = sandbox.ok("decode --N 8 --q float --llr llr.txt --json").json();
    assert_eq!(float["bits"], "1011");

    sandbox.write("frozen.txt", "0 1 2 3 4 5 7");
    let certain = sandbox.ok("decode --N 8 --L 1 --q float --frozen frozen.txt --llr llr.txt --json").json();
    assert_eq!(certain["soft"][7].as_f64().unwrap() as f32, f32::MAX);
}

#[test]
fn sets_from_files_give_the_same_design_and_stand_in_its_command() {
    let sandbox = Sandbox::new();
    sandbox.write("my perms.txt", sandbox.ok("perms --N 8 --perms random:3 --L 3").stdout);
    sandbox.write("frozen.txt", "4, 2\r\n1, 0\r\n");
    sandbox.ok("emit --N 8 --perms random:3 --L 3 --out a");
    sandbox.ok("emit --N 8 --perms 'my perms.txt' --frozen frozen.txt --out b");
    let [a, b] = ["a", "b"].map(|folder| sandbox.read_json(&format!("{folder}/design.json")));
    assert_eq!((&a["frozen"], &a["perms"]), (&b["frozen"], &b["perms"]));
    sandbox.ok(&format!("{} --out c", b["command"].as_str().unwrap().strip_prefix("hwgen ").unwrap()));
    assert_eq!(sandbox.files("b"), sandbox.files("c"));
}

#[test]
fn the_same_flags_give_the_same_bytes() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 32 --preset fast --crc 6 --systematic");
    sandbox.ok("emit --N 32 --preset fast --crc 6 --systematic on --out elsewhere");
    sandbox.ok("emit --design hdl_out/design.json --out loaded");
    assert_eq!(sandbox.files("hdl_out"), sandbox.files("elsewhere"));
    assert_eq!(sandbox.files("hdl_out"), sandbox.files("loaded"));

    sandbox.ok("vectors");
    sandbox.ok("vectors --hdl loaded --out again");
    sandbox.ok("vectors --seed 2 --out other");
    assert_eq!(sandbox.files("vectors"), sandbox.files("again"));
    assert_ne!(sandbox.read("vectors/llr.txt"), sandbox.read("other/llr.txt"));
}

#[test]
fn emit_clears_only_its_own_unedited_files() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 8 --name old");
    sandbox.write("hdl_out/old_wrapper.v", "mine");
    sandbox.write("hdl_out/old_ram.v", "my macro");
    // A listed name that leads out of the folder is not followed, even with the right hash.
    sandbox.write("old_pe.v", sandbox.read("hdl_out/old_pe.v"));
    sandbox.replace("hdl_out/design.json", "\"old_pe.v\"", "\"../old_pe.v\"");

    sandbox.run("emit --N 8 --name fresh").exits(0, &["kept hdl_out/old_ram.v"]);
    let left: Vec<_> = sandbox.files("hdl_out").into_keys().filter(|name| name.starts_with("old")).collect();
    assert_eq!(left, ["old_pe.v", "old_ram.v", "old_wrapper.v"]);
    assert!(sandbox.path("old_pe.v").exists());
}

#[test]
fn a_failed_run_leaves_the_earlier_output_whole() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 8");
    sandbox.ok("vectors");
    sandbox.write("hdl_out/mine.v", "module mine; endmodule");
    let before = (sandbox.files("hdl_out"), sandbox.files("vectors"));
    sandbox.run("emit --N 16 --name mine").exits(2, &["hdl_out/mine.v", "--out"]);
    sandbox.run("emit --N 17").exits(2, &[]);
    sandbox.write("llr.txt", "1 2 3 4 5 6 7 8\n1 2\n");
    sandbox.run("vectors --llr llr.txt").exits(2, &["line 2"]);
    assert_eq!((sandbox.files("hdl_out"), sandbox.files("vectors")), before);

    sandbox.write("project/design.json", "{}");
    sandbox.run("emit --N 8 --out project").exits(2, &["project/design.json"]);
    sandbox.run("emit --N 8 --out llr.txt").exits(2, &["llr.txt"]);
    assert_eq!(sandbox.files("project").len(), 1);
}

#[test]
fn vectors_hold_corner_frames_or_the_users_frames() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 8 --q 9");
    sandbox.ok("vectors");
    let llr = sandbox.read("vectors/llr.txt");
    for corner in ["0", "-32768"] {
        assert!(llr.lines().any(|line| line.split(' ').all(|value| value == corner)));
    }
    sandbox.write("capture.txt", "0.25 -0.25 0.2 1e9 -inf 1 2 3\n");
    sandbox.ok("vectors --llr capture.txt --llr-scale 2");
    assert_eq!(sandbox.read("vectors/llr.txt"), "1 -1 0 32767 -32768 2 4 6\n");
    for flags in ["--frames 0", "--ebn0 nan", "--gain -1", "--frac 16", "--seed -1"] {
        sandbox.run(&format!("vectors {flags}")).exits(2, &[flags]);
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::new();
    // More output than a pipe holds, so that the reader is gone before the end.
    sandbox.write("bits.txt", "1011\n".repeat(200_000));
    let mut command = sandbox.command("encode --N 8 --L 1 --bits bits.txt");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn a_flag_in_the_wrong_case_is_answered_with_the_right_one() {
    let sandbox = Sandbox::new();
    let swap_case = |c: char| if c.is_lowercase() { c.to_ascii_uppercase() } else { c.to_ascii_lowercase() };
    for command in
        ["emit", "vectors", "verify", "decode", "encode", "perms", "sweep", "merge", "plot", "synth"]
    {
        let help = sandbox.ok(&format!("{command} --help")).stdout;
        let first_words =
            help.lines().filter_map(|line| line.strip_prefix("      --")?.split([' ', '[']).next());
        for flag in first_words.chain(["help"]) {
            let wrong: String = flag.chars().map(swap_case).collect();
            sandbox.run(&format!("{command} --{wrong} 1")).exits(2, &[&format!("exists: '--{flag}'")]);
        }
    }
    for flags in ["--n 256", "--n=256", "-N 256"] {
        let refusal = sandbox.run(&format!("emit {flags}")).exits(2, &["exists: '--N'"]);
        assert!(!refusal.stderr.contains("--nr"), "{}", refusal.stderr);
    }
}

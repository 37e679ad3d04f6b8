//! The Rust API gives the files and the messages of the command line.

use hwgen::{Core, ErrorKind, LlrScale, Model, SweepOptions, VectorOptions};

use crate::common::Sandbox;

fn small_core() -> Core {
    Core::from_flags(["--N", "16", "--L", "2"]).unwrap().0
}

#[test]
fn a_table_and_its_encoder_get_the_files_of_the_commands() {
    let sandbox = Sandbox::new();
    sandbox.write("codes.csv", "N,K\n16,8\n32,10\n");
    let codes = sandbox.path("codes.csv").display().to_string();
    let (table, _) = Core::from_flags(["--codes", &codes, "--L", "2"]).unwrap();
    assert_eq!((table.codes(), table.design(1).unwrap().k(), table.has_recorded_timing()), (2, 10, false));

    let mut options = VectorOptions::default();
    (options.frames, options.ebn0_db, options.seed) = (Some(3), Some(2.5), Some(7));
    for core in [table.encoder().unwrap(), table] {
        core.emit(sandbox.path("our_hdl")).unwrap();
        sandbox.ok(core.command().strip_prefix("hwgen ").unwrap());
        assert_eq!(sandbox.files("our_hdl"), sandbox.files("hdl_out"));

        let stored = Core::load(sandbox.path("our_hdl/design.json")).unwrap();
        assert!(stored.has_recorded_timing());
        stored.write_vectors(sandbox.path("our_vectors"), &options).unwrap();
        sandbox.ok("vectors --frames 3 --ebn0 2.5 --seed 7");
        assert_eq!(sandbox.files("our_vectors"), sandbox.files("vectors"));
    }
}

#[test]
fn a_sweep_gets_the_files_of_the_command() {
    let sandbox = Sandbox::new();
    let designs = [small_core().design(0).unwrap()];
    let (curves, _) = hwgen::sweep(&designs, &SweepOptions::new([2.0, 1.0]), sandbox.path("ours")).unwrap();
    sandbox.ok("sweep --N 16 --L 2 --ebn0 1,2");
    assert_eq!(sandbox.files("ours"), sandbox.files("sweep_out"));
    let row = &sandbox.table("sweep_out/results.csv")[1];
    assert_eq!(
        (curves[0][1].bler(), curves[0][1].mean_cycles),
        (row["bler"].parse().unwrap(), row["mean_cycles"].parse().ok())
    );
}

#[test]
fn a_loaded_model_gives_the_present_cycles_and_says_if_its_core_has_others() {
    let sandbox = Sandbox::new();
    small_core().emit(sandbox.path("hdl")).unwrap();
    sandbox.replace("hdl/design.json", "\"graph_change\": ", "\"graph_change\": 1000");
    let stored = Core::load(sandbox.path("hdl/design.json")).unwrap();
    sandbox.write("copy.json", stored.to_json());
    let (copy, remarks) =
        Core::from_flags(["--design".to_owned(), sandbox.path("copy.json").display().to_string()]).unwrap();
    assert!(!stored.has_recorded_timing() && !copy.has_recorded_timing());
    assert!(remarks.notes.iter().any(|note| note.contains("records no timing")));

    let cycles = |core: Core| {
        Model::from(core).decode(&[6.0; 16], LlrScale::Factor(1.0), &[], 1, None, || true).unwrap()[0].cycles
    };
    assert_eq!(cycles(stored), cycles(small_core()));
}

/// The contexts and the queue of the core that these `words` give. Its command must give the same core.
fn frames<'a>(words: impl IntoIterator<Item = &'a str>) -> [u64; 2] {
    let (core, _) = Core::from_flags(words).unwrap();
    let (again, _) = Core::from_flags(shlex::split(&core.command()).unwrap().split_off(2)).unwrap();
    assert_eq!(again.to_json(), core.to_json());
    let design: serde_json::Value = serde_json::from_str(&core.to_json()).unwrap();
    ["interleave", "queue"].map(|name| design[name].as_u64().unwrap())
}

#[test]
fn the_contexts_and_the_queue_suit_the_core_unless_they_are_given() {
    for (flags, expected) in [
        ("--N 256 --P 32", [16, 32]),
        ("--N 256 --P 32 --preset paper", [16, 32]),
        ("--N 256 --P 8", [8, 16]),
        ("--N 128 --P 32", [8, 16]),
        ("--N 256 --P 32 --agc", [8, 8]),
        ("--nr uci --A 100 --E 300 --preset tuned", [8, 8]),
        ("--nr uci --A 100 --E 300", [16, 16]),
        ("--nr any", [16, 16]),
        ("--nr uci --A 100 --E 3000", [16, 8]),
        ("--nr any --interleave 1", [1, 2]),
        ("--N 16 --interleave 1", [1, 2]),
        ("--N 16 --interleave 3", [3, 8]),
        ("--N 16 --interleave 32", [32, 32]),
        ("--N 16 --interleave 32 --queue 2", [32, 2]),
        ("--N 16 --interleave 1 --queue 64", [1, 64]),
    ] {
        assert_eq!(frames(flags.split(' ')), expected, "{flags}");
    }
}

#[test]
fn the_contexts_and_the_queue_of_a_table_suit_all_its_rows() {
    let sandbox = Sandbox::new();
    let codes = sandbox.path("codes.csv").display().to_string();
    for (table, flags, expected) in [
        ("N\n16\n256\n", "--L 1", [16, 32]),
        ("N\n16\n256\n", "--L 1 --code 0", [16, 32]),
        ("N\n256\n16\n", "--L 1 --P 8", [8, 16]),
        ("N\n256\n", "--L 1 --P 8", [8, 16]),
        ("N\n16\n256\n", "--L 1 --interleave 2", [2, 4]),
        ("N,nr,A,E\n256,,,\n,uci,12,40\n", "--L 1 --preset tuned", [8, 8]),
    ] {
        sandbox.write("codes.csv", table);
        assert_eq!(
            frames(["--codes", &codes].into_iter().chain(flags.split(' '))),
            expected,
            "{table}{flags}"
        );
    }
}

#[track_caller]
fn assert_refused<T>(result: hwgen::Result<T>, cause: &str) {
    let error = result.err().expect("it must be refused");
    assert!(error.kind() == ErrorKind::Input && error.to_string().contains(cause), "{error}");
}

#[test]
fn bad_input_is_refused_before_a_file_is_written() {
    let sandbox = Sandbox::new();
    let (core, out) = (small_core(), sandbox.path("out"));
    assert_refused(Core::load(sandbox.path("absent.json")), "absent.json");
    assert_refused(Core::from_flags(["--n", "16"]), "--N");
    assert_refused(Core::from_flags(["--low-latency=on"]), "--low-latency is gone");
    assert_refused(core.design(1), "past the table");

    let (float, _) = Core::from_flags(["--N", "16", "--q", "float"]).unwrap();
    assert_refused(float.emit(&out), "float");
    assert_refused(float.write_vectors(&out, &VectorOptions::default()), "float");
    let mut no_frames = VectorOptions::default();
    no_frames.frames = Some(0);
    assert_refused(core.write_vectors(&out, &no_frames), "--frames 0");

    let designs = [core.design(0).unwrap()];
    assert_refused(hwgen::sweep(&[], &SweepOptions::new([1.0]), &out), "empty");
    assert_refused(hwgen::sweep(&designs, &SweepOptions::new([f64::NAN]), &out), "--ebn0 NaN");
    assert!(!out.exists());

    let model = Model::from(core);
    assert_refused(model.encode(&[1.0; 9]), "K = 8");
    assert_refused(
        model.decode(&[1.0; 16], LlrScale::Auto, &[], 1, Some(&mut [0.0; 15]), || true),
        "15 soft values",
    );
    assert_refused(model.decode(&[1.0; 16], LlrScale::Factor(0.0), &[], 1, None, || true), "--llr-scale 0.0");
}

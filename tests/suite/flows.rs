//! The core and the model in other people's tools. `scripts/setup` installs them.

use std::{ffi::OsStr, fs, path::PathBuf, process::Command};

use crate::{
    common::{Run, Sandbox, project},
    hardware,
};

const SMALL: &str = "emit --N 64 --K 40 --P 4 --L 3 --T 2 --io-lanes 8 --crc 6 --preset fast";
const TABLE: &str = "nr,A,E,N\ndci,3,50\n,,,16\n";
const TABLE_FLAGS: &str = "--preset nr --retries 3 --rntis 3 --interleave 1 --P 4 --io-lanes 4";
const ANY: &str = "--nr any --max-E 64 --retries 2 --rntis 2 --P 4 --io-lanes 4 --queue 2";
/// Two interleaved cores, with every tuned rule, affine graphs and frame control.
const TUNED: &str = "emit --N 32 --P 4 --L 3 --T 2 --io-lanes 8 --preset tuned --correct 1:3:8 --margin 6 --perms affine \
                     --queue 2 --cores 2 --frame-control";

/// Cargo builds the C library beside the test binaries.
fn library_folder() -> PathBuf {
    std::env::current_exe().unwrap().parent().unwrap().to_owned()
}

fn command(sandbox: &Sandbox, program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command.current_dir(sandbox.path("")).env("OBJCACHE", "ccache").env("LD_LIBRARY_PATH", library_folder());
    command
}

#[test]
fn the_fusesoc_targets_pass_and_the_simulation_can_fail() {
    let sandbox = Sandbox::for_make();
    sandbox.ok(
        "emit --N 16 --K 5 --crc 3:3 --P 2 --L 2 --T 2 --io-lanes 4 --preset tuned --queue 2 --frame-control",
    );
    let fusesoc = |flags: &str| {
        let mut fusesoc = command(&sandbox, project(".tools/venv/bin/fusesoc"));
        // Two frames are not worth the minutes of an optimised build.
        fusesoc.env("MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0");
        fusesoc.env("XDG_CACHE_HOME", sandbox.path("cache")).args([
            "--cores-root",
            "hdl_out",
            "run",
            "--clean",
        ]);
        Run::of(fusesoc.args(flags.split(' ')).arg("hwgen:polar:scanl_decoder"))
    };
    fusesoc("--target lint").exits(0, &[]);
    for flags in ["--target sim", "--target sim --tool icarus"] {
        assert!(fusesoc(flags).exits(0, &[]).stdout.contains("PASS"));
    }
    hardware::alter_element(&sandbox);
    assert!(fusesoc("--target sim --tool icarus").exits(1, &[]).stdout.contains("FAIL"));
}

#[test]
fn two_cores_build_in_one_design_from_their_templates() {
    let sandbox = Sandbox::new();
    let (mut ports, mut instances, mut files) = (Vec::new(), String::new(), vec!["both.v".to_owned()]);
    for (name, flags) in [("first", "--N 32 --q 5"), ("second", "--N 64 --q 10 --preset fast --soft-out off")]
    {
        sandbox.ok(&format!("emit {flags} --name {name} --out hdl_out/{name}"));
        let template = sandbox.read(&format!("hdl_out/{name}/{name}.veo"));
        for line in template.lines().filter(|line| line.starts_with("    .")) {
            let words: Vec<_> = line.split_whitespace().collect();
            let (port, width) =
                (&words[0][1..words[0].find('(').unwrap()], words[3].parse::<usize>().unwrap());
            ports.push(format!("{}put wire [{}:0] {name}_{port}", words[2], width - 1));
        }
        instances += &template.lines().map(|line| if line.starts_with("    .") { line.replacen('(', &format!("({name}_"), 1) } else { line.to_owned() } + "\n").collect::<String>();
        files.extend(
            sandbox.read(&format!("hdl_out/{name}/files.f")).lines().map(|file| format!("{name}/{file}")),
        );
    }
    sandbox.write("hdl_out/both.v", format!("module both ({});\n{instances}endmodule\n", ports.join(", ")));
    for (tool, flags) in [("verilator", ["--lint-only", "-Wall"]), ("iverilog", ["-g2001", "-oboth"])] {
        let arguments: Vec<_> = flags.into_iter().chain(files.iter().map(String::as_str)).collect();
        assert_eq!(hardware::tool(&sandbox, tool, &arguments).exits(0, &[]).stderr, "");
    }
}

#[test]
fn the_cocotb_bench_passes_and_fails_on_an_altered_core() {
    [SMALL, TUNED].into_iter().for_each(try_cocotb);
}

#[test]
fn the_cocotb_bench_follows_the_tags_through_a_decoder_and_an_encoder() {
    let sandbox = Sandbox::new();
    sandbox.write("codes.csv", TABLE);
    let table = format!("--codes codes.csv {TABLE_FLAGS}");
    for (flags, role) in itertools::iproduct!([&table, ANY], ["", "--encoder"]) {
        sandbox.ok(&format!("emit {flags} {role}"));
        sandbox.ok("vectors --frames 3");
        let run = Run::of(
            command(&sandbox, project(".tools/venv/bin/python")).arg(project("testbench/cocotb/run.py")),
        );
        assert!(run.exits(0, &[]).stdout.ends_with("PASS\n"));
    }
}

#[test]
fn the_dma_wrapper_is_clean_and_gives_each_frame_its_bytes_and_its_status() {
    let sandbox = Sandbox::new();
    sandbox.write("codes.csv", TABLE);
    let cocotb = || {
        let mut python = command(&sandbox, project(".tools/venv/bin/python"));
        Run::of(python.arg(project("testbench/cocotb/run.py")).arg("--dma"))
    };
    sandbox.ok("emit --N 16");
    sandbox.ok("vectors");
    cocotb().exits(2, &["run `hwgen emit --dma` first"]);
    for (flags, vectors) in [
        ("--N 16 --K 11 --P 4 --L 1 --q 9", "--frames 2"),
        ("--nr any --encoder --max-E 600", "--nr uci --A 361 --E 1105 --frames 2"),
        ("--nr any --max-E 64 --retries 0 --P 4 --io-lanes 4 --queue 2", "--frames 5"),
        (&format!("--codes codes.csv {TABLE_FLAGS}"), "--frames 12"),
    ] {
        sandbox.ok(&format!("emit {flags} --dma"));
        sandbox.ok(&format!("vectors {vectors}"));
        let lint = ["--lint-only", "-Wall", "-y", "hdl_out", "hdl_out/scanl_decoder_dma.v"];
        let lint = lint.map(|word| {
            if flags.contains("--encoder") { word.replace("decoder", "encoder") } else { word.to_owned() }
        });
        Run::of(command(&sandbox, "verilator").args(lint)).exits(0, &[]);
        assert!(cocotb().exits(0, &[]).stdout.ends_with("PASS\n"), "{flags}");
    }
    let wrapper = "hdl_out/scanl_decoder_dma.v";
    sandbox.write(wrapper, sandbox.read(wrapper).replace("~m_axis_soft_tlast", "1'b1"));
    assert!(cocotb().exits(1, &[]).stdout.contains("soft values differ"));
}

fn try_cocotb(emit: &str) {
    let sandbox = Sandbox::new();
    sandbox.ok(emit);
    sandbox.ok("vectors --frames 6");
    let cocotb = || {
        Run::of(command(&sandbox, project(".tools/venv/bin/python")).arg(project("testbench/cocotb/run.py")))
    };
    assert!(cocotb().exits(0, &[]).stdout.ends_with("PASS\n"));
    hardware::alter_element(&sandbox);
    assert!(cocotb().exits(1, &[]).stdout.contains("differ"));
    sandbox.ok(emit);
    for name in ["llr", "bits", "soft", "status"] {
        sandbox.write(&format!("vectors/{name}.txt"), "");
    }
    assert!(cocotb().exits(1, &[]).stdout.contains("llr.txt has 0 of 6 frames"));
}

#[test]
fn the_dpi_scoreboard_passes_and_fails_on_an_altered_core() {
    try_dpi(SMALL, true);
    for emit in [TUNED.to_owned(), format!("emit --codes codes.csv {TABLE_FLAGS}"), format!("emit {ANY}")] {
        try_dpi(&emit, false);
    }
}

/// The scoreboard asks the C model.
fn try_dpi(emit: &str, alters: bool) {
    let sandbox = Sandbox::for_make();
    sandbox.write("codes.csv", TABLE);
    sandbox.ok(emit);
    sandbox.ok("vectors --frames 40");
    fs::copy(library_folder().join("libhwgen.so"), sandbox.path("libhwgen.so")).unwrap();
    let simulate = || {
        let mut build = command(&sandbox, "verilator");
        build.args([
            "--binary",
            "-Wall",
            "-Ivectors",
            "-F",
            "hdl_out/files.f",
            "--top-module",
            "scoreboard_bench",
        ]);
        build.args(
            ["hwgen_scoreboard.sv", "scoreboard_bench.sv"].map(|file| project("testbench/dpi").join(file)),
        );
        Run::of(build.args(["-LDFLAGS", "-L.. -lhwgen", "-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"]))
            .exits(0, &[]);
        Run::of(&mut command(&sandbox, sandbox.path("obj_dir/Vscoreboard_bench")))
    };
    assert!(simulate().exits(0, &[]).stdout.contains("PASS: 40 frames"));
    if alters {
        hardware::alter_element(&sandbox);
        let failed = simulate();
        assert!(failed.code != Some(0) && failed.stdout.contains("mismatch: frame"), "{}", failed.stdout);
    }
}

#[test]
fn the_c_library_decodes_and_gives_errors_as_codes() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 8 --preset paper");
    let mut slow = sandbox.read_json("hdl_out/design.json");
    slow["timing"][0]["graph_change"] = 1000.into();
    sandbox.write("slow/design.json", slow.to_string());
    sandbox.write("codes.csv", "nr,A,E\nuci,361,1089\ndci,4,108\n");
    sandbox.ok("emit --codes codes.csv --preset paper --L 1 --out table");
    sandbox.ok("emit --N 8 --preset paper --frame-control --out controlled");
    sandbox.ok(&format!("emit {ANY} --out any"));
    let mut compile = command(&sandbox, "cc");
    compile.args(["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-I"]).arg(project("include"));
    Run::of(compile.arg(project("tests/c/model.c")).arg("-L").arg(library_folder()).arg("-lhwgen"))
        .exits(0, &[]);
    Run::of(&mut command(&sandbox, sandbox.path("a.out"))).exits(0, &[]);
}

#[test]
fn verify_works_with_a_newer_verilator() {
    let sandbox = Sandbox::new();
    sandbox.ok(SMALL);
    let root = project(".tools/verilator");
    let path = format!("{}:{}", root.join("bin").display(), std::env::var("PATH").unwrap());
    let newer = |mut command: Command| Run::of(command.env("PATH", &path)).exits(0, &[]);
    let mut version = command(&sandbox, root.join("bin/verilator"));
    version.arg("--version");
    assert!(newer(sandbox.command("doctor")).stdout.contains(newer(version).stdout.trim()));
    assert_eq!(newer(sandbox.command("verify --stall 30 --json")).json()["passed"], true);
    let mut lint = command(&sandbox, root.join("bin/verilator"));
    lint.args(["--lint-only", "-Wall", "-F", "hdl_out/files.f"]);
    assert_eq!(newer(lint).stderr, "");
}

#[test]
fn doctor_names_what_is_missing_and_every_command_has_examples_and_completions() {
    let sandbox = Sandbox::new();
    assert!(
        Run::of(sandbox.command("doctor").env("PATH", ""))
            .exits(0, &[])
            .stdout
            .contains("apt-get install verilator")
    );
    let completions = sandbox.ok("completions bash").stdout;
    for name in [
        "emit",
        "vectors",
        "verify",
        "decode",
        "encode",
        "perms",
        "sweep",
        "merge",
        "plot",
        "synth",
        "doctor",
        "completions",
    ] {
        assert!(
            sandbox.ok(&format!("{name} --help")).stdout.contains(&format!("hwgen {name}"))
                && completions.contains(name)
        );
        assert!(sandbox.ok(&format!("{name} --help")).stdout.contains("Examples:"));
    }
    assert_eq!(sandbox.ok("--version").stdout.trim(), concat!("hwgen ", env!("CARGO_PKG_VERSION")));
}

#[test]
fn a_binary_that_cargo_built_elsewhere_finds_the_checkouts_tools() {
    let sandbox = Sandbox::new();
    fs::create_dir_all(sandbox.path("a/b/c")).unwrap();
    fs::copy(env!("CARGO_BIN_EXE_hwgen"), sandbox.path("a/b/c/hwgen")).unwrap();
    let mut doctor = command(&sandbox, sandbox.path("a/b/c/hwgen"));
    let report = Run::of(doctor.arg("doctor").env("PATH", "/usr/bin:/bin")).exits(0, &[]).stdout;
    assert!(report.contains("nextpnr") && !report.contains("pip install yowasp"), "{report}");
}

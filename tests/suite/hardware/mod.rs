//! Checks of the core that stands in a sandbox's `hdl_out`.

pub mod designs;

use std::{path::Path, process::Command};

use serde_json::Value;

use crate::common::{Run, Sandbox};

pub fn name(sandbox: &Sandbox) -> String {
    let design = sandbox.read_json("hdl_out/design.json");
    design["name"].as_str().unwrap().to_owned()
}

/// Runs a tool in `hdl_out`.
pub fn tool(sandbox: &Sandbox, program: &str, arguments: &[&str]) -> Run {
    Run::of(Command::new(program).args(arguments).current_dir(sandbox.path("hdl_out")))
}

/// Runs Yosys on the core, and returns what it printed.
#[track_caller]
pub fn yosys(sandbox: &Sandbox, script: &str) -> Run {
    let files = sandbox.read("hdl_out/files.f").replace('\n', " ");
    tool(sandbox, "yosys", &["-q", "-p", &format!("read_verilog {files}; {script}")])
}

/// Verilator has nothing to say about the core as Verilog-2001, and nor has slang. Only the time scale is waived.
#[track_caller]
pub fn lint(sandbox: &Sandbox) {
    let run = tool(
        sandbox,
        "verilator",
        &["--lint-only", "-Wall", "--default-language", "1364-2001", "-f", "files.f"],
    );
    assert_eq!(run.exits(0, &[]).stderr, "");
    for file in sandbox.read("hdl_out/files.f").lines() {
        let text = sandbox.read(&format!("hdl_out/{file}"));
        assert_eq!(text.matches("lint_off").count(), text.matches("lint_off TIMESCALEMOD").count());
    }
    slang(sandbox).exits(0, &[]);
}

pub fn slang(sandbox: &Sandbox) -> Run {
    let project = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut python = Command::new(project.join(".tools/venv/bin/python"));
    Run::of(python.arg(project.join("testbench/slang_lint.py")).current_dir(sandbox.path("")))
}

/// Yosys finds no latch, no loop, and no signal with two drivers or none.
#[track_caller]
pub fn check_structure(sandbox: &Sandbox) {
    let top = name(sandbox);
    let script = format!(
        "hierarchy -check -top {top}; proc -noopt; select -assert-none t:$*latch*; flatten; check -assert"
    );
    yosys(sandbox, &script).exits(0, &[]);
}

/// Makes the RAM return a wrong word when one address is read and written at once, as a macro may.
pub fn spoil_ram_collisions(sandbox: &Sandbox) {
    let file = format!("hdl_out/{}_ram.v", name(sandbox));
    let text = sandbox.read(&file);
    let spoilt = text.replace(
        "<= words[read_addr]",
        "<= write && write_addr == read_addr ? ~write_data : words[read_addr]",
    );
    assert_ne!(text, spoilt);
    sandbox.write(&file, spoilt);
}

/// Runs `verify`, which must compare the cycles and find nothing wrong, and returns its report.
#[track_caller]
pub fn verify(sandbox: &Sandbox, arguments: &str) -> Value {
    let report = sandbox.ok(&format!("verify --json {arguments}")).json();
    assert_eq!((&report["mismatches"], &report["cycle_mismatches"]), (&0.into(), &0.into()));
    assert_eq!(report["cycles_left_out"], Value::Null);
    report
}

/// Breaks an adder of the processing element, so that a check of it must fail.
pub fn alter_element(sandbox: &Sandbox) {
    sandbox.replace("hdl_out/scanl_decoder_add.v", "] ^ b[", "] | b[");
}

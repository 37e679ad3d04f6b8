//! `hwgen synth` on small cores, with the real tools and with broken ones.

mod common;

use std::{fs, os::unix::fs::PermissionsExt};

use common::{Run, Sandbox};

fn small_core() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 64 --P 2 --L 2 --q 4 --io-lanes 2 --preset fast --name small_core");
    sandbox
}

/// Runs `hwgen` with a script that stands in for `tool`.
fn with_tool(sandbox: &Sandbox, tool: &str, script: &str, arguments: &str) -> Run {
    let file = format!("bin/{tool}");
    sandbox.write(&file, format!("#!/bin/sh\n{script}\n"));
    fs::set_permissions(sandbox.path(&file), fs::Permissions::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap());
    Run::of(sandbox.command(arguments).env("PATH", path))
}

#[test]
fn ecp5_gives_a_routed_clock_and_names_its_path() {
    let report = small_core().ok("synth --target ecp5 --json").json();
    assert!(
        (500..3000).contains(&report["luts"].as_u64().unwrap()) && report["brams"].as_u64() > Some(0),
        "{report}"
    );
    let period = 1000.0 / report["fmax_mhz"].as_f64().unwrap();
    assert!((period - report["critical_path"]["delay_ns"].as_f64().unwrap()).abs() < 0.05, "{report}");
    assert!(report["critical_path"]["to"].as_str().unwrap().starts_with("u_"), "{report}");
}

#[test]
fn xilinx_gives_area_and_no_clock() {
    let report = small_core().ok("synth --target xilinx --json").json();
    assert!(
        (300..3000).contains(&report["luts"].as_u64().unwrap()) && report["ffs"].as_u64() > Some(300),
        "{report}"
    );
    assert!(report["fmax_mhz"].is_null());
}

#[test]
fn asic_times_the_paths_that_start_at_a_ram() {
    let sandbox = small_core();
    let report = sandbox.ok("synth --target asic --ram-access 30 --json").json();
    assert!(
        report["area"].as_f64().unwrap() > 1e4 && report["fmax_mhz"].as_f64().unwrap() < 1000.0 / 30.0,
        "{report}"
    );
    assert!(report["critical_path"]["from"].as_str().unwrap().contains("read_data"), "{report}");
    assert!(report["leaves_out"][0].as_str().unwrap().contains("black boxes"));
    sandbox.run("synth --target asic --liberty hdl_out/files.f").exits(2, &["has no cells"]);
}

#[test]
fn a_tool_that_fails_gives_no_result() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 8 --P 1 --L 1 --q 3 --io-lanes 1");
    let failures = [
        ("sta", "echo 'Error: no such cell'", "asic", "OpenSTA failed"),
        ("nextpnr-ecp5", "exit 0", "ecp5", "no usable nextpnr.json"),
        ("nextpnr-ecp5", "while echo 'Info: 1000 | 9'; do :; done", "ecp5", "could not route"),
        ("yosys", "echo 'ERROR: out of luck' >&2; exit 1", "xilinx", "out of luck"),
    ];
    for (tool, script, target, cause) in failures {
        assert_eq!(
            with_tool(&sandbox, tool, script, &format!("synth --target {target} --json"))
                .exits(1, &[cause])
                .stdout,
            ""
        );
    }
}

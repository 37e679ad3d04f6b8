//! Values of `--name` that the core, a bench or a tool has another use for.

use crate::{common::Sandbox, hardware};

const TWO_CORES: &str = "emit --N 8 --L 1 --T 1 --P 1 --cores 2";

#[test]
fn a_core_with_the_name_of_verilators_own_scope_is_verified() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("{TWO_CORES} --name TOP")).exits(0, &["warning: Verilator keeps the name TOP"]);
    let before = sandbox.files("hdl_out");
    assert_eq!(sandbox.ok("verify --frames 2 --json").json()["passed"], true);
    assert_eq!(sandbox.files("hdl_out"), before);
}

#[test]
fn a_core_may_have_the_name_of_one_of_its_signals_or_instances() {
    let sandbox = Sandbox::new();
    for name in ["cores_llr_tdata", "cores_bits_tready", "u_core0"] {
        assert_eq!(sandbox.ok(&format!("{TWO_CORES} --name {name}")).stderr, "");
        let lint = hardware::tool(&sandbox, "verilator", &["--lint-only", "-Wall", "-f", "files.f"]);
        assert_eq!(lint.exits(0, &[]).stderr, "");
    }
}

#[test]
fn synth_refuses_a_core_with_the_name_of_a_library_cell() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 8 --L 1 --name BUFX2");
    sandbox.write("cells.lib", "library (small) {\n  cell (BUFX2) {\n  }\n}\n");
    sandbox.run("synth --target asic --liberty cells.lib").exits(2, &["a cell named BUFX2", "--name"]);
}

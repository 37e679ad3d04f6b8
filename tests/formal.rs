//! Formal proofs: the properties in `testbench/formal`, by Yosys and ABC. Each proof must also fail on a
//! core that is broken in the way it is meant to catch.

mod common;
mod hardware;

use std::path::Path;

use common::{Sandbox, files};

/// A sandbox with a core, and with the properties beside it.
fn core(flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("emit {flags}"));
    for (name, text) in files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("testbench/formal")) {
        sandbox.write(&format!("hdl_out/{name}"), text);
    }
    sandbox
}

/// Whether the output `wrong` of module `top` stays 0 for ever. An open question is a failure of the test.
fn holds(sandbox: &Sandbox, top: &str, parameters: &str) -> bool {
    // The streams must obey the rules whatever the decoder behind them does. Leaving its signals free makes
    // the claim stronger, and the proof far easier.
    let cut = "cutpoint */u_control */u_write_back;";
    let script = format!(
        "read_verilog pe_proof.v stream_rules.v stream_proof.v; hierarchy -top {top} {parameters}; proc; {cut} flatten; opt_clean; expose -evert t:$anyseq; \
         delete -output o:* o:wrong %d; memory; opt_clean; techmap; setundef -undriven -zero; dffunmap; aigmap; \
         opt_clean; write_aiger -zinit proof.aig"
    );
    hardware::yosys(sandbox, &script).exits(0, &[]);
    let engine = if top == "pe_proof" { "iprove" } else { "pdr -T 60" };
    let log = hardware::tool(
        sandbox,
        "yosys-abc",
        &["-c", &format!("read proof.aig; strash; {engine}; print_status")],
    )
    .stdout;
    assert!(log.contains("Status = 1") != log.contains("Status = 0"), "no verdict:\n{log}");
    log.contains("Status = 1")
}

#[test]
fn the_processing_element_equals_its_definition_for_all_inputs() {
    for q in [4, 6, 8] {
        let sandbox = core(&format!("--N 8 --q {q}"));
        let lint = ["--lint-only", "-Wall", &format!("-GQ={q}"), "pe_proof.v", "scanl_decoder_pe.v"];
        hardware::tool(&sandbox, "verilator", &lint).exits(0, &[]);
        assert!(holds(&sandbox, "pe_proof", &format!("-chparam Q {q}")));
        hardware::alter_element(&sandbox);
        assert!(!holds(&sandbox, "pe_proof", &format!("-chparam Q {q}")));
    }
}

#[test]
fn the_output_streams_obey_the_axi_rules_for_ever() {
    let small = "--N 8 --K 4 --L 2 --T 2 --q 3 --P 2 --io-lanes 2";
    let sandbox = core(small);
    let lint = ["--lint-only", "-Wall", "-f", "files.f", "stream_rules.v", "stream_proof.v"];
    hardware::tool(&sandbox, "verilator", &lint).exits(0, &[]);
    assert!(holds(&sandbox, "stream_proof", ""));
    for stream in ["bits", "soft"] {
        let sandbox = core(small);
        let file = format!("hdl_out/scanl_decoder_{stream}_out.v");
        sandbox.replace(
            &file,
            &format!("run = ~m_axis_{stream}_tvalid | m_axis_{stream}_tready"),
            "run = 1'b1",
        );
        assert!(!holds(&sandbox, "stream_proof", ""));
    }
}

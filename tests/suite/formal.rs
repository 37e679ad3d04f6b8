//! Formal proofs: the properties in `testbench/formal`, by Yosys and ABC. Each proof must also fail on a
//! core that is broken in the way it is meant to catch.

use std::path::Path;

use crate::{
    common::{Sandbox, files},
    hardware,
};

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
    holds_with(sandbox, top, parameters, "")
}

/// As [`holds`], with `defines` for the preprocessor.
fn holds_with(sandbox: &Sandbox, top: &str, parameters: &str, defines: &str) -> bool {
    // A claim that holds whatever these signals do is stronger, and far easier to prove.
    let cut = match top {
        "stream_proof" => "cutpoint */u_list */u_write_back;",
        "chain_proof" => "cutpoint */u_launcher */u_contexts scanl_decoder_check/w:checked_converged;",
        _ => "",
    };
    let script = format!(
        "read_verilog {defines} stream_rules.v token_rules.v {top}.v; hierarchy -top {top} {parameters}; proc; {cut} flatten; opt_clean; expose -evert t:$anyseq; \
         delete -output o:* o:wrong %d; memory; opt_clean; techmap; setundef -undriven -zero; dffunmap; aigmap; \
         opt_clean; write_aiger -zinit proof.aig"
    );
    hardware::yosys(sandbox, &script).exits(0, &[]);
    let engine = match (parameters.is_empty(), top == "pe_proof") {
        (true, _) => "scorr; pdr -T 120",
        (false, true) => "dprove",
        (false, false) => "iprove",
    };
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
        let sandbox = core(&format!("--N 8 --q {q} --preset paper"));
        let lint = ["--lint-only", "-Wall", &format!("-GQ={q}"), "-y", ".", "pe_proof.v"];
        hardware::tool(&sandbox, "verilator", &lint).exits(0, &[]);
        assert!(holds(&sandbox, "pe_proof", &format!("-chparam Q {q}")));
        hardware::alter_element(&sandbox);
        assert!(!holds(&sandbox, "pe_proof", &format!("-chparam Q {q}")));
    }
}

#[test]
fn the_corrected_element_equals_its_definition_for_all_inputs() {
    for (q, offset, near, floor) in [(6, 1, 3, 1), (6, 1, 3, 0), (5, 1, 1, 2), (7, 2, 4, 3), (4, 7, 7, 2)] {
        let sandbox = core(&format!("--N 8 --q {q} --correct {offset}:{near}:4:{floor}"));
        let defines = format!("-DOFFSET={offset} -DNEAR={near} -DFLOOR={floor}");
        let lint = format!("--lint-only -Wall -GQ={q} {defines} -y . pe_proof.v");
        hardware::tool(&sandbox, "verilator", &lint.split_whitespace().collect::<Vec<_>>()).exits(0, &[]);
        assert!(holds_with(&sandbox, "pe_proof", &format!("-chparam Q {q}"), &defines));
        sandbox.replace("hdl_out/scanl_decoder_corrected_min.v", "is_within = corrects & ", "is_within = ");
        assert!(!holds_with(&sandbox, "pe_proof", &format!("-chparam Q {q}"), &defines));
    }
}

#[test]
fn the_margin_and_the_recall_equal_their_definitions_for_all_inputs() {
    for (q, margin) in [(4, 1), (5, 15), (6, 8), (8, 27)] {
        let sandbox =
            core(&format!("--N 64 --P 8 --preset tuned --correct 1:3:32 --q {q} --margin {margin}"));
        let lint = ["--lint-only", "-Wall", &format!("-GQ={q}"), "-y", ".", "tuned_proof.v"];
        hardware::tool(&sandbox, "verilator", &lint).exits(0, &[]);
        assert!(holds(&sandbox, "tuned_proof", &format!("-chparam Q {q} -chparam MARGIN {margin}")));
        assert!(!holds(&sandbox, "tuned_proof", &format!("-chparam Q {q} -chparam MARGIN {}", margin + 1)));
    }
}

#[test]
fn the_output_streams_obey_the_axi_rules_for_ever() {
    let small = "--N 8 --K 4 --L 2 --T 2 --q 3 --P 2 --io-lanes 2 --interleave 1 --preset paper";
    let sandbox = core(small);
    let lint = ["--lint-only", "-Wall", "-f", "files.f", "stream_rules.v", "stream_proof.v"];
    hardware::tool(&sandbox, "verilator", &lint).exits(0, &[]);
    assert!(holds(&sandbox, "stream_proof", ""));
    let faults = [
        ("bits", "is_free = ~out_valid | out_ready", "is_free = 1'b1"),
        ("soft", "is_free = ~out_valid | out_ready", "is_free = 1'b1"),
        // A tvalid that waits for tready.
        ("bits", "is_free = ~out_valid | out_ready", "is_free = out_ready"),
        ("soft", "is_free = ~out_valid | out_ready", "is_free = out_ready"),
    ];
    for (stream, good, bad) in faults {
        let sandbox = core(small);
        sandbox.replace(&format!("hdl_out/scanl_decoder_{stream}_register.v"), good, bad);
        assert!(!holds(&sandbox, "stream_proof", ""), "{stream}: {bad}");
    }
}

#[test]
fn no_token_is_lost_or_doubled_and_none_waits_for_ever() {
    let small = "--N 8 --K 4 --L 3 --T 2 --q 3 --P 2 --io-lanes 2 --interleave 2 --queue 2 --soft-out off --preset paper";
    let sandbox = core(small);
    let lint = ["--lint-only", "-Wall", "-f", "files.f", "token_rules.v", "chain_proof.v"];
    hardware::tool(&sandbox, "verilator", &lint).exits(0, &[]);
    assert!(holds(&sandbox, "chain_proof", ""));
    for (module, good, bad) in [
        // A token that is not picked is lost.
        ("picker", "is_waiting & ~picks", "2'd0"),
        // The youngest token goes first.
        ("wide_picker", "contexts_elders[2*i +: 2] &", "~contexts_elders[2*i +: 2] & ~(2'd1 << i) &"),
        // A token that has been dropped goes on.
        ("picker", "contexts_is_running & (", "("),
    ] {
        let sandbox = core(small);
        sandbox.replace(&format!("hdl_out/scanl_decoder_{module}.v"), good, bad);
        assert!(!holds(&sandbox, "chain_proof", ""), "{module}: {bad}");
    }
}

#[test]
fn the_output_register_passes_every_beat_once_and_in_order() {
    let sandbox = core("--N 8 --q 3 --io-lanes 1");
    hardware::tool(&sandbox, "verilator", &["--lint-only", "-Wall", "-y", ".", "register_proof.v"])
        .exits(0, &[]);
    assert!(holds(&sandbox, "register_proof", ""));
    sandbox.replace("hdl_out/scanl_decoder_soft_register.v", "if (in_ready) spare", "spare");
    assert!(!holds(&sandbox, "register_proof", ""));
}

#[test]
fn the_small_cells_equal_their_definitions_for_all_inputs() {
    for q in [4, 5, 6, 8] {
        let sandbox = core(&format!("--N 64 --P 8 --preset fast --q {q}"));
        let lint = ["--lint-only", "-Wall", &format!("-GQ={q}"), "-y", ".", "cells_proof.v"];
        hardware::tool(&sandbox, "verilator", &lint).exits(0, &[]);
        assert!(holds(&sandbox, "cells_proof", &format!("-chparam Q {q}")));
        sandbox.replace("hdl_out/scanl_decoder_sum_flags.v", " == ", " != ");
        assert!(!holds(&sandbox, "cells_proof", &format!("-chparam Q {q}")));
    }
}

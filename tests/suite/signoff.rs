//! What a reviewer asks of the Verilog: that it reads as written by hand, and behaves in other people's benches.

use std::{fs, path::Path};

use itertools::{Itertools, iproduct};

use crate::{common::Sandbox, hardware};

const SMALL: &str = "emit --N 32 --K 12 --crc 6 --P 4 --L 2 --T 2 --io-lanes 4 --preset fast";

fn small_core() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok(SMALL);
    sandbox
}

#[test]
fn one_cycle_of_reset_is_enough_under_both_standards() {
    // The bench's reset is low from its declaration, and so never changes before the first edge.
    let sandbox = small_core();
    for name in ["params.vh", "llr.txt", "bits.txt", "soft.txt", "status.txt", "spare.txt"] {
        sandbox.write(&format!("hdl_out/{name}"), sandbox.read(&format!("hdl_out/sim_{name}")));
    }
    sandbox.write("hdl_out/bench.v", sandbox.read("hdl_out/sim_bench.sv"));
    for standard in ["-g2001", "-g2012"] {
        hardware::tool(&sandbox, "iverilog", &[standard, "-o", "bench", "-f", "files.f", "bench.v"])
            .exits(0, &[]);
        assert!(hardware::tool(&sandbox, "vvp", &["bench"]).stdout.contains("\nPASS\n"), "{standard}");
    }
}

#[test]
fn the_core_is_silent_before_or_after_a_bench_with_or_without_a_time_scale() {
    let sandbox = small_core();
    let files = sandbox.read("hdl_out/files.f");
    let bench = sandbox.read("hdl_out/sim_bench.sv").replace("params.vh", "sim_params.vh");
    for (has_scale, core_first) in iproduct!([true, false], [true, false]) {
        let scale = "`timescale 1ns / 1ps\n";
        assert!(bench.contains(scale));
        sandbox
            .write("hdl_out/hwgen_bench.v", if has_scale { bench.clone() } else { bench.replace(scale, "") });
        let mut sources = files.lines().collect_vec();
        sources.insert(if core_first { sources.len() } else { 0 }, "hwgen_bench.v");
        for (tool, flags) in
            [("verilator", ["--lint-only", "-Wall", "--timing"]), ("iverilog", ["-g2012", "-o", "bench"])]
        {
            assert_eq!(
                hardware::tool(&sandbox, tool, &[&flags[..], &sources].concat()).exits(0, &[]).stderr,
                ""
            );
        }
    }
}

#[test]
fn no_output_depends_on_an_input_within_a_cycle_and_tready_stops_at_a_register() {
    let sandbox = small_core();
    let flat =
        "hierarchy -top scanl_decoder; proc; setattr -mod -set keep_hierarchy 1 *_ram*; flatten; opt_clean";
    let no_path = format!("{flat}; cd scanl_decoder; select -assert-none i:* %coe* o:* %i");
    hardware::yosys(&sandbox, &no_path).exits(0, &[]);
    let reaches_rams = |inputs: &str| {
        format!("{flat}; cd scanl_decoder; select -assert-none {inputs} %coe* %co1 t:*_ram* %i")
    };
    hardware::yosys(&sandbox, &reaches_rams("i:m_axis_*_tready")).exits(0, &[]);

    // Both checks can fail.
    hardware::yosys(&sandbox, &reaches_rams("i:aclk")).exits(1, &["not empty"]);
    sandbox.replace(
        "hdl_out/scanl_decoder_ingest.v",
        "s_axis_llr_tready = ",
        "s_axis_llr_tready = s_axis_llr_tvalid & ",
    );
    hardware::yosys(&sandbox, &no_path).exits(1, &["not empty"]);
}

/// Gives the RAM a delay on its read data, and `checks` at each clock edge.
fn replace_ram(sandbox: &Sandbox, checks: &str) {
    let file = "hdl_out/scanl_decoder_ram.v";
    let text = sandbox.read(file).replace("<= words[", "<= #1 words[");
    sandbox.write(
        file,
        text.replace("endmodule", &format!("always @(posedge clk) begin {checks} end\nendmodule")),
    );
}

#[test]
fn a_strict_ram_model_with_a_delay_runs_and_its_errors_fail_the_run() {
    let strict = "if (^{write, read} === 1'bx || (write && ^write_addr === 1'bx) || (read && ^read_addr === 1'bx)) $error(\"unknown\"); \
                  if (write && write_addr >= DEPTH) $error(\"beyond the depth\");";
    for simulator in ["verilator", "icarus"] {
        let sandbox = small_core();
        replace_ram(&sandbox, &format!("{strict} if ($time <= 5) $error(\"before the reset\");"));
        hardware::verify(&sandbox, &format!("--simulator {simulator} --frames 3"));
        replace_ram(&sandbox, "if (write && write_addr == 1) $error(\"word 1 is spoilt\");");
        sandbox
            .run(&format!("verify --simulator {simulator} --frames 1"))
            .exits(1, &["word 1 is spoilt", "reported errors"]);
    }
}

#[test]
fn a_strict_model_of_the_register_file_runs_and_its_errors_fail_the_run() {
    let file = "hdl_out/scanl_decoder_register_file.v";
    let strict = "if (write === 1'bx || (write && ^write_addr === 1'bx)) $error(\"unknown\"); \
                  if (write && write_addr >= DEPTH) $error(\"beyond the depth\");";
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("{SMALL} --interleave 3"));
    let text = sandbox.read(file).replace("<= write_data", "<= #1 write_data");
    let with = |checks: &str| {
        text.replace("endmodule", &format!("always @(posedge clk) begin {checks} end\nendmodule"))
    };
    sandbox.write(file, with(strict));
    hardware::verify(&sandbox, "--simulator icarus --frames 3");
    sandbox.write(file, with("if (write && write_addr == 1) $error(\"word 1 is spoilt\");"));
    sandbox.run("verify --simulator icarus --frames 3").exits(1, &["word 1 is spoilt", "reported errors"]);
}

#[test]
fn the_rams_contract_is_stated_and_needed() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 32 --P 4 --crc 11 --retries 4 --queue 2");
    let ram = sandbox.read("hdl_out/scanl_decoder_ram.v");
    let docs = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/ports.md")).unwrap();
    assert!([&ram, &docs].iter().all(|text| text.contains("A write must land") && text.contains("ramstyle")));
    let dropping = ram.replace("if (write)", "if (write && !(read && read_addr == write_addr))");
    sandbox.write("hdl_out/scanl_decoder_ram.v", dropping);
    sandbox.run("verify").exits(1, &["mismatch"]);
}

#[test]
fn the_headline_core_has_clocked_blocks_named_constants_and_merged_banks() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --preset fast");
    let files = sandbox.files("hdl_out");
    let text = files.iter().filter(|(name, _)| name.ends_with(".v")).map(|(_, text)| text).join("");
    for wanted in ["always @(posedge aclk)", "if (!aresetn)", "localparam [2:0] STATE_IDLE", "{16{CERTAIN}}"]
    {
        assert!(text.contains(wanted), "{wanted}");
    }
    for wanted in ["generate for (i = 0;", "beat_is_last_shift", "default: next_state = STATE_IDLE;"] {
        assert!(text.contains(wanted), "{wanted}");
    }
    assert!(files.contains_key("scanl_decoder_plan3_rom.v"));
    assert!(files["datasheet.md"].contains("| plan3, read only | 1 |"));
    // Only a table needs a combinational block.
    assert!(text.split("always @(*)").skip(1).all(|block| block.trim_start().starts_with("case (")));
    assert!(!text.contains("? 1'b1 : 1'b0") && !text.contains("nested__"));
    let element = &files["scanl_decoder_pe.v"];
    assert_eq!((element.matches(" u_").count(), element.matches(" ? ").count()), (4, 2));
    for memory in ["channel LLRs", "soft output", "output bits"] {
        assert!(files["datasheet.md"].contains(&format!("| {memory}, 32 frames | 4 | 2048 |")), "{memory}");
    }
}

#[test]
fn slang_can_object() {
    let sandbox = small_core();
    sandbox.replace("hdl_out/scanl_decoder_pe.v", "partner = backward ?", "partner = backward[1] ?");
    hardware::slang(&sandbox).exits(1, &["scanl_decoder_pe.v"]);
}

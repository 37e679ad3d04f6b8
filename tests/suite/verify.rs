//! `verify` passes a good core, and fails for the right reason on each kind of fault.

use crate::common::{Run, Sandbox};

const SIMULATORS: [&str; 2] = ["verilator", "icarus"];

/// A small core named `dut`, whose streams are all 32 bits wide, and its vectors.
fn small_core() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 16 --L 2 --T 2 --P 2 --io-lanes 4 --name dut --preset paper");
    sandbox.ok("vectors --frames 12");
    sandbox
}

/// Changes one value in a file of the vectors. Returns the old value and the new.
fn alter(sandbox: &Sandbox, name: &str, frame: usize, index: usize) -> (i32, i32) {
    let parse = |line: &str| line.split(' ').map(|value| value.parse().unwrap()).collect();
    let mut rows: Vec<Vec<i32>> = sandbox.read(name).lines().map(parse).collect();
    rows[frame][index] ^= 1;
    let line = |row: &Vec<i32>| row.iter().map(|value| format!("{value} ")).collect::<String>() + "\n";
    sandbox.write(name, rows.iter().map(line).collect::<String>().replace(" \n", "\n"));
    (rows[frame][index] ^ 1, rows[frame][index])
}

/// Puts the core inside a wrapper in which one port is `faulty`. `good` is the signal before the fault,
/// and `extra` is further Verilog.
fn wrap(sandbox: &Sandbox, port: &str, faulty: &str, extra: &str) {
    let inputs = "aclk aresetn s_axis_llr_tdata s_axis_llr_tvalid s_axis_llr_tlast m_axis_bits_tready \
        m_axis_soft_tready";
    let outputs = "s_axis_llr_tready m_axis_bits_tdata m_axis_bits_tvalid m_axis_bits_tlast m_axis_bits_tuser \
        m_axis_soft_tdata m_axis_soft_tvalid m_axis_soft_tlast";
    let core = sandbox.read("hdl_out/dut.v");
    let (mut ports, mut wires, mut pins) = (Vec::new(), String::new(), Vec::new());
    for (direction, names) in [("input", inputs), ("output", outputs)] {
        for name in names.split(' ').filter(|name| core.contains(name)) {
            let range = if name.ends_with("tdata") || name.ends_with("tuser") { "[31:0]" } else { "" };
            ports.push(format!("{direction} wire {range} {name}"));
            pins.push(match (name == port, direction) {
                (false, _) => format!(".{name}({name})"),
                (true, "input") => {
                    wires = format!("wire {range} good = {name};");
                    format!(".{name}({faulty})")
                }
                (true, _) => {
                    wires = format!("wire {range} good; assign {name} = {faulty};");
                    format!(".{name}(good)")
                }
            });
        }
    }
    sandbox.replace("hdl_out/dut.v", "module dut ", "module inner ");
    let wrapper = format!(
        "module dut({});\n{extra}\n{wires}\ninner core({});\nendmodule\n",
        ports.join(","),
        pins.join(",")
    );
    sandbox.write("hdl_out/dut.v", sandbox.read("hdl_out/dut.v") + &wrapper);
}

#[test]
fn both_simulators_pass_a_good_core_with_the_same_figures() {
    let sandbox = small_core();
    let [verilator, icarus] = SIMULATORS.map(|simulator| {
        sandbox.ok(&format!("verify --simulator {simulator} --stall 50 --trace {simulator}.vcd"));
        let waveform = sandbox.read(&format!("{simulator}.vcd"));
        assert!(waveform.contains("m_axis_bits_tuser") && waveform.matches("\n#").count() > 100);
        sandbox.ok(&format!("verify --simulator {simulator} --json")).json()
    });
    let status = sandbox.read("vectors/status.txt");
    let slowest = status.lines().map(|line| line.rsplit(' ').next().unwrap().parse::<u64>().unwrap()).max();
    assert_eq!(verilator["latency_cycles"]["max"].as_u64(), slowest);
    assert_eq!((&verilator["frames"], &verilator["mismatches"]), (&12.into(), &0.into()));
    assert_eq!(verilator["cycles_per_iteration"].as_array().unwrap().len(), 2);
    for field in ["latency_cycles", "mean_frame_interval_cycles"] {
        assert!(!verilator[field].is_null() && verilator[field] == icarus[field], "{field}");
    }
}

#[test]
fn verify_makes_its_own_vectors_for_a_core_with_one_beat_and_no_soft_output() {
    let sandbox = Sandbox::new();
    sandbox.ok("emit --N 8 --q 12 --soft-out off");
    assert_eq!(sandbox.ok("verify --json").json()["frames"], 176);
    assert_eq!(sandbox.ok("verify --simulator icarus --frames 1 --ebn0 -1 --json").json()["frames"], 1);
    assert!(!sandbox.path("vectors").exists());
}

#[test]
fn altered_expectations_are_named() {
    let sandbox = small_core();
    let changes = [
        ("bits.txt", 1, 7, "bits[7]"),
        ("soft.txt", 2, 13, "soft[13]"),
        ("status.txt", 3, 0, "winner[0]"),
        ("status.txt", 4, 1, "iterations[0]"),
        ("status.txt", 5, 2, "converged[0]"),
        ("status.txt", 6, 3, "crc_ok[0]"),
        ("status.txt", 11, 4, "cycles"),
    ];
    let messages = changes.map(|(file, frame, index, field)| {
        let (got, expected) = alter(&sandbox, &format!("vectors/{file}"), frame, index);
        format!("frame {frame}, {field}: expected {expected}, got {got}")
    });
    for simulator in SIMULATORS {
        let run = sandbox.run(&format!("verify --simulator {simulator} --json --trace"));
        let report =
            run.exits(1, &messages.each_ref().map(String::as_str)).exits(1, &["waveform of frame 1 "]).json();
        assert_eq!((&report["mismatches"], &report["cycle_mismatches"]), (&6.into(), &1.into()));
    }
}

#[test]
fn one_altered_cycle_count_is_enough_to_fail() {
    let sandbox = small_core();
    alter(&sandbox, "vectors/status.txt", 0, 4);
    sandbox.run("verify").exits(1, &["frame 0, cycles"]);
}

#[test]
fn an_altered_processing_element_fails() {
    for (cell, operator, wrong) in [("add", "} + {", "} - {"), ("min", "} - {", "} + {")] {
        let sandbox = small_core();
        sandbox.replace(&format!("hdl_out/dut_{cell}.v"), operator, wrong);
        sandbox.run("verify").exits(1, &["mismatch: frame"]);
    }
}

#[test]
fn faults_at_the_ports_fail_under_both_simulators() {
    let once = "reg used = 0; always @(posedge aclk) if (s_axis_llr_tvalid) used <= 1;";
    for (port, faulty, extra, words) in [
        ("m_axis_bits_tvalid", "1'b0", "", ["error: frame 0", "timed out"]),
        ("m_axis_soft_tdata", "m_axis_soft_tready ? good : ~good", "", ["m_axis_soft", "changed a beat"]),
        ("m_axis_bits_tuser", "good & ~(32'd1 << 26)", "", ["framing_error", "early tlast"]),
        ("aresetn", "good | used", once, ["frame", "reset while"]),
    ] {
        let sandbox = small_core();
        wrap(&sandbox, port, faulty, extra);
        for simulator in SIMULATORS {
            sandbox.run(&format!("verify --simulator {simulator} --stall 30")).exits(1, &words);
        }
    }
}

#[test]
fn plain_verify_finds_a_core_that_mishandles_a_handshake() {
    let in_frame = "reg inside_frame = 0; always @(posedge aclk) \
        if (!aresetn) inside_frame <= 0; else if (s_axis_llr_tvalid && s_axis_llr_tready) inside_frame <= !s_axis_llr_tlast;";
    let faults = [
        ("on", "s_axis_llr_tvalid", "good | inside_frame", in_frame, "(stalls)"),
        ("off", "m_axis_bits_tready", "1'b1", "", "dropped tvalid"),
        ("off", "m_axis_bits_tvalid", "good & m_axis_bits_tready", "", "timed out"),
        ("on", "m_axis_soft_tvalid", "good & m_axis_soft_tready", "", "timed out"),
    ];
    for (soft_out, port, faulty, extra, cause) in faults {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("emit --N 16 --L 2 --T 2 --P 2 --io-lanes 4 --name dut --soft-out {soft_out}"));
        wrap(&sandbox, port, faulty, extra);
        for simulator in SIMULATORS {
            sandbox.run(&format!("verify --simulator {simulator}")).exits(1, &[cause]);
        }
    }
}

#[test]
fn icarus_sees_unknown_values_and_zero_time_loops() {
    let sandbox = small_core();
    wrap(&sandbox, "m_axis_soft_tdata", "{good[31:1], 1'bx}", "");
    sandbox.run("verify --simulator icarus").exits(1, &["frame 0, soft[0]", "got X"]);

    let sandbox = small_core();
    wrap(&sandbox, "aclk", "good", "reg spin = 0; always @(spin or aresetn) spin <= !spin;");
    sandbox.run("verify --simulator icarus --timeout 1").exits(1, &["timed out", "combinational loop"]);
}

#[test]
fn a_core_that_does_not_build_or_ends_the_simulation_is_no_pass() {
    let sandbox = small_core();
    wrap(&sandbox, "aclk", "good", "always @(posedge m_axis_bits_tvalid) $finish;");
    sandbox.run("verify --simulator icarus").exits(1, &["without a verdict"]);
    sandbox.replace("hdl_out/dut_pe.v", "endmodule", "end module");
    for simulator in SIMULATORS {
        sandbox.run(&format!("verify --simulator {simulator}")).exits(1, &["failed to", "dut_pe.v"]);
    }
}

#[test]
fn a_missing_tool_is_named_with_its_package() {
    let sandbox = small_core();
    for (simulator, advice) in
        [("verilator", "apt-get install verilator"), ("icarus", "apt-get install iverilog")]
    {
        let mut verify = sandbox.command(&format!("verify --simulator {simulator}"));
        Run::of(verify.env("PATH", sandbox.path("nothing"))).exits(1, &[advice]);
    }
    Run::of(sandbox.command("verify").env("CXX", "no-such-compiler")).exits(1, &["$CXX", "no-such-compiler"]);
}

#[test]
fn a_burst_begins_on_an_idle_core_and_ends_with_its_last_output() {
    let sandbox = small_core();
    let report = |flags: &str| sandbox.ok(&format!("verify --json {flags}")).json();
    let single = report("--burst 1 --simulator icarus");
    for end in ["min", "max"] {
        assert_eq!(single["burst_cycles"][end], single["latency_cycles"][end]);
    }

    let [verilator, icarus] =
        SIMULATORS.map(|simulator| report(&format!("--burst 4 --simulator {simulator}")));
    assert_eq!(verilator["burst_cycles"], icarus["burst_cycles"]);
    let [burst, latency] =
        ["burst_cycles", "latency_cycles"].map(|field| icarus[field]["mean"].as_f64().unwrap());
    assert!(latency < burst && burst < 4.0 * latency, "{burst} against {latency}");
    sandbox.run("verify --burst 13").exits(2, &["--burst 13", "12 frames"]);
}

#[test]
fn foreign_or_damaged_vectors_are_refused() {
    let sandbox = small_core();
    sandbox.run("verify --vectors absent").exits(2, &["absent/manifest.json"]);
    sandbox.run("verify --stall 100").exits(2, &["--stall 100", "0 to 95"]);
    sandbox.run("verify --trace hdl_out/dut.v").exits(2, &["not a waveform"]);

    let soft = sandbox.read("vectors/soft.txt");
    sandbox.write("vectors/soft.txt", soft.split_once('\n').unwrap().1);
    sandbox.run("verify").exits(2, &["soft.txt", "11 of 12"]);
    sandbox.replace("vectors/bits.txt", "\n", "\n2 ");
    sandbox.run("verify").exits(2, &["bits.txt, line 2", "0 to 1"]);
    sandbox.replace("vectors/manifest.json", "\"version\": 1", "\"version\": 99");
    sandbox.run("verify").exits(2, &["upgrade hwgen"]);

    sandbox.ok("vectors");
    sandbox.ok("emit --N 16 --L 2 --T 3 --P 2 --io-lanes 4 --name dut");
    sandbox.run("verify").exits(2, &["another design", "--T 2", "--T 3"]);
}

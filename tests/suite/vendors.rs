//! What `emit` writes for vendors' flows, as far as open tools can check it.

use itertools::Itertools;
use serde_json::Value;

use crate::{common::Sandbox, hardware};

/// No tag; every field; an encoder.
const CORES: [&str; 3] = [
    "--N 8 --soft-out off",
    "--nr downlink --max-E 64 --P 4 --rntis 2 --queue 2",
    "--nr downlink --max-E 64 --encoder",
];

/// A word's name, a field's name, and its lowest bit and its width as `design.json` has them.
fn fields(sandbox: &Sandbox) -> Vec<(&'static str, String, u64, u64)> {
    let design = sandbox.read_json("hdl_out/design.json");
    let of_word = |(word, key): (&'static str, &str)| {
        let fields = design[key].as_object().into_iter().flatten();
        let number = |place: &Value, name: &str| place[name].as_u64().unwrap();
        fields.map(move |(name, place)| (word, name.clone(), number(place, "lsb"), number(place, "width")))
    };
    let all = [("tag", "input_tuser"), ("status", "tuser"), ("soft_user", "soft_tuser")]
        .into_iter()
        .flat_map(of_word);
    Some(all.collect_vec()).filter(|all| all.len() >= 5).unwrap()
}

/// The top module, as Yosys reads it.
fn top(sandbox: &Sandbox) -> Value {
    let name = hardware::name(sandbox);
    hardware::tool(
        sandbox,
        "yosys",
        &["-q", "-p", &format!("read_verilog -lib {name}.v; write_json top.json")],
    )
    .exits(0, &[]);
    sandbox.read_json("hdl_out/top.json")["modules"][&name].take()
}

#[test]
fn each_port_tells_vivado_its_interface() {
    let streams = ["s_axis_llr:m_axis_bits", "s_axis_llr:m_axis_bits:m_axis_soft", "s_axis_bits:m_axis_code"];
    for (flags, streams) in CORES.into_iter().zip(streams) {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("emit {flags} --cores 2"));
        let top = top(&sandbox);
        let attribute = |port: &str, name: &str| {
            top["netnames"][port]["attributes"][format!("X_INTERFACE_{name}")].clone()
        };
        assert_eq!(attribute("aclk", "INFO"), "xilinx.com:signal:clock:1.0 aclk CLK");
        assert_eq!(
            attribute("aclk", "PARAMETER"),
            format!("ASSOCIATED_BUSIF {streams}, ASSOCIATED_RESET aresetn")
        );
        assert_eq!(attribute("aresetn", "INFO"), "xilinx.com:signal:reset:1.0 aresetn RST");
        assert_eq!(attribute("aresetn", "PARAMETER"), "POLARITY ACTIVE_LOW");
        let mut expected = 2;
        for (stream, signal) in
            streams.split(':').cartesian_product(["TDATA", "TVALID", "TREADY", "TLAST", "TUSER"])
        {
            let port = format!("{stream}_{}", signal.to_lowercase());
            if top["ports"].get(&port).is_some() {
                assert_eq!(
                    attribute(&port, "INFO"),
                    format!("xilinx.com:interface:axis:1.0 {stream} {signal}")
                );
                expected += 1;
            }
        }
        assert_eq!(top["ports"].as_object().unwrap().len(), expected);
    }
}

/// An assertion for each field, whose name starts with `prefix`.
fn vhdl_checks(sandbox: &Sandbox, prefix: &str) -> Vec<String> {
    let check = |(word, field, lsb, width): (&str, String, u64, u64)| {
        let name = format!("{prefix}{word}_{field}");
        match width {
            1 => format!("assert {name} = {lsb} severity failure;\n"),
            _ => {
                format!("assert {name}'low = {lsb} and {name}'high = {} severity failure;\n", lsb + width - 1)
            }
        }
    };
    fields(sandbox).into_iter().map(check).collect()
}

/// GHDL binds the component to an entity with the Verilog's ports, and checks each field as it runs.
fn try_vhdl(sandbox: &Sandbox, component: &str, package: &str) {
    let (top, file) = (top(sandbox), format!("{}_pkg.vhd", hardware::name(sandbox)));
    let ports = top["ports"].as_object().unwrap().iter().map(|(name, port)| {
        let kind = match port["bits"].as_array().unwrap().len() {
            1 => "std_logic".to_owned(),
            width => format!("std_logic_vector({} downto 0)", width - 1),
        };
        (name, port["direction"].as_str().unwrap().trim_end_matches("put"), kind)
    });
    let ports = ports.collect_vec();
    let libraries = "library ieee; use ieee.std_logic_1164.all;";
    let bench = format!(
        "{libraries} entity {component} is port ({}); end;\narchitecture empty of {component} is begin end;\n\
         {libraries} use work.{package}.all; entity bench is end;\narchitecture checks of bench is {} begin\n\
         core : component {component} port map ({});\n{}\nend;\n",
        ports.iter().map(|(name, direction, kind)| format!("{name} : {direction} {kind}")).join("; "),
        ports.iter().map(|(name, _, kind)| format!("signal {name} : {kind};")).join(" "),
        ports.iter().map(|(name, ..)| format!("{name} => {name}")).join(", "),
        vhdl_checks(sandbox, "").concat()
    );
    sandbox.write("hdl_out/bench.vhd", bench);
    for standard in ["--std=93c", "--std=08"] {
        let arguments = ["-c", standard, "-Wbinding", "-Werror", &file, "bench.vhd", "-r", "bench"];
        hardware::tool(sandbox, "ghdl", &arguments).exits(0, &[]);
    }
}

#[test]
fn the_packages_give_the_fields_of_the_design() {
    for flags in CORES {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("emit {flags} --name polar"));
        try_vhdl(&sandbox, "polar", "polar_pkg");

        let (mut c, mut systemverilog) = ("#include \"polar.h\"\n".to_owned(), String::new());
        for (word, name, lsb, width) in fields(&sandbox) {
            let own = format!("POLAR_{word}_{name}").to_uppercase();
            c += &format!("_Static_assert({own}_LSB == {lsb} && {own}_WIDTH == {width}, \"{own}\");\n");
            systemverilog += &format!(
                "begin {word}_t w; w = '0; w.{name} = '1; if (w !== {{256'b0, {{{width}{{1'b1}}}}}} << {lsb}) $fatal; end\n"
            );
        }
        sandbox.write("hdl_out/fields.c", c);
        hardware::tool(&sandbox, "cc", &["-std=c11", "-Wall", "-Werror", "-pedantic", "-c", "fields.c"])
            .exits(0, &[]);

        let (top, output) = (top(&sandbox), if flags.contains("--encoder") { "code" } else { "bits" });
        let width = top["ports"][format!("m_axis_{output}_tuser")]["bits"].as_array().unwrap().len();
        let bench = format!(
            "module bench; import polar_pkg::*; initial begin\n{systemverilog}if ($bits(status_t) != {width}) $fatal; end endmodule\n"
        );
        sandbox.write("hdl_out/bench.sv", bench);
        hardware::tool(&sandbox, "iverilog", &["-g2012", "-obench", "polar_pkg.sv", "bench.sv"])
            .exits(0, &[]);
        hardware::tool(&sandbox, "vvp", &["bench"]).exits(0, &[]);
        let lint =
            hardware::tool(&sandbox, "verilator", &["--lint-only", "-Wall", "polar_pkg.sv", "-f", "files.f"]);
        assert_eq!(lint.exits(0, &[]).stderr, "");
    }
}

#[test]
fn a_name_that_vhdl_would_refuse_becomes_an_extended_identifier() {
    for (name, package) in
        [("Entity", "Entity_pkg"), ("status_winner", "status_winner_pkg"), ("_a__b_", "\\_a__b__pkg\\")]
    {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("emit --N 8 --name {name}"));
        try_vhdl(&sandbox, &format!("\\{name}\\"), package);
    }
}

#[test]
fn one_vhdl_unit_can_use_the_packages_of_a_decoder_and_an_encoder() {
    let sandbox = Sandbox::new();
    let mut checks = String::new();
    for (name, flags) in [("rx", CORES[1]), ("tx", CORES[2])] {
        sandbox.ok(&format!("emit {flags} --name {name}"));
        sandbox.write(&format!("{name}.vhd"), sandbox.read(&format!("hdl_out/{name}_pkg.vhd")));
        checks.extend(vhdl_checks(&sandbox, &format!("{name}_")));
    }
    let bench = format!(
        "use work.rx_pkg.all; use work.tx_pkg.all; entity bench is end;\n\
         architecture checks of bench is signal status : bit_vector(RX_STATUS_WIDTH - 1 downto 0); begin\n\
         status(RX_STATUS_WINNER) <= (others => status(RX_STATUS_CRC_OK));\n{checks}end;\n"
    );
    sandbox.write("hdl_out/bench.vhd", bench);
    for standard in ["--std=93c", "--std=08"] {
        let arguments = ["-c", standard, "-Werror", "../rx.vhd", "../tx.vhd", "bench.vhd", "-r", "bench"];
        hardware::tool(&sandbox, "ghdl", &arguments).exits(0, &[]);
    }
}

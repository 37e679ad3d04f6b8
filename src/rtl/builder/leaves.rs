//! The register and the RAM. rust_hdl's AST is combinational, so these two are written as Verilog, as
//! the crate's own widgets are. Nothing else in the core is.

use super::{
    expr::{Expr, index_bits},
    module::{Definition, Instance, Module, Role},
};

/// A leaf module: its name after the core's, its description with the ports, and its body.
pub struct Leaf {
    pub name: &'static str,
    pub about: &'static str,
    pub body: &'static str,
}

pub const REGISTER: Leaf = Leaf {
    name: "reg",
    about: "\
A register. Enables and resets are part of the logic that drives d.

Ports:
  in   clk  clock
  in   d    the next value
  out  q    the present value",
    body: "#(
    parameter WIDTH = 1
) (
    input  wire             clk,
    input  wire [WIDTH-1:0] d,
    output reg  [WIDTH-1:0] q
);
    always @(posedge clk) q <= d;
endmodule
",
};

pub const RAM: Leaf = Leaf {
    name: "ram",
    about: "\
A synchronous RAM with one write port and one read port. Every memory of the core is one of these,
so this is the file to replace with macros. The core never uses the result of reading a word in the
cycle in which it is written, of a word that was never written, or of an address beyond DEPTH.

Ports:
  in   clk         clock
  in   write       write enable
  in   write_addr  word to write
  in   write_data  its new value
  in   read        read enable; read_data holds while it is low
  in   read_addr   word to read
  out  read_data   its value, one cycle later",
    body: "#(
    parameter WIDTH = 1,
    parameter DEPTH = 2,
    parameter ADDR_WIDTH = 1
) (
    input  wire                  clk,
    input  wire                  write,
    input  wire [ADDR_WIDTH-1:0] write_addr,
    input  wire [WIDTH-1:0]      write_data,
    input  wire                  read,
    input  wire [ADDR_WIDTH-1:0] read_addr,
    output reg  [WIDTH-1:0]      read_data
);
    // Shallow and one-bit memories are better left to LUT RAM or registers.
    generate
        if (DEPTH > 16 && WIDTH > 1) begin : block
            (* no_rw_check, ram_style = \"block\" *)
            reg [WIDTH-1:0] words [0:DEPTH-1];

            always @(posedge clk) begin
                if (write) words[write_addr] <= write_data;
                if (read) read_data <= words[read_addr];
            end
        end else begin : shallow
            (* no_rw_check *)
            reg [WIDTH-1:0] words [0:DEPTH-1];

            always @(posedge clk) begin
                if (write) words[write_addr] <= write_data;
                if (read) read_data <= words[read_addr];
            end
        end
    endgenerate
endmodule
",
};

/// The inputs of a RAM. Addresses are cut or extended to the width that its depth needs.
pub struct RamPorts<'a> {
    pub write: &'a Expr,
    pub write_addr: &'a Expr,
    pub write_data: &'a Expr,
    pub read: &'a Expr,
    pub read_addr: &'a Expr,
}

impl Module {
    /// A RAM of `depth` words; `holds` labels it in the datasheet. Returns the read data, called `name`.
    pub fn ram(&mut self, name: &str, holds: &str, depth: usize, ports: &RamPorts) -> Expr {
        let (width, depth) = (ports.write_data.width(), depth.max(2));
        let inputs = [
            ("clk", Expr::signal("aclk", 1)),
            ("write", ports.write.clone()),
            ("write_addr", ports.write_addr.resize(index_bits(depth))),
            ("write_data", ports.write_data.clone()),
            ("read", ports.read.clone()),
            ("read_addr", ports.read_addr.resize(index_bits(depth))),
        ];
        let inputs =
            inputs.map(|(port, value)| (port.to_owned(), self.simple(&format!("{name}_{port}"), &value)));
        let data = self.declare(name, width, Role::Local, "");
        self.instances.push(Instance {
            name: format!("u_{name}"),
            of: Definition::Ram { width, depth, holds: holds.to_owned() },
            inputs: inputs.into(),
            outputs: vec![("read_data".to_owned(), data.clone())],
        });
        data
    }
}

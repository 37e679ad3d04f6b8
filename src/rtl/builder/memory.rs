//! RAMs and ROMs. rust_hdl's AST has no arrays, so the one RAM module is written as Verilog, as the crate's own
//! memories are.

use super::{
    choice::table,
    expr::{Expr, constant},
    module::{CLOCK, Definition, Instance, Item, Memory, Module},
};
use crate::schedule::capacity::index_bits;

pub const NAME: &str = "ram";

pub const ABOUT: &str = "\
A synchronous RAM with one write port and one read port. Every RAM of the core is one of these, so this is the \
file to replace with macros.
A write must land even while the same address is read. The core never uses the result of that read, of a word that \
was never written, or of an address beyond DEPTH. After one cycle of reset both enables are known.";

/// What follows the module's name.
pub const BODY: &str = r#"#(
    parameter WIDTH = 1,
    parameter DEPTH = 2,
    parameter ADDR_WIDTH = 1
) (
    input  wire                  clk,

    // The write port
    input  wire                  write,       // write enable
    input  wire [ADDR_WIDTH-1:0] write_addr,  // the word to write
    input  wire [WIDTH-1:0]      write_data,  // its new value

    // The read port
    input  wire                  read,        // read enable; read_data holds while it is low
    input  wire [ADDR_WIDTH-1:0] read_addr,   // the word to read
    output reg  [WIDTH-1:0]      read_data    // its value, one cycle later
);
    // A large memory is sent to block RAM, and the tool places the others. Yosys reads no_rw_check, Quartus
    // reads ramstyle, and Yosys and Vivado read ram_style.
    generate
        if (DEPTH > 16 && DEPTH * WIDTH >= 2048) begin : large_memory
            (* no_rw_check, ramstyle = "no_rw_check", ram_style = "block" *)
            reg [WIDTH-1:0] words [0:DEPTH-1];

            always @(posedge clk) begin
                if (write) words[write_addr] <= write_data;
                if (read) read_data <= words[read_addr];
            end
        end else begin : small_memory
            (* no_rw_check, ramstyle = "no_rw_check" *)
            reg [WIDTH-1:0] words [0:DEPTH-1];

            always @(posedge clk) begin
                if (write) words[write_addr] <= write_data;
                if (read) read_data <= words[read_addr];
            end
        end
    endgenerate
endmodule
"#;

impl Memory {
    /// Whether a RAM takes the first branch of [`BODY`].
    pub fn asks_for_block_ram(&self) -> bool {
        self.depth > 16 && self.depth * self.width >= 2048
    }
}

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
            ("clk", Expr::signal(CLOCK, 1)),
            ("write", ports.write.clone()),
            ("write_addr", ports.write_addr.resize(index_bits(depth))),
            ("write_data", ports.write_data.clone()),
            ("read", ports.read.clone()),
            ("read_addr", ports.read_addr.resize(index_bits(depth))),
        ];
        let inputs = inputs.map(|(port, value)| (port.to_owned(), self.connection(name, &value)));
        let data = self.net(name, width);
        self.items.push(Item::Instance(Instance {
            name: format!("u_{name}"),
            of: Definition::Ram(Memory { holds: holds.to_owned(), width, depth, rom_bits: None }),
            count: 1,
            inputs: inputs.into(),
            outputs: vec![("read_data".to_owned(), data.clone())],
        }));
        data
    }

    /// A ROM that holds `contents`, as a module of its own. Returns the word at `address`, a cycle later.
    pub fn rom(
        &mut self,
        holds: &str,
        about: &str,
        contents: &[usize],
        width: usize,
        address: &Expr,
    ) -> Expr {
        let about =
            format!("{about}\nThis is a synchronous ROM and nothing else, so a macro can replace it.");
        let mut rom = Self::new(&format!("{holds}_rom"), &about);
        let varying = contents.iter().fold(0, |bits, word| bits | word ^ contents[0]);
        let (depth, rom_bits) = (contents.len(), Some(varying.count_ones() as usize));
        rom.read_only = Some(Memory { holds: format!("{holds}, read only"), width, depth, rom_bits });
        let own_address = rom.input("address", address.width(), "the word to read");
        // One branch a word is the form that synthesis tools recognise as a ROM.
        let words = contents.iter().enumerate().map(|(index, &word)| (vec![index], constant(word, width)));
        let stored = rom.wire("stored", table(&own_address, words.collect()));
        let word = rom.flop("word", stored);
        rom.output("word", word, "its value, one cycle later");
        let word = self.net(&format!("{holds}_word"), width);
        self.attach_with(rom, &[("address", address.clone()), ("word", word.clone())]);
        word
    }
}

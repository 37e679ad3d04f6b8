//! Memories. rust_hdl's AST has no arrays, so the RAM and the register file are written as Verilog, as the
//! crate's own memories are.

use super::{
    choice::{Priority, case, table},
    expr::{Expr, constant},
    module::{CLOCK, Definition, Instance, Item, Memory, Module, Storage},
};
use crate::schedule::capacity::index_bits;

/// The most words that one block RAM holds.
const BLOCK_DEPTH: usize = 1 << 14;

/// A module that is written as Verilog.
pub struct Primitive {
    pub name: &'static str,
    pub about: &'static str,
    /// What follows the module's name.
    pub body: &'static str,
}

const ABOUT_RAM: &str = "\
A synchronous RAM with one write port and one read port. Every RAM of the core is one of these, so this is the \
file to replace with macros.
A write must land even while the same address is read. The core never uses the result of that read, of a word that \
was never written, or of an address beyond DEPTH. After one cycle of reset both enables are known.";

const RAM: &str = r#"#(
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

const ABOUT_REGISTER_FILE: &str = "\
A small RAM whose read port has no clock. Every such RAM of the core is one of these, so this is the file to replace \
with macros. An FPGA builds it from LUTs.
A word that is being written still reads as its old value. The core never uses a word that was never written, or an \
address beyond DEPTH. After one cycle of reset the write enable is known.";

const REGISTER_FILE: &str = r#"#(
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
    input  wire [ADDR_WIDTH-1:0] read_addr,   // the word to read
    output wire [WIDTH-1:0]      read_data    // its value, in the same cycle
);
    reg [WIDTH-1:0] words [0:DEPTH-1];

    always @(posedge clk)
        if (write) words[write_addr] <= write_data;

    assign read_data = words[read_addr];
endmodule
"#;

impl Memory {
    /// The module of a memory that can be written.
    pub(super) fn primitive(&self) -> Option<Primitive> {
        match self.kind {
            Storage::Ram => Some(Primitive { name: "ram", about: ABOUT_RAM, body: RAM }),
            Storage::RegisterFile => {
                Some(Primitive { name: "register_file", about: ABOUT_REGISTER_FILE, body: REGISTER_FILE })
            }
            Storage::Rom { .. } => None,
        }
    }

    /// Whether a RAM takes the first branch of its module.
    pub fn asks_for_block_ram(&self) -> bool {
        self.kind == Storage::Ram && self.depth > 16 && self.depth * self.width >= 2048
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

/// State that exists once for each of several things, such as the contexts. Each has a copy.
pub struct RegisterFiles {
    holds: String,
    count: usize,
    index: Expr,
}

impl RegisterFiles {
    /// `holds` labels them in the datasheet, and `index` names the copy that is read.
    pub fn new(holds: &str, count: usize, index: &Expr) -> Self {
        Self { holds: format!("{holds}, in a register file"), count, index: index.clone() }
    }

    /// As [`Module::sample`], into the copy `at` some index. A lone copy is a plain register, and a constant needs none.
    pub fn sample_at(&self, m: &mut Module, name: &str, at: &Expr, enable: &Expr, value: &Expr) -> Expr {
        if self.count == 1 || value.value().is_some() || enable.is_never_set() {
            return m.sample(name, enable, value);
        }
        self.file(m, name, at, enable, value)
    }

    /// The same into the copy that is read.
    pub fn sample(&self, m: &mut Module, name: &str, enable: &Expr, value: &Expr) -> Expr {
        self.sample_at(m, name, &self.index, enable, value)
    }

    /// As [`Module::update`], for the copy that is read.
    pub fn update(&self, m: &mut Module, register: &Expr, update: Priority) {
        let Some(name) = register.name().filter(|_| self.count > 1) else {
            return m.update(register, update);
        };
        let Priority(mut arms) = update;
        let enable = arms.iter().fold(Expr::from(false), |any, (condition, _)| any | condition);
        let (_, last_value) = arms.pop().expect("an update has an arm");
        self.file(m, name, &self.index, &enable, &Priority(arms).otherwise(last_value));
    }

    fn file(&self, m: &mut Module, name: &str, write_addr: &Expr, write: &Expr, write_data: &Expr) -> Expr {
        let ports = RamPorts { write, write_addr, write_data, read: &true.into(), read_addr: &self.index };
        m.memory(name, &self.holds, self.count, Storage::RegisterFile, &ports)
    }
}

impl Module {
    /// A RAM of `depth` words; `holds` labels it in the datasheet. Returns the read data, called `name`.
    pub fn ram(&mut self, name: &str, holds: &str, depth: usize, ports: &RamPorts) -> Expr {
        self.memory(name, holds, depth.max(2), Storage::Ram, ports)
    }

    /// The same with a register behind it, so that the word comes two cycles after its address.
    ///
    /// The blocks of a deep RAM lie far apart. So it is built in pieces, and the choice among them follows their registers.
    pub fn registered_ram(&mut self, name: &str, holds: &str, depth: usize, ports: &RamPorts) -> Expr {
        if depth <= BLOCK_DEPTH {
            let word = self.ram(&format!("{name}_read"), holds, depth, ports);
            return self.flop(name, word);
        }
        let piece_of = |address: &Expr| address.resize(index_bits(depth)).above(index_bits(BLOCK_DEPTH));
        let piece = |index: usize| {
            let write = &(ports.write & piece_of(ports.write_addr).is(index));
            let read = &(ports.read & piece_of(ports.read_addr).is(index));
            self.registered_ram(
                &format!("{name}{index}"),
                holds,
                BLOCK_DEPTH,
                &RamPorts { write, read, ..*ports },
            )
        };
        let words: Vec<_> = (0..depth.div_ceil(BLOCK_DEPTH)).map(piece).collect();
        let chosen = self.sample(&format!("{name}_read_piece"), ports.read, piece_of(ports.read_addr));
        let chosen = self.flop(&format!("{name}_piece"), chosen);
        self.wire(
            name,
            case(&chosen, (0..words.len()).map(|index| (index, index)), |&index| words[index].clone()),
        )
    }

    fn memory(&mut self, name: &str, holds: &str, depth: usize, kind: Storage, ports: &RamPorts) -> Expr {
        let memory = Memory { holds: holds.to_owned(), width: ports.write_data.width(), depth, kind };
        let inputs = [
            ("clk", Expr::signal(CLOCK, 1)),
            ("write", ports.write.clone()),
            ("write_addr", ports.write_addr.resize(index_bits(depth))),
            ("write_data", ports.write_data.clone()),
            ("read", ports.read.clone()),
            ("read_addr", ports.read_addr.resize(index_bits(depth))),
        ];
        let inputs = inputs.iter().filter(|(port, _)| *port != "read" || memory.kind == Storage::Ram);
        let inputs = inputs.map(|(port, value)| (port.to_string(), self.connection(name, value))).collect();
        let data = self.net(name, memory.width);
        self.items.push(Item::Instance(Instance {
            name: format!("u_{name}"),
            of: Definition::Ram(memory),
            count: 1,
            inputs,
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
        let (depth, kind) = (contents.len(), Storage::Rom { varying_bits: varying.count_ones() as usize });
        rom.read_only = Some(Memory { holds: format!("{holds}, read only"), width, depth, kind });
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

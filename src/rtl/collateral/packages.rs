//! The fields of the `tuser` words for VHDL, SystemVerilog and C. The VHDL package also declares the core.

use itertools::Itertools;

use super::commented;
use crate::{
    design::{
        status::{self, Field},
        table::Table,
    },
    rtl::builder::Netlist,
};

/// The reserved words of VHDL-2008, and the names that the package takes from its libraries.
const VHDL_WORDS: &str = "\
    abs access after alias all and architecture array assert assume assume_guarantee attribute begin block body buffer \
    bus case component configuration constant context cover default disconnect downto else elsif end entity exit \
    fairness file for force function generate generic group guarded if ieee impure in inertial inherit inout is label \
    library linkage literal loop map mod nand natural new next nor not null of on open or others out package parameter \
    port postponed procedure process property protected pure range record register reject release rem report restrict \
    restrict_guarantee return rol ror select sequence severity shared signal sla sll sra srl std std_logic \
    std_logic_vector strong subtype then to transport type unaffected units until use variable vmode vprop vunit wait \
    when while with work xnor xor";

/// One `tuser` port.
struct Word {
    name: &'static str,
    port: &'static str,
    fields: Vec<Field>,
}

impl Word {
    /// Those that the core has.
    fn all(table: &Table) -> Vec<Self> {
        let (input, output) = match table.is_encoder {
            true => ("s_axis_bits_tuser", "m_axis_code_tuser"),
            false => ("s_axis_llr_tuser", "m_axis_bits_tuser"),
        };
        let words = [
            Self { name: "tag", port: input, fields: table.tag_fields() },
            Self { name: "status", port: output, fields: table.status_fields() },
            Self { name: "soft_user", port: "m_axis_soft_tuser", fields: table.soft_fields() },
        ];
        words.into_iter().filter(|word| !word.fields.is_empty()).collect()
    }

    fn width(&self) -> usize {
        status::width(&self.fields)
    }

    fn width_constant(&self) -> String {
        format!("{}_WIDTH", self.name.to_uppercase())
    }

    /// The name of a `field` in a language that has no records of bits.
    fn constant(&self, field: &Field) -> String {
        format!("{}_{}", self.name, field.name).to_uppercase()
    }
}

/// The name and the text of each file.
pub fn files(table: &Table, origin: &str, netlist: &Netlist) -> [(String, String); 3] {
    let (name, words) = (&table.limits().name, Word::all(table));
    [
        (format!("{name}_pkg.vhd"), commented("--", origin) + &vhdl(name, &words, netlist)),
        (format!("{name}_pkg.sv"), commented("//", origin) + &systemverilog(name, &words)),
        (format!("{name}.h"), commented("//", origin) + &c_header(name, &words)),
    ]
}

/// `name`, between backslashes if it is no plain identifier of VHDL, or could be taken for another one.
fn vhdl_identifier(name: &str, words: &[Word]) -> String {
    let lower = name.to_lowercase();
    let is_taken = VHDL_WORDS.split(' ').any(|word| word == lower)
        || words.iter().any(|word| lower.starts_with(&format!("{}_", word.name)));
    if is_taken || name.split('_').contains("") { format!("\\{name}\\") } else { name.to_owned() }
}

fn vhdl(name: &str, words: &[Word], netlist: &Netlist) -> String {
    let (package, component) = (vhdl_identifier(&format!("{name}_pkg"), &[]), vhdl_identifier(name, words));
    let ports = netlist.ports();
    let ends = std::iter::repeat_n(";", ports.len() - 1).chain([""]);
    let ports = ports.iter().zip(ends).map(|(port, end)| {
        let kind = match port.width {
            1 => format!("std_logic{end}"),
            width => format!("std_logic_vector({} downto 0){end}", width - 1),
        };
        format!("            {:18} : {:3} {kind:32} -- {}\n", port.name, port.direction(), port.doc)
    });
    let example = vhdl_identifier(&format!("{name}_STATUS_WIDTH").to_uppercase(), &[]);
    format!(
        "-- The core as a component. A field's name indexes its word, as in status(STATUS_CRC_OK).\n\
         -- Where the packages of two cores are used, a name that both have is hidden. So each name comes again\n\
         -- with the core's in front, as in {example}.\n\n\
         library ieee;\nuse ieee.std_logic_1164.all;\n\n\
         package {package} is\n    component {component} is\n        port (\n{}        );\n    end component;\n{}{}\
         end package;\n",
        ports.format(""),
        words.iter().map(vhdl_fields).format(""),
        words.iter().map(|word| vhdl_aliases(name, word)).format("")
    )
}

fn vhdl_fields(word: &Word) -> String {
    let field = |field: &Field| {
        let (name, Field { lsb, width, meaning, .. }) = (word.constant(field), field);
        let declaration = match width {
            1 => format!("constant {name} : natural := {lsb};"),
            _ => format!("subtype {name} is natural range {} downto {lsb};", lsb + width - 1),
        };
        format!("    {declaration:62} -- {meaning}\n")
    };
    format!(
        "\n    -- {}\n    constant {} : natural := {};\n{}",
        word.port,
        word.width_constant(),
        word.width(),
        word.fields.iter().map(field).join("")
    )
}

/// The names of `word`, each with that of the `core` in front.
fn vhdl_aliases(core: &str, word: &Word) -> String {
    let names =
        std::iter::once(word.width_constant()).chain(word.fields.iter().map(|field| word.constant(field)));
    let alias = |name: String| {
        let long_name = vhdl_identifier(&format!("{core}_{name}").to_uppercase(), &[]);
        format!("    alias {long_name} is {name};\n")
    };
    format!("\n    -- {}, beside another core\n{}", word.port, names.map(alias).format(""))
}

fn systemverilog(name: &str, words: &[Word]) -> String {
    let member = |width: usize, name: &str, meaning: &str| {
        let range = if width > 1 { format!("[{}:0]", width - 1) } else { String::new() };
        format!("        logic {range:6} {:15} // {meaning}\n", format!("{name};"))
    };
    let word = |word: &Word| {
        let (mut members, mut top) = (String::new(), word.width());
        for field in word.fields.iter().rev() {
            let end = field.lsb + field.width;
            if end < top {
                members += &member(top - end, &format!("unused{end}"), "zero");
            }
            members += &member(field.width, field.name, field.meaning);
            top = field.lsb;
        }
        format!("    // {}\n    typedef struct packed {{\n{members}    }} {}_t;\n", word.port, word.name)
    };
    format!(
        "// Each structure is as wide as its port, so it can be connected as it is.\n\n\
         package {name}_pkg;\n{}endpackage\n",
        words.iter().map(word).format("\n")
    )
}

fn c_header(name: &str, words: &[Word]) -> String {
    let prefix = name.to_uppercase();
    let word = |word: &Word| {
        let field = |field: &Field| {
            let (name, Field { lsb, width, meaning, .. }) = (word.constant(field), field);
            format!(
                "// {meaning}\n#define {prefix}_{name}_LSB {lsb}\n#define {prefix}_{name}_WIDTH {width}\n"
            )
        };
        format!(
            "\n// The fields of {}\n#define {prefix}_{}_WIDTH {}\n{}",
            word.port,
            word.name.to_uppercase(),
            word.width(),
            word.fields.iter().map(field).join("")
        )
    };
    format!(
        "// The lowest bit and the width of each field. Bits outside the fields are zero.\n\n\
         #ifndef {prefix}_FIELDS_H\n#define {prefix}_FIELDS_H\n{}\n#endif\n",
        words.iter().map(word).format("")
    )
}

//! An instantiation of the core, to copy.

use super::commented;
use crate::rtl::builder::Netlist;

pub fn verilog(name: &str, origin: &str, netlist: &Netlist) -> String {
    let header = commented("//", origin);
    let ports = netlist.ports();
    let joins = ports.iter().enumerate().map(|(index, port)| {
        let join = format!(".{0}({0}){1}", port.name, if index + 1 < ports.len() { "," } else { "" });
        format!("    {join:42} // {:3} {:4}  {}\n", port.direction(), port.width, port.doc)
    });
    format!(
        "{header}// Copy this instance into your design.\n\n{name} u_{name} (\n{});\n",
        joins.collect::<String>()
    )
}

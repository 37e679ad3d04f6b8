//! The attributes by which Vivado's block design finds a module's streams, clock and reset. AMD's UG994 defines them.

use itertools::Itertools;

use crate::rtl::builder::{CLOCK, Module, RESET};

/// Gives each port of the `top` module its attributes.
pub fn annotate(top: &mut Module) {
    let streams = top.port_names().filter_map(|port| port.strip_suffix("_tdata")).join(":");
    let info = |text: String| ("X_INTERFACE_INFO", format!("xilinx.com:{text}"));
    let parameter = |text: String| ("X_INTERFACE_PARAMETER", text);
    top.annotate_ports(|port| match port.rsplit_once('_') {
        Some((stream, signal)) => {
            vec![info(format!("interface:axis:1.0 {stream} {}", signal.to_uppercase()))]
        }
        None if port == CLOCK => vec![
            info(format!("signal:clock:1.0 {CLOCK} CLK")),
            parameter(format!("ASSOCIATED_BUSIF {streams}, ASSOCIATED_RESET {RESET}")),
        ],
        None => {
            vec![info(format!("signal:reset:1.0 {RESET} RST")), parameter("POLARITY ACTIVE_LOW".to_owned())]
        }
    });
}

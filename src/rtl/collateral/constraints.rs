//! The SDC file.

use super::commented;
use crate::design::table::Table;

/// The ports that take the input budget and the output budget, as OpenSTA and other readers of SDC name them.
pub struct PortLists {
    pub inputs: String,
    pub outputs: String,
}

impl PortLists {
    pub fn of(table: &Table) -> Self {
        let input = if table.is_encoder { "s_axis_bits" } else { "s_axis_llr" };
        let tag = if !table.tag_fields().is_empty() { format!(" {input}_tuser*") } else { String::new() };
        Self {
            inputs: format!(
                "[get_ports {{aresetn m_axis_*_tready {input}_tdata* {input}_tvalid {input}_tlast{tag}}}]"
            ),
            outputs: format!(
                "[get_ports {{{input}_tready m_axis_*_tdata* m_axis_*_tvalid m_axis_*_tlast m_axis_*_tuser*}}]"
            ),
        }
    }
}

/// The clock, and the time that the rest of the chip takes on the paths through the ports, in ns.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Budgets {
    pub clock_period: Option<f64>,
    pub input_delay: Option<f64>,
    pub output_delay: Option<f64>,
}

impl Budgets {
    pub const DEFAULT_PERIOD: f64 = 10.0;
    /// The share of the period that a port gets by default.
    const PORT_SHARE: f64 = 0.2;

    /// With every default applied.
    fn resolved(self) -> [f64; 3] {
        let period = self.clock_period.unwrap_or(Self::DEFAULT_PERIOD);
        let usual = (1000.0 * Self::PORT_SHARE * period).round() / 1000.0;
        [period, self.input_delay.unwrap_or(usual), self.output_delay.unwrap_or(usual)]
    }

    pub fn commands(self, PortLists { inputs, outputs }: &PortLists) -> String {
        let [period, input, output] = self.resolved();
        format!(
            "create_clock -name aclk -period {period:?} [get_ports aclk]\n\
             set_input_delay -clock aclk {input:?} {inputs}\n\
             set_output_delay -clock aclk {output:?} {outputs}\n"
        )
    }
}

pub fn sdc(origin: &str, budgets: Budgets, ports: &PortLists) -> String {
    let header = commented("#", origin);
    format!(
        "{header}# One clock, no false paths, no multicycle paths. --clock-period, --input-delay and --output-delay set these times.\n{}",
        budgets.commands(ports)
    )
}

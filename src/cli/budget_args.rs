//! The flags that set the SDC file's clock and port budgets.

use super::value::{given, within};
use crate::{
    error::{Result, refuse},
    rtl::Budgets,
};

#[derive(clap::Args)]
#[command(next_help_heading = "Timing constraints")]
pub struct BudgetArgs {
    /// The period of aclk [default: 10]
    #[arg(long, value_name = "NS")]
    clock_period: Option<String>,
    /// The time that the rest of the chip takes before the core's inputs [default: a fifth of the period]
    #[arg(long, value_name = "NS")]
    input_delay: Option<String>,
    /// The time that it takes after the core's outputs [default: a fifth of the period]
    #[arg(long, value_name = "NS")]
    output_delay: Option<String>,
}

impl BudgetArgs {
    /// `None` if no flag is given.
    pub fn resolve(&self) -> Result<Option<Budgets>> {
        let clock_period = given(&self.clock_period, |text| within("--clock-period", text, 0.01..=1e4))?;
        let period = clock_period.unwrap_or(Budgets::DEFAULT_PERIOD);
        let delay = |flag: &str, text: &Option<String>| {
            given(text, |text| match within(flag, text, 0.0..=1e4)? {
                delay if delay < period => Ok(delay),
                _ => refuse!(
                    "{flag} {text} leaves nothing of a period of {period} ns: lower it, or raise --clock-period"
                ),
            })
        };
        let budgets = Budgets {
            clock_period,
            input_delay: delay("--input-delay", &self.input_delay)?,
            output_delay: delay("--output-delay", &self.output_delay)?,
        };
        Ok(Some(budgets).filter(|budgets| *budgets != Budgets::default()))
    }
}

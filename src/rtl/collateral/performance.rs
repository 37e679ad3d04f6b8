//! The datasheet's section on the working point.

use super::grids::grid;

/// What the model gives for a core at the noise level where its code works.
pub struct Performance {
    /// The code that was simulated, if the core has several.
    pub code: Option<String>,
    pub ebn0_db: f64,
    pub frames: u64,
    pub block_errors: u64,
    /// Of payload, with frames back to back.
    pub bits_a_cycle: f64,
    pub mean_latency: f64,
}

impl Performance {
    /// For one line.
    pub fn in_brief(&self) -> String {
        let Self { bits_a_cycle, block_errors, frames, ebn0_db, .. } = self;
        format!(
            "{bits_a_cycle:.4} payload bits a clock, and {block_errors} of {frames} frames lost, at Eb/N0 = {ebn0_db} dB{}",
            self.of_code()
        )
    }

    fn of_code(&self) -> String {
        self.code.as_ref().map_or(String::new(), |code| format!(", for {code}"))
    }

    pub(super) fn markdown(&self) -> String {
        let Self { bits_a_cycle, block_errors, frames, ebn0_db, mean_latency, .. } = *self;
        let rows = [
            format!("Eb/N0 | {ebn0_db} dB"),
            format!(
                "block error rate | {:.1e}: {block_errors} of {frames} frames",
                block_errors as f64 / frames as f64
            ),
            format!("throughput, with frames back to back | {bits_a_cycle:.4} payload bits a clock"),
            format!("mean latency of an idle core | {mean_latency:.0} cycles"),
        ];
        format!(
            "The working point is the first half dB over AWGN at which about 99% of the frames or more decode. These \
             figures are the model's{}.\n`hwgen verify` measures the cycles on the Verilog, and `hwgen sweep --design` gives \
             other noise levels.\n\n{}",
            self.of_code(),
            grid("figure | value", rows)
        )
    }
}

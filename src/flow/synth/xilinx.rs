//! Xilinx 7-series: Yosys alone, so area alone.

use super::{report::Report, workspace::Workspace};
use crate::error::Result;

/// The LUTs that each kind of cell takes, by the start of its name.
const LUTS: [(&str, u64); 12] = [
    ("LUT", 1),
    ("INV", 1),
    ("SRL", 1),
    ("RAM32X1S", 1),
    ("RAM64X1S", 1),
    ("RAM32X1D", 2),
    ("RAM64X1D", 2),
    ("RAM128X1S", 2),
    ("RAM128X1D", 4),
    ("RAM256X1S", 4),
    ("RAM32M", 4),
    ("RAM64M", 4),
];

pub fn run(work: &Workspace) -> Result<Report> {
    work.yosys(&[
        &format!("synth_xilinx -top {} -flatten -noiopad", work.top),
        "tee -q -o cells.json stat -json",
    ])?;
    let cells = work.cells("cells.json")?;
    let count = |kinds: &[(&str, u64)]| {
        let each =
            |name: &str| kinds.iter().find(|(start, _)| name.starts_with(start)).map_or(0, |kind| kind.1);
        cells.iter().map(|(name, count)| count * each(name)).sum()
    };
    Ok(Report {
        technology: "7-series; block RAMs count in 18 kbit halves".to_owned(),
        luts: Some(count(&LUTS)),
        ffs: count(&[("FD", 1)]),
        brams: Some(count(&[("RAMB18", 1), ("RAMB36", 2)])),
        dsps: Some(count(&[("DSP48", 1)])),
        leaves_out: vec![
            "the clock and the critical path: nothing is placed or routed".to_owned(),
            "the packing of two small functions into one LUT, which vendor tools do".to_owned(),
        ],
        ..Report::default()
    })
}

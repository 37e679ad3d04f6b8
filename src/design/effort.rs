//! How much work one frame gets.

use super::Design;
use crate::error::{Result, refuse};

/// What a frame's tag asks of a core with `--frame-control on`.
///
/// The default, all zero, asks for the design's own behaviour. A value above the design's limit counts as that limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effort {
    /// The frame's L: the most graphs that run.
    pub graphs: usize,
    /// The frame's T: the most iterations of each graph.
    pub iterations: usize,
    /// The graph with which the list starts. After the design's last graph it goes on with graph 0.
    pub first_graph: usize,
}

impl Effort {
    /// The effort with these fields.
    pub const fn new(graphs: usize, iterations: usize, first_graph: usize) -> Self {
        Self { graphs, iterations, first_graph }
    }

    /// What the frame gets from a decoder of so many `graphs` and `iterations`. Neither is zero in the result.
    pub(crate) fn within(self, graphs: usize, iterations: usize) -> Self {
        let limited = |wanted: usize, limit: usize| if wanted == 0 { limit } else { wanted.min(limit) };
        Self::new(
            limited(self.graphs, graphs),
            limited(self.iterations, iterations),
            self.first_graph.min(graphs - 1),
        )
    }

    /// The effort of `frame` in a batch, whose `efforts` are none, one for all frames, or one for each.
    pub(crate) fn of_frame(efforts: &[Self], frame: usize) -> Self {
        efforts.get(frame).or(efforts.first()).copied().unwrap_or_default()
    }
}

impl Design {
    /// Checks that `efforts` suit a batch of so many `frames`, and that the design's core could be asked for them.
    pub(crate) fn check_efforts(&self, efforts: &[Effort], frames: usize) -> Result<()> {
        if efforts.len() > 1 && efforts.len() != frames {
            refuse!(
                "there are {} efforts for {frames} frames: give one for all, or one for each",
                efforts.len()
            );
        }
        if !self.limits.frame_control && efforts.iter().any(|effort| *effort != Effort::default()) {
            refuse!("a frame has an effort of its own, but the design takes none: add --frame-control on");
        }
        Ok(())
    }
}

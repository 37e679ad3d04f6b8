//! How much work one frame gets.

use super::{Design, retries::Retries};
use crate::error::{Result, refuse};

/// The values of a tag's `give_up`.
pub const GIVE_UP_ON: usize = 1;
pub const GIVE_UP_OFF: usize = 2;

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
    /// The frame's R: the most retries.
    pub retries: usize,
    /// The frame's `--give-up`.
    pub give_up: Option<bool>,
    /// The frame's own RNTI, in place of those of the design. It needs no frame control.
    pub rnti: Option<u16>,
}

impl Effort {
    /// The effort with this list, and the design's own retries.
    pub const fn new(graphs: usize, iterations: usize, first_graph: usize) -> Self {
        Self { graphs, iterations, first_graph, retries: 0, give_up: None, rnti: None }
    }

    /// From the fields of a tag, in their order. `give_up` is 1 for on and 2 for off; any other value asks nothing.
    pub fn of_fields([graphs, iterations, first_graph, retries, give_up]: [usize; 5]) -> Self {
        let give_up = [GIVE_UP_ON, GIVE_UP_OFF].contains(&give_up).then_some(give_up == GIVE_UP_ON);
        Self { graphs, iterations, first_graph, retries, give_up, rnti: None }
    }

    /// Undoes [`Self::of_fields`].
    pub(crate) fn fields(self) -> [usize; 5] {
        let give_up = self.give_up.map_or(0, |is_on| if is_on { GIVE_UP_ON } else { GIVE_UP_OFF });
        [self.graphs, self.iterations, self.first_graph, self.retries, give_up]
    }

    /// The frame's rules, in a design that has these `own` ones.
    pub(crate) fn applied_to(self, own: Retries) -> Retries {
        let gives_up = own.limit > 0 && self.give_up.unwrap_or(own.gives_up);
        Retries { limit: limited(self.retries, own.limit), gives_up, ..own }
    }

    /// What the frame gets from a decoder of so many `graphs` and `iterations`. Neither is zero in the result.
    pub(crate) fn within(self, graphs: usize, iterations: usize) -> Self {
        Self {
            graphs: limited(self.graphs, graphs),
            iterations: limited(self.iterations, iterations),
            first_graph: self.first_graph.min(graphs - 1),
            ..self
        }
    }

    /// The effort of `frame` in a batch, whose `efforts` are none, one for all frames, or one for each.
    pub(crate) fn of_frame(efforts: &[Self], frame: usize) -> Self {
        efforts.get(frame).or(efforts.first()).copied().unwrap_or_default()
    }
}

/// What a count in a tag comes to, under this `limit`.
pub(crate) fn limited(wanted: usize, limit: usize) -> usize {
    if wanted == 0 { limit } else { wanted.min(limit) }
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
        if !self.limits.frame_control && efforts.iter().any(|effort| effort.fields() != [0; 5]) {
            refuse!("a frame has an effort of its own, but the design takes none: add --frame-control on");
        }
        if self.code.rnti.is_none() && efforts.iter().any(|effort| effort.rnti.is_some()) {
            refuse!("a frame has an RNTI of its own, but only a dci code takes one: drop it");
        }
        Ok(())
    }
}

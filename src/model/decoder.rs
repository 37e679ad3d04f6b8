//! The choice among all decoders, and one way to run any of them on a batch of frames.

use super::{
    Decoded,
    arithmetic::{Tuning, with_arithmetic},
    paths::Paths,
    soft_paths::SoftPaths,
    vector::{
        Algorithm, Engine,
        simd::{Element, Isa},
    },
};
use crate::{
    code::graph::Graph,
    design::{
        Design, Rules,
        correction::Correction,
        format::Format,
        options::{Boxplus, EarlyStop, Metric, Purpose, SoftRule},
        retries::Retries,
        scale::Quantiser,
    },
    words::words,
};

words! {
    /// A decoding algorithm.
    Kind for "--decoder" {
        /// SCAN on L graphs: the core.
        Scanl = "scanl",
        /// SCAN on the identity graph alone.
        Scan = "scan",
        /// SCANL with a genie that picks the right candidate whenever there is one.
        ScanlBound = "scanl-bound",
        /// Successive cancellation.
        Sc = "sc",
        /// SC on L graphs.
        PermSc = "perm-sc",
        /// SC with L paths.
        Scl = "scl",
        /// SCL with soft output. It always computes in float, with the exact boxplus.
        SoScl = "so-scl",
        /// Belief propagation.
        Bp = "bp",
        /// BP on L graphs.
        Bpl = "bpl",
    }
}

impl Kind {
    /// Whether `emit` can build it.
    pub fn is_core(self) -> bool {
        matches!(self, Self::Scanl | Self::Scan)
    }

    /// What its design is for. The bound belongs to the core that it bounds.
    pub fn purpose(self, is_in_loop: bool) -> Purpose {
        match self {
            Self::Scanl | Self::ScanlBound if is_in_loop => Purpose::Loop,
            Self::Scanl | Self::ScanlBound => Purpose::OnePass,
            _ => Purpose::Baseline,
        }
    }

    pub fn permutes(self) -> bool {
        matches!(self, Self::Scanl | Self::ScanlBound | Self::PermSc | Self::Bpl)
    }

    pub fn iterates(self) -> bool {
        !matches!(self, Self::Sc | Self::PermSc | Self::Scl | Self::SoScl)
    }

    pub fn has_soft_output(self) -> bool {
        self.iterates() || self == Self::SoScl
    }
}

/// The iteration limit of BP.
#[derive(Clone, Copy)]
pub enum BpLimit {
    /// T·N / log2 N, which takes as long as T iterations of SCAN when each stage is one step.
    EqualLatency,
    Fixed(usize),
}

impl BpLimit {
    /// What papers usually give BP.
    pub const DEFAULT: Self = Self::Fixed(50);
}

/// A decoder for a design, without the parameters that it ignores.
#[derive(Clone)]
pub struct Decoder {
    pub kind: Kind,
    pub design: Design,
    /// The graphs, or the paths of SCL.
    pub list_size: usize,
    pub max_iterations: usize,
}

/// Decodes one frame of clamped LLRs.
type FrameDecoder<T> = Box<dyn FnMut(&[T]) -> Decoded>;

/// A decoder with its working memory.
pub enum Prepared<T> {
    /// It is vectorised across the frames of a batch.
    Batches(Box<Engine<T>>),
    /// It is vectorised across the paths of one frame.
    Frames(FrameDecoder<T>),
}

impl Decoder {
    pub fn new(kind: Kind, design: &Design, bp_limit: BpLimit) -> Self {
        let list_size = match kind {
            Kind::Scl | Kind::SoScl => design.paths.unwrap_or(design.l()),
            _ if kind.permutes() => design.l(),
            _ => 1,
        };
        let max_iterations = match (kind, bp_limit) {
            (Kind::Bp | Kind::Bpl, BpLimit::EqualLatency) => {
                design.max_iterations * design.code.length() / design.code.stages()
            }
            (Kind::Bp | Kind::Bpl, BpLimit::Fixed(limit)) => limit,
            _ if kind.iterates() => design.max_iterations,
            _ => 1,
        };
        let mut design = design.clone();
        if !kind.permutes() {
            design.graphs = vec![Graph::identity(&design.code)];
            design.perms_source = "hamming".to_owned();
        }
        if kind == Kind::SoScl {
            design.limits.format = Format::Float(Boxplus::Exact);
            // It needs true LLRs, whatever the other decoders of a sweep get.
            design.quantiser = Quantiser::Automatic;
        }
        if !kind.is_core() {
            design.drop_hardware_options();
        }
        if !kind.is_core() && kind != Kind::ScanlBound {
            design.rules = Rules { retries: Retries::NONE, agc: None, ..design.rules };
        }
        let plain = Rules {
            metric: Metric::Correlation,
            prune: false,
            correct: Correction::OFF,
            margin: 0.0,
            ..design.rules
        };
        design.rules = match kind {
            Kind::Scanl | Kind::Scan => design.rules,
            Kind::ScanlBound => Rules { list_exit: 0, margin: 0.0, ..design.rules },
            Kind::Bp | Kind::Bpl => plain,
            Kind::Sc | Kind::PermSc | Kind::Scl | Kind::SoScl => {
                Rules { early_stop: EarlyStop::Off, list_exit: 0, soft_rule: SoftRule::Winner, ..plain }
            }
        };
        Self { kind, design, list_size, max_iterations }
    }

    /// `T` must come from `with_element!`.
    pub fn prepare<T: Element>(&self, isa: Isa) -> Prepared<T> {
        let (design, size) = (&self.design, self.list_size);
        let batches = |algorithm| Prepared::Batches(Box::new(Engine::new(design, algorithm, isa)));
        match self.kind {
            Kind::Scanl | Kind::Scan | Kind::ScanlBound => batches(Algorithm::Scan),
            Kind::Bp | Kind::Bpl => batches(Algorithm::Propagation(self.max_iterations)),
            Kind::Sc | Kind::PermSc => batches(Algorithm::Cancellation),
            Kind::Scl => with_arithmetic!(design, a => {
                let mut paths = Paths::new(&design.code, a, size, isa);
                Prepared::Frames(Box::new(move |llr| {
                    paths.decode(&llr.iter().map(|&value| level_of(a, value)).collect::<Vec<_>>()).0
                }))
            }),
            Kind::SoScl => {
                let mut paths = SoftPaths::new(&design.code, size, isa);
                Prepared::Frames(Box::new(move |llr| {
                    paths.decode(&llr.iter().map(|&value| value.into()).collect::<Vec<_>>())
                }))
            }
        }
    }
}

/// A lane's value in the format of `A`.
fn level_of<A: Tuning>(_: A, value: impl Element) -> A::Value {
    A::level(value.into())
}

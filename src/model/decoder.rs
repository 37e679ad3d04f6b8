//! The choice among all decoders of the paper, and one way to run any of them on a batch of frames.

use super::{
    Decoded,
    arithmetic::{Arithmetic, with_arithmetic},
    cancellation,
    vector::{
        Algorithm, Engine,
        simd::{Element, Isa},
        with_element,
    },
};
use crate::{
    code::permutation::Permutation,
    design::{
        Design, Rules,
        options::{EarlyStop, Metric, words},
    },
    error::Result,
};

/// The LLRs that are decoded together from a stream.
const BATCH_VALUES: usize = 1 << 20;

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

    pub fn permutes(self) -> bool {
        matches!(self, Self::Scanl | Self::ScanlBound | Self::PermSc | Self::Bpl)
    }

    pub fn iterates(self) -> bool {
        !matches!(self, Self::Sc | Self::PermSc | Self::Scl)
    }
}

/// The iteration limit of BP.
#[derive(Clone, Copy)]
pub enum BpLimit {
    /// The design's T.
    Same,
    /// T·N / log2 N, which takes as long as T iterations of SCAN when each stage is one step.
    EqualLatency,
    Fixed(usize),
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

impl Decoder {
    pub fn new(kind: Kind, design: &Design, bp_limit: BpLimit) -> Self {
        let list_size = if kind.permutes() || kind == Kind::Scl { design.l() } else { 1 };
        let max_iterations = match (kind, bp_limit) {
            (Kind::Bp | Kind::Bpl, BpLimit::EqualLatency) => {
                design.max_iterations * design.n() / design.code.stages()
            }
            (Kind::Bp | Kind::Bpl, BpLimit::Fixed(limit)) => limit,
            _ if kind.iterates() => design.max_iterations,
            _ => 1,
        };
        let mut design = design.clone();
        if !kind.permutes() {
            design.perms = vec![Permutation::identity(design.code.stages())];
            design.perms_source = "hamming".to_owned();
        }
        design.rules.low_latency &= kind.is_core();
        let plain = Rules { metric: Metric::Correlation, prune: false, ..design.rules };
        design.rules = match kind {
            Kind::Scanl | Kind::Scan => design.rules,
            Kind::ScanlBound => Rules { list_exit: 0, ..design.rules },
            Kind::Bp | Kind::Bpl => plain,
            Kind::Sc | Kind::PermSc | Kind::Scl => {
                Rules { early_stop: EarlyStop::Off, list_exit: 0, ..plain }
            }
        };
        Self { kind, design, list_size, max_iterations }
    }

    /// The vectorised form, which the decoders that iterate have.
    pub fn engine<T: Element>(&self, isa: Isa) -> Option<Engine<T>> {
        let algorithm = match self.kind {
            Kind::Bp | Kind::Bpl => Algorithm::Propagation(self.max_iterations),
            _ => Algorithm::Scan,
        };
        self.kind.iterates().then(|| Engine::new(&self.design, algorithm, isa))
    }

    /// Decodes a stream of frames in batches. The frames before a bad one are still delivered.
    pub fn decode_all(
        &self,
        mut frames: impl Iterator<Item = Result<Vec<f64>>>,
        with_soft: bool,
        mut deliver: impl FnMut(Decoded) -> Result<()>,
    ) -> Result<()> {
        let (n, isa) = (self.design.n(), Isa::choose(None)?);
        with_element!(self.design, T => {
            let (mut engine, mut llrs) = (self.engine::<T>(isa), Vec::new());
            loop {
                llrs.clear();
                let read = frames.by_ref().take((BATCH_VALUES / n).min(1024)).try_for_each(|frame| {
                    with_arithmetic!(self.design, a => {
                        llrs.extend(frame?.into_iter().map(|llr| T::nearest(f64::from(a.channel(llr)) as f32)));
                    });
                    Ok(())
                });
                let batch = match &mut engine {
                    Some(engine) => engine.decode(&llrs, with_soft),
                    None => llrs.chunks(n).map(|frame| self.cancel(frame)).collect(),
                };
                batch.into_iter().try_for_each(&mut deliver)?;
                if read.is_err() || llrs.is_empty() {
                    return read;
                }
            }
        })
    }

    /// One frame of clamped LLRs through a decoder that has no vectorised form. It gives no soft values.
    pub fn cancel<T: Element>(&self, llr: &[T]) -> Decoded {
        with_arithmetic!(self.design, a => {
            let llr: Vec<_> = llr.iter().map(|&value| a.channel(value.into())).collect();
            match self.kind {
                Kind::Scl => cancellation::listed(&self.design, a, self.list_size, &llr),
                _ => cancellation::permuted(&self.design, a, &llr),
            }
        })
    }
}

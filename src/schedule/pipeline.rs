//! The core's pipelines, one phase a cycle. The RTL places its registers by these tables, and the cycle
//! model adds up the same ones.

/// The phases of one pipeline.
pub trait Pipeline: Copy + 'static {
    /// Each phase's name, in order. A register carries the name of the phase in which it is read.
    const NAMES: &'static [&'static str];
    /// The phase in which the pipeline's control signals are given.
    const ORIGIN: Self;

    fn index(self) -> usize;

    /// The cycles from `earlier` to this phase.
    fn since(self, earlier: Self) -> usize {
        self.index() - earlier.index()
    }
}

macro_rules! pipelines {
    ($($(#[$doc:meta])* $name:ident from $origin:ident { $($(#[$phase_doc:meta])* $phase:ident = $word:literal,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub enum $name {
            $($(#[$phase_doc])* $phase,)*
        }

        impl Pipeline for $name {
            const NAMES: &'static [&'static str] = &[$($word),*];
            const ORIGIN: Self = Self::$origin;

            fn index(self) -> usize {
                self as usize
            }
        }
    )*};
}

pipelines! {
    /// One beat of an operation. Decisions never feed back into the messages, so they trail them.
    Phase from Read {
        /// The controller starts an iteration. Only its first beat has this phase.
        Start = "start",
        /// The sequencer stands at the beat's node.
        Walk = "walk",
        /// It derives the control word.
        Decode = "decode",
        /// The control word is issued, and the message RAMs take their addresses.
        Read = "read",
        /// The operand registers choose their next values.
        Select = "select",
        /// The elements compute.
        Execute = "execute",
        /// The result register goes to the message RAMs, and the decision RAMs take their addresses.
        Write = "write",
        /// A narrow node's decisions are formed, and a wide node's are selected.
        Decide = "decide",
        /// A wide node joins its children's decisions.
        Join = "join",
        /// They go to the decision RAMs.
        Commit = "commit",
    }

    /// One step of a graph's load, from the frame memory to the root.
    Load from Step {
        /// The step is counted.
        Step = "step",
        /// Its address becomes a row for each bank.
        Map = "map",
        /// The banks take their rows.
        Read = "read",
        /// They give their words.
        Data = "data",
        /// The step's rotation is undone.
        Rotate = "rotate",
        /// The graph's pattern is undone.
        Pattern = "pattern",
        /// The LLRs stand before the result register, as a beat's results do when it executes.
        Arrive = "arrive",
    }

    /// One step of a write-back, from the root to a result memory.
    Store from Step {
        /// The step is counted.
        Step = "step",
        /// The root's RAMs take its row.
        Read = "read",
        /// The step's values are picked from that row.
        Pick = "pick",
        /// They take the graph's pattern.
        Pattern = "pattern",
        /// They are rotated, and written.
        Write = "write",
    }

    /// One chunk of a result memory on its way out.
    Drain from Read {
        /// The reader starts. Only a frame's first chunk has this phase.
        Start = "start",
        /// The banks take the chunk's row.
        Read = "read",
        /// Its block of banks is picked.
        Pick = "pick",
        /// The rotation within that block is undone.
        Rotate = "rotate",
        /// Soft values are offered. Bits close their gaps.
        Chunk = "chunk",
        /// The bits join those that wait.
        Append = "append",
        /// A full word of bits is offered.
        Word = "word",
    }
}

// `program::waits` and the sequencer's forwarding list their cases for these distances alone.
const _: () = assert!(Phase::Write as usize - Phase::Read as usize == 3);

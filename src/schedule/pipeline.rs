//! The core's pipelines. The RTL places its registers by these tables, and the cycle model adds up the same ones.
//!
//! A phase lasts one cycle unless its table says otherwise.

/// The phases of one pipeline.
pub trait Pipeline: Copy + 'static {
    /// The phase in which the pipeline's control signals are given.
    const ORIGIN: Self;
    /// Each phase's name and its cycles, in order.
    const PHASES: &[(&str, usize)];

    fn index(self) -> usize;

    fn name(self) -> &'static str {
        Self::PHASES[self.index()].0
    }

    /// The cycles from `earlier` to this phase.
    fn since(self, earlier: Self) -> usize {
        Self::PHASES[earlier.index()..self.index()].iter().map(|(_, cycles)| cycles).sum()
    }
}

/// The cycles that a signal gets to travel from one end of the core to the other. That leaves no time for logic.
pub const CROSSING: usize = 1;
/// The cycles from a code's index until a field of its descriptor stands in a register.
pub const LOOKUP: usize = 1;
/// The cycles from the choice of a frame's slot until the sizes of its code stand in registers.
pub const CODE_LOOKUP: usize = 1 + LOOKUP;

macro_rules! pipelines {
    ($($(#[$doc:meta])* $name:ident from $origin:ident {
        $($(#[$phase_doc:meta])* $phase:ident = $word:literal $(for $cycles:expr)?,)*
    })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub enum $name {
            $($(#[$phase_doc])* $phase,)*
        }

        impl Pipeline for $name {
            const ORIGIN: Self = Self::$origin;
            const PHASES: &[(&str, usize)] = &[$(($word, [$($cycles,)? 1][0])),*];

            fn index(self) -> usize {
                self as usize
            }
        }
    )*};
}

pipelines! {
    /// A token on its way through one engine.
    Hop from Lookup {
        /// The engine picks the oldest of its tokens for a beat.
        Pick = "pick",
        /// It looks the token's node up, and so finds the operation.
        Lookup = "lookup",
        /// After the operation's last beat, the token leaves for the engine above or below.
        Leave = "leave",
        /// That engine may pick it.
        Arrive = "arrive",
    }

    /// One beat of an operation. Decisions never feed back into the messages, so they trail them.
    Phase from Read {
        /// The RAMs with a clocked output take their addresses.
        Read = "read",
        /// All RAMs give their words, and the operands are selected.
        Select = "select",
        /// The operands stand in their registers, and the elements' first halves compute.
        Prepare = "prepare",
        /// The second halves compute. The results go to the RAMs of the next engine.
        Execute = "execute",
        /// The signs and the zeros of a free child's λ are found.
        Compare = "compare",
        /// They give that child's decisions.
        Decide = "decide",
        /// The children's partial sums are joined, and go to the parent's RAMs.
        Join = "join",
    }

    /// A graph or a retry on its way into a context.
    Launching from Choose {
        /// The launcher chooses a context, and the kind of its work.
        Choose = "choose",
        /// It finds the slot of that work's frame.
        Find = "find",
        /// It reads what it knows of the frame.
        Recall = "recall",
        /// The frame's code is looked up.
        Lookup = "lookup",
        /// The load may take its first step.
        Load = "load",
    }

    /// One decision node of a retry, on its way to a guess.
    Offering from Take {
        /// Its λ is known, as a beat of the engine for four positions executes.
        Take = "take",
        /// Four values become two.
        Fold = "fold",
        /// Two become one: the weakest.
        Pick = "pick",
        /// Its magnitude becomes a cost.
        Price = "price",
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
        /// The LLRs are written to the root.
        Arrive = "arrive",
    }

    /// One step of a write-back, from the root to a result memory.
    Store from Step {
        /// The step is counted.
        Step = "step",
        /// The root's RAMs take its row.
        Read = "read",
        /// They give their words.
        Fetch = "fetch",
        /// The step's values are picked from that row.
        Pick = "pick",
        /// They take the graph's pattern.
        Pattern = "pattern",
        /// They are rotated, and written. The phases from here on are those of `--soft-rule mean`.
        Write = "write",
        /// The RAM gives the sums of the earlier graphs.
        Recall = "recall",
        /// This graph's values are added.
        Add = "add",
        /// The sums are kept, and multiplied by the reciprocal of their number.
        Scale = "scale",
        /// The products are rounded.
        Round = "round",
        /// The means are written.
        Deliver = "deliver",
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

    /// One run of received LLRs on its way into the rate recovery's memory.
    Scatter from Pick {
        /// It is picked from its beat.
        Pick = "picked",
        /// The sizes of its code are looked up.
        Lookup = "looked_up",
        /// It is written.
        Write = "written",
        /// If it is the frame's last, the frame is counted.
        Whole = "whole",
    }

    /// One copy of a run of positions, on its way from that memory to the frame memory.
    Gather from Count {
        /// The frame's code is looked up. Only its first run has this phase.
        Start = "start" for CODE_LOOKUP + 1,
        /// The run and the copy are counted.
        Count = "count",
        /// The run's place in the circular buffer is known.
        Place = "place",
        /// The memory takes the copy's index.
        Read = "read",
        /// It gives the copy.
        Data = "data",
        /// The copy joins the earlier ones.
        Add = "add",
        /// After the last copy, the sums are clamped.
        Clamp = "clamp",
        /// A full beat goes to the frame memory.
        Beat = "beat",
    }

    /// One run of a rate-matched output.
    Transmit from Walk {
        /// The walk starts. Only a frame's first run has this phase.
        Start = "start",
        /// It gives the run's index.
        Walk = "walk",
        /// The run's place in the circular buffer is known.
        Place = "place",
        /// The memories take its position.
        Read = "read",
        /// They give their words.
        Pick = "pick",
        /// The run's values are in order.
        Rotate = "rotate",
        /// Soft values gain the other copies of their positions.
        Add = "add",
        /// The sums saturate.
        Clamp = "clamp",
        /// The run joins its beat.
        Fill = "fill",
        /// A full beat goes to the stream's register.
        Beat = "beat",
        /// It is offered.
        Offer = "offer",
    }

    /// One bit of the list of unfrozen bits. An encoder writes it to its position, and a decoder reads it from there.
    Message from Count {
        /// The frame's code is looked up. Only an encoder's first bit has this phase.
        Start = "start" for CODE_LOOKUP + 1,
        /// The bit is counted.
        Count = "count",
        /// The list tells what bit it is. An encoder's RAM gives the payload's word.
        Fetch = "fetch",
        /// An encoder forms its value. A decoder's banks take its position.
        Form = "form",
        /// An encoder writes it. A decoder's banks give their bits.
        Write = "write",
        /// The bit is picked from those.
        Pick = "pick",
        /// It has joined its word of the output.
        Use = "use",
    }

    /// The tag of a frame whose code is known, in a core for any code.
    Recall from Ask {
        /// The frame's first beat is taken from the stream.
        Catch = "catch",
        /// It is held, and the describer is asked.
        Ask = "ask",
        /// The tag's key is compared with those of the recent codes.
        Compare = "compare",
        /// The code's entry is found, or the oldest is given to it.
        Find = "find",
        /// The code becomes the latest. The calculator starts if it is new.
        Move = "move",
        /// The entry's sizes are there.
        Answer = "answer",
        /// The beat goes on.
        Release = "release",
    }

    /// One instruction of the calculator.
    Calculate from Count {
        /// It is counted.
        Count = "count",
        /// The ROM gives it.
        Fetch = "fetch",
        /// The RAMs take the addresses of its operands.
        Read = "read",
        /// They give their words, and a constant may take the place of one.
        Pick = "pick",
        /// The operation takes three cycles. A number that is sent stands on the bus in the second.
        First = "first",
        Second = "second",
        Third = "third",
        /// The result is written.
        Write = "write",
    }

    /// One position of the reliability sequence.
    Choosing from Count {
        /// It is counted.
        Count = "count",
        /// The ROM gives it.
        Fetch = "fetch",
        /// Its place in the circular buffer is found.
        Place = "place",
        /// It is tested against the rate matching.
        Test = "test",
        /// It is chosen, or frozen.
        Choose = "choose",
    }

    /// One position in natural order, as a descriptor's list and tree are laid out.
    Lay from Count {
        /// It is counted.
        Count = "count",
        /// The RAM tells whether it is chosen.
        Fetch = "fetch",
        /// It joins its node, and gets its rank in the message.
        Rank = "rank",
        /// The rank becomes the index of its bit.
        Order = "order",
        /// The index tells the bit's part.
        Sort = "sort",
        /// Its word of the list is written.
        Write = "write",
        /// A ROM gives its column of the CRC.
        Column = "column",
        /// A decoder keeps its column.
        Keep = "keep",
    }

    /// One chunk of the encoder's transform.
    Transform from Read {
        /// The memory takes the chunk's row.
        Read = "read",
        /// It gives the chunk, whose frozen positions are cleared.
        Mask = "mask",
        /// The stages within the chunk.
        Within = "within",
        /// The stages between chunks.
        Between = "between",
        /// A finished chunk is written.
        Write = "write",
    }
}

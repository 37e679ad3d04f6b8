//! Counts of frames in a queue. The low bits of a count are a slot, and the top bit tells one lap from the next.

use crate::{
    rtl::builder::{Expr, Module, RamPorts, concat},
    schedule::capacity::Capacity,
};

pub fn slot_of(frames: &Expr) -> Expr {
    frames.slice(0, frames.width() - 1)
}

/// Whether every slot is in use, when so many frames have `entered` and so many have `left`.
pub fn is_full(entered: &Expr, left: &Expr) -> Expr {
    entered.equals(&concat([slot_of(left), !left.msb()]))
}

/// A register for each of so many `slots`, side by side. That of `slot` takes `value` when it is `given`.
pub fn slot_registers(
    m: &mut Module,
    name: &str,
    slots: usize,
    given: &Expr,
    slot: &Expr,
    value: &Expr,
) -> Expr {
    concat((0..slots).map(|index| m.sample(&format!("{name}{index}"), &(given & slot.is(index)), value)))
}

/// The end of a queue, which sends one frame at a time.
pub struct Sender {
    pub frames_sent: Expr,
    pub sending: Expr,
    /// The next frame is there, and is sent from the next cycle on.
    pub starts: Expr,
}

impl Sender {
    /// `frames_ready` counts the frames that may be sent. A frame's last beat goes when it `ends`.
    pub fn new(m: &mut Module, frames_ready: &Expr, ends: &Expr) -> Self {
        m.comment("One frame is sent at a time. Its slot is free once its last beat is taken.");
        let (frames_sent, sending) =
            (m.register("frames_sent", frames_ready.width()), m.register("sending", 1));
        let starts = m.wire("starts", !&sending & frames_sent.differs(frames_ready));
        let ends = m.wire("ends", ends);
        m.update_from_zero(&sending, &starts | (&sending & !&ends));
        m.count_up(&frames_sent, &ends);
        Self { frames_sent, sending, starts }
    }

    /// The `value` that was `given` for the frame being sent. It comes with the count of frames before its own.
    /// A frame keeps its word until it has left.
    pub fn record(
        &self,
        m: &mut Module,
        core: &Capacity,
        name: &str,
        [given, frame, value]: [&Expr; 3],
    ) -> Expr {
        if value.width() == 0 {
            return value.clone();
        }
        m.comment(&format!("The {name} of each frame in the core."));
        let ports = RamPorts {
            write: given,
            write_addr: frame,
            write_data: value,
            read: &self.starts,
            read_addr: &self.frames_sent,
        };
        m.ram(name, &format!("{name}s of the frames"), core.queueing.held, &ports)
    }
}

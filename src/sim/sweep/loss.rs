//! A design's loss: the dB that it needs beyond the best design of its code and channel.
//!
//! The interval of a difference is that of \[1\]. It takes the two curves for independent. They see the same noise, so the
//! interval errs on the wide side.
//!
//! 1. R. G. Newcombe, "Interval estimation for the difference between independent proportions", Statistics in Medicine
//!    17(8), 1998.

use super::{
    Curve,
    crossing::{Crossing, Interval},
};

/// The parameters that shape a core, and leave its decisions as they are.
const SHAPE: [&str; 7] = ["P", "io_lanes", "soft_out", "interleave", "queue", "cores", "frame_control"];

pub struct Loss {
    /// `None` unless this design and the best one have a level at the target.
    pub db: Option<f64>,
    pub interval: Interval,
    /// The design that may be furthest ahead of this one, if any may be ahead.
    pub rival: Option<usize>,
}

/// The design that may need the least. It has no level if its curve does not bracket the target.
pub fn best(all: &[Crossing]) -> Option<usize> {
    (0..all.len()).min_by(|&a, &b| all[a].earliest().total_cmp(&all[b].earliest()))
}

impl Loss {
    /// Of `own`, which is one of `all`. Any of the others could be the best, so each bounds the loss.
    pub fn new(own: &Crossing, all: &[Crossing]) -> Self {
        let least = best(all).and_then(|best| all[best].level());
        let db = own.level().zip(least).map(|(own, least)| own - least);
        let mut loss = Self { db, interval: Interval { low: 0.0, high: 0.0 }, rival: None };
        for (index, other) in
            all.iter().enumerate().filter(|(_, other)| !decide_alike(own.curve, other.curve))
        {
            let Interval { low, high } = difference(own, other);
            loss.interval.low = loss.interval.low.max(low);
            if high > loss.interval.high {
                (loss.interval.high, loss.rival) = (high, Some(index));
            }
        }
        loss
    }
}

/// Such curves make the same errors on any frames, so chance plays no part between them.
fn decide_alike(a: &Curve, b: &Curve) -> bool {
    let errors = |curve: &Curve| {
        let counts = curve.points.iter().map(|point| &point.counts);
        counts.map(|counts| (counts.frames, counts.block_errors, counts.bit_errors)).collect::<Vec<_>>()
    };
    a.subject.differences(&b.subject).all(|name| SHAPE.contains(&name)) && errors(a) == errors(b)
}

/// What `own` needs beyond `other`.
fn difference(own: &Crossing, other: &Crossing) -> Interval {
    let (a, b) = (own.interval, other.interval);
    let Some((own, other)) = own.level().zip(other.level()) else {
        return Interval { low: a.low - b.high, high: a.high - b.low };
    };
    Interval {
        low: own - other - libm::hypot(own - a.low, b.high - other),
        high: own - other + libm::hypot(a.high - own, other - b.low),
    }
}

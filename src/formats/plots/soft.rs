//! The plots of the soft output.

use itertools::Itertools;

use super::{
    axis::Spacing,
    figure::{Figure, Kind, Line, Mark},
    series::{Series, title},
};
use crate::sim::{claims::Calibration, exit::ExitCurve, sweep::Point};

/// A magnitude is plotted if it was wrong at least so often.
const LEAST_WRONG: u64 = 20;
/// More lines than this for the noise levels would crowd a plot.
const MOST_LINES: usize = 6;

/// At most `count` points with soft counts, the noisiest first and the others evenly spread.
fn some_points<'a>(series: &Series<'a>, count: usize) -> Vec<(f64, &'a Point)> {
    let points = series.points().filter(|(_, point)| point.counts.soft.is_some()).collect_vec();
    let stride = points.len().div_ceil(count.max(1)).max(1);
    points.into_iter().step_by(stride).collect()
}

pub fn calibration(series: &[Series]) -> Figure {
    let mark = |own: Calibration| {
        Some(Mark::at((own.claimed_llr, own.true_llr().filter(|_| own.wrong >= LEAST_WRONG)?)))
    };
    let mut lines = Vec::new();
    for own in series {
        lines.extend(some_points(own, MOST_LINES / series.len()).into_iter().map(|(level, point)| Line {
            label: format!("{} at {level} dB", own.label),
            kind: Kind::Curve,
            marks: point.counts.soft.iter().flat_map(|soft| soft.calibration()).filter_map(mark).collect(),
        }));
    }
    let end =
        lines.iter().flat_map(|line| &line.marks).map(|mark| mark.x.min(mark.y)).fold(1.0, f64::max).ceil();
    lines.push(Line {
        label: "a true LLR".to_owned(),
        kind: Kind::Guide,
        marks: [(0.0, 0.0), (end, end)].map(Mark::at).into(),
    });
    Figure {
        title: title(series),
        x: ("the LLR that a soft value claims".to_owned(), Spacing::Linear),
        y: ("its true LLR".to_owned(), Spacing::Linear),
        lines,
    }
}

/// A loop gains from pass to pass for as long as the detector's curve lies above the decoder's.
pub fn exit(series: &[Series]) -> Figure {
    let line = |label: String, x: &[f64], y: &[f64]| Line {
        label,
        kind: Kind::Curve,
        marks: x.iter().copied().zip(y.iter().copied()).map(Mark::at).collect(),
    };
    let measured = || series.iter().filter_map(|own| Some((own, own.curve.exit.as_ref()?)));
    let mut lines =
        measured().map(|(own, exit)| line(own.label.clone(), &exit.output, &exit.input)).collect_vec();

    // A detector is the same for all decoders of a code.
    let place = |own: &&Series| (own.curve.subject.code(), own.curve.subject.get("channel").to_owned());
    let detectors = measured().map(|(own, _)| own).unique_by(place).collect_vec();
    for own in &detectors {
        let (code, channel) = place(own);
        let name =
            if detectors.len() > 1 { format!("{channel} for {code}") } else { "the detector".to_owned() };
        for (level, point) in some_points(own, MOST_LINES / 2 / detectors.len()) {
            let ExitCurve { input, output } = point.exit.clone().unwrap_or_else(|| without_feedback(point));
            lines.push(line(format!("{name} at {level} dB"), &input, &output));
        }
    }
    Figure {
        title: title(series),
        x: ("information from the decoder to the detector".to_owned(), Spacing::Linear),
        y: ("information from the detector to the decoder".to_owned(), Spacing::Linear),
        lines,
    }
}

/// AWGN gives the same, whatever it is told.
fn without_feedback(point: &Point) -> ExitCurve {
    point.counts.information().into_iter().flat_map(|[input, _]| [(0.0, input), (1.0, input)]).collect()
}

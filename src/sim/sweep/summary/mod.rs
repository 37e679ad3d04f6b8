//! The answers in a sweep: the Eb/N0 at a target BLER, the loss, and the design to build.

#[cfg(test)]
mod tests;

use itertools::{Itertools, izip};
use serde::Serialize;

use super::{
    Curve, Settings, Sweep,
    crossing::Crossing,
    goal::Goal,
    labels,
    loss::{self, Loss},
    row::{Row, Verdict},
};
use crate::sim::receiver::Medium;

#[derive(Serialize)]
pub struct Summary {
    #[serde(flatten)]
    pub goal: Goal,
    #[serde(skip)]
    pub level_name: &'static str,
    pub codes: Vec<Comparison>,
}

/// The rows of one (N, K) on one channel.
#[derive(Serialize)]
pub struct Comparison {
    pub code: String,
    pub channel: String,
    /// When a frame leaves the loop, if there is one.
    pub loop_exit: Option<&'static str>,
    /// The best design, against which losses are taken. `None` if it has no level at the target.
    pub reference: Option<String>,
    pub rows: Vec<Row>,
    /// The command that builds the best core that is known to be within the limits.
    pub emit: Option<String>,
    /// The rows of the undecided cores that would be better than that one.
    #[serde(skip)]
    pub contenders: Vec<usize>,
    /// The changes to the command that would help to decide them.
    pub remedies: Vec<String>,
    /// The row of the design that may need the least.
    #[serde(skip)]
    pub best: usize,
}

impl Summary {
    /// Of a complete sweep.
    pub fn new(sweep: &Sweep, goal: Goal) -> Self {
        let (levels, curves) = (&sweep.settings.levels, &sweep.curves);
        let code = |Curve { subject, .. }: &Curve| (subject.code(), subject.get("channel").to_owned());
        let (designs, labels) = (labels::full(curves), labels::short(curves));
        let comparison = |name: (String, String)| {
            let own = izip!(curves, &designs, &labels).filter(|(curve, ..)| code(curve) == name);
            let (crossings, rows): (Vec<_>, _) = own
                .map(|(curve, design, label)| {
                    let crossing = Crossing::new(curve, levels, goal.target_bler);
                    let row =
                        Row { design: design.clone(), label: label.clone(), ..Row::new(&crossing, levels) };
                    (crossing, row)
                })
                .unzip();
            compare(name, &crossings, rows, goal, &sweep.settings)
        };
        // Without a signal there is no level at which a target is reached.
        let has_signal = |channel: &str| channel.parse().is_ok_and(|medium: Medium| medium.has_signal());
        let codes = curves.iter().map(code).unique().filter(|(_, channel)| has_signal(channel));
        Self { goal, level_name: levels.name(), codes: codes.map(comparison).collect() }
    }
}

/// There is one of `rows` for each of `crossings`, and one at least.
fn compare(
    (code, channel): (String, String),
    crossings: &[Crossing],
    mut rows: Vec<Row>,
    goal: Goal,
    settings: &Settings,
) -> Comparison {
    let losses = crossings.iter().map(|own| Loss::new(own, crossings)).collect_vec();
    for (row, crossing, loss) in izip!(&mut rows, crossings, &losses) {
        row.loss_db = loss.db;
        row.loss_low_db = loss.interval.low;
        row.loss_high_db = Some(loss.interval.high).filter(|high| high.is_finite());
        row.verdict =
            crossing.curve.subject.emit.as_ref().map(|_| goal.verdict(row, crossing.reaches_target()));
    }
    mark_pareto_front(&mut rows);

    let cores = |verdict: Verdict| rows.iter().positions(move |row| row.verdict == Some(verdict));
    let chosen = cores(Verdict::Within).min_by(|&a, &b| goal.order(&rows[a], &rows[b]));
    let is_better =
        |&core: &usize| chosen.is_none_or(|chosen| goal.order(&rows[core], &rows[chosen]).is_lt());
    let contenders = cores(Verdict::Undecided).filter(is_better).collect_vec();
    let in_doubt = |&core: &usize| {
        let pair = [Some(core), losses[core].rival].into_iter().flatten().map(|design| &crossings[design]);
        // More errors are of little use until both curves bracket the target.
        pair.min_set_by_key(|crossing| crossing.level().is_some())
    };
    let remedies = contenders.iter().flat_map(in_doubt).flat_map(|crossing| crossing.remedies(settings));
    let remedies = remedies.sorted().dedup().collect();
    let best = loss::best(crossings).unwrap_or_default();
    Comparison {
        code,
        channel,
        loop_exit: loop_exit(crossings),
        reference: rows[best].level_db.map(|_| rows[best].design.clone()),
        emit: chosen.and_then(|core| crossings[core].curve.subject.emit.clone()),
        rows,
        contenders,
        remedies,
        best,
    }
}

fn mark_pareto_front(rows: &mut [Row]) {
    let costs = rows.iter().filter_map(Row::costs).collect_vec();
    let beats = |other: &[f64; 3], own: &[f64; 3]| other != own && other.iter().zip(own).all(|(a, b)| a <= b);
    for row in rows {
        row.pareto = row.costs().is_some_and(|own| !costs.iter().any(|other| beats(other, &own)));
    }
}

fn loop_exit(crossings: &[Crossing]) -> Option<&'static str> {
    let subjects = crossings.iter().map(|crossing| &crossing.curve.subject);
    let mut stops = subjects.filter(|subject| subject.loops()).map(|subject| subject.get("stop"));
    Some(match stops.all_equal_value() {
        Ok("crc") => "when its CRC passes",
        Ok("converged") => "when it converges",
        Ok(_) => "when it is right, which a real receiver cannot know",
        Err(mixed) => mixed.0.map(|_| "by the stop rule in its design's name")?,
    })
}

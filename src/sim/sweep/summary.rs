//! The answers in a sweep: the Eb/N0 at a target BLER, the loss, and the design to build.

use std::fmt;

use itertools::Itertools;
use serde::Serialize;

use super::{Curve, Levels, PARAMETERS, Point, Sweep};

/// What the user is looking for.
#[derive(Clone, Copy, Serialize)]
pub struct Goal {
    pub target_bler: f64,
    pub max_loss_db: f64,
}

/// One curve at the target. Figures are `None` where the measured points do not bracket it.
#[derive(Serialize)]
pub struct Row {
    pub design: String,
    pub ebn0_db: Option<f64>,
    pub esn0_db: Option<f64>,
    /// The one of those two that the sweep was given in.
    #[serde(skip)]
    pub level_db: Option<f64>,
    /// Why there is no Eb/N0.
    pub gap: Option<String>,
    pub loss_db: Option<f64>,
    pub memory_bits: Option<usize>,
    /// In a loop, summed over the passes.
    pub mean_cycles: Option<f64>,
    pub mean_passes: Option<f64>,
    pub mean_iterations: Option<f64>,
    /// Of a core that is kept busy.
    pub payload_bits_per_cycle: Option<f64>,
    pub channel_saturation: Option<f64>,
    pub soft_saturation: Option<f64>,
    /// No other core of this code is as good in loss, memory and cycles, and better in one.
    pub pareto: bool,
}

/// The rows of one (N, K) on one channel.
#[derive(Serialize)]
pub struct Comparison {
    pub code: String,
    pub channel: String,
    /// When a frame leaves the loop, if there is one.
    pub loop_exit: Option<&'static str>,
    /// The design against which losses are taken.
    pub reference: Option<String>,
    pub rows: Vec<Row>,
    /// The command that builds the cheapest core within the loss.
    pub emit: Option<String>,
}

#[derive(Serialize)]
pub struct Summary {
    #[serde(flatten)]
    pub goal: Goal,
    #[serde(skip)]
    level_name: &'static str,
    pub codes: Vec<Comparison>,
}

/// A short name for each curve, from the parameters in which the curves differ.
pub fn labels(curves: &[Curve]) -> Vec<String> {
    let shown = |curve: &Curve, name: &str| {
        let repeats_q = name == "qc" && curve.subject.get("qc") == curve.subject.get("q");
        let trivial = ["L", "T"].contains(&name)
            && !curve.subject.get("decoder").starts_with("scan")
            && curve.subject.get(name) == "1";
        Some(curve.subject.get(name).to_owned()).filter(|value| !value.is_empty() && !repeats_q && !trivial)
    };
    let varies = |name: &&str| {
        let values = curves.iter().map(|curve| curve.subject.get(name));
        !values.filter(|value| !value.is_empty()).all_equal()
    };
    let varying = PARAMETERS[1..].iter().copied().filter(varies).collect_vec();
    let label = |curve: &Curve| {
        let parts = varying.iter().filter_map(|name| Some(format!(" {name}={}", shown(curve, name)?)));
        format!("{}{}", curve.subject.get("decoder"), parts.format("")).replace(char::is_control, " ")
    };
    curves.iter().map(label).collect()
}

/// The last two neighbouring points between which the BLER falls through `target`, and how far between
/// them on a log scale; or why there are none.
fn crossing(curve: &Curve, levels: &Levels, target: f64) -> Result<(usize, f64), String> {
    let (flag, levels) = (levels.flag(), levels.db());
    let bler = |level: usize| curve.points[level].counts.bler();
    let Some(above) = (0..levels.len()).rfind(|&level| bler(level) > target) else {
        return Err(format!("already below the target at {} dB; start {flag} lower", levels[0]));
    };
    match curve.points.get(above + 1) {
        None => Err(format!("not reached by {} dB; extend {flag}", levels[above])),
        Some(next) if next.counts.block_errors == 0 => {
            Err(format!("no error seen at {} dB, so not interpolated; raise --max-frames", levels[above + 1]))
        }
        Some(_) => Ok((above, libm::log(bler(above) / target) / libm::log(bler(above) / bler(above + 1)))),
    }
}

pub fn row(curve: &Curve, design: String, levels: &Levels, target: f64) -> Row {
    let crossing = crossing(curve, levels, target);
    let between = |value: &dyn Fn(usize) -> Option<f64>| {
        let &(above, share) = crossing.as_ref().ok()?;
        Some(value(above)? * (1.0 - share) + value(above + 1)? * share)
    };
    let measured = |value: fn(&Point) -> Option<f64>| between(&|level| value(&curve.points[level]));
    // Saturation helps most to explain a curve that misses the target, so its last point stands in.
    let saturation =
        |value: fn(&Point) -> Option<f64>| measured(value).or_else(|| value(curve.points.last()?));
    let level_db = between(&|level| Some(levels.db()[level]));
    let both = level_db.map(|level| levels.both(level, curve.subject.symbol_payload_db()));
    Row {
        design,
        ebn0_db: both.map(|both| both[0]),
        esn0_db: both.map(|both| both[1]),
        level_db,
        gap: crossing.as_ref().err().cloned(),
        loss_db: None,
        memory_bits: curve.memory_bits,
        mean_cycles: measured(|point| point.counts.mean_cycles(point.counts.cycles)),
        mean_passes: measured(|point| Some(point.counts.mean(point.counts.passes))),
        mean_iterations: measured(|point| Some(point.counts.mean(point.counts.iterations))),
        payload_bits_per_cycle: between(&|level| {
            curve.points[level].counts.throughput(curve.subject.payload_bits())
        }),
        channel_saturation: saturation(|point| Some(point.saturation?.channel)),
        soft_saturation: saturation(|point| Some(point.saturation?.soft)),
        pareto: false,
    }
}

fn loop_exit(curves: &[(&Curve, String)]) -> Option<&'static str> {
    let subjects = curves.iter().map(|(curve, _)| &curve.subject);
    let mut stops = subjects.filter(|subject| subject.loops()).map(|subject| subject.get("stop"));
    Some(match stops.all_equal_value() {
        Ok("crc") => "when its CRC passes",
        Ok("converged") => "when it converges",
        Ok(_) => "when it is right, which a real receiver cannot know",
        Err(mixed) => mixed.0.map(|_| "by the stop rule in its design's name")?,
    })
}

fn compare(
    (code, channel): (String, String),
    curves: Vec<(&Curve, String)>,
    levels: &Levels,
    goal: Goal,
) -> Comparison {
    let mut rows =
        curves.iter().map(|(curve, label)| row(curve, label.clone(), levels, goal.target_bler)).collect_vec();
    // The best SCANL or SCAN in float; failing that, the best in fixed point; failing that, the best of all.
    let class = |index: usize| {
        let subject = &curves[index].0.subject;
        (!["scanl", "scan"].contains(&subject.get("decoder")), subject.get("q") != "float")
    };
    let candidates = (0..rows.len()).min_set_by_key(|&index| class(index));
    let reference =
        candidates.into_iter().filter_map(|i| Some((rows[i].ebn0_db?, i))).min_by(|a, b| a.0.total_cmp(&b.0));
    rows.iter_mut().for_each(|row| row.loss_db = row.ebn0_db.zip(reference).map(|(own, best)| own - best.0));

    // A core whose cycles were left out can still be the cheapest, but cannot be placed against the front.
    let cost =
        |row: &Row| Some([row.memory_bits? as f64, row.mean_cycles.unwrap_or(f64::INFINITY), row.loss_db?]);
    let costs = rows.iter().map(cost).collect_vec();
    for (row, own) in rows.iter_mut().zip(&costs) {
        let beats =
            |other: &[f64; 3], own: &[f64; 3]| other != own && other.iter().zip(own).all(|(a, b)| a <= b);
        row.pareto = row.mean_cycles.is_some()
            && own.is_some_and(|own| !costs.iter().flatten().any(|other| beats(other, &own)));
    }
    let within = costs
        .iter()
        .enumerate()
        .filter_map(|(i, cost)| Some((cost.filter(|c| c[2] <= goal.max_loss_db)?, i)));
    let cheapest = within.min_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    Comparison {
        code,
        channel,
        loop_exit: loop_exit(&curves),
        reference: reference.map(|(_, i)| {
            format!("{}{}", rows[i].design, if class(i).1 { " (there is no float design)" } else { "" })
        }),
        emit: cheapest.and_then(|(_, index)| curves[index].0.subject.emit.clone()),
        rows,
    }
}

impl Summary {
    /// Of a complete sweep.
    pub fn new(sweep: &Sweep, goal: Goal) -> Self {
        let code = |Curve { subject, .. }: &Curve| {
            let [n, k, nr, e] = ["N", "K", "nr", "E"].map(|name| subject.get(name));
            let code = if nr.is_empty() { format!("({n}, {k})") } else { format!("({e}, {k}) {nr}") };
            (code, subject.get("channel").to_owned())
        };
        let labelled = || sweep.curves.iter().zip(labels(&sweep.curves));
        // Noise alone has no level at which a target is reached.
        let codes =
            sweep.curves.iter().map(code).unique().filter(|(_, channel)| channel != "noise").map(|name| {
                let curves = labelled().filter(|(curve, _)| code(curve) == name).collect();
                compare(name, curves, &sweep.settings.levels, goal)
            });
        Self { goal, level_name: sweep.settings.levels.name(), codes: codes.collect() }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Goal { target_bler, max_loss_db } = self.goal;
        let figure =
            |value: Option<f64>, digits: usize| value.map_or("-".to_owned(), |v| format!("{v:.digits$}"));
        for Comparison { code, channel, loop_exit, reference, rows, emit } in &self.codes {
            let width = rows.iter().map(|row| row.design.chars().count()).max().unwrap_or(0).max(6);
            let over = if channel == "awgn" { String::new() } else { format!(" over {channel}") };
            writeln!(f, "\nThe {code} code{over} at a BLER of {target_bler:e}")?;
            let passes = |text: String| loop_exit.map_or(String::new(), |_| format!("  {text:>6}"));
            writeln!(
                f,
                "{:width$}  {} dB  loss dB  memory bits    cycles  bits/cycle  % saturated: channel   soft{}",
                "design",
                self.level_name,
                passes("passes".to_owned())
            )?;
            for row in rows {
                writeln!(
                    f,
                    "{:width$}  {:>8}  {:>7}  {:>11}  {:>8}  {:>10}  {:>20}  {:>5}{}{}{}",
                    row.design,
                    figure(row.level_db, 2),
                    figure(row.loss_db, 2),
                    figure(row.memory_bits.map(|bits| bits as f64), 0),
                    figure(row.mean_cycles, 0),
                    figure(row.payload_bits_per_cycle, 4),
                    figure(row.channel_saturation.map(|share| 100.0 * share), 2),
                    figure(row.soft_saturation.map(|share| 100.0 * share), 1),
                    passes(figure(row.mean_passes, 2)),
                    if row.pareto { "  *" } else { "" },
                    row.gap.as_ref().map_or(String::new(), |gap| format!("  {gap}")),
                )?;
            }
            if let Some(exit) = loop_exit {
                writeln!(f, "A frame leaves the loop {exit}. Cycles are summed over its passes.")?;
            }
            let Some(reference) = reference else {
                writeln!(
                    f,
                    "No loss is given, and no core is recommended: the reference's points do not bracket the target."
                )?;
                continue;
            };
            writeln!(
                f,
                "Losses are against {reference}. * No other core is better in loss, memory and cycles."
            )?;
            match emit {
                Some(emit) => writeln!(f, "The cheapest core within {max_loss_db} dB:\n{emit}")?,
                None => writeln!(
                    f,
                    "No core of this sweep is within {max_loss_db} dB: add wider --q, or raise --max-loss."
                )?,
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Design, Options, Precision,
        design::scale::Quantiser,
        model::decoder::{BpLimit, Decoder, Kind},
        sim::{counts::Counts, receiver::Receiver, simulator::Trial, sweep::Settings},
    };

    #[test]
    fn the_cheapest_core_within_the_loss_is_chosen_without_extrapolating() {
        // Errors in 100,000 frames at 2 and 3 dB.
        let table = [
            (4, [9000, 500]),
            (5, [10_000, 10]),
            (6, [1500, 10]),
            (7, [2000, 10]),
            (8, [900, 0]),
            (0, [1000, 10]),
        ];
        let decoders = table.map(|(q, _)| {
            let q = Some(if q == 0 { Precision::Float } else { Precision::Bits(q) });
            Decoder::new(
                Kind::Scanl,
                &Design::new(&Options { n: Some(8), q, ..Options::default() }).unwrap(),
                BpLimit::Same,
            )
        });
        let settings = Settings {
            levels: Levels::Ebn0(vec![2.0, 3.0]),
            seed: 1,
            min_errors: 1,
            max_frames: 1,
            quantiser: Quantiser::Automatic,
        };
        let mut sweep =
            Sweep::new(settings, None, &decoders.map(|decoder| Trial { decoder, receiver: Receiver::AWGN }));
        for (curve, (q, errors)) in sweep.curves.iter_mut().zip(table) {
            curve.memory_bits = (q > 0).then_some(q);
            for (point, block_errors) in curve.points.iter_mut().zip(errors) {
                point.counts = Counts { frames: 100_000, block_errors, cycles: 100_000, ..Counts::default() };
            }
        }
        let code = Summary::new(&sweep, Goal { target_bler: 1e-3, max_loss_db: 0.1 }).codes.remove(0);
        let losses =
            code.rows.iter().map(|row| row.loss_db.map(|loss| (1000.0 * loss).round())).collect_vec();
        assert_eq!(losses, [None, Some(167.0), Some(40.0), Some(65.0), None, Some(0.0)]);
        assert_eq!(
            code.rows.iter().map(|row| row.pareto).collect_vec(),
            [false, true, true, false, false, false]
        );
        assert!(code.emit.unwrap().contains("--q 6"));
    }
}

//! The answers in a sweep: the Eb/N0 at a target BLER, the loss, and the design to build.

use std::cmp::Ordering;

use itertools::Itertools;
use serde::Serialize;

use super::{Curve, Levels, Point, Sweep, labels};
use crate::rtl::Area;

/// What the user is looking for.
#[derive(Clone, Copy, Serialize)]
pub struct Goal {
    pub target_bler: f64,
    pub max_loss_db: f64,
    /// In payload bits a cycle.
    pub min_throughput: Option<f64>,
    pub max_luts: Option<u64>,
    pub max_brams: Option<u64>,
}

impl Goal {
    pub const DEFAULT: Self =
        Self { target_bler: 1e-3, max_loss_db: 0.1, min_throughput: None, max_luts: None, max_brams: None };

    /// With only its area limited, the best core is the fastest. Otherwise it is the cheapest.
    pub fn wants_fastest(self) -> bool {
        self.min_throughput.is_none() && self.max_luts.or(self.max_brams).is_some()
    }

    /// Whether `row` is a core within all limits.
    pub fn is_met_by(self, row: &Row) -> bool {
        let fits = |most: Option<u64>, count: fn(Area) -> u64| {
            most.is_none_or(|most| row.estimated_area.is_some_and(|area| count(area) <= most))
        };
        row.memory_bits.is_some()
            && row.loss_db.is_some_and(|loss| loss <= self.max_loss_db)
            && row.payload_bits_per_cycle >= self.min_throughput
            && fits(self.max_luts, |area| area.luts)
            && fits(self.max_brams, |area| area.brams)
    }

    /// The least is the best. A figure that an older sweep lacks counts as the worst.
    fn rank(self, row: &Row) -> [f64; 5] {
        let (luts, slowness) =
            (row.estimated_area.map(|area| area.luts as f64), row.payload_bits_per_cycle.map(|bits| -bits));
        let first = if self.wants_fastest() { slowness } else { luts };
        [first, luts, row.memory_bits.map(|bits| bits as f64), slowness, row.loss_db]
            .map(|figure| figure.unwrap_or(f64::INFINITY))
    }
}

/// One curve at the target. Figures are `None` where the measured points do not bracket it.
#[derive(Serialize)]
pub struct Row {
    pub design: String,
    /// A shorter name.
    #[serde(skip)]
    pub label: String,
    #[serde(skip)]
    pub loops: bool,
    pub ebn0_db: Option<f64>,
    pub esn0_db: Option<f64>,
    /// The one of those two that the sweep was given in.
    #[serde(skip)]
    pub level_db: Option<f64>,
    /// Why there is no Eb/N0.
    pub gap: Option<String>,
    pub loss_db: Option<f64>,
    pub memory_bits: Option<usize>,
    pub estimated_area: Option<Area>,
    /// In a loop, summed over the passes.
    pub mean_cycles: Option<f64>,
    pub mean_passes: Option<f64>,
    pub mean_iterations: Option<f64>,
    /// Of a core that is kept busy.
    pub payload_bits_per_cycle: Option<f64>,
    pub channel_saturation: Option<f64>,
    pub soft_saturation: Option<f64>,
    /// The mutual information of the soft output.
    pub soft_information: Option<f64>,
    /// No other core of this code is as good in loss, throughput and LUTs, and better in one.
    pub pareto: bool,
}

impl Row {
    /// The loss, the negated throughput and the LUTs, if it has them all. Less is better.
    pub fn costs(&self) -> Option<[f64; 3]> {
        Some([self.loss_db?, -self.payload_bits_per_cycle?, self.estimated_area?.luts as f64])
    }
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
    /// The command that builds the best core within the limits.
    pub emit: Option<String>,
}

#[derive(Serialize)]
pub struct Summary {
    #[serde(flatten)]
    pub goal: Goal,
    #[serde(skip)]
    pub level_name: &'static str,
    pub codes: Vec<Comparison>,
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

/// It has no names yet, and is compared with nothing.
pub fn row(curve: &Curve, levels: &Levels, target: f64) -> Row {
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
        design: String::new(),
        label: String::new(),
        loops: curve.subject.loops(),
        ebn0_db: both.map(|both| both[0]),
        esn0_db: both.map(|both| both[1]),
        level_db,
        gap: crossing.as_ref().err().cloned(),
        loss_db: None,
        memory_bits: curve.memory_bits,
        estimated_area: curve.estimated_area,
        mean_cycles: measured(|point| point.counts.mean_cycles(point.counts.cycles)),
        mean_passes: measured(|point| Some(point.counts.mean(point.counts.passes))),
        mean_iterations: measured(|point| Some(point.counts.mean(point.counts.iterations))),
        payload_bits_per_cycle: between(&|level| {
            curve.points[level].counts.throughput(curve.subject.payload_bits())
        }),
        channel_saturation: saturation(|point| Some(point.saturation?.channel)),
        soft_saturation: saturation(|point| Some(point.saturation?.soft)),
        soft_information: measured(|point| Some(point.counts.information()?[1])),
        pareto: false,
    }
}

fn loop_exit(curves: &[&Curve]) -> Option<&'static str> {
    let subjects = curves.iter().map(|curve| &curve.subject);
    let mut stops = subjects.filter(|subject| subject.loops()).map(|subject| subject.get("stop"));
    Some(match stops.all_equal_value() {
        Ok("crc") => "when its CRC passes",
        Ok("converged") => "when it converges",
        Ok(_) => "when it is right, which a real receiver cannot know",
        Err(mixed) => mixed.0.map(|_| "by the stop rule in its design's name")?,
    })
}

/// There is one of `rows` for each of `curves`.
fn compare(
    (code, channel): (String, String),
    curves: &[&Curve],
    mut rows: Vec<Row>,
    goal: Goal,
) -> Comparison {
    // The best SCANL or SCAN in float; failing that, the best in fixed point; failing that, the best of all.
    let class = |index: usize| {
        let subject = &curves[index].subject;
        (!["scanl", "scan"].contains(&subject.get("decoder")), subject.get("q") != "float")
    };
    let candidates = (0..rows.len()).min_set_by_key(|&index| class(index));
    let reference =
        candidates.into_iter().filter_map(|i| Some((rows[i].ebn0_db?, i))).min_by(|a, b| a.0.total_cmp(&b.0));
    rows.iter_mut().for_each(|row| row.loss_db = row.ebn0_db.zip(reference).map(|(own, best)| own - best.0));

    let costs = rows.iter().map(Row::costs).collect_vec();
    for (row, own) in rows.iter_mut().zip(&costs) {
        let beats =
            |other: &[f64; 3], own: &[f64; 3]| other != own && other.iter().zip(own).all(|(a, b)| a <= b);
        row.pareto = own.is_some_and(|own| !costs.iter().flatten().any(|other| beats(other, &own)));
    }
    let allowed = (0..rows.len()).filter(|&index| goal.is_met_by(&rows[index]));
    let best = allowed
        .min_by(|&a, &b| goal.rank(&rows[a]).partial_cmp(&goal.rank(&rows[b])).unwrap_or(Ordering::Equal));
    Comparison {
        code,
        channel,
        loop_exit: loop_exit(curves),
        reference: reference.map(|(_, i)| {
            format!("{}{}", rows[i].design, if class(i).1 { " (there is no float design)" } else { "" })
        }),
        emit: best.and_then(|index| curves[index].subject.emit.clone()),
        rows,
    }
}

impl Summary {
    /// Of a complete sweep.
    pub fn new(sweep: &Sweep, goal: Goal) -> Self {
        let (levels, all) = (&sweep.settings.levels, &sweep.curves);
        let code = |Curve { subject, .. }: &Curve| (subject.code(), subject.get("channel").to_owned());
        let names = labels::full(all).into_iter().zip(labels::short(all)).collect_vec();
        let comparison = |name: (String, String)| {
            let own = all.iter().zip(names.clone()).filter(|(curve, _)| code(curve) == name);
            let (curves, rows): (Vec<_>, _) = own
                .map(|(curve, (design, label))| {
                    (curve, Row { design, label, ..row(curve, levels, goal.target_bler) })
                })
                .unzip();
            compare(name, &curves, rows, goal)
        };
        // Noise alone has no level at which a target is reached.
        let codes = all.iter().map(code).unique().filter(|(_, channel)| channel != "noise").map(comparison);
        Self { goal, level_name: levels.name(), codes: codes.collect() }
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
            measure_soft: false,
        };
        let mut sweep =
            Sweep::new(settings, None, &decoders.map(|decoder| Trial { decoder, receiver: Receiver::AWGN }));
        for (curve, (q, errors)) in sweep.curves.iter_mut().zip(table) {
            curve.memory_bits = (q > 0).then_some(100 - q);
            curve.estimated_area = (q > 0).then_some(Area { luts: q as u64, ffs: 0, brams: 0 });
            for (point, block_errors) in curve.points.iter_mut().zip(errors) {
                point.counts =
                    Counts { frames: 100_000, block_errors, busy_cycles: 100_000, ..Counts::default() };
            }
        }
        let code = Summary::new(&sweep, Goal::DEFAULT).codes.remove(0);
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

//! SVG plots of sweeps against their noise levels.

use itertools::Itertools;
use plotters::prelude::*;

use crate::{
    error::{Error, Result, refuse},
    sim::{
        counts::Counts,
        sweep::{
            Curve, Levels, Sweep,
            summary::{self, labels},
        },
    },
};

/// Paul Tol's muted scheme, which colour-blind readers can tell apart, and black.
const COLOURS: [u32; 10] =
    [0x332288, 0xcc6677, 0x117733, 0x88ccee, 0x882255, 0x999933, 0x44aa99, 0xaa4499, 0xddcc77, 0];
const PLOT: (u32, u32) = (620, 440);
const LEGEND_ROW: u32 = 20;

/// One curve of a plot.
pub struct Series<'a> {
    pub label: String,
    curve: &'a Curve,
    levels: &'a Levels,
}

impl<'a> Series<'a> {
    pub fn of(sweep: &'a Sweep) -> Vec<Self> {
        let levels = &sweep.settings.levels;
        sweep
            .curves
            .iter()
            .zip(labels(&sweep.curves))
            .map(|(curve, label)| Self { label, curve, levels })
            .collect()
    }

    /// The `mark` of each point that has one, with its Eb/N0.
    fn marks(&self, mark: impl Fn(&Counts) -> Option<Mark>) -> Vec<(f64, Mark)> {
        let points = self.levels.db().iter().zip(&self.curve.points);
        points.filter_map(|(&level, point)| Some((level, mark(&point.counts)?))).collect()
    }
}

/// A point's value, unless only its upper bound is known, and its interval.
struct Mark {
    value: Option<f64>,
    range: (f64, f64),
}

impl Mark {
    fn at(value: f64) -> Self {
        Self { value: Some(value), range: (value, value) }
    }
}

/// Bars are 95% intervals. A triangle is the upper bound of a point without errors.
pub fn bler(series: &[Series]) -> Result<String> {
    let mark = |counts: &Counts| {
        let (low, high) = counts.interval();
        let seen = counts.block_errors > 0;
        Some(Mark { value: seen.then(|| counts.bler()), range: (if seen { low } else { high }, high) })
    };
    let quantity = "BLER (bars: 95%; triangles: upper bounds)";
    draw(series, quantity, |series| series.marks(mark), |value| format!("{value:.0e}"))
}

/// Only the decoders that have a core appear.
pub fn cycles(series: &[Series]) -> Result<String> {
    let mark = |counts: &Counts| counts.mean_cycles(counts.cycles).map(Mark::at);
    draw(series, "mean latency in cycles", |series| series.marks(mark), |value| format!("{value:.0}"))
}

/// The throughput of each core, from the Eb/N0 on at which it reaches `target_bler`.
pub fn throughput(series: &[Series], target_bler: f64) -> Result<String> {
    let marks = |series: &Series| {
        let row = summary::row(series.curve, String::new(), series.levels, target_bler);
        let reached = row.level_db.zip(row.payload_bits_per_cycle.map(Mark::at));
        let payload_bits = series.curve.subject.payload_bits();
        let mut marks = series.marks(|counts| {
            counts.throughput(payload_bits).filter(|_| counts.bler() <= target_bler).map(Mark::at)
        });
        marks.retain(|(level, _)| row.level_db.is_none_or(|least| *level > least));
        reached.into_iter().chain(marks).collect_vec()
    };
    if series.iter().all(|series| marks(series).is_empty()) {
        refuse!(
            "no core of these sweeps has a throughput at a BLER of {target_bler:e} or less: extend their --ebn0"
        );
    }
    let quantity = format!("payload bits a cycle, at a BLER of {target_bler:e} or less");
    draw(series, &quantity, marks, |value| format!("{}", (1e6 * value).round() / 1e6))
}

fn draw(
    series: &[Series],
    quantity: &str,
    marks: impl Fn(&Series) -> Vec<(f64, Mark)>,
    tick: fn(&f64) -> String,
) -> Result<String> {
    let Ok(level_name) = series.iter().map(|series| series.levels.name()).all_equal_value() else {
        refuse!("some of these sweeps were run with --ebn0 and some with --esn0: plot the two kinds apart")
    };
    let curves = series.iter().map(|series| (&series.label, marks(series)));
    let levels = series.iter().flat_map(|series| series.levels.db()).copied();
    let (first, last) = levels.minmax().into_option().unwrap_or_default();
    let curves = curves.enumerate().filter(|(_, (_, marks))| !marks.is_empty()).collect_vec();
    let ends =
        curves.iter().flat_map(|(_, (_, marks))| marks).flat_map(|(_, mark)| [mark.range.0, mark.range.1]);
    let (low, high) = ends.minmax().into_option().unwrap_or((1.0, 1.0));
    let decades =
        10f64.powf(low.log10().floor())..10f64.powf(high.log10().ceil().max(low.log10().floor() + 1.0));
    let margin = ((last - first) * 0.04).max(0.05);
    let longest = curves.iter().map(|(_, (label, _))| label.chars().count() as u32).max().unwrap_or(0);
    let size = (PLOT.0 + 50 + 7 * longest, PLOT.1.max(LEGEND_ROW * (curves.len() as u32 + 2)));

    let mut svg = String::new();
    let mut paint =
        || -> std::result::Result<(), DrawingAreaErrorKind<std::io::Error>> {
            let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
            page.fill(&WHITE)?;
            let (plot, legend) = page.split_horizontally(PLOT.0);
            let mut chart = ChartBuilder::on(&plot)
                .margin(14)
                .x_label_area_size(42)
                .y_label_area_size(68)
                .build_cartesian_2d(first - margin..last + margin, decades.clone().log_scale())?;
            let font = ("sans-serif", 15);
            let mut mesh = chart.configure_mesh();
            mesh.x_desc(format!("{level_name} in dB"))
                .y_desc(quantity)
                .label_style(font)
                .y_label_formatter(&tick);
            mesh.x_max_light_lines(0).light_line_style(BLACK.mix(0.06)).draw()?;
            for (row, (index, (label, marks))) in curves.iter().enumerate() {
                let [_, red, green, blue] = COLOURS[index % COLOURS.len()].to_be_bytes();
                let colour = RGBColor(red, green, blue);
                let dot = if (index / COLOURS.len()).is_multiple_of(2) {
                    colour.filled()
                } else {
                    colour.stroke_width(1)
                };
                let measured = || marks.iter().filter_map(|(x, mark)| Some((*x, mark.value?)));
                chart.draw_series(LineSeries::new(measured(), colour.stroke_width(2)))?;
                chart.draw_series(measured().map(|point| Circle::new(point, 4, dot)))?;
                chart.draw_series(marks.iter().map(|&(x, Mark { range, .. })| {
                    PathElement::new([(x, range.0), (x, range.1)], colour)
                }))?;
                let bounds = marks.iter().filter(|(_, mark)| mark.value.is_none());
                chart.draw_series(bounds.map(|(x, mark)| TriangleMarker::new((*x, mark.range.1), 6, dot)))?;
                let y = (row as i32 + 1) * LEGEND_ROW as i32;
                legend.draw(&Circle::new((10, y + 5), 5, dot))?;
                legend.draw(&Text::new(label.as_str(), (22, y), font))?;
            }
            page.present()
        };
    paint().map_err(|cause| Error::failure(format!("cannot draw the plot: {cause}")))?;
    Ok(svg)
}

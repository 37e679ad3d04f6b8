//! Draws a figure as SVG. Each line has its own colour, marker and dashes, so it shows in print and behind a neighbour.

use std::f64::consts::TAU;

use itertools::Itertools;
use plotters::{
    coord::Shift,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use super::axis::{Axis, Spacing};
use crate::{
    error::{Error, Result},
    sim::sweep::labels,
};

/// Paul Tol's muted scheme, which colour-blind readers can tell apart, and black.
const COLOURS: [u32; 9] = [0x332288, 0xcc6677, 0x117733, 0x999933, 0x882255, 0x44aa99, 0xaa4499, 0x88ccee, 0];
/// The corners of each marker, the turn to the first one, and the radius of every second one. A circle has none.
const MARKERS: [(u32, f64, f64); 7] = [
    (0, 0.0, 1.0),
    (4, 0.125, 1.0),
    (3, 0.75, 1.0),
    (4, 0.0, 1.0),
    (3, 0.25, 1.0),
    (10, 0.75, 0.45),
    (8, 0.125, 0.3),
];
/// The lengths of the dashes and of the gaps between them. The first line is solid.
const DASHES: [&str; 4] = ["none", "9 4", "2 4", "11 4 2 4"];
/// A line of many points has a marker on only about so many.
const MOST_MARKERS: usize = 14;
const PLOT: (u32, u32) = (620, 470);
const FONT: (&str, i32) = ("sans-serif", 17);
const SMALL_FONT: (&str, i32) = ("sans-serif", 13);
/// The room for one entry of the legend, and for one of its letters.
const LEGEND_ROW: i32 = 22;
const LETTER: u32 = 8;

type Pixel = (i32, i32);
type Page<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

#[derive(Clone, Default, PartialEq)]
pub struct Mark {
    pub x: f64,
    pub y: f64,
    /// The ends of a confidence bar.
    pub bar: Option<(f64, f64)>,
    /// `y` is only an upper bound.
    pub is_bound: bool,
    pub is_filled: bool,
    pub note: String,
}

impl Mark {
    pub fn at((x, y): (f64, f64)) -> Self {
        Self { x, y, ..Self::default() }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Curve,
    /// Markers that no line joins.
    Points,
    /// A thin line to compare the others with.
    Guide,
}

pub struct Line {
    pub label: String,
    pub kind: Kind,
    pub marks: Vec<Mark>,
}

pub struct Figure {
    pub title: String,
    pub x: (String, Spacing),
    pub y: (String, Spacing),
    pub lines: Vec<Line>,
}

impl Figure {
    pub fn svg(&self) -> Result<String> {
        let lines = self.distinct_lines();
        let longest = lines.iter().map(|line| line.label.chars().count() as u32).max().unwrap_or(0);
        let title_width = 40 + LETTER * 9 / 8 * self.title.chars().count() as u32;
        let height = PLOT.1.max((LEGEND_ROW * (lines.len() as i32 + 3)) as u32);
        let mut svg = String::new();
        let size = (title_width.max(PLOT.0 + 60 + LETTER * longest), height);
        self.draw(&SVGBackend::with_string(&mut svg, size).into_drawing_area(), &lines)
            .map_err(|cause| Error::failure(format!("cannot draw the plot: {cause}")))?;
        Ok(with_dashes(&svg))
    }

    /// Lines with the same marks become one, which has all their names.
    fn distinct_lines(&self) -> Vec<Line> {
        let mut rest = self.lines.iter().filter(|line| !line.marks.is_empty()).collect_vec();
        let mut lines = Vec::new();
        while let Some(&Line { kind, ref marks, .. }) = rest.first().copied() {
            let twins = rest.extract_if(.., |line| line.marks == *marks).map(|line| line.label.as_str());
            lines.push(Line {
                label: labels::merged(&twins.unique().collect_vec()),
                kind,
                marks: marks.clone(),
            });
        }
        lines
    }

    fn draw(&self, page: &Page, lines: &[Line]) -> Drawn {
        let marks = || lines.iter().flat_map(|line| &line.marks);
        let ends = marks().flat_map(|mark| mark.bar).flat_map(<[f64; 2]>::from);
        let x = Axis::around(self.x.1, marks().map(|mark| mark.x));
        let y = Axis::around(self.y.1, marks().map(|mark| mark.y).chain(ends));
        page.fill(&WHITE)?;
        page.draw(&Text::new(self.title.as_str(), (20, 12), ("sans-serif", 19)))?;
        let plot = page.clone().shrink((0, 30), (PLOT.0, PLOT.1 - 30));
        let mut chart = ChartBuilder::on(&plot)
            .margin(12)
            .x_label_area_size(44)
            .y_label_area_size(68)
            .build_cartesian_2d(x, y)?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(&self.x.0).y_desc(&self.y.0).label_style(FONT).axis_desc_style(FONT);
        mesh.bold_line_style(BLACK.mix(0.16)).light_line_style(BLACK.mix(0.05)).draw()?;
        for (index, line) in lines.iter().enumerate() {
            let pen = Pen { page, index, kind: line.kind };
            pen.line(line, |x, y| chart.backend_coord(&(x, y)))?;
            let (left, middle) = (PLOT.0 as i32, 52 + index as i32 * LEGEND_ROW);
            pen.path(vec![(left, middle), (left + 40, middle)])?;
            pen.marker((left + 20, middle), false)?;
            let style = TextStyle::from(FONT.into_font()).pos(Pos::new(HPos::Left, VPos::Center));
            page.draw_text(&line.label, &style, (left + 48, middle))?;
        }
        page.present()
    }
}

/// What draws one line.
struct Pen<'a, 'b> {
    page: &'a Page<'b>,
    index: usize,
    kind: Kind,
}

impl Pen<'_, '_> {
    fn colour(&self) -> RGBColor {
        let [_, red, green, blue] = COLOURS[self.index % COLOURS.len()].to_be_bytes();
        RGBColor(red, green, blue)
    }

    fn line(&self, line: &Line, place: impl Fn(f64, f64) -> Pixel) -> Drawn {
        self.path(
            line.marks.iter().filter(|mark| !mark.is_bound).map(|mark| place(mark.x, mark.y)).collect(),
        )?;
        let stride = if self.kind == Kind::Curve { line.marks.len().div_ceil(MOST_MARKERS) } else { 1 };
        for (index, mark) in line.marks.iter().enumerate() {
            let (x, y) = place(mark.x, mark.y);
            if let Some((low, high)) = mark.bar {
                let [low, high] = [low, high].map(|end| place(mark.x, end).1);
                self.stroke(vec![
                    (x - 3, low),
                    (x + 3, low),
                    (x, low),
                    (x, high),
                    (x - 3, high),
                    (x + 3, high),
                ])?;
            }
            if mark.is_bound {
                self.stroke(vec![(x, y), (x, y + 18), (x - 4, y + 12), (x, y + 18), (x + 4, y + 12)])?;
            }
            if index % stride == 0 || mark.is_bound {
                self.marker((x, y), mark.is_filled)?;
            }
            if !mark.note.is_empty() {
                // Neighbouring lines write on opposite sides.
                let (side, shift) =
                    if self.index.is_multiple_of(2) { (VPos::Bottom, -9) } else { (VPos::Top, 9) };
                let style = SMALL_FONT.into_font().color(&self.colour()).pos(Pos::new(HPos::Center, side));
                self.page.draw_text(&mark.note, &style, (x, y + shift))?;
            }
        }
        Ok(())
    }

    fn stroke(&self, points: Vec<Pixel>) -> Drawn {
        self.page.draw(&PathElement::new(points, self.colour()))
    }

    fn path(&self, points: Vec<Pixel>) -> Drawn {
        let style = match self.kind {
            Kind::Points => return Ok(()),
            Kind::Guide => BLACK.mix(0.5).stroke_width(1),
            Kind::Curve => self.colour().stroke_width(DASHED + (self.index % DASHES.len()) as u32),
        };
        self.page.draw(&PathElement::new(points, style))
    }

    fn marker(&self, (x, y): Pixel, is_filled: bool) -> Drawn {
        if self.kind == Kind::Guide {
            return Ok(());
        }
        let (corners, turn, inner) = MARKERS[self.index % MARKERS.len()];
        if corners == 0 {
            let style = ShapeStyle { filled: is_filled, ..self.colour().into() };
            return self.page.draw(&Circle::new((x, y), 5, style));
        }
        let corner = |corner: u32| {
            let radius = 6.5 * if corner % 2 == 1 { inner } else { 1.0 };
            let (sine, cosine) = (TAU * (turn + f64::from(corner % corners) / f64::from(corners))).sin_cos();
            (x + (radius * cosine).round() as i32, y + (radius * sine).round() as i32)
        };
        let outline = (0..=corners).map(corner).collect_vec();
        if is_filled {
            self.page.draw(&Polygon::new(outline.clone(), self.colour().filled()))?;
        }
        self.stroke(outline)
    }
}

/// plotters cannot ask SVG for dashes. So a curve is drawn with this width plus the index of its dashes, and
/// [`with_dashes`] puts that right.
const DASHED: u32 = 100;

fn with_dashes(svg: &str) -> String {
    (DASHED..).zip(DASHES).fold(svg.to_owned(), |svg, (width, dashes)| {
        svg.replace(
            &format!("stroke-width=\"{width}\""),
            &format!("stroke-width=\"1.6\" stroke-dasharray=\"{dashes}\""),
        )
    })
}

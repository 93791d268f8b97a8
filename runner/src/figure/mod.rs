//! A figure as data: two axes and the layers on them. It gives an SVG drawing, its numbers as CSV,
//! and the curves that a page needs to show values under the pointer. It knows nothing of studies.

mod axis;
mod draw;
mod field;
mod geometry;

pub use axis::Axis;
pub use field::Field;
use plotters::style::RGBColor;
use serde_json::{Value, json};

use crate::csv_text::Csv;

pub type Point = (f64, f64);

/// Colours that stay apart in print and for colour-blind readers (after Okabe and Ito).
pub const BLUE: RGBColor = RGBColor(0, 114, 178);
pub const RED: RGBColor = RGBColor(213, 94, 0);
pub const GREY: RGBColor = RGBColor(110, 118, 128);
pub const PALE: RGBColor = RGBColor(186, 192, 199);
pub const INK: RGBColor = RGBColor(28, 33, 40);
pub const PALETTE: [RGBColor; 6] = [
    BLUE,
    RED,
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

/// A colour for a place in an ordered family, from pale at 0 to dark at 1.
pub fn shade(place: f64) -> RGBColor {
    let [red, green, blue] = ramp(
        &[[232.0, 178.0, 48.0], [42.0, 165.0, 135.0], [40.0, 104.0, 170.0], [52.0, 18.0, 96.0]],
        place,
    );
    RGBColor(red, green, blue)
}

/// The colour at a place from 0 to 1 along evenly spaced stops.
fn ramp(stops: &[[f64; 3]], place: f64) -> [u8; 3] {
    let position = place.clamp(0.0, 0.999_999) * (stops.len() - 1) as f64;
    let (from, to) = (stops[position as usize], stops[position as usize + 1]);
    [0, 1, 2]
        .map(|channel| (from[channel] + (to[channel] - from[channel]) * position.fract()) as u8)
}

pub struct Figure {
    pub x: Axis,
    pub y: Axis,
    /// A heat map under the layers.
    pub field: Option<Field>,
    layers: Vec<Layer>,
    level_ends: bool,
}

pub struct Layer {
    /// Names the layer in the CSV file and under the pointer.
    name: String,
    /// Its entry in the legend, which layers may share.
    legend: Option<String>,
    colour: RGBColor,
    /// The width of its lines, relative to the usual one.
    weight: f64,
    shape: Shape,
}

enum Shape {
    Curve {
        points: Vec<Point>,
        dashed: bool,
    },
    Dots(Vec<Point>),
    /// Lines that are no function of x.
    Contour(Vec<Vec<Point>>),
    Band {
        low: Vec<Point>,
        high: Vec<Point>,
        opacity: f64,
    },
    /// A labelled vertical line.
    Mark(f64),
    /// A horizontal bar in a row of an [`Axis::rows`].
    Bar {
        x: (f64, f64),
        y: (f64, f64),
    },
}

impl Layer {
    /// Sets the entry in the legend, which is otherwise the layer's name.
    pub fn legend(&mut self, text: impl Into<String>) -> &mut Self {
        self.legend = Some(text.into());
        self
    }

    pub fn unlisted(&mut self) -> &mut Self {
        self.legend = None;
        self
    }

    pub fn weight(&mut self, weight: f64) -> &mut Self {
        self.weight = weight;
        self
    }

    pub fn dashed(&mut self) -> &mut Self {
        if let Shape::Curve { dashed, .. } = &mut self.shape {
            *dashed = true;
        }
        self
    }
}

impl Figure {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { x, y, field: None, layers: Vec::new(), level_ends: false }
    }

    /// Has curves and bands go on level to both ends of the x axis, as a tabulated CDF does.
    pub fn with_level_ends(self) -> Self {
        Self { level_ends: true, ..self }
    }

    fn points(&self, x: &[f64], y: &[f64]) -> Vec<Point> {
        let points: Vec<Point> = x.iter().copied().zip(y.iter().copied()).collect();
        let (Some(first), Some(last), true) = (points.first(), points.last(), self.level_ends)
        else {
            return points;
        };
        let before = (self.x.from < first.0).then_some((self.x.from, first.1));
        let after = (self.x.to > last.0).then_some((self.x.to, last.1));
        before.into_iter().chain(points).chain(after).collect()
    }

    fn add(&mut self, name: &str, colour: RGBColor, shape: Shape) -> &mut Layer {
        let index = self.layers.len();
        self.layers.push(Layer {
            name: name.to_owned(),
            legend: Some(name.to_owned()),
            colour,
            weight: 1.0,
            shape,
        });
        &mut self.layers[index]
    }

    pub fn curve(&mut self, name: &str, colour: RGBColor, x: &[f64], y: &[f64]) -> &mut Layer {
        self.add(name, colour, Shape::Curve { points: self.points(x, y), dashed: false })
    }

    pub fn band(
        &mut self,
        name: &str,
        colour: RGBColor,
        opacity: f64,
        x: &[f64],
        [low, high]: [&[f64]; 2],
    ) -> &mut Layer {
        self.add(
            name,
            colour,
            Shape::Band { low: self.points(x, low), high: self.points(x, high), opacity },
        )
    }

    pub fn contour(&mut self, name: &str, colour: RGBColor, lines: Vec<Vec<Point>>) -> &mut Layer {
        self.add(name, colour, Shape::Contour(lines))
    }

    pub fn dots(&mut self, name: &str, colour: RGBColor, x: &[f64], y: &[f64]) -> &mut Layer {
        self.add(name, colour, Shape::Dots(self.points(x, y)))
    }

    pub fn mark(&mut self, name: &str, x: f64) {
        self.add(name, INK, Shape::Mark(x)).unlisted();
    }

    /// Adds the bar `slot` of `slots` that share a row.
    pub fn bar(
        &mut self,
        name: &str,
        colour: RGBColor,
        row: usize,
        (slot, slots): (usize, usize),
        x: (f64, f64),
    ) -> &mut Layer {
        let height = 0.7 / slots as f64;
        let top = row as f64 - 0.35 + height * slot as f64;
        self.add(name, colour, Shape::Bar { x, y: (top, top + height) })
    }

    /// Every drawn point as `series,x,y`.
    pub fn csv(&self) -> Vec<u8> {
        let mut csv = Csv::new(["series", "x", "y"]);
        let mut series = |name: &str, points: &[Point]| {
            points.iter().for_each(|&(x, y)| csv.row([name], [x, y]))
        };
        for Layer { name, shape, .. } in &self.layers {
            match shape {
                Shape::Curve { points, .. } | Shape::Dots(points) => series(name, points),
                Shape::Contour(lines) => lines
                    .iter()
                    .enumerate()
                    .for_each(|(i, line)| series(&format!("{name}, line {}", i + 1), line)),
                Shape::Band { low, high, .. } => {
                    series(&format!("{name}, low"), low);
                    series(&format!("{name}, high"), high);
                }
                Shape::Mark(x) => series(name, &[(*x, self.y.from), (*x, self.y.to)]),
                Shape::Bar { x, y } => {
                    let row = ((y.0 + y.1) / 2.0).round();
                    series(
                        &format!("{}: {name}", self.y.row_name(row)),
                        &[(x.0, row + 1.0), (x.1, row + 1.0)],
                    );
                }
            }
        }
        csv.finish()
    }

    /// The axes and curves for the page's script, in shares of the plot area, if there are curves.
    pub fn readout(&self) -> Option<Value> {
        let curves = self.layers.iter().filter_map(|layer| {
            let Shape::Curve { points, .. } = &layer.shape else { return None };
            let points = geometry::simplify(&self.place(points));
            let flat: Vec<_> = points
                .iter()
                .flat_map(|&(x, y)| [x, y])
                .map(|share| (share * 1e5).round() / 1e5)
                .collect();
            Some(json!({ "name": layer.name, "points": flat }))
        });
        let curves: Vec<_> = curves.collect();
        (!curves.is_empty())
            .then(|| json!({ "area": self.area(), "x": self.x, "y": self.y, "curves": curves }))
    }

    /// Points as shares of the plot area, from its lower left corner.
    fn place(&self, points: &[Point]) -> Vec<Point> {
        let points = points.iter().filter(|(x, y)| !x.is_nan() && !y.is_nan());
        points.map(|&(x, y)| (self.x.share(x), self.y.share(y))).collect()
    }
}

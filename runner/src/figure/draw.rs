//! Draws a figure as SVG with plotters.

use std::{io, ops::Range};

use plotters::{
    coord::{
        Shift,
        ranged1d::{DefaultFormatting, KeyPointHint},
    },
    element::DashedPathElement,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use super::{Field, Figure, GREY, INK, Layer, Point, Shape, geometry};
use crate::numbers;

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

/// Plotters rounds to whole units, so ten of them make a pixel. Lengths below are in these units.
const UNITS: i32 = 10;
const DOT: i32 = 24;
const WIDTH: i32 = 5200;
const PLOT_HEIGHT: i32 = 2700;
const ROW_HEIGHT: i32 = 340;
const LINE_HEIGHT: i32 = 200;
/// The room below the plot, for ticks and the axis label.
const BOTTOM: i32 = 520;
/// The usual width of a character.
const CHARACTER: i32 = 74;

/// The unit interval, with ticks where the axis wants them.
struct Shares(Vec<f64>);

impl Ranged for Shares {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, share: &f64, (start, end): (i32, i32)) -> i32 {
        start + (f64::from(end - start) * share).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.0.clone() }
    }

    fn range(&self) -> Range<f64> {
        0.0..1.0
    }
}

/// Where the plot area and the legend's entries lie.
struct Layout<'a> {
    left: i32,
    top: i32,
    right: i32,
    bottom: i32,
    legend: Vec<(&'a Layer, String, (i32, i32))>,
}

impl Layout<'_> {
    fn at(&self, (x, y): Point) -> (i32, i32) {
        (
            Shares(Vec::new()).map(&x, (self.left, self.right)),
            Shares(Vec::new()).map(&y, (self.bottom, self.top)),
        )
    }

    fn path(&self, points: &[Point]) -> Vec<(i32, i32)> {
        points.iter().map(|&point| self.at(point)).collect()
    }
}

impl Figure {
    pub fn svg(&self) -> String {
        let layout = self.layout();
        let height = layout.bottom + BOTTOM;
        let mut drawing = String::new();
        let canvas = SVGBackend::with_string(&mut drawing, (WIDTH as u32, height as u32))
            .into_drawing_area();
        self.draw(&canvas, &layout).expect("drawing into memory cannot fail");
        drop(canvas);
        // Our own root gives the size in pixels, and lays the heat map under the drawing.
        let body =
            drawing.split_once('\n').map_or("", |(_, body)| body).replace(" opacity=\"1\"", "");
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" viewBox=\"0 0 {WIDTH} {height}\" stroke-linejoin=\"round\">\n\
             <rect width=\"{WIDTH}\" height=\"{height}\" fill=\"#FFFFFF\"/>\n",
            WIDTH / UNITS,
            height / UNITS
        );
        if let Some(field) = &self.field {
            let Layout { left, top, right, bottom, .. } = layout;
            for (x, width, image) in [
                (left, right - left, field.image(&self.x, &self.y)),
                (right + 100, 120, Field::colour_bar()),
            ] {
                svg += &format!(
                    "<image x=\"{x}\" y=\"{top}\" width=\"{width}\" height=\"{}\" preserveAspectRatio=\"none\" href=\"{image}\"/>\n",
                    bottom - top
                );
            }
        }
        svg + &body
    }

    /// The left, top, right and bottom of the plot area, in the drawing's coordinates.
    pub(super) fn area(&self) -> [i32; 4] {
        let Layout { left, top, right, bottom, .. } = self.layout();
        [left, top, right, bottom]
    }

    fn layout(&self) -> Layout<'_> {
        let widest_tick = self.y.ticks().iter().map(|(_, label)| width(label)).max().unwrap_or(0);
        let left = widest_tick.max(4 * CHARACTER) + if self.y.label.is_empty() { 180 } else { 380 };
        let start = left.min(300);
        let (mut x, mut y) = (start, LINE_HEIGHT / 2 + 20);
        let mut legend: Vec<(&Layer, String, _)> = Vec::new();
        for layer in &self.layers {
            let Some(text) = layer.legend.as_deref().map(|text| shorten(text, 48)) else {
                continue;
            };
            if legend.iter().any(|(_, listed, _)| *listed == text) {
                continue;
            }
            let room = 440 + width(&text);
            if x > start && x + room > WIDTH + 140 {
                (x, y) = (start, y + LINE_HEIGHT);
            }
            legend.push((layer, text, (x, y)));
            x += room;
        }
        let top = if legend.is_empty() { 120 } else { y + LINE_HEIGHT * 3 / 4 };
        let height = if self.y.row_count() == 0 {
            PLOT_HEIGHT
        } else {
            ROW_HEIGHT * self.y.row_count().max(2) as i32
        };
        let right = WIDTH - if self.field.is_some() { 620 } else { 260 };
        Layout { left, top, right, bottom: top + height, legend }
    }

    fn draw(&self, canvas: &Canvas<'_>, layout: &Layout<'_>) -> Drawn {
        self.draw_axes(canvas, layout)?;
        let (areas, lines): (Vec<_>, Vec<_>) =
            self.layers.iter().partition(|layer| matches!(layer.shape, Shape::Band { .. }));
        let mut labels = Vec::new();
        for layer in areas.into_iter().chain(lines) {
            match &layer.shape {
                Shape::Curve { points, .. } => self.draw_line(canvas, layout, layer, points)?,
                Shape::Contour(lines) => {
                    lines.iter().try_for_each(|line| self.draw_line(canvas, layout, layer, line))?
                }
                Shape::Dots(points) => {
                    let dot = |at: Point| {
                        Circle::new(
                            layout.at(at),
                            (f64::from(DOT) * layer.weight) as i32,
                            layer.colour.mix(0.55).filled(),
                        )
                    };
                    self.place(points).into_iter().try_for_each(|at| canvas.draw(&dot(at)))?
                }
                Shape::Band { low, high, opacity } => {
                    let outline: Vec<_> = low.iter().chain(high.iter().rev()).copied().collect();
                    let outline = geometry::clip_outline(&self.place(&outline));
                    canvas
                        .draw(&Polygon::new(layout.path(&outline), layer.colour.mix(*opacity)))?;
                }
                Shape::Bar { x, y } => {
                    let [from, to] = [(x.0, y.0), (x.1, y.1)].map(|(x, y)| {
                        layout.at((self.x.share(x).clamp(0.0, 1.0), self.y.share(y)))
                    });
                    canvas.draw(&Rectangle::new(
                        [from, (to.0.max(from.0 + 20), to.1)],
                        layer.colour.filled(),
                    ))?;
                }
                Shape::Mark(x) if (0.0..=1.0).contains(&self.x.share(*x)) => {
                    let share = self.x.share(*x);
                    let ends = layout.path(&[(share, 0.0), (share, 1.0)]);
                    let (side, offset) =
                        if share > 0.75 { (HPos::Right, -50) } else { (HPos::Left, 50) };
                    let (text, start) = (shorten(&layer.name, 20), ends[0].0 + offset);
                    let across = [start, start + offset.signum() * width(&text)];
                    let place = (start, self.free_height(layout, across, &labels));
                    canvas.draw(&DashedPathElement::new(ends, 50, 50, INK.stroke_width(10)))?;
                    canvas.draw_text(&text, &font(side), place)?;
                    labels.push(place.1);
                }
                Shape::Mark(_) => {}
            }
        }
        for (layer, text, (x, y)) in &layout.legend {
            let swatch = [(*x, y - 55), (x + 220, y + 55)];
            match layer.shape {
                Shape::Band { opacity, .. } => {
                    canvas.draw(&Rectangle::new(swatch, layer.colour.mix(opacity).filled()))?
                }
                Shape::Dots(_) => {
                    canvas.draw(&Circle::new((x + 110, *y), DOT, layer.colour.filled()))?
                }
                Shape::Bar { .. } => canvas.draw(&Rectangle::new(swatch, layer.colour.filled()))?,
                _ => stroke(canvas, layer, vec![(*x, *y), (x + 220, *y)])?,
            }
            canvas.draw_text(text, &font(HPos::Left), (x + 280, *y))?;
        }
        self.field.as_ref().map_or(Ok(()), |field| label_colour_bar(canvas, layout, field))
    }

    /// The lowest height at which a label between two x positions meets no curve and no other label.
    fn free_height(&self, layout: &Layout<'_>, across: [i32; 2], taken: &[i32]) -> i32 {
        let (left, span) = (across[0].min(across[1]), (across[1] - across[0]).abs().max(1));
        let is_clear = |height: &i32| {
            let in_label = |point: Point| {
                let (x, y) = layout.at(point);
                (
                    f64::from(x - left) / f64::from(span),
                    f64::from(y - height) / f64::from(LINE_HEIGHT) + 0.5,
                )
            };
            self.layers.iter().all(|layer| {
                let Shape::Curve { points, .. } = &layer.shape else { return true };
                geometry::clip_line(&Vec::from_iter(self.place(points).into_iter().map(in_label)))
                    .is_empty()
            })
        };
        let heights = (1..PLOT_HEIGHT / LINE_HEIGHT).map(|row| layout.bottom - row * LINE_HEIGHT);
        let mut open = heights.filter(|height| !taken.contains(height));
        open.clone().find(is_clear).or(open.next()).unwrap_or(layout.top + LINE_HEIGHT)
    }

    fn draw_axes(&self, canvas: &Canvas<'_>, layout: &Layout<'_>) -> Drawn {
        let (x_ticks, y_ticks) = (self.x.ticks(), self.y.ticks());
        let shares = |ticks: &[(f64, String)]| Shares(ticks.iter().map(|tick| tick.0).collect());
        let label = |ticks: &[(f64, String)], share: f64| {
            ticks.iter().find(|tick| tick.0 == share).map(|tick| tick.1.clone()).unwrap_or_default()
        };
        ChartBuilder::on(canvas)
            .margin_top(layout.top)
            .margin_right(WIDTH - layout.right)
            .x_label_area_size(BOTTOM)
            .y_label_area_size(layout.left)
            .build_cartesian_2d(shares(&x_ticks), shares(&y_ticks))?
            .configure_mesh()
            .x_label_formatter(&|share| label(&x_ticks, *share))
            .y_label_formatter(&|share| label(&y_ticks, *share))
            .label_style(font(HPos::Left))
            .set_all_tick_mark_size(45)
            .axis_style(GREY.stroke_width(10))
            .bold_line_style(GREY.mix(0.18).stroke_width(8))
            .draw()?;
        canvas.draw_text(
            &shorten(&self.x.label, 56),
            &font(HPos::Center),
            ((layout.left + layout.right) / 2, layout.bottom + 380),
        )?;
        let upright = font(HPos::Center).transform(FontTransform::Rotate270);
        canvas.draw_text(
            &shorten(&self.y.label, 40),
            &upright,
            (120, (layout.top + layout.bottom) / 2),
        )
    }

    fn draw_line(
        &self,
        canvas: &Canvas<'_>,
        layout: &Layout<'_>,
        layer: &Layer,
        points: &[Point],
    ) -> Drawn {
        geometry::clip_line(&self.place(points))
            .iter()
            .try_for_each(|part| stroke(canvas, layer, layout.path(part)))
    }
}

fn stroke(canvas: &Canvas<'_>, layer: &Layer, path: Vec<(i32, i32)>) -> Drawn {
    let style = layer.colour.stroke_width((18.0 * layer.weight) as u32);
    match layer.shape {
        Shape::Curve { dashed: true, .. } => {
            canvas.draw(&DashedPathElement::new(path, 85, 50, style))
        }
        _ => canvas.draw(&PathElement::new(path, style)),
    }
}

fn label_colour_bar(canvas: &Canvas<'_>, layout: &Layout<'_>, field: &Field) -> Drawn {
    let x = layout.right + 330;
    let upright = |side| font(side).transform(FontTransform::Rotate270);
    canvas.draw_text("0", &upright(HPos::Left), (x, layout.bottom))?;
    canvas.draw_text(
        &format!("≥ {}", numbers::significant(field.ceiling(), 3)),
        &upright(HPos::Right),
        (x, layout.top),
    )?;
    canvas.draw_text(
        &shorten(&field.label, 34),
        &upright(HPos::Center),
        (x + 170, (layout.top + layout.bottom) / 2),
    )
}

fn font(side: HPos) -> TextStyle<'static> {
    // Plotters divides this size by 1.24, which leaves 13 pixels.
    ("Helvetica, Arial, sans-serif", 161.2)
        .into_font()
        .color(&INK)
        .pos(Pos::new(side, VPos::Center))
}

fn width(text: &str) -> i32 {
    text.chars().map(|c| if c >= '\u{2E80}' { 130 } else { CHARACTER }).sum()
}

/// Text of at most `most` characters, cut in the middle, with none that XML forbids.
pub(super) fn shorten(text: &str, most: usize) -> String {
    let characters: Vec<_> = text
        .chars()
        .map(|c| if c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}') { ' ' } else { c })
        .collect();
    if characters.len() <= most {
        return characters.iter().collect();
    }
    characters[..most / 2]
        .iter()
        .chain(&['…'])
        .chain(&characters[characters.len() + 1 - most / 2..])
        .collect()
}

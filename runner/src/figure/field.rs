//! Values on a grid: drawn as a heat map or as contours, and saved as a CSV matrix.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{Axis, Point};
use crate::csv_text::Csv;

/// The pixels of a heat map.
const WIDTH: usize = 240;
const HEIGHT: usize = 160;

/// Shades from no density to the most.
const RAMP: [[f64; 3]; 4] =
    [[255.0, 255.0, 255.0], [176.0, 215.0, 232.0], [62.0, 144.0, 196.0], [12.0, 44.0, 104.0]];

pub struct Field {
    pub label: String,
    /// Ascending.
    pub x: Vec<f64>,
    /// Ascending and evenly spaced.
    pub y: Vec<f64>,
    /// The values over `y` for each `x` in turn.
    pub values: Vec<f64>,
}

impl Field {
    /// A row for each x; the first row holds the y values.
    pub fn csv(&self) -> Vec<u8> {
        let mut csv = Csv::default();
        csv.row(["x\\y"], self.y.iter().copied());
        for (x, column) in self.x.iter().zip(self.columns()) {
            // Six digits halve the file, and are far finer than any density estimate.
            let short = column.iter().map(|value| crate::numbers::round(*value, 6));
            csv.numbers([*x].into_iter().chain(short));
        }
        csv.finish()
    }

    fn columns(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks(self.y.len().max(1))
    }

    /// The value of the darkest shade. A narrow start would otherwise leave all later times pale.
    pub(super) fn ceiling(&self) -> f64 {
        let mut peaks: Vec<_> =
            self.columns().map(|column| column.iter().copied().fold(0.0, f64::max)).collect();
        peaks.sort_by(f64::total_cmp);
        peaks.get(peaks.len() * 4 / 5).copied().unwrap_or(0.0).max(f64::MIN_POSITIVE)
    }

    /// The range of y in which the heat map shows anything.
    pub fn visible_y(&self) -> (f64, f64) {
        let faintest = self.ceiling() / 500.0;
        let visible = |&row: &usize| self.columns().any(|column| column[row] > faintest);
        let last = self.y.len() - 1;
        let (low, high) =
            ((0..=last).find(visible).unwrap_or(0), (0..=last).rfind(visible).unwrap_or(last));
        (self.y[low.saturating_sub(2)], self.y[last.min(high + 2)])
    }

    /// The levels above which lie these shares of the field's sum.
    pub fn levels_enclosing<const N: usize>(&self, shares: [f64; N]) -> [f64; N] {
        let mut falling = self.values.clone();
        falling.sort_unstable_by(|a, b| b.total_cmp(a));
        let total: f64 = falling.iter().sum();
        shares.map(|share| {
            let mut enclosed = 0.0;
            let level = falling.iter().find(|&&value| {
                enclosed += value;
                enclosed >= share * total
            });
            level.copied().unwrap_or(0.0)
        })
    }

    /// The heat map over the ranges of two linear axes, as a `data:` address.
    pub(super) fn image(&self, x: &Axis, y: &Axis) -> String {
        let cells = |grid: &[f64], axis: &Axis, pixels: usize| -> Vec<_> {
            let centre = |pixel: usize| {
                axis.from + (axis.to - axis.from) * (pixel as f64 + 0.5) / pixels as f64
            };
            (0..pixels).map(|pixel| locate(grid, centre(pixel))).collect()
        };
        let (across, up, ceiling) =
            (cells(&self.x, x, WIDTH), cells(&self.y, y, HEIGHT), self.ceiling());
        let shade = |across: Option<(usize, f64)>, up: Option<(usize, f64)>| {
            let (Some((i, s)), Some((j, t))) = (across, up) else { return 0 };
            let column = |i: usize| {
                self.values[i * self.y.len() + j] * (1.0 - t)
                    + self.values[i * self.y.len() + j + 1] * t
            };
            (255.0 * (column(i) * (1.0 - s) + column(i + 1) * s) / ceiling) as u8
        };
        let shades: Vec<u8> = up
            .iter()
            .rev()
            .flat_map(|&up| across.iter().map(move |&across| shade(across, up)))
            .collect();
        png(&shades, WIDTH)
    }

    /// The shades from bottom to top, as a `data:` address.
    pub(super) fn colour_bar() -> String {
        png(&Vec::from_iter((0..=255).rev()), 1)
    }

    /// The lines on which the field equals `level`. Both grids must be evenly spaced.
    pub fn contours(&self, level: f64) -> Vec<Vec<Point>> {
        // The library runs along rows, so y is its first coordinate; it puts samples at cell centres.
        let lines = contour::ContourBuilder::new(self.y.len(), self.x.len(), true)
            .lines(&self.values, &[level]);
        let at = |grid: &[f64], cell: f64| {
            grid[0] + (cell - 0.5) * (grid[grid.len() - 1] - grid[0]) / (grid.len() - 1) as f64
        };
        let rings = lines.iter().flatten().flat_map(|line| line.geometry());
        rings
            .map(|ring| {
                ring.coords().map(|point| (at(&self.x, point.y), at(&self.y, point.x))).collect()
            })
            .collect()
    }
}

/// The grid interval that holds `value`, and the share of it that lies below.
fn locate(grid: &[f64], value: f64) -> Option<(usize, f64)> {
    let above = grid.partition_point(|&knot| knot <= value);
    (above > 0 && above < grid.len())
        .then(|| (above - 1, (value - grid[above - 1]) / (grid[above] - grid[above - 1])))
}

fn png(shades: &[u8], width: usize) -> String {
    let palette: Vec<u8> =
        (0..=255).flat_map(|shade| super::ramp(&RAMP, f64::from(shade) / 255.0)).collect();
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, (shades.len() / width) as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette);
    encoder.set_compression(png::Compression::Fast);
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(shades))
        .expect("the shades fill the image");
    format!("data:image/png;base64,{}", BASE64_STANDARD.encode(bytes))
}

#[cfg(test)]
mod tests {
    use super::Field;

    #[test]
    fn the_contour_of_a_cone_is_its_ellipse() {
        let x: Vec<f64> = (0..41).map(|i| 8.0 + 0.1 * f64::from(i)).collect();
        let y: Vec<f64> = (0..31).map(|j| -3.0 + 0.2 * f64::from(j)).collect();
        let radius = |x: f64, y: f64| (x - 10.0).hypot(y / 2.0);
        let values = x.iter().flat_map(|&x| y.iter().map(move |&y| 5.0 - radius(x, y))).collect();
        let lines = Field { label: String::new(), x, y, values }.contours(3.95);
        assert_eq!(lines.len(), 1);
        assert!(lines[0].iter().all(|&(x, y)| (radius(x, y) - 1.05).abs() < 0.005), "{lines:?}");
    }
}

//! Numbers as spreadsheets print them: decimal commas, thousands separators, typographic signs.

/// The character between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

impl Decimal {
    /// Reads a finite number. Thousands separators must stand at every third digit.
    pub(crate) fn parse(self, cell: &str) -> Option<f64> {
        if self == Self::Point
            && let Ok(plain) = cell.parse::<f64>()
        {
            return plain.is_finite().then_some(plain);
        }
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        // East Asian input methods type ASCII characters in full width.
        let narrow = |c: char| match c {
            '！'..='～' => char::from((u32::from(c) - 0xFEE0) as u8),
            _ => c,
        };
        let cell: String = cell.chars().map(narrow).collect();
        let cell = cell.replace(['−', '–'], "-").replace(['d', 'D', 'E'], "e");
        let (mantissa, exponent) = cell.split_once('e').unwrap_or((&cell, "0"));
        let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
        let digits = whole.strip_prefix(['+', '-']).unwrap_or(whole);
        let groups: Vec<_> =
            digits.split([other, ' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’']).collect();
        let in_thousands = (1..=3).contains(&groups[0].len())
            && !digits.starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
        if groups.len() > 1 && !in_thousands {
            return None;
        }
        let sign = &whole[..whole.len() - digits.len()];
        let value: f64 = format!("{sign}{}.{fraction}e{exponent}", groups.concat()).parse().ok()?;
        value.is_finite().then_some(value)
    }

    /// The decimal mark that these cells prove: the first that can be read in one way only.
    pub(crate) fn shown_by<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Self> {
        cells.filter(|cell| cell.contains(['.', ','])).find_map(|cell| {
            match (Self::Point.parse(cell), Self::Comma.parse(cell)) {
                (Some(_), None) => Some(Self::Point),
                (None, Some(_)) => Some(Self::Comma),
                _ => None,
            }
        })
    }
}

/// Whether a cell is a number, with either decimal mark.
pub(crate) fn is_number(cell: &str) -> bool {
    [Decimal::Point, Decimal::Comma].iter().any(|decimal| decimal.parse(cell.trim()).is_some())
}

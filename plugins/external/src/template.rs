//! Decks with placeholders: `{{name}}`, `{{name:10}}` for a fixed field, `{{name:10i}}` for an integer.
//!
//! A deck is never decoded and encoded again: every byte outside a placeholder is kept, whatever
//! its encoding and line endings. Only UTF-16 needs to be known, to find and write the characters.

use crate::number;
use regex::bytes::{Captures, Regex};
use std::sync::LazyLock;

/// CalculiX cuts longer numbers without a word, exponent first.
const FREE_WIDTH: usize = 20;
const WIDEST_FIELD: usize = 200;
const ESCAPE: &[u8] = br#"{{"{{"}}"#;

/// The escape, or two braces before a letter, with the rest of a placeholder if it is well formed.
static OPENING: LazyLock<Regex> = LazyLock::new(|| {
    let placeholder = r"(?<name>[A-Za-z_]\w*(?:\.\w+)?) *(?:: *(?<width>\d*)(?<integer>i)? *)?\}\}";
    Regex::new(&format!(r#"(?-u)\{{\{{(?:"\{{\{{"\}}\}}| *(?:{placeholder}|[A-Za-z_]))"#))
        .expect("the pattern is constant")
});

#[derive(Clone, Copy, Debug)]
enum Units {
    Bytes,
    Utf16Le,
    Utf16Be,
}

impl Units {
    fn of(deck: &[u8]) -> Self {
        match deck {
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, 1..=0x7F, 0, ..] => Self::Utf16Le,
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, 0, 1..=0x7F, ..] => Self::Utf16Be,
            _ => Self::Bytes,
        }
    }

    fn size(self) -> usize {
        match self {
            Self::Bytes => 1,
            Self::Utf16Le | Self::Utf16Be => 2,
        }
    }

    /// One byte for each code unit: itself where it is ASCII.
    fn narrow(self, deck: &[u8]) -> Vec<u8> {
        let narrow = |unit: &[u8]| match (self, unit) {
            (Self::Bytes, &[low]) | (Self::Utf16Le, &[low, 0]) | (Self::Utf16Be, &[0, low]) => low,
            _ => b'?',
        };
        deck.chunks_exact(self.size()).map(narrow).collect()
    }

    fn append(self, ascii: &str, deck: &mut Vec<u8>) {
        for byte in ascii.bytes() {
            match self {
                Self::Bytes => deck.push(byte),
                Self::Utf16Le => deck.extend([byte, 0]),
                Self::Utf16Be => deck.extend([0, byte]),
            }
        }
    }
}

#[derive(Debug)]
struct Field {
    input: usize,
    width: Option<usize>,
    integer: bool,
}

impl Field {
    fn new(found: &Captures, inputs: &mut Vec<String>) -> Result<Self, String> {
        let text = |group| found.name(group).map(|it| String::from_utf8_lossy(it.as_bytes()));
        let name = text("name").ok_or(
            "a placeholder is `{{name}}` or `{{name:10}}`, with letters, digits and `_` in the name; \
             write `{{\"{{\"}}` for two plain braces",
        )?;
        let width = text("width")
            .filter(|digits| !digits.is_empty())
            .map(|digits| match digits.parse() {
                Ok(width @ 1..=WIDEST_FIELD) => Ok(width),
                _ => Err(format!("the field of `{name}` must be 1 to {WIDEST_FIELD} wide")),
            })
            .transpose()?;
        let input = inputs.iter().position(|known| *known == name).unwrap_or_else(|| {
            inputs.push(name.into_owned());
            inputs.len() - 1
        });
        let integer = found.name("integer").is_some();
        Ok(Self { input, width, integer })
    }

    fn write(&self, value: f64) -> Option<String> {
        let room = self.width.unwrap_or(FREE_WIDTH);
        let text = if self.integer {
            // Adding zero turns -0 into 0.
            Some(format!("{:.0}", value.round() + 0.0))
                .filter(|text| value.is_finite() && text.len() <= room)?
        } else {
            number::fit(value, room)?
        };
        Some(format!("{text:>0$}", self.width.unwrap_or(0)))
    }
}

/// A deck or a command-line argument, split at its placeholders.
#[derive(Debug)]
pub(crate) struct Template {
    units: Units,
    /// Each field with the bytes before it.
    fields: Vec<(Vec<u8>, Field)>,
    tail: Vec<u8>,
}

impl Template {
    /// Splits `deck`, and adds the names that are new to `inputs`.
    pub(crate) fn parse(deck: &[u8], inputs: &mut Vec<String>) -> Result<Self, String> {
        let units = Units::of(deck);
        let text = units.narrow(deck);
        let (mut fields, mut plain, mut copied) = (Vec::new(), Vec::new(), 0);
        for found in OPENING.captures_iter(&text) {
            let whole = found.get_match();
            plain.extend(&deck[copied..whole.start() * units.size()]);
            copied = whole.end() * units.size();
            if whole.as_bytes() == ESCAPE {
                units.append("{{", &mut plain);
                continue;
            }
            let field = Field::new(&found, inputs).map_err(|message| {
                let line = text[..whole.start()].split(|&byte| byte == b'\n').count();
                format!("line {line}: {message}")
            })?;
            fields.push((std::mem::take(&mut plain), field));
        }
        plain.extend(&deck[copied..]);
        Ok(Self { units, fields, tail: plain })
    }

    /// A file that is copied as it is.
    pub(crate) fn verbatim(bytes: Vec<u8>) -> Self {
        Self { units: Units::Bytes, fields: Vec::new(), tail: bytes }
    }

    /// The deck for one run. `inputs` and `values` run in step.
    pub(crate) fn fill(&self, inputs: &[String], values: &[f64]) -> Result<Vec<u8>, String> {
        let mut deck = Vec::new();
        for (before, field) in &self.fields {
            let (name, value) = (&inputs[field.input], values[field.input]);
            let text = field
                .write(value)
                .ok_or_else(|| format!("{name} = {value:e} does not fit its field; widen it"))?;
            deck.extend(before);
            self.units.append(&text, &mut deck);
        }
        deck.extend(&self.tail);
        Ok(deck)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng, rngs::SmallRng, seq::IndexedRandom};

    fn filled(deck: &[u8], values: &[f64]) -> Result<Vec<u8>, String> {
        let mut inputs = Vec::new();
        Template::parse(deck, &mut inputs)?.fill(&inputs, values)
    }

    #[test]
    fn fields_abut_and_keep_their_columns() {
        let deck = filled(b"{{a:10}}{{ b : 10 }}{{a:5i}},{{b}}", &[2.5, -1.0 / 3e7]).unwrap();
        assert_eq!(deck, b"       2.5-3.3333e-8    3,-3.33333333333333e-8");
    }

    #[test]
    fn other_bytes_are_kept() {
        let deck = filled(b"\xEF\xBB\xBF$ Tr\xE4ger \x82\xA0\r\n{{t}}\r\x00\xFF", &[1.5]);
        assert_eq!(deck.unwrap(), b"\xEF\xBB\xBF$ Tr\xE4ger \x82\xA0\r\n1.5\r\x00\xFF");
        for encode in [u16::to_le_bytes, u16::to_be_bytes] {
            // U+7B7B is two opening braces to a reader of bytes.
            for start in ["\u{FEFF}\u{7B7B}x", "** "] {
                let wide = |text: &str| -> Vec<u8> {
                    format!("{start}{text}").encode_utf16().flat_map(encode).collect()
                };
                assert_eq!(filled(&wide("ä {{t:5}}\r\n"), &[1.5]).unwrap(), wide("ä   1.5\r\n"));
            }
        }
    }

    #[test]
    fn braces_of_the_deck_itself_stay() {
        let deck = filled(br#"{{1, 2}, {{{x}}}} {{"{{"}}y}}"#, &[3.0]).unwrap();
        assert_eq!(deck, b"{{1, 2}, {3.0}} {{y}}");
    }

    #[test]
    fn mistakes_are_named_with_their_line() {
        for deck in ["\n{{x}", "\n{{x:1.5}}", "\n{{wall thickness}}", "\n{{x:0}}"] {
            let message = filled(deck.as_bytes(), &[1.0]).unwrap_err();
            assert!(message.starts_with("line 2: "), "{message}");
        }
        assert!(filled(b"{{x:3}}", &[1e30]).unwrap_err().contains("x = 1e30 does not fit"));
        assert!(filled(b"{{x:3i}}", &[1000.0]).is_err());
    }

    #[test]
    fn random_decks_never_panic_and_change_only_at_placeholders() {
        let pieces: [&[u8]; 16] = [
            b"{{",
            b"}}",
            b"{",
            b"x",
            b":",
            b"10",
            b"i",
            b" ",
            b"\"",
            b"\n",
            b"\0",
            b"\xFF\xFE",
            b"\xFE\xFF",
            b"{{y:8}}",
            b"99999999999999999999",
            ESCAPE,
        ];
        let mut random = SmallRng::seed_from_u64(2);
        for _ in 0..20_000 {
            let deck: Vec<u8> = (0..random.random_range(0..12))
                .flat_map(|_| pieces.choose(&mut random).unwrap().to_vec())
                .collect();
            let mut inputs = Vec::new();
            let Ok(template) = Template::parse(&deck, &mut inputs) else { continue };
            let values = vec![f64::from_bits(random.random()); inputs.len()];
            let result = template.fill(&inputs, &values);
            if inputs.is_empty() && !deck.windows(ESCAPE.len()).any(|it| it == ESCAPE) {
                assert_eq!(result.unwrap(), deck);
            }
        }
    }
}

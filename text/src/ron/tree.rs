//! RON text as a tree of values with spans. The `ron` crate reads the tokens (comments, strings,
//! numbers); the brackets are walked here, since it keeps neither spans nor the names of forms.

use std::{collections::HashSet, ops::Range};

use serde::Deserialize;

use super::Error;
use crate::excerpt;

/// The deepest nesting of brackets.
const MAX_DEPTH: usize = 64;

#[derive(Clone)]
pub(super) struct Node<'a> {
    pub text: &'a str,
    pub span: Range<usize>,
    /// The name before the brackets, as in `Normal(…)`, or standing alone.
    pub name: Option<&'a str>,
    pub kind: Kind<'a>,
}

#[derive(Clone)]
pub(super) enum Kind<'a> {
    Integer(i128),
    Float(f64),
    String(String),
    /// A name with no brackets.
    Bare,
    List(Vec<Node<'a>>),
    Tuple(Vec<Node<'a>>),
    /// `(field: value)` or `{key: value}`.
    Entries(Vec<(Node<'a>, Node<'a>)>),
    /// `("text", field: value)`, where the text is the first field's.
    Led(Box<Node<'a>>, Vec<(Node<'a>, Node<'a>)>),
}

impl Node<'_> {
    /// The text of a string or of a bare name.
    pub fn as_key(&self) -> Option<&str> {
        match &self.kind {
            Kind::String(text) => Some(text),
            Kind::Bare => self.name,
            _ => None,
        }
    }

    pub fn lacks_its_name(&self) -> Error {
        Error::at(
            self.head(),
            "this value needs its field's name, as the next one has; or is a `)` missing?",
        )
    }

    /// The name where there is one, so that a message does not underline a whole form.
    pub fn head(&self) -> Range<usize> {
        self.name.map_or(self.span.clone(), |name| self.span.start..self.span.start + name.len())
    }
}

pub(super) fn parse(source: &str) -> Result<Node<'_>, Error> {
    let mut parser = Parser { source, at: 0 };
    let node = parser.value(0)?;
    match parser.peek()? {
        None => Ok(node),
        Some(_) => Err(parser
            .here("unexpected text after the end; is there a closing bracket too many above?")),
    }
}

struct Parser<'a> {
    source: &'a str,
    at: usize,
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.source[self.at..]
    }

    fn here(&self, message: impl Into<String>) -> Error {
        let width = self.rest().chars().next().map_or(0, char::len_utf8);
        Error::at(self.at..self.at + width, message)
    }

    /// Skips spaces and comments, and looks at the next character.
    fn peek(&mut self) -> Result<Option<char>, Error> {
        // Text pasted from a web page or a word processor brings no-break spaces.
        loop {
            let rest = self.rest().trim_start();
            self.at = self.source.len() - rest.len();
            if !(rest.starts_with("//") || rest.starts_with("/*") || rest.starts_with("#!")) {
                return Ok(rest.chars().next());
            }
            let tokens =
                ron::Deserializer::from_str(rest).map_err(|e| self.here(e.code.to_string()))?;
            if tokens.remainder().len() == rest.len() {
                return Ok(rest.chars().next());
            }
            self.at = self.source.len() - tokens.remainder().len();
        }
    }

    fn value(&mut self, depth: usize) -> Result<Node<'a>, Error> {
        let first = self.peek()?;
        if depth > MAX_DEPTH {
            return Err(self.here(format!("brackets are nested more than {MAX_DEPTH} deep")));
        }
        let (start, rest) = (self.at, self.rest());
        let mut name = None;
        let kind = match first {
            None => return Err(self.here("the text ends where a value was expected")),
            Some('(' | '[' | '{') => self.brackets(depth)?,
            Some('"') => self.string()?,
            Some('r') if rest[1..].trim_start_matches('#').starts_with('"') => self.string()?,
            Some('0'..='9' | '+' | '-' | '.') => self.number()?,
            Some(c) if c.is_alphabetic() || c == '_' => {
                let end =
                    rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
                name = Some(&rest[..end]);
                self.at += end;
                if self.peek()? == Some('(') {
                    self.brackets(depth)?
                } else {
                    self.at = start + end;
                    Kind::Bare
                }
            }
            Some('\'' | '“' | '”' | '„' | '‘' | '’' | '«') => {
                return Err(self.here("write text in straight double quotes: \"…\""));
            }
            Some('−' | '–') => {
                return Err(self.here("this is a typographic dash; write a minus as `-`"));
            }
            Some('#') => return Err(self.here("a comment begins with `//`, not `#`")),
            Some(c) => {
                return Err(self.here(format!("expected a value, found `{}`", c.escape_debug())));
            }
        };
        Ok(Node { text: &self.source[start..self.at], span: start..self.at, name, kind })
    }

    fn brackets(&mut self, depth: usize) -> Result<Kind<'a>, Error> {
        let (start, open) = (self.at, self.rest().as_bytes()[0] as char);
        let close = match open {
            '(' => ')',
            '[' => ']',
            _ => '}',
        };
        self.at += 1;
        let (mut items, mut entries, mut keys) = (Vec::new(), Vec::new(), HashSet::new());
        let mut separated = true;
        let mut last_end = self.at;
        loop {
            match self.peek()? {
                Some(c) if c == close => break,
                None => {
                    return Err(Error::at(
                        start..start + 1,
                        format!("this `{open}` is never closed; add `{close}`"),
                    ));
                }
                Some(c @ (')' | ']' | '}')) => {
                    let line = self.source[..start].matches('\n').count() + 1;
                    let last = self.source[..self.at].matches('\n').count() + 1;
                    let whence = match last - line {
                        0 => "on this line".to_owned(),
                        1 => "on the line above".to_owned(),
                        n => format!("{n} lines above"),
                    };
                    return Err(self.here(format!(
                        "found `{c}`, but the `{open}` {whence} needs its `{close}` first"
                    )));
                }
                Some(',') if !separated => {
                    self.at += 1;
                    separated = true;
                    continue;
                }
                Some('=') => {
                    return Err(self.here("write `:` between a name and its value, not `=`"));
                }
                Some(';') => return Err(self.here("write `,` between values, not `;`")),
                Some('*' | '/' | '^') => {
                    return Err(
                        self.here("write the number itself: arithmetic is not evaluated here")
                    );
                }
                Some('#') if !separated => {
                    return Err(self.here("a comment begins with `//`, not `#`"));
                }
                Some(_) if !separated => {
                    return Err(Error::at(
                        last_end..last_end,
                        format!("expected `,` or `{close}` here"),
                    ));
                }
                Some(_) => {}
            }
            let item = self.value(depth + 1)?;
            let head = item.head();
            last_end = item.span.end;
            if open != '[' && self.peek()? == Some(':') {
                self.at += 1;
                let key = item.as_key().unwrap_or(item.text);
                if !keys.insert(key.to_owned()) {
                    return Err(Error::at(
                        item.span.clone(),
                        format!("`{}` is given twice; remove one", excerpt(key)),
                    ));
                }
                let value = self.value(depth + 1)?;
                last_end = value.span.end;
                entries.push((item, value));
            } else if (open == '{' || !entries.is_empty()) && self.peek()? != Some('=') {
                let message = match item.kind {
                    Kind::Integer(_) | Kind::Float(_) => {
                        "this number has no name; write decimals with a point (0.5) and no thousands separator"
                    }
                    _ => "expected `name: value` here",
                };
                return Err(Error::at(head, message));
            } else {
                items.push(item);
            }
            let may_lead = open == '(' && matches!(items[..], [Node { kind: Kind::String(_), .. }]);
            if let (Some(unnamed), false, false) =
                (items.first(), entries.is_empty() || may_lead, self.peek()? == Some('='))
            {
                return Err(unnamed.lacks_its_name());
            }
            separated = false;
        }
        self.at += 1;
        Ok(match open {
            '[' => Kind::List(items),
            '(' if entries.is_empty() => Kind::Tuple(items),
            _ if items.is_empty() => Kind::Entries(entries),
            _ => Kind::Led(items.remove(0).into(), entries),
        })
    }

    fn string(&mut self) -> Result<Kind<'a>, Error> {
        const BACKSLASH: &str = "a backslash in text begins an escape; write `/` in a path, or use a raw string: r\"…\"";
        let (start, rest) = (self.at, self.rest());
        let mut tokens =
            ron::Deserializer::from_str(rest).map_err(|e| self.here(e.code.to_string()))?;
        let value = String::deserialize(&mut tokens).map_err(|error| match error {
            ron::Error::ExpectedStringEnd | ron::Error::Eof => {
                self.here("this text has no closing quote")
            }
            _ => self.here(BACKSLASH),
        })?;
        self.at = self.source.len() - tokens.remainder().len();
        let written = &self.source[start..self.at];
        let escaped_control =
            value.contains(char::is_control) && !written.contains(char::is_control);
        if escaped_control && looks_like_path(written.trim_matches('"')) {
            return Err(Error::at(start..self.at, BACKSLASH));
        }
        Ok(Kind::String(value))
    }

    fn number(&mut self) -> Result<Kind<'a>, Error> {
        let rest = self.rest();
        let end =
            rest.find(|c: char| !c.is_alphanumeric() && !"+-._%".contains(c)).unwrap_or(rest.len());
        let (text, span) = (&rest[..end], self.at..self.at + end);
        self.at += end;
        if let Ok(whole) = ron::from_str::<i64>(text)
            .map(i128::from)
            .or_else(|_| ron::from_str::<u64>(text).map(i128::from))
        {
            return Ok(Kind::Integer(whole));
        }
        match ron::from_str::<f64>(text) {
            Ok(value) if value.is_finite() => Ok(Kind::Float(value)),
            Ok(_) => Err(Error::at(span, format!("`{}` is not a finite number", excerpt(text)))),
            Err(_) => Err(Error::at(
                span,
                format!(
                    "`{}` is not a number; write it as 12, 0.5 or 2.1e11, with no unit",
                    excerpt(text)
                ),
            )),
        }
    }
}

/// Whether text begins with a drive or a relative folder, or is one word with a file extension.
fn looks_like_path(text: &str) -> bool {
    let extension = text.rsplit_once('.').map_or("", |(_, extension)| extension);
    let named_file =
        (1..=4).contains(&extension.len()) && extension.bytes().all(|b| b.is_ascii_alphabetic());
    let rooted =
        text.get(1..3) == Some(":\\") || text.starts_with(".\\") || text.starts_with("..\\");
    rooted || (named_file && !text.contains(' '))
}

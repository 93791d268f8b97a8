//! Reads a formula by recursive descent, and writes its steps in postfix order.
//!
//! From the loosest to the tightest: a comparison, `+ -`, `* /`, a leading sign, `^`. A power groups from the
//! right, so `-2^2` is -4 and `2^3^2` is 512.

use std::ops::Range;

use crate::functions;
use crate::program::Program;
use crate::step::Step;
use crate::token::{self, Fault, Token};

const DEEPEST: usize = 200;

type Resolve<'a> = &'a mut dyn FnMut(&str) -> Result<Step, String>;

/// Compiles `text`. `resolve` says what a name stands for.
pub fn parse(text: &str, resolve: Resolve<'_>) -> Result<Program, Fault> {
    let (token, span) = token::next(text, 0)?;
    let mut parser = Parser { text, token, span, depth: 0, program: Program::default(), resolve };
    parser.comparison()?;
    match parser.token {
        Token::End => Ok(parser.program),
        Token::Sign(")") => Err(parser.fault("this `)` closes nothing")),
        Token::Sign(",") => {
            Err(parser.fault("a comma stands only between arguments; write decimals with a point"))
        }
        _ => Err(parser.missing_operator()),
    }
}

struct Parser<'a, 'r> {
    text: &'a str,
    token: Token<'a>,
    span: Range<usize>,
    depth: usize,
    program: Program,
    resolve: Resolve<'r>,
}

impl Parser<'_, '_> {
    fn advance(&mut self) -> Result<(), Fault> {
        (self.token, self.span) = token::next(self.text, self.span.end)?;
        Ok(())
    }

    fn fault(&self, message: impl Into<String>) -> Fault {
        Fault { message: message.into(), span: self.span.clone() }
    }

    fn missing_operator(&self) -> Fault {
        self.fault(format!(
            "an operator such as `*` is missing before `{}`",
            &self.text[self.span.clone()]
        ))
    }

    /// Takes the next token if it is one of `signs`.
    fn take(&mut self, signs: &[&str]) -> Result<Option<&'static str>, Fault> {
        match self.token {
            Token::Sign(sign) if signs.contains(&sign) => self.advance().map(|()| Some(sign)),
            _ => Ok(None),
        }
    }

    fn comparison(&mut self) -> Result<(), Fault> {
        const SIGNS: [&str; 6] = ["<", "<=", ">", ">=", "==", "!="];
        self.sum()?;
        if let Some(sign) = self.take(&SIGNS)? {
            self.sum()?;
            self.program.push(functions::operator(sign));
            if matches!(self.token, Token::Sign(sign) if SIGNS.contains(&sign)) {
                return Err(self.fault("comparisons do not chain: write `(a < x)*(x < b)`"));
            }
        }
        Ok(())
    }

    fn sum(&mut self) -> Result<(), Fault> {
        self.chain(&["+", "-"], |parser| parser.chain(&["*", "/"], Self::signed))
    }

    fn chain(
        &mut self,
        signs: &[&str],
        operand: fn(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        operand(self)?;
        while let Some(sign) = self.take(signs)? {
            operand(self)?;
            self.program.push(functions::operator(sign));
        }
        Ok(())
    }

    /// Every recursion passes through here, so this is where the depth is counted.
    fn signed(&mut self) -> Result<(), Fault> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(self.fault(format!("it is nested more than {DEEPEST} deep")));
        }
        if let Some(sign) = self.take(&["+", "-"])? {
            self.signed()?;
            if sign == "-" {
                self.program.push(functions::NEGATE);
            }
        } else {
            self.operand()?;
            if self.take(&["^"])?.is_some() {
                self.signed()?;
                self.program.push_power();
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn operand(&mut self) -> Result<(), Fault> {
        let (token, span) = (self.token, self.span.clone());
        match token {
            Token::Number(value) => {
                self.program.push(Step::Constant(value));
                self.advance()
            }
            Token::Name(name) => {
                self.advance()?;
                if self.token == Token::Sign("(") {
                    return self.call(name, span);
                }
                self.program.push((self.resolve)(name).map_err(|message| Fault { message, span })?);
                Ok(())
            }
            Token::Sign("(") => {
                self.advance()?;
                self.comparison()?;
                self.close(span)
            }
            Token::Sign(sign) => {
                Err(self.fault(format!("a number, a name or `(` must come before `{sign}`")))
            }
            Token::End if self.text.trim().is_empty() => Err(self.fault("it is empty")),
            Token::End => Err(self.fault("it ends where a number, a name or `(` must follow")),
        }
    }

    fn close(&mut self, opening: Range<usize>) -> Result<(), Fault> {
        match self.token {
            Token::Sign(")") => self.advance(),
            Token::End => Err(Fault { message: "this `(` is never closed".into(), span: opening }),
            Token::Sign(",") => {
                Err(self
                    .fault("a comma stands only between arguments; write decimals with a point"))
            }
            _ => Err(self.missing_operator()),
        }
    }

    fn call(&mut self, name: &str, span: Range<usize>) -> Result<(), Fault> {
        let function =
            functions::named(name).map_err(|message| Fault { message, span: span.clone() })?;
        let opening = self.span.clone();
        let mut given = 0;
        while self.take(if given == 0 { &["("] } else { &[","] })?.is_some() {
            self.comparison()?;
            given += 1;
        }
        self.close(opening)?;
        let (needed, folds) = (function.operands(), functions::folds(name));
        if given < needed || (given > needed && !folds) {
            let needed = ["one argument", "two arguments", "three arguments"][needed - 1];
            let more = if folds { " or more" } else { "" };
            return Err(Fault {
                message: format!("`{name}` takes {needed}{more}, not {given}"),
                span,
            });
        }
        (needed..=given).for_each(|_| self.program.push(function));
        Ok(())
    }
}

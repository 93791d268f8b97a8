//! The `expression` plugin: a model written as formulas, one for each output.
//!
//! Every name in a formula is an input, unless it is `pi` or a formula above it.

mod functions;
mod parse;
mod program;
mod step;
#[cfg(test)]
mod tests;
mod token;

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use mpdem_plugin::{
    Batch, BatchModel, Description, Error, Input, Output, Param, Result, Setup, Spanned,
};

use program::{BLOCK, Column, Program};
use step::Step;

mpdem_plugin::export!(Expression);

#[derive(serde::Deserialize)]
struct Params {
    formulas: IndexMap<String, Spanned<String>>,
    #[serde(default)]
    units: IndexMap<String, Spanned<String>>,
}

struct Expression {
    programs: Vec<Program>,
}

/// What the names in a formula stand for.
struct Scope<'a> {
    study: &'a [String],
    formulas: &'a IndexMap<String, Spanned<String>>,
    inputs: IndexSet<String>,
}

impl Scope<'_> {
    fn resolve(&mut self, name: &str, current: usize) -> Result<Step, String> {
        let given = self.study.iter().any(|input| input == name);
        match self.formulas.get_full(name) {
            Some((at, _, formula)) if at < current && formula.value.trim() != name => {
                return if given || self.inputs.contains(name) {
                    Err(format!("`{name}` is both an input and a formula: rename one"))
                } else {
                    Ok(Step::Formula(at))
                };
            }
            Some((at, ..)) if at > current && !given => {
                return Err(format!(
                    "`{name}` is defined further down: move it above this formula"
                ));
            }
            None if name == "pi" && !given => return Ok(Step::Constant(std::f64::consts::PI)),
            _ => {}
        }
        Ok(Step::Input(self.inputs.insert_full(name.to_owned()).0))
    }
}

/// Where a part of a formula lies in the params. With escapes in it, that is the whole string.
fn place(setup: &Setup, formula: &Spanned<String>, part: Range<usize>) -> Range<usize> {
    let literal = setup.params().get(formula.span.clone()).unwrap_or_default();
    match literal.split_once('"') {
        Some((prefix, rest)) if rest.starts_with(&formula.value) => {
            let start = formula.span.start + prefix.len() + 1;
            start + part.start..start + part.end
        }
        _ => formula.span.clone(),
    }
}

impl BatchModel for Expression {
    type Params = Params;

    const PARAMS: &'static [Param] = &[
        Param::new("formulas", "", "each output's formula, as in {\"y\": \"a*x1 + x2^2\"}"),
        Param::new("units", "{}", "the unit of any input or output, as in {\"y\": \"mm\"}"),
    ];

    fn open(Params { formulas, units }: Params, setup: &Setup) -> Result<(Self, Description)> {
        if formulas.is_empty() {
            return Err(Error::param(
                "formulas",
                "there is no formula: write one, as in {\"y\": \"a*x + 1\"}",
            ));
        }
        let mut scope =
            Scope { study: setup.inputs(), formulas: &formulas, inputs: IndexSet::new() };
        let mut programs = Vec::new();
        for (at, (name, formula)) in formulas.iter().enumerate() {
            let program = parse::parse(&formula.value, &mut |name| scope.resolve(name, at));
            programs.push(program.map_err(|fault| {
                Error::new(format!("in the formula for `{name}`: {}", fault.message))
                    .at(place(setup, formula, fault.span))
            })?);
        }
        let names = || scope.inputs.iter().chain(formulas.keys()).map(String::as_str);
        if let Some((name, unit)) =
            units.iter().find(|(name, _)| !names().any(|known| known == *name))
        {
            let hint = mpdem_text::suggest(name, names());
            return Err(Error::new(format!("`{name}` has a unit but is in no formula; {hint}"))
                .at(unit.span.clone()));
        }
        let unit = |name: &String| units.get(name).map(|unit| unit.value.clone());
        let mut description = Description::new();
        for name in &scope.inputs {
            let mut input = Input::new(name);
            input.unit = unit(name);
            description = description.input(input);
        }
        for (name, formula) in &formulas {
            let mut output = Output::number(name).about(&formula.value);
            output.unit = unit(name);
            description = description.output(output);
        }
        Ok((Self { programs }, description))
    }

    fn evaluate(&self, batch: &Batch) -> Result<()> {
        let description = batch.description();
        let mut inputs: Vec<Column> = vec![[0.0; BLOCK]; description.inputs.len()];
        let (mut results, mut stack, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for first in (0..batch.len()).step_by(BLOCK).take_while(|_| !batch.stopped()) {
            let runs = BLOCK.min(batch.len() - first);
            for run in 0..runs {
                for (column, value) in inputs.iter_mut().zip(batch.inputs(first + run)) {
                    column[run] = *value;
                }
            }
            results.clear();
            for program in &self.programs {
                results.push(program.evaluate(runs, &inputs, &results, &mut stack));
            }
            for run in 0..runs {
                let wanted =
                    results.iter().zip(&description.outputs).filter(|(_, output)| output.wanted);
                values.clear();
                values.extend(wanted.map(|(column, _)| column[run]));
                batch.finish(first + run, &values);
            }
        }
        Ok(())
    }
}

//! From the form of one input to the library's input, reading any table that it names.

use std::{path::PathBuf, sync::Arc};

use mpdem::{
    ImpreciseLaw,
    input::{
        CdfBounds, Constant, Evidence, FreePBox, Fuzzy, Interval, ParametricPBox, Random,
        UncertainInput,
    },
};
use mpdem_text::{Decimal, Table, TextError, ron::Spanned};

use super::{
    StudyFile,
    forms::{Bounds, Input, Membership, Name},
    law::Law,
};
use crate::{
    error::{Error, Result},
    numbers,
};

const DEFAULT_CONFIDENCE: f64 = 0.95;

pub(super) struct Reader<'a> {
    pub file: &'a StudyFile,
    /// The input's name.
    pub name: &'a str,
    pub warnings: &'a mut Vec<String>,
}

impl Reader<'_> {
    fn refuse<T, E: std::fmt::Display>(&self, part: &Spanned<T>) -> impl FnOnce(E) -> Error {
        move |message| self.file.error(&part.span, format!("input `{}`: {message}", self.name))
    }

    pub fn input(&mut self, form: &Spanned<Input>) -> Result<Arc<dyn UncertainInput>> {
        fn shared(input: impl UncertainInput + 'static) -> Arc<dyn UncertainInput> {
            Arc::new(input)
        }
        let input = match &form.value {
            Input::Constant(value) => Constant::new(*value).map(shared),
            Input::Interval(low, high) => Interval::new(*low, *high).map(shared),
            Input::Random(law) => {
                let cure = "a parameter is a range, so the law is not known; write ParametricPBox in place of Random";
                Ok(shared(Random::new(
                    self.laws(law)?.precise().ok_or(cure).map_err(self.refuse(law))?,
                )))
            }
            Input::ParametricPBox(law) => Ok(shared(ParametricPBox::new(self.laws(law)?))),
            Input::Fuzzy(Membership::Triangle(a, b, c)) => Fuzzy::triangle(*a, *b, *c).map(shared),
            Input::Fuzzy(Membership::Trapezoid(a, b, c, d)) => {
                Fuzzy::trapezoid(*a, *b, *c, *d).map(shared)
            }
            Input::Evidence(elements) => {
                Evidence::new(elements.iter().map(|element| (element.range, element.mass)))
                    .map(shared)
            }
            Input::Quantiles(table) => Ok(shared(table.checked().map_err(self.refuse(form))?)),
            Input::FreePBox { bounds, mean, variance } => {
                let mut pbox = FreePBox::new(self.bounds(bounds)?);
                if let Some(mean) = mean {
                    let (low, high) = mean.value.0;
                    pbox = pbox.with_mean(low, high).map_err(self.refuse(mean))?;
                }
                if let Some(variance) = variance {
                    let (low, high) = variance.value.0;
                    pbox = pbox.with_variance(low, high).map_err(self.refuse(variance))?;
                }
                Ok(shared(pbox))
            }
        };
        input.map_err(self.refuse(form))
    }

    fn laws(&self, form: &Spanned<Law>) -> Result<ImpreciseLaw> {
        let laws = match &form.value {
            Law::Family(family, parameters) => {
                ImpreciseLaw::new(*family, &Vec::from_iter(parameters.iter().map(|span| span.0)))
            }
            Law::Truncated(cut) => self
                .laws(&cut.law)?
                .truncated(cut.min.map(|span| span.0), cut.max.map(|span| span.0)),
        };
        laws.map_err(self.refuse(form))
    }

    fn bounds(&mut self, form: &Spanned<Bounds>) -> Result<CdfBounds> {
        let bounds = match &form.value {
            Bounds::Envelope(law) => Ok(CdfBounds::envelope(self.laws(law)?)),
            Bounds::Support(low, high) => CdfBounds::support(*low, *high),
            Bounds::Data { file, column, confidence, support, encoding, decimal } => {
                let cells = self.table(file, &[column], encoding, *decimal, |table| {
                    table.measurements(column)
                })?;
                let measurements: Vec<f64> = cells.iter().flatten().copied().collect();
                if measurements.len() < cells.len() {
                    let (blank, used) = (
                        numbers::count(cells.len() - measurements.len(), "blank cell"),
                        numbers::count(measurements.len(), "measurement"),
                    );
                    self.warnings.push(format!("Column `{column}` of {} has {blank}; the input `{}` rests on the other {used}.", file.value, self.name));
                }
                CdfBounds::from_data(
                    &measurements,
                    confidence.unwrap_or(DEFAULT_CONFIDENCE),
                    *support,
                )
            }
            Bounds::Table { file, encoding, decimal } => {
                let read = |table: &Table| {
                    if table.has("alpha") {
                        return Err(TextError::File("it holds a box for each membership level; name the .pbox.csv file, which is the widest".to_owned()));
                    }
                    Ok((table.numbers("x")?, table.numbers("lower")?, table.numbers("upper")?))
                };
                let (x, lower, upper) =
                    self.table(file, &["x", "lower", "upper"], encoding, *decimal, read)?;
                CdfBounds::table(x, lower, upper)
            }
        };
        bounds.map_err(self.refuse(form))
    }

    fn table<T>(
        &self,
        file: &Name,
        columns: &[&str],
        encoding: &Option<String>,
        decimal: Option<Decimal>,
        read: impl Fn(&Table) -> Result<T, TextError>,
    ) -> Result<T> {
        // A study written on Windows keeps working elsewhere.
        let path: PathBuf =
            self.file.folder().join(file.value.replace('\\', "/")).components().collect();
        let found = Table::read(&path, columns, encoding.as_deref())
            .and_then(|table| read(&table.with_decimal(decimal)));
        let complain = |cause| match cause {
            TextError::Io(_) => format!(
                "cannot read {}: {cause}; paths are relative to the study file",
                path.display()
            ),
            TextError::Ambiguous(..) => format!(
                "{}: {cause}; add `decimal: Point` or `decimal: Comma` after the file's name",
                path.display()
            ),
            _ => format!("{}: {cause}", path.display()),
        };
        found.map_err(complain).map_err(self.refuse(file))
    }
}

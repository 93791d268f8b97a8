//! From the form of one input to the library's input, reading any table that it names.

use std::{path::PathBuf, sync::Arc};

use mpdem::results::Warning;
use mpdem::{
    ImpreciseLaw, Subject,
    input::{
        CdfBounds, Constant, Discrete, Evidence, FreePBox, Fuzzy, Interval, OneOf, ParametricPBox,
        Random, Sweep, UncertainInput,
    },
};
use mpdem_text::{Decimal, Sheet, Table, TextError, ron::Spanned};

use super::{
    StudyFile,
    forms::{Bounds, Ends, Input, Measurements, Membership, Name},
    law::Law,
    pair::Pair,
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
    pub warnings: &'a mut Vec<Warning>,
}

impl Reader<'_> {
    pub fn refuse<T, E: std::fmt::Display>(&self, part: &Spanned<T>) -> impl FnOnce(E) -> Error {
        move |message| self.file.error(&part.span, format!("input `{}`: {message}", self.name))
    }

    pub fn input(&mut self, form: &Spanned<Input>) -> Result<Arc<dyn UncertainInput>> {
        fn shared(input: impl UncertainInput + 'static) -> Arc<dyn UncertainInput> {
            Arc::new(input)
        }
        let input = match &form.value {
            Input::Constant(value) => Constant::new(*value).map(shared),
            Input::Interval(low, high) => Interval::new(*low, *high).map(shared),
            Input::OneOf(values) => OneOf::new(values.iter().copied()).map(shared),
            Input::Sweep(Pair(Ends { from, to })) => Sweep::new(*from, *to).map(shared),
            Input::Process { .. } | Input::Records { .. } => {
                return Err(self.refuse(form)(
                    "a motion cannot be the parameter of another; give a number, or a form such as Interval",
                ));
            }
            Input::SameAs(_) => {
                return Err(self.refuse(form)("SameAs serves only for a parameter of a motion"));
            }
            Input::Random(Spanned { value: Law::Discrete(outcomes), .. }) => {
                Discrete::new(outcomes.iter().map(|Pair(one)| (one.value, one.probability)))
                    .map(shared)
            }
            Input::Random(law @ Spanned { value: Law::Empirical(source), .. }) => {
                Discrete::equally_likely(self.measurements(law, source)?).map(shared)
            }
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
            Law::Family(family, parameters) => ImpreciseLaw::named(
                *family,
                &Vec::from_iter(parameters.iter().map(|(name, span)| (name.as_str(), span.0))),
            ),
            Law::Discrete(_) | Law::Empirical(_) => {
                return Err(self.refuse(form)(
                    "this law has no parameters to vary or to truncate; write it directly in Random(…)",
                ));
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
            Bounds::Data {
                file,
                column,
                sheet,
                values,
                confidence,
                support,
                encoding,
                decimal,
            } => {
                let source = Measurements {
                    file: file.clone(),
                    column: column.clone(),
                    sheet: sheet.clone(),
                    encoding: encoding.clone(),
                    decimal: *decimal,
                    values: values.clone(),
                };
                CdfBounds::from_data(
                    &self.measurements(form, &source)?,
                    confidence.unwrap_or(DEFAULT_CONFIDENCE),
                    *support,
                )
            }
            Bounds::Table { file, sheet, encoding, decimal } => {
                let read = |table: &Table| {
                    if table.has("alpha") {
                        return Err(TextError::File("it holds a box for each membership level; name the .pbox.csv file, which is the widest".to_owned()));
                    }
                    let columns =
                        [table.numbers("x")?, table.numbers("lower")?, table.numbers("upper")?];
                    // An earlier result brings its error along. A limit that is left out is its bound.
                    let limit = |name: &str, bound: &Vec<f64>| {
                        let cells = if table.has(name) {
                            table.numbers_except(name, str::is_empty)?
                        } else {
                            vec![None; bound.len()]
                        };
                        Ok::<_, TextError>(Vec::from_iter(
                            cells
                                .into_iter()
                                .zip(bound)
                                .map(|(cell, bound)| cell.unwrap_or(*bound)),
                        ))
                    };
                    let limits = [limit("lower_lo", &columns[1])?, limit("upper_hi", &columns[2])?];
                    Ok(((limits != columns[1..]).then_some(limits), columns))
                };
                let (limits, [x, lower, upper]) =
                    self.table((file, sheet), &["x", "lower", "upper"], encoding, *decimal, read)?;
                CdfBounds::table(x, lower, upper).and_then(|bounds| match limits {
                    Some([lower_lo, upper_hi]) => bounds.with_confidence(lower_lo, upper_hi),
                    None => Ok(bounds),
                })
            }
        };
        bounds.map_err(self.refuse(form))
    }

    fn measurements<T>(&mut self, form: &Spanned<T>, source: &Measurements) -> Result<Vec<f64>> {
        let (file, column) = match source {
            Measurements { file: Some(file), column: Some(column), values: None, .. } => {
                (file, column)
            }
            Measurements {
                file: None, column: None, sheet: None, values: Some(values), ..
            } => return Ok(values.clone()),
            _ => return Err(self.refuse(form)("give `file` and `column`, or else `values`")),
        };
        let cells = self.table(
            (file, &source.sheet),
            &[column],
            &source.encoding,
            source.decimal,
            |table| table.measurements(column),
        )?;
        let measurements: Vec<f64> = cells.iter().flatten().copied().collect();
        if measurements.len() < cells.len() {
            let (blank, used) = (
                numbers::count(cells.len() - measurements.len(), "blank cell"),
                numbers::count(measurements.len(), "measurement"),
            );
            let message = format!(
                "Column `{column}` of {} has {blank}; the input `{}` rests on the other {used}.",
                file.value, self.name
            );
            let warning =
                Warning::new("blank-cells", message).about(Subject::Input(self.name.into()));
            let blank = cells.len() - measurements.len();
            self.warnings.push(
                warning.with("blank", blank as f64).with("values", measurements.len() as f64),
            );
        }
        Ok(measurements)
    }

    /// A path of the study. One that was written on Windows keeps working elsewhere.
    pub fn path(&self, file: &str) -> PathBuf {
        self.file.folder().join(file.replace('\\', "/")).components().collect()
    }

    pub fn table<T>(
        &self,
        (file, sheet): (&Name, &Option<String>),
        columns: &[&str],
        encoding: &Option<String>,
        decimal: Option<Decimal>,
        read: impl Fn(&Table) -> Result<T, TextError>,
    ) -> Result<T> {
        let path = self.path(&file.value);
        let found = Sheet::read(&path, sheet.as_deref(), encoding.as_deref())
            .and_then(|sheet| read(&sheet.table(columns, decimal)?));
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

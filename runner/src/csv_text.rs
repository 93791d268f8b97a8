//! CSV text for result files: numbers that read back exactly, and names that stay text.

pub struct Csv(csv::Writer<Vec<u8>>);

impl Default for Csv {
    fn default() -> Self {
        Self(csv::WriterBuilder::new().flexible(true).from_writer(Vec::new()))
    }
}

impl Csv {
    pub fn new<S: AsRef<str>>(header: impl IntoIterator<Item = S>) -> Self {
        let mut csv = Self::default();
        csv.row(header, []);
        csv
    }

    /// Adds a row of names followed by numbers.
    pub fn row<S: AsRef<str>>(
        &mut self,
        names: impl IntoIterator<Item = S>,
        numbers: impl IntoIterator<Item = f64>,
    ) {
        let names = names.into_iter().map(|name| inert(name.as_ref()));
        let numbers = numbers.into_iter().map(|number| format!("{:?}", number + 0.0));
        self.0.write_record(names.chain(numbers)).expect("memory takes any row");
    }

    pub fn numbers(&mut self, numbers: impl IntoIterator<Item = f64>) {
        self.row::<&str>([], numbers);
    }

    pub fn finish(self) -> Vec<u8> {
        self.0.into_inner().expect("memory takes any row")
    }
}

/// Keeps a spreadsheet from running a name as a formula.
fn inert(name: &str) -> String {
    let quote = if name.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{quote}{name}")
}

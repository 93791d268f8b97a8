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
        let numbers = numbers.into_iter().map(exact);
        self.cells(names.chain(numbers));
    }

    /// Adds a row of cells that are already [`exact`] or [`inert`].
    pub fn cells(&mut self, cells: impl IntoIterator<Item = String>) {
        self.0.write_record(cells).expect("memory takes any row");
    }

    pub fn numbers(&mut self, numbers: impl IntoIterator<Item = f64>) {
        self.row::<&str>([], numbers);
    }

    pub fn finish(self) -> Vec<u8> {
        self.0.into_inner().expect("memory takes any row")
    }
}

/// The shortest text that reads back as this number.
pub fn exact(number: f64) -> String {
    format!("{:?}", number + 0.0)
}

/// Keeps a spreadsheet from running a name as a formula.
pub fn inert(name: &str) -> String {
    let quote = if name.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{quote}{name}")
}

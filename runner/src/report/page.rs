//! One self-contained HTML page, and the files of the figures on it. The templates escape all text.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::{
    figure::Figure,
    folder::{File, GENERATOR, REPORT},
};

/// The page may load nothing, so it reads the same offline and in ten years.
const POLICY: &str =
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// The most rows of a table that is kept on one sheet, and the most characters of a cell that is kept on one line.
const SHORT_TABLE: usize = 12;
const BRIEF_CELL: usize = 22;

/// The figures of a page, or of a part of one.
#[derive(Default)]
pub struct Gallery {
    pub files: Vec<File>,
}

impl Gallery {
    /// Shows a figure, and saves it and its numbers as `figures/<name>.svg` and `.csv`.
    pub fn show(&mut self, name: &str, caption: &str, figure: &Figure) -> Markup {
        let numbers = format!("figures/{name}.csv");
        self.files.push((
            numbers.clone(),
            figure.field.as_ref().map_or_else(|| figure.csv(), |field| field.csv()),
        ));
        self.show_from(&numbers, name, caption, figure)
    }

    /// Shows a figure whose numbers are already in the file `numbers`.
    pub fn show_from(
        &mut self,
        numbers: &str,
        name: &str,
        caption: &str,
        figure: &Figure,
    ) -> Markup {
        let (path, svg) = (format!("figures/{name}.svg"), figure.svg());
        let markup = html! {
            figure data-name=(name) data-readout=[figure.readout()] {
                div.drawing role="img" aria-label=(caption) { (PreEscaped(&svg)) }
                figcaption { (caption) " " span.links { button type="button" { "Save as SVG" } " Numbers in " code { (numbers) } } }
            }
        };
        self.files.push((path, svg.into_bytes()));
        markup
    }

    /// The figures' files and the page itself.
    pub fn into_page(mut self, title: &str, subtitles: &[String], body: Markup) -> Vec<File> {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    (PreEscaped(GENERATOR))
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    link rel="icon" href="data:,";
                    title { (title) }
                    style { (PreEscaped(include_str!("page.css"))) }
                }
                body {
                    header { h1 { (title) } @for line in subtitles.iter().filter(|line| !line.is_empty()) { p { (line) } } }
                    main { (body) }
                    script { (PreEscaped(include_str!("page.js"))) }
                }
            }
        };
        self.files.push((REPORT.to_owned(), page.into_string().into_bytes()));
        self.files
    }
}

/// A table whose first column names its rows. Columns that are blank throughout are left out.
pub fn table<const N: usize>(
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> Markup {
    let rows: Vec<_> = rows.into_iter().collect();
    let shown: Vec<_> =
        (1..N).filter(|&column| rows.iter().any(|row| !row[column].is_empty())).collect();
    let is_brief = |cell: &str| cell.chars().count() <= BRIEF_CELL;
    html! {
        @if !rows.is_empty() {
            div.table.short[rows.len() <= SHORT_TABLE] { table {
                thead { tr { th { (header[0]) } @for &column in &shown { th { (header[column]) } } } }
                tbody { @for row in &rows { tr { th.whole[is_brief(&row[0])] scope="row" { (row[0]) } @for &column in &shown { td.whole[is_brief(&row[column])] { (row[column]) } } } } }
            } }
        }
    }
}

//! A named column of a table that a solver wrote, split by commas, semicolons, tabs or blanks.

use super::{Select, Series};
use crate::number;
use mpdem_text::Table;

/// The column `name`, and the column `time` beside it, in the rows that `select` keeps.
pub(super) fn column(
    text: &str,
    name: &str,
    time: Option<&str>,
    select: Select,
) -> Result<Series, String> {
    let required = Vec::from_iter([name].into_iter().chain(time));
    let table = Table::parse(text, &required).map_err(|error| error.to_string())?;
    let last_cells = table.columns().last().and_then(|last| table.cells(last).ok());
    if !text.ends_with(['\n', '\r']) && last_cells.is_some_and(|cells| cells.last() == Some(&"")) {
        return Err("it breaks off in its last row".into());
    }
    let values = numbers(&table, name, select)?;
    if values.is_empty() {
        return Err("it has a header but no rows".into());
    }
    let times = time.map(|time| numbers(&table, time, select)).transpose()?;
    Ok(Series { times: times.unwrap_or_default(), values })
}

/// Numbers as a spreadsheet prints them, or else as Fortran does. A row of units is passed over.
fn numbers(table: &Table, name: &str, select: Select) -> Result<Vec<f64>, String> {
    let is_unit = |cell: &str| cell.starts_with(['[', '(']) && !cell.contains(['.', ',']);
    if let Ok(values) = table.numbers_except(name, is_unit) {
        return Ok(select.of(values.into_iter().flatten()).collect());
    }
    let cells = table.cells(name).map_err(|error| error.to_string())?;
    let rows = cells.into_iter().zip(table.lines()).skip_while(|(cell, _)| is_unit(cell));
    let read = |(cell, line)| number::parse(cell).map_err(|cause| format!("line {line}: {cause}"));
    select.of(rows).map(read).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_dialect_gives_the_same_column() {
        for text in [
            "t,force\n0,1.5\n1,-2e3\n",
            "The force over time\r\n\r\n\"t\" , \"Force\",\r\n[s],[N]\r\n0, 1.5 ,\r\n1,-2.D3,\r\n",
            "t;force\r0;1,5\r1;-2000\r",
            "t\tforce\n0\t1.5\n1\t-2000",
            "#   t   force\n   0   1.5\n# restart\n   1  -2.0+003\n",
        ] {
            let series = column(text, "force", Some("t"), Select::All).unwrap();
            assert_eq!(
                (series.times, series.values),
                (vec![0.0, 1.0], vec![1.5, -2000.0]),
                "{text}"
            );
        }
        assert_eq!(column("u max\n1\n2,5\n", "u max", None, Select::Last).unwrap().values, [2.5]);
    }

    #[test]
    fn a_broken_table_is_refused() {
        for (text, cause) in [
            ("f,t\n1,0\n2", "breaks off"),
            ("t,f\n0,1,5", "3 cells"),
            ("t,f\n", "no rows"),
            ("t,g\n0,1", "no column `f`"),
            ("f,f\n0,1", "more than one column"),
            ("t,f\n0,nan", "finite"),
        ] {
            let message = column(text, "f", None, Select::Last).unwrap_err();
            assert!(message.contains(cause), "{message}");
        }
    }
}

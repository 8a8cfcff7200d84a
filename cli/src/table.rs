//! Rows of named values, as a table or as JSON.

use serde_json::{Map, Value};

pub type Row = Vec<(&'static str, Value)>;

pub fn json(rows: &[Row]) -> Value {
    rows.iter().map(object).collect()
}

pub fn object(row: &Row) -> Value {
    row.iter().map(|(name, value)| (name.to_string(), value.clone())).collect::<Map<_, _>>().into()
}

/// Names come from other programs, and must not drive the terminal or forge a row.
pub fn cell(value: &Value) -> String {
    match value {
        Value::String(text) => {
            text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.into() }).collect()
        }
        Value::Array(values) => values.iter().map(cell).collect::<Vec<_>>().join(", "),
        Value::Bool(true) => "yes".into(),
        Value::Bool(false) => "no".into(),
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

fn aligned(lines: &[Vec<String>]) -> String {
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..lines.first().map_or(0, Vec::len)).map(width).collect();
    let padded = |line: &Vec<String>| {
        line.iter().zip(&widths).map(|(text, width)| format!("{text:width$}  ")).collect::<String>()
    };
    lines.iter().map(|line| padded(line).trim_end().to_owned() + "\n").collect()
}

fn heading(name: &str) -> String {
    name.replace('_', " ").to_uppercase()
}

/// A line for each row, under headings.
pub fn table(rows: &[Row]) -> String {
    let Some(first) = rows.first() else { return "none\n".into() };
    let cells = rows.iter().map(|row| row.iter().map(|(_, value)| cell(value)).collect());
    aligned(&[first.iter().map(|(name, _)| heading(name)).collect()].into_iter().chain(cells).collect::<Vec<_>>())
}

/// A line for each value of one row.
pub fn details(row: &Row) -> String {
    aligned(&row.iter().map(|(name, value)| vec![heading(name), cell(value)]).collect::<Vec<_>>())
}

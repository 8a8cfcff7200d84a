//! A page as lines, without the marks of its layout.

use std::sync::Arc;

use crate::diagnostic::Place;
use crate::source::Source;

/// A line that has words on it.
#[derive(Clone, Debug)]
pub struct Line {
    /// With single spaces.
    pub text: String,
    pub place: Place,
    pub indent: usize,
    pub after_blank: bool,
    /// A `|` follows it, on its own line or the next.
    pub ends_cell: bool,
}

pub fn lines(source: &Arc<Source>) -> Vec<Line> {
    let mut lines = Vec::<Line>::new();
    let (mut start, mut after_blank) = (0, true);
    for raw in source.text.split('\n') {
        let words = raw.trim_matches(|c: char| c.is_whitespace() || "|*".contains(c));
        let margin = &raw[..raw.len() - raw.trim_start().len()];
        let ends_cell = raw.trim_end().ends_with('|');
        if words.is_empty() || is_navigation(words) {
            lines.last_mut().into_iter().for_each(|last| last.ends_cell |= ends_cell);
            after_blank |= !ends_cell;
        } else {
            lines.push(Line {
                text: words.split_whitespace().collect::<Vec<_>>().join(" "),
                place: Place { source: source.clone(), span: start + margin.len()..start + raw.trim_end().len() },
                indent: margin.chars().fold(0, |column, c| if c == '\t' { column / 8 * 8 + 8 } else { column + 1 }),
                after_blank,
                ends_cell,
            });
            after_blank = false;
        }
        start += raw.len() + 1;
    }
    lines
}

fn is_navigation(words: &str) -> bool {
    let is_link =
        |word: &str| ["previous", "next", "contents", "index", "|"].iter().any(|link| word.eq_ignore_ascii_case(link));
    words.split_whitespace().count() > 2 && words.split_whitespace().all(is_link)
}

/// The lines as paragraphs.
pub fn prose(lines: &[Line]) -> String {
    let joined: String =
        lines.iter().flat_map(|line| [if line.after_blank { "\n\n" } else { " " }, &line.text]).collect();
    joined.trim().into()
}

/// `text` without remarks such as `(Alpha and I64)`, and whether they name only the VAX.
pub fn without_architecture(text: &str) -> (String, bool) {
    let (mut kept, mut only_vax) = (String::new(), false);
    let mut pieces = text.split('(');
    kept.extend(pieces.next());
    for piece in pieces {
        let (remark, after) = piece.split_once(')').unwrap_or((piece, ""));
        let remark = remark.to_lowercase();
        let is_later = ["alpha", "i64", "integrity", "x86", "itanium"].iter().any(|name| remark.contains(name));
        if is_later || remark.contains("vax") {
            only_vax |= !is_later;
            kept += after;
        } else {
            kept.extend(["(", piece]);
        }
    }
    (kept.trim().into(), only_vax)
}

/// Whether `word` is like `$QIO` or `LIB$SIGNAL`, and not like `SS$_NORMAL`.
pub fn is_routine_name(word: &str) -> bool {
    word.split_once('$').is_some_and(|(facility, name)| {
        word.len() < 256
            && facility.bytes().all(|byte| byte.is_ascii_alphanumeric())
            && name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    })
}

/// `$qio` is `SYS$QIO`.
pub fn full_name(name: &str) -> String {
    format!("{}{}", if name.starts_with('$') { "SYS" } else { "" }, name.to_uppercase())
}

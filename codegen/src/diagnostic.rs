//! Errors and warnings, each with its place in a file.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::source::Source;

/// A longer line is not quoted.
const LONGEST_QUOTE: usize = 2000;

/// Some bytes of a file.
#[derive(Clone, Debug)]
pub struct Place {
    pub source: Arc<Source>,
    pub span: Range<usize>,
}

impl Place {
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic { place: Some(self.clone()), ..Diagnostic::error(message) }
    }

    pub fn warning(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic { is_warning: true, ..self.error(message) }
    }

    fn quote<'a>(&'a self, group: Group<'a>, kind: AnnotationKind, label: Option<&'a str>) -> Group<'a> {
        let (text, name) = (&self.source.text, self.source.name.as_str());
        let from = text.floor_char_boundary(self.span.start);
        let (line, start, end) = self.source.line_at(from);
        if end - start > LONGEST_QUOTE {
            return group.element(Origin::path(name).line(line).char_column(text[start..from].chars().count() + 1));
        }
        let span = from - start..text.ceil_char_boundary(self.span.end.clamp(from, end)) - start;
        let snippet = Snippet::source(&text[start..end]).line_start(line).path(name);
        group.element(snippet.annotation(kind.span(span).label(label)))
    }
}

/// One error or warning.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    is_warning: bool,
    message: String,
    place: Option<Place>,
    other: Option<Box<(Place, String)>>,
    help: Option<String>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Self {
        Self { is_warning: false, message: message.into(), place: None, other: None, help: None }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Points at a second place as well.
    pub fn also(self, place: &Place, label: impl Into<String>) -> Self {
        Self { other: Some(Box::new((place.clone(), label.into()))), ..self }
    }

    /// Suggests the candidate nearest to `given`; failing that, lists them if they are few.
    pub fn suggest<'a>(self, given: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        let mut candidates: Vec<_> = candidates.into_iter().collect();
        if let Some(nearest) = nearest(given, candidates.iter().copied()) {
            return self.help(format!("did you mean `{nearest}`?"));
        }
        if candidates.is_empty() || candidates.len() > 40 {
            return self;
        }
        candidates.sort_unstable();
        self.help(format!("expected one of `{}`", candidates.join("`, `")))
    }
}

/// The candidate that `given` is most likely a misspelling of.
pub fn nearest<'a>(given: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let given = given.to_lowercase();
    let tolerance = (given.len() / 3).clamp(1, 5);
    let alike = candidates.into_iter().filter(|candidate| candidate.len().abs_diff(given.len()) <= tolerance);
    let distances = alike.map(|candidate| (strsim::osa_distance(&given, &candidate.to_lowercase()), candidate));
    distances.filter(|(distance, _)| *distance <= tolerance).min().map(|(_, candidate)| candidate)
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Messages quote the input, which must not flood or drive a terminal.
        let shown = |text: &str| text.chars().take(600).map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
        let (title, help): (String, Option<String>) = (shown(&self.message), self.help.as_deref().map(shown));
        let level = if self.is_warning { Level::WARNING } else { Level::ERROR };
        let mut group = Group::with_title(level.primary_title(title));
        if let Some(place) = &self.place {
            group = place.quote(group, AnnotationKind::Primary, None);
        }
        if let Some((place, label)) = self.other.as_deref() {
            group = place.quote(group, AnnotationKind::Context, Some(label));
        }
        f.write_str(&Renderer::plain().render(&[group.elements(help.map(|help| Level::HELP.message(help)))]))
    }
}

/// Everything that one run found wrong. It prints in the style of rustc.
#[derive(Clone, Default)]
pub struct Diagnostics(Vec<Diagnostic>);

impl Diagnostics {
    /// How many there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each one, as it prints.
    pub fn messages(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(Diagnostic::to_string)
    }

    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        self.0.push(diagnostic);
    }

    /// The value, or `None` once the error is noted.
    pub(crate) fn keep<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|diagnostic| self.push(diagnostic)).ok()
    }

    /// In the order of the files and their lines.
    pub(crate) fn sorted(mut self) -> Self {
        self.0
            .sort_by_cached_key(|each| each.place.as_ref().map(|place| (place.source.name.clone(), place.span.start)));
        self
    }

    pub(crate) fn or<T>(self, value: T) -> Result<T, Self> {
        if self.is_empty() { Ok(value) } else { Err(self.sorted()) }
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|diagnostic| writeln!(f, "{diagnostic}\n"))
    }
}

/// As `Display`, so that `?` and `unwrap` in a build script print something readable.
impl fmt::Debug for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Diagnostics {}

//! The text of a specification: `NODE::DEVICE:[ROOT.][DIRECTORY]NAME.TYPE;VERSION`.

use std::ops::Range;

use super::word::{Word, is_plain};
use crate::api::{Result, rms};

/// Where each part is, with its punctuation. One that is absent is empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parts {
    pub(crate) node: Range<usize>,
    pub(crate) device: Range<usize>,
    pub(crate) root: Range<usize>,
    pub(crate) directory: Range<usize>,
    pub(crate) name: Range<usize>,
    pub(crate) kind: Range<usize>,
    pub(crate) version: Range<usize>,
}

/// The end of the names, wildcards and dots that start at `at`, and where the dots are.
fn dotted(text: &[u8], mut at: usize) -> (usize, Vec<usize>) {
    let mut dots = Vec::new();
    while let Some(&byte) = text.get(at) {
        match byte {
            b'^' if at + 1 < text.len() => at += 1,
            b'.' => dots.push(at),
            _ if is_plain(byte) || b"*%?".contains(&byte) => {}
            _ => break,
        }
        at += 1;
    }
    (at, dots)
}

fn run(text: &[u8], at: usize, is_part: impl Fn(u8) -> bool) -> usize {
    at + text[at..].iter().take_while(|&&byte| is_part(byte)).count()
}

fn node_end(text: &[u8], start: usize) -> Option<usize> {
    let mut at = run(text, start, is_plain);
    if text.get(at) == Some(&b'"') {
        at = (run(text, at + 1, |byte| byte != b'"') + 1).min(text.len());
    }
    (at > start && text[at..].starts_with(b"::")).then_some(at + 2)
}

/// The end of a part in brackets, and whether it is a root.
fn bracketed(text: &[u8], start: usize) -> Option<(usize, bool)> {
    let close = [(b'[', b']'), (b'<', b'>')].into_iter().find(|(open, _)| text.get(start) == Some(open))?.1;
    let (end, dots) = dotted(text, start + 1);
    let is_root = dots.last() == Some(&(end - 1)) && !text[..end].ends_with(b"...");
    (text.get(end) == Some(&close)).then_some((end + 1, is_root))
}

fn version_end(text: &[u8], start: usize) -> usize {
    match text.get(start) {
        Some(b'*') => start + 1,
        sign => run(text, start + usize::from(sign == Some(&b'-')), |byte| byte.is_ascii_digit()),
    }
}

/// Takes as much of `text` as is a specification.
pub(crate) fn scan(text: &[u8]) -> Parts {
    let node = 0..std::iter::successors(Some(0), |&at| node_end(text, at)).last().unwrap_or(0);
    let colon = Some(run(text, node.end, is_plain)).filter(|&end| end > node.end && text.get(end) == Some(&b':'));
    let device = node.end..colon.map_or(node.end, |colon| colon + 1);
    let part = |start: usize, wanted: bool| {
        start..bracketed(text, start).filter(|(_, is_root)| *is_root == wanted).map_or(start, |(end, _)| end)
    };
    let root = part(device.end, true);
    let directory = part(root.end, false);
    let (end, mut dots) = dotted(text, directory.end);
    let version = match (text.get(end), &dots[..]) {
        (Some(b';'), _) => end..version_end(text, end + 1),
        (_, &[.., _, last]) if version_end(text, last + 1) == end => dots.pop().unwrap_or(last)..end,
        _ => end..end,
    };
    let kind = dots.last().copied().unwrap_or(version.start)..version.start;
    Parts { name: directory.end..kind.start, node, device, root, directory, kind, version }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Into(Word),
    Up,
    /// `...`
    Below,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Directory {
    pub(super) is_relative: bool,
    pub(super) steps: Vec<Step>,
}

impl Directory {
    /// What is between the brackets.
    fn parse(text: &[u8]) -> Result<Self> {
        let (_, dots) = dotted(text, 0);
        let starts = [0].into_iter().chain(dots.iter().map(|dot| dot + 1));
        let pieces: Vec<_> =
            starts.zip(dots.iter().copied().chain([text.len()])).map(|(from, to)| &text[from..to]).collect();
        let is_up = |piece: &[u8]| piece.iter().all(|&byte| byte == b'-');
        let (is_relative, mut steps, mut rest) = (is_up(pieces[0]), Vec::new(), &pieces[..]);
        let mut is_first = true;
        while let [piece, after @ ..] = rest {
            rest = after;
            match (*piece, after) {
                (b"", _) if is_first => {}
                (b"", [b"", b""]) | (b"", [b"", [_, ..], ..]) => {
                    steps.push(Step::Below);
                    rest = if after[1].is_empty() { &[] } else { &after[1..] };
                }
                (b"", _) => return Err(rms::DIR),
                (b"000000", _) if is_first => {}
                _ if is_up(piece) => steps.extend(piece.iter().map(|_| Step::Up)),
                _ => {
                    let word = Word::parse(piece)?;
                    if !word.is_wild() && matches!(&word.bytes()[..], b"." | b"..") {
                        return Err(rms::DIR);
                    }
                    steps.push(Step::Into(word));
                }
            }
            is_first = false;
        }
        Ok(Self { is_relative, steps })
    }

    fn into_root(self) -> Result<Vec<Word>> {
        let word = |step| match step {
            Step::Into(word) if !word.is_wild() && !self.is_relative => Ok(word),
            _ => Err(rms::DIR),
        };
        self.steps.into_iter().map(word).collect()
    }
}

/// The parts that one text gives.
#[derive(Clone, Debug, Default)]
pub(super) struct Spec {
    pub(super) device: Option<Vec<u8>>,
    pub(super) root: Option<Vec<Word>>,
    pub(super) directory: Option<Directory>,
    pub(super) name: Option<Word>,
    pub(super) kind: Option<Word>,
    /// As it was written, without its semicolon.
    pub(super) version: Option<Vec<u8>>,
}

/// Blanks inside a name belong to it.
fn with_blanks_escaped(text: &[u8]) -> Vec<u8> {
    let mut escaped = Vec::with_capacity(text.len());
    for &byte in text {
        escaped.extend((byte == b' ' && escaped.last() != Some(&b'^')).then_some(b'^'));
        escaped.push(byte);
    }
    escaped
}

impl Spec {
    pub(super) fn parse(text: &[u8]) -> Result<Self> {
        let text = &with_blanks_escaped(text.trim_ascii())[..];
        let parts = scan(text);
        if !parts.node.is_empty() {
            return Err(rms::NOD);
        }
        if parts.version.end != text.len() {
            return Err(rms::SYN);
        }
        let inner = |part: Range<usize>, before: usize, after: usize| {
            (!part.is_empty()).then(|| &text[part.start + before..part.end - after])
        };
        Ok(Self {
            device: inner(parts.device, 0, 1).map(<[u8]>::to_ascii_uppercase),
            root: inner(parts.root, 1, 2).map(|root| Directory::parse(root)?.into_root()).transpose()?,
            directory: inner(parts.directory, 1, 1).map(Directory::parse).transpose()?,
            name: inner(parts.name, 0, 0).map(Word::parse).transpose()?,
            kind: inner(parts.kind, 1, 0).map(Word::parse).transpose()?,
            version: inner(parts.version, 1, 0).map(Vec::from),
        })
    }

    /// The last part of a Linux path.
    pub(super) fn of_linux_name(text: &[u8]) -> Self {
        let semicolon =
            text.iter().rposition(|&byte| byte == b';').filter(|at| version_end(text, at + 1) == text.len());
        let (name, kind) = split_type(&text[..semicolon.unwrap_or(text.len())]);
        let word = |part: &[u8]| (!part.is_empty()).then(|| Word::from_linux(part));
        Self {
            name: word(name),
            kind: word(kind),
            version: semicolon.map(|at| text[at + 1..].into()),
            ..Self::default()
        }
    }
}

/// The name and the type of a Linux file. A dot at the very end is a part of the name.
pub(super) fn split_type(stem: &[u8]) -> (&[u8], &[u8]) {
    let dot = stem.iter().rposition(|&byte| byte == b'.').filter(|dot| dot + 1 < stem.len());
    dot.map_or((stem, &[]), |dot| (&stem[..dot], &stem[dot + 1..]))
}

/// A slash makes it one, unless it starts as a VMS specification does.
pub(crate) fn is_linux_path(text: &[u8]) -> bool {
    let first = run(text, 0, is_plain);
    let is_vms = text.get(first) == Some(&b':') || text.starts_with(b"[") || text.starts_with(b"<");
    text.contains(&b'/') && !is_vms
}

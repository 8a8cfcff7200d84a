//! Splits source into tokens, knowing only each language's comments and strings.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    C,
    /// With comments marked in the first column.
    FixedFortran,
    FreeFortran,
    Cobol,
    Pascal,
    Basic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    Number,
    Quoted,
    /// One byte.
    Mark,
    /// A whole line for the C preprocessor.
    Directive,
}

#[derive(Clone, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a [u8],
    pub span: Range<usize>,
    /// From 1.
    pub line: usize,
}

impl Token<'_> {
    pub fn is(&self, text: &str) -> bool {
        self.text == text.as_bytes()
    }

    pub fn is_any(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }

    /// Empty if it is not UTF-8, which no word is.
    pub fn as_str(&self) -> &str {
        str::from_utf8(self.text).unwrap_or_default()
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

fn length_while(rest: &[u8], goes_on: impl Fn(u8) -> bool) -> usize {
    rest.iter().position(|&byte| !goes_on(byte)).unwrap_or(rest.len())
}

/// Up to and with the first of `ends` that starts at `from` or later.
fn length_through(rest: &[u8], from: usize, ends: &[&[u8]]) -> usize {
    let end_at = |at: usize| ends.iter().find(|end| rest[at..].starts_with(end)).map(|end| at + end.len());
    (from..rest.len()).find_map(end_at).unwrap_or(rest.len())
}

impl Language {
    /// The length of the comment that starts `rest`, which is at `column` of its line.
    fn comment(self, rest: &[u8], column: usize) -> Option<usize> {
        let line = || length_while(rest, |byte| byte != b'\n');
        let is_remark = || rest[..length_while(rest, is_word_byte)].eq_ignore_ascii_case(b"REM");
        match (self, rest) {
            (Self::C, [b'/', b'*', ..]) => Some(length_through(rest, 2, &[b"*/"])),
            (Self::Pascal, [b'{', ..] | [b'(', b'*', ..]) => Some(length_through(rest, 1, &[b"}", b"*)"])),
            (Self::Basic, [b'!', ..]) => Some(length_through(rest, 1, &[b"!", b"\n"]).min(line())),
            (Self::Basic, _) => is_remark().then(line),
            (Self::FixedFortran, [b'C' | b'c' | b'*', ..]) => (column == 0).then(line),
            (Self::C, [b'/', b'/', ..]) | (Self::Cobol, [b'*', b'>', ..]) => Some(line()),
            (Self::Cobol, [b'*' | b'/', ..]) => [0, 6].contains(&column).then(line),
            (Self::FixedFortran | Self::FreeFortran | Self::Pascal, [b'!', ..]) => Some(line()),
            _ => None,
        }
    }

    /// A string that is not closed ends with its line.
    fn quoted(self, rest: &[u8]) -> usize {
        let mut at = 1;
        while let Some(&byte) = rest.get(at).filter(|&&byte| byte != b'\n') {
            at += if byte == b'\\' && self == Self::C { 2 } else { 1 };
            if byte == rest[0] {
                break;
            }
        }
        at.min(rest.len())
    }

    fn directive(self, rest: &[u8]) -> usize {
        let mut at = 1;
        while let Some(&byte) = rest.get(at).filter(|&&byte| byte != b'\n') {
            let usual = if byte == b'"' { self.quoted(&rest[at..]) } else { 1 + usize::from(byte == b'\\') };
            at += self.comment(&rest[at..], at).unwrap_or(usual);
        }
        at.min(rest.len())
    }

    pub fn tokens(self, source: &[u8]) -> Vec<Token<'_>> {
        let (mut tokens, mut at, mut line, mut line_start) = (Vec::<Token<'_>>::new(), 0, 1, 0);
        while let rest @ [first, ..] = &source[at..] {
            let starts_line = tokens.last().is_none_or(|last| last.span.end <= line_start);
            let (kind, length) = match (self.comment(rest, at - line_start), first) {
                (Some(length), _) => (None, length),
                (_, b'#') if self == Self::C && starts_line => (Some(Kind::Directive), self.directive(rest)),
                (_, b'"' | b'\'') => (Some(Kind::Quoted), self.quoted(rest)),
                // A COBOL line may start with its number, and go on at once.
                (_, b'0'..=b'9') if self == Self::Cobol => (None, 1),
                (_, b'0'..=b'9') => (Some(Kind::Number), length_while(rest, |byte| is_word_byte(byte) || byte == b'.')),
                _ if is_word_byte(*first) => (Some(Kind::Word), length_while(rest, is_word_byte)),
                _ => (first.is_ascii_graphic().then_some(Kind::Mark), 1),
            };
            let text = &rest[..length];
            tokens.extend(kind.map(|kind| Token { kind, text, span: at..at + length, line }));
            line += text.iter().filter(|&&byte| byte == b'\n').count();
            line_start = text.iter().rposition(|&byte| byte == b'\n').map_or(line_start, |last| at + last + 1);
            at += length;
        }
        tokens
    }
}

/// The index of the bracket that closes the one at `open`; the last, if none does.
pub fn closing(tokens: &[Token<'_>], open: usize) -> usize {
    let mut depth = 0_usize;
    let closes = |token: &Token<'_>| {
        depth += usize::from(token.is_any(&["(", "[", "{"]));
        depth = depth.saturating_sub(token.is_any(&[")", "]", "}"]).into());
        depth == 0
    };
    tokens.iter().skip(open).position(closes).map_or(tokens.len().saturating_sub(1), |length| open + length)
}

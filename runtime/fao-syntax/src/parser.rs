//! Splits a control string into literals and directives.

use core::ops::Range;

use crate::{Action, Amount, Directive, Notation, Piece, TextForm};

/// The bytes of a control string that are no directive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Invalid(pub Range<usize>);

/// Yields the pieces of a control string, and ends after the first invalid one.
#[derive(Clone, Debug)]
pub struct Parser<'a> {
    control: &'a [u8],
    position: usize,
}

impl<'a> Parser<'a> {
    /// Starts at the first byte.
    #[inline(always)]
    pub fn new(control: &'a [u8]) -> Self {
        Self { control, position: 0 }
    }

    /// The offset of the next piece.
    pub fn position(&self) -> usize {
        self.position
    }

    #[inline(always)]
    fn take(&mut self) -> Option<u8> {
        let byte = *self.control.get(self.position)?;
        self.position += 1;
        Some(byte)
    }

    #[inline(always)]
    fn accept(&mut self, byte: u8) -> bool {
        let found = self.control.get(self.position) == Some(&byte);
        self.position += usize::from(found);
        found
    }

    #[inline(always)]
    fn amount(&mut self) -> Option<Amount> {
        if self.accept(b'#') {
            return Some(Amount::FromParameter);
        }
        let mut number: Option<u32> = None;
        while let Some(digit @ b'0'..=b'9') = self.control.get(self.position) {
            let tens = number.unwrap_or(0).saturating_mul(10);
            number = Some(tens.saturating_add(u32::from(digit - b'0')));
            self.position += 1;
        }
        number.map(Amount::Fixed)
    }

    #[inline(always)]
    fn directive(&mut self) -> Option<Directive> {
        let first = self.amount();
        let repeated = first.is_some() && self.accept(b'(');
        let (repeat, width) = if repeated { (first, self.amount()) } else { (None, first) };
        let action = self.action()?;
        if repeated {
            // VMS steps over this byte without checking that it is the `)`.
            self.take()?;
        }
        let needs_width = matches!(action, Action::Fill(_) | Action::FieldStart | Action::Case);
        (width.is_some() || !needs_width).then_some(Directive { repeat, width, action })
    }

    #[inline(always)]
    fn action(&mut self) -> Option<Action> {
        Some(match self.take()? {
            b'A' => Action::Text(match self.take()? {
                b'C' => TextForm::Counted,
                b'D' => TextForm::Sized,
                b'F' => TextForm::Filtered,
                b'S' => TextForm::Descriptor,
                b'Z' => TextForm::Terminated,
                _ => return None,
            }),
            b'%' => match self.take()? {
                b'S' => Action::Plural,
                b'D' => Action::DateAndTime,
                b'T' => Action::TimeOfDay,
                b'U' => Action::Uic,
                b'I' => Action::Identifier,
                b'C' => Action::Case,
                b'E' => Action::Otherwise,
                b'F' => Action::EndCases,
                _ => return None,
            },
            b'/' => Action::Constant(b"\r\n"),
            b'_' => Action::Constant(b"\t"),
            b'^' => Action::Constant(b"\x0c"),
            b'!' => Action::Constant(b"!"),
            b'*' => Action::Fill(self.take()?),
            b'<' => Action::FieldStart,
            b'>' => Action::FieldEnd,
            b'-' => Action::Reuse,
            b'+' => Action::Skip,
            b'@' => {
                let letter = self.take()?;
                self.number(letter, true)?
            }
            letter => self.number(letter, false)?,
        })
    }

    #[inline(always)]
    fn number(&mut self, letter: u8, indirect: bool) -> Option<Action> {
        let notation = notation(letter)?;
        Some(Action::Number { notation, bytes: size(self.take()?)?, indirect })
    }
}

/// What the first letter of a numeric directive means.
#[inline(always)]
pub fn notation(letter: u8) -> Option<Notation> {
    use Notation::*;
    const NOTATIONS: &[Option<Notation>; 256] =
        &by_letter(&[(b'O', Octal), (b'X', Hexadecimal), (b'Z', ZeroFilled), (b'U', Unsigned), (b'S', Signed)]);
    NOTATIONS[usize::from(letter)]
}

/// The bytes that its second letter stands for.
#[inline(always)]
pub fn size(letter: u8) -> Option<u8> {
    const SIZES: &[Option<u8>; 256] =
        &by_letter(&[(b'B', 1), (b'W', 2), (b'L', 4), (b'A', 4), (b'I', 4), (b'Q', 8), (b'H', 8), (b'J', 8)]);
    SIZES[usize::from(letter)]
}

/// A table, since a `match` would become a slow jump.
const fn by_letter<T: Copy>(mut entries: &[(u8, T)]) -> [Option<T>; 256] {
    let mut table = [None; 256];
    while let [(letter, meaning), rest @ ..] = entries {
        (table[*letter as usize], entries) = (Some(*meaning), rest);
    }
    table
}

impl<'a> Iterator for Parser<'a> {
    type Item = Result<Piece<'a>, Invalid>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let start = self.position;
        let rest = self.control.get(start..).filter(|rest| !rest.is_empty())?;
        if !self.accept(b'!') {
            let length = rest.iter().position(|&byte| byte == b'!').unwrap_or(rest.len());
            self.position += length;
            return Some(Ok(Piece::Literal(&rest[..length])));
        }
        Some(self.directive().map(Piece::Directive).ok_or_else(|| {
            let end = core::mem::replace(&mut self.position, self.control.len());
            Invalid(start..end)
        }))
    }
}

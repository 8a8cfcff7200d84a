//! Carries out the directives of a control string.

use starlet_fao_syntax::{Action, Amount, Directive, Parser, Piece, TextForm};

use super::field::Writer;
use super::number::Layout;
use super::parameters::{FaoParameters, Scratch};
use super::plain::{self, Progress};
use super::{identifier, number};
use crate::api::{Buffer, Result, ss};
use crate::time;

/// Output is bounded, and with it all repeats but those that write nothing. This bounds those.
const MOST_IDLE_REPEATS: usize = Buffer::LONGEST;

/// Where the format stands in `!n%C` ... `!%E` ... `!%F`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    Outside,
    Searching,
    Chosen,
    Passed,
}

/// A format in progress.
pub struct Formatter<'a, 'p> {
    writer: Writer<'a>,
    parameters: &'a FaoParameters<'p>,
    next: usize,
    last_number: u64,
    branch: Branch,
    idle_repeats: usize,
}

/// Appends to `output`, and stops without an error once that has overflowed.
#[inline]
pub(crate) fn format(control: &[u8], parameters: &FaoParameters<'_>, output: &mut Buffer) -> Result<()> {
    let progress = plain::format(control, parameters, output);
    if progress.rest.is_empty() { Ok(()) } else { go_on(progress, parameters, output) }
}

#[inline(never)]
fn go_on(
    Progress { rest, next, last_number }: Progress<'_>,
    parameters: &FaoParameters<'_>,
    output: &mut Buffer,
) -> Result<()> {
    let mut formatter = Formatter { next, last_number, ..Formatter::new(parameters, output) };
    for piece in Parser::new(rest) {
        formatter.perform(piece.map_err(|_| ss::BADPARAM)?)?;
        if formatter.writer.overflowed() {
            break;
        }
    }
    Ok(())
}

impl<'a, 'p> Formatter<'a, 'p> {
    #[inline(always)]
    pub(super) fn new(parameters: &'a FaoParameters<'p>, output: &'a mut Buffer) -> Self {
        let writer = Writer::new(output);
        Self { writer, parameters, next: 0, last_number: 0, branch: Branch::Outside, idle_repeats: 0 }
    }

    /// Carries out one literal or directive. Given a constant, the compiler leaves only what that one needs.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn piece(&mut self, text: &[u8]) -> Result<()> {
        match text {
            [b'!', ..] => self.perform(Parser::new(text).next().and_then(|piece| piece.ok()).ok_or(ss::BADPARAM)?),
            _ => self.perform(Piece::Literal(text)),
        }
    }

    #[inline(always)]
    fn perform(&mut self, piece: Piece<'_>) -> Result<()> {
        match piece {
            Piece::Directive(Directive {
                action: action @ (Action::Case | Action::Otherwise | Action::EndCases),
                width,
                ..
            }) => self.choose_branch(action, width)?,
            _ if matches!(self.branch, Branch::Searching | Branch::Passed) => {}
            Piece::Literal(text) => self.writer.put(text),
            Piece::Directive(directive) => self.directive(directive)?,
        }
        Ok(())
    }

    #[inline(always)]
    fn take_index(&mut self) -> usize {
        let index = self.next;
        self.next = index.saturating_add(1);
        index
    }

    #[inline(always)]
    fn amount(&mut self, amount: Option<Amount>) -> Result<Option<usize>> {
        Ok(match amount {
            None => None,
            Some(Amount::Fixed(number)) => Some(number as usize),
            Some(Amount::FromParameter) => Some(self.parameters.amount(self.take_index())?),
        })
    }

    #[inline(always)]
    fn choose_branch(&mut self, action: Action, value: Option<Amount>) -> Result<()> {
        let matches = action != Action::Case || self.amount(value)? == Some(self.last_number as usize);
        self.branch = match (action, self.branch) {
            (Action::Otherwise | Action::EndCases, Branch::Outside) => return Err(ss::BADPARAM),
            (Action::EndCases, _) => Branch::Outside,
            (_, Branch::Chosen | Branch::Passed) => Branch::Passed,
            _ if matches => Branch::Chosen,
            _ => Branch::Searching,
        };
        Ok(())
    }

    #[inline(always)]
    fn directive(&mut self, directive: Directive) -> Result<()> {
        let repeat = self.amount(directive.repeat)?.unwrap_or(1);
        let width = self.amount(directive.width)?;
        match directive.action {
            Action::Reuse => self.next = self.next.checked_sub(repeat).ok_or(ss::BADPARAM)?,
            Action::Skip => self.next = self.next.saturating_add(repeat),
            action => {
                for round in 0..repeat {
                    let before = self.writer.length();
                    self.action(action, width)?;
                    if self.writer.overflowed() {
                        break;
                    }
                    if round > 0 && self.writer.length() == before {
                        if matches!(action, Action::Constant(_) | Action::Fill(_) | Action::Plural) {
                            // They take no parameter, so no later round would differ.
                            break;
                        }
                        self.idle_repeats += 1;
                        if self.idle_repeats > MOST_IDLE_REPEATS {
                            return Err(ss::BADPARAM);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn action(&mut self, action: Action, width: Option<usize>) -> Result<()> {
        let parameters = self.parameters;
        match action {
            Action::Text(form) => self.text(form, width)?,
            Action::Number { notation, bytes, indirect } => {
                let index = self.take_index();
                let value = if indirect { parameters.indirect_number(index, bytes) } else { parameters.number(index) };
                self.last_number = number::narrow(value?, notation, bytes);
                Layout::of(self.last_number, notation, bytes, width).write(&mut self.writer);
            }
            Action::Constant(text) => self.writer.put(text),
            Action::Fill(byte) => self.writer.fill(byte, width.unwrap_or(0)),
            Action::FieldStart => self.writer.start_field(width.unwrap_or(0))?,
            Action::FieldEnd => self.writer.end_field()?,
            Action::Plural if self.last_number == 1 => {}
            Action::Plural => {
                let after_capital = self.writer.written().last().is_some_and(u8::is_ascii_uppercase);
                self.writer.put(if after_capital { b"S" } else { b"s" });
            }
            Action::DateAndTime | Action::TimeOfDay => {
                let text = time::text::format(parameters.time(self.take_index())?).unwrap_or(time::text::UNPRINTABLE);
                self.writer.put_left(text.part(action == Action::TimeOfDay), width);
            }
            Action::Uic => {
                let uic = parameters.number(self.take_index())? as u32;
                identifier::write_uic(&mut self.writer, uic, width);
            }
            Action::Identifier => {
                let value = parameters.number(self.take_index())? as u32;
                if width != Some(0) && self.writer.appetite() > 0 {
                    self.writer.put_left(&identifier::name(value), width);
                }
            }
            // These write nothing, and `perform` or `directive` has dealt with them.
            Action::Reuse | Action::Skip | Action::Case | Action::Otherwise | Action::EndCases => {}
        }
        Ok(())
    }

    #[inline(always)]
    fn text(&mut self, form: TextForm, width: Option<usize>) -> Result<()> {
        let mut most = self.writer.appetite().min(width.unwrap_or(usize::MAX));
        if matches!(form, TextForm::Sized | TextForm::Filtered) {
            most = most.min(self.parameters.amount(self.take_index())?);
        }
        let mut scratch = Scratch::default();
        let text = self.parameters.text(self.take_index(), form, most, &mut scratch)?;
        if form == TextForm::Filtered {
            let printable = |&byte: &u8| if (0x20..0x7F).contains(&byte) { byte } else { b'.' };
            self.writer.put_left(&text.iter().map(printable).collect::<Vec<u8>>(), width);
        } else {
            self.writer.put_left(text, width);
        }
        Ok(())
    }
}

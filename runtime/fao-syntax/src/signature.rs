//! Works out, without formatting anything, which parameters a control string takes.

use alloc::{string::String, vec::Vec};
use core::{fmt, ops::Range};

use crate::{Action, Amount, Directive, Invalid, Parser, Piece, TextForm};

/// A message counts its parameters in one byte.
const MOST_PARAMETERS: usize = 255;

/// What a parameter must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    /// A number, of which this many low bytes are shown.
    Number(u8),
    /// A width or the length of a string.
    Length,
    /// A string.
    Text,
    /// A time.
    Time,
    /// Skipped by `!+`.
    Unused,
}

/// Why a control string has no fixed list of parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unfit {
    directive: String,
    reason: &'static str,
}

impl fmt::Display for Unfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` {}", self.directive.escape_debug(), self.reason)
    }
}

/// The parameters that `control` takes, in order.
pub fn signature(control: &[u8]) -> Result<Vec<Parameter>, Unfit> {
    let unfit = |at: Range<usize>, reason: &'static str| Unfit {
        directive: String::from_utf8_lossy(&control[at]).into_owned(),
        reason,
    };
    let mut walk = Walk::default();
    let mut parser = Parser::new(control);
    let mut start = 0;
    while let Some(piece) = parser.next() {
        let at = start..parser.position();
        start = at.end;
        let piece = piece.map_err(|Invalid(at)| unfit(at, "is not an FAO directive"))?;
        if let Piece::Directive(directive) = piece {
            walk.directive(directive).map_err(|reason| unfit(at, reason))?;
        }
    }
    Ok(walk.parameters)
}

#[derive(Default)]
struct Walk {
    parameters: Vec<Parameter>,
    next: usize,
    in_field: bool,
    cases: Option<Cases>,
}

/// Where `next` stood at the first `!n%C`, and at the end of each branch so far.
struct Cases {
    start: usize,
    end: Option<usize>,
    exhaustive: bool,
}

type Step = Result<(), &'static str>;

const UNEVEN: &str = "ends branches that take different numbers of parameters";

impl Walk {
    fn directive(&mut self, directive: Directive) -> Step {
        let repeat = match directive.repeat {
            None => 1,
            // More would run out of parameters, or take none.
            Some(Amount::Fixed(count)) => count.min(MOST_PARAMETERS as u32 + 1),
            Some(Amount::FromParameter) if matches!(directive.action, Action::Constant(_) | Action::Fill(_)) => {
                self.take(Parameter::Length)?;
                1
            }
            Some(Amount::FromParameter) => {
                return Err("takes a number of parameters that only `$FAOL` can know, at run time");
            }
        };
        if directive.width == Some(Amount::FromParameter) {
            if directive.action == Action::Case {
                return Err("must give its number in the control string");
            }
            self.take(Parameter::Length)?;
        }
        (0..repeat).try_for_each(|_| self.action(directive.action))
    }

    fn action(&mut self, action: Action) -> Step {
        match action {
            Action::Text(TextForm::Sized | TextForm::Filtered) => {
                self.take(Parameter::Length)?;
                self.take(Parameter::Text)?;
            }
            Action::Text(_) => self.take(Parameter::Text)?,
            Action::Number { bytes, .. } => self.take(Parameter::Number(bytes))?,
            Action::Uic | Action::Identifier => self.take(Parameter::Number(4))?,
            Action::DateAndTime | Action::TimeOfDay => self.take(Parameter::Time)?,
            Action::Skip => self.take(Parameter::Unused)?,
            Action::Reuse => {
                self.next = self.next.checked_sub(1).ok_or("steps back before the first parameter")?;
            }
            Action::FieldStart if self.in_field => return Err("starts a field inside another"),
            Action::FieldEnd if !self.in_field => return Err("ends a field that was not started"),
            Action::FieldStart | Action::FieldEnd => self.in_field = !self.in_field,
            Action::Case | Action::Otherwise | Action::EndCases => self.branch(action)?,
            Action::Constant(_) | Action::Fill(_) | Action::Plural => {}
        }
        Ok(())
    }

    fn branch(&mut self, action: Action) -> Step {
        let Some(cases) = &mut self.cases else {
            if action != Action::Case {
                return Err("has no `!n%C` before it");
            }
            self.cases = Some(Cases { start: self.next, end: None, exhaustive: false });
            return Ok(());
        };
        if *cases.end.get_or_insert(self.next) != self.next {
            return Err(UNEVEN);
        }
        if action != Action::EndCases {
            cases.exhaustive |= action == Action::Otherwise;
            self.next = cases.start;
        } else if cases.exhaustive || self.next == cases.start {
            self.cases = None;
        } else {
            return Err(UNEVEN);
        }
        Ok(())
    }

    fn take(&mut self, wanted: Parameter) -> Step {
        use Parameter::{Length, Number, Unused};
        if self.next == MOST_PARAMETERS {
            return Err("needs more than 255 parameters");
        }
        if self.next == self.parameters.len() {
            self.parameters.push(Unused);
        }
        let known = &mut self.parameters[self.next];
        *known = match (*known, wanted) {
            (Unused, only) | (only, Unused) => only,
            (Number(first), Number(second)) => Number(first.max(second)),
            (Number(bytes), Length) | (Length, Number(bytes)) => Number(bytes),
            (first, second) if first == second => first,
            _ => return Err("reuses a parameter as another type"),
        };
        self.next += 1;
        Ok(())
    }
}

//! The rules that an input must satisfy.

use super::{Checked, Checker};
use crate::format::{self, At, Bounds, Limit};
use crate::model::{Integer, Role, Rule, Test, Value};

impl Checker<'_> {
    /// In the order in which they are applied.
    pub(super) fn rules(&mut self, written: &format::Argument, role: &Role) -> Vec<Rule> {
        let mut tests = Vec::new();
        if let (Some(condition), Some(Value::Set(_, set))) = (&written.unknown, role.input_value()) {
            let values = set.members.iter().map(|member| member.value);
            let test = match set.is_flags {
                true => Test::ReservedBits(values.fold(*set.holds.values().end() as u64, |rest, bits| rest & !bits)),
                false => Test::OneOf(values.collect()),
            };
            tests.push((Ok(test), condition));
        }
        if let Some(holds) = role.input_value().and_then(Value::number) {
            if let Some(range) = &written.range {
                tests.push((self.bounds(range, holds).map(|(min, max)| Test::Range { min, max }), &range.condition));
            }
            let limits = [
                (&written.reserved_bits, Test::ReservedBits as fn(u64) -> Test),
                (&written.exclusive_bits, Test::ExclusiveBits),
                (&written.multiple_of, Test::MultipleOf),
            ];
            for (limit, test) in limits {
                tests.extend(limit.iter().map(|limit| (self.limit(limit, holds).map(test), &limit.condition)));
            }
        }
        if let (Some(length), Role::TextInput) = (&written.length, role) {
            tests.push((
                self.bounds(length, Integer::U32).map(|(min, max)| Test::Length { min, max }),
                &length.condition,
            ));
        }
        let rules = tests.into_iter().filter_map(|(test, condition)| {
            let (test, condition) = (self.errors.keep(test), self.failure(condition));
            Some(Rule { test: test?, condition: condition? })
        });
        let mut rules: Vec<_> = rules.collect();
        rules.retain(|rule| !is_vacuous(&rule.test));
        rules
    }

    /// A bound that the type keeps anyway is dropped.
    fn bounds(&self, bounds: &At<Bounds>, holds: Integer) -> Checked<(Option<i128>, Option<i128>)> {
        let min = bounds.min.as_ref().map(|min| self.number(min, holds)).transpose()?;
        let max = bounds.max.as_ref().map(|max| self.number(max, holds)).transpose()?;
        match (min, max) {
            (None, None) => Err(self.error(bounds, "this has no bound").help("give `min`, `max`, or both")),
            (Some(min), Some(max)) if min > max => {
                Err(self.error(bounds, "`min` is more than `max`").help("swap them"))
            }
            _ => Ok((min.filter(|min| min != holds.values().start()), max.filter(|max| max != holds.values().end()))),
        }
    }

    fn limit(&self, limit: &Limit, holds: Integer) -> Checked<u64> {
        match self.number(&limit.value, holds)? {
            value @ 1.. => Ok(value as u64),
            _ => Err(self.error(&limit.value, "this must be more than 0").help("correct it, or remove the rule")),
        }
    }
}

fn is_vacuous(test: &Test) -> bool {
    use Test::{Length, MultipleOf, Range, ReservedBits};
    matches!(test, Range { min: None, max: None } | Length { min: None, max: None } | ReservedBits(0) | MultipleOf(1))
}

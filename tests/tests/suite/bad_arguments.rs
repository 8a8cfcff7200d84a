//! Gives every C entry point bad addresses and boundary values, as its definition describes them.
//!
//! `tests/c/bad_arguments.toml` adds what a definition cannot say: how to make a call that works.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;

use serde_json::Value;
use starlet::Condition;
use starlet_tests::{Run, Scratch, root};
use toml::Table;

use crate::c_services::definitions;

#[derive(Clone, Debug, PartialEq)]
enum Outcome {
    Refused(String),
    /// What the call gives with nothing changed.
    Unchanged,
    /// Any of the service's condition values but this one.
    Accepted(String),
    Declared,
}

#[derive(Debug)]
struct Trial {
    argument: usize,
    in_descriptor: bool,
    change: &'static str,
    amount: i128,
    outcome: Outcome,
}

struct Subject<'a> {
    service: &'a Value,
    hints: &'a Table,
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn number(value: &Value) -> Option<i128> {
    value.as_number()?.as_i128()
}

impl Subject<'_> {
    fn name(&self) -> &str {
        text(&self.service["name"])
    }

    fn arguments(&self) -> impl Iterator<Item = (usize, &Value)> {
        self.service["arguments"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|argument| argument["returned"] == false)
            .enumerate()
    }

    /// The entry of a table for this argument: by service, then by name, then by usage.
    fn hint(&self, table: &str, argument: &Value) -> Option<&str> {
        let (name, twin) = (text(&argument["name"]), self.name().strip_suffix('W').unwrap_or(self.name()));
        let keys =
            [format!("{} {name}", self.name()), format!("{twin} {name}"), name.into(), text(&argument["usage"]).into()];
        keys.iter().find_map(|key| self.hints[table].get(key)?.as_str())
    }

    /// A C function that makes the arguments.
    fn preparation(&self) -> String {
        let each = self.arguments().map(|(index, argument)| {
            let is_read = argument["access"] == "read only";
            let least = argument["rules"].as_array().unwrap().iter().find_map(|rule| number(&rule["min"]));
            let usual = match text(&argument["mechanism"]) {
                "by value" => least.unwrap_or(0).max(0).to_string(),
                "by descriptor" => if is_read { "TEXT(\"NAME\")" } else { "SPACE" }.into(),
                _ if is_routine(argument) => "harmless".into(),
                _ => "ZEROS".into(),
            };
            let (always, sample) = (self.hint("always", argument), self.hint("samples", argument));
            let is_given = always.is_some() || (argument["optional"] == false && argument["reserved"] == false);
            format!(
                "if ({} || chosen == {index}) w[{index}] = (u64)({});",
                u8::from(is_given),
                always.or(sample).unwrap_or(&usual)
            )
        });
        each.collect()
    }

    fn trials(&self) -> Vec<Trial> {
        let mut trials = Vec::new();
        for (index, argument) in self.arguments() {
            let mut add = |in_descriptor: bool, change: &'static str, amount: i128, outcome: Outcome| {
                trials.push(Trial { argument: index, in_descriptor, change, amount, outcome });
            };
            if let Some(refusal) = argument["unless_zero"].as_str() {
                add(false, "WORD", 16, Outcome::Refused(refusal.into()));
            } else if argument["mechanism"] != "by value" && argument["reserved"] == false {
                self.addresses(argument, &mut add);
            }
            for rule in argument["rules"].as_array().unwrap() {
                let change = match text(&argument["mechanism"]) {
                    _ if rule["rule"] == "length" => "LENGTH",
                    "by value" => "WORD",
                    _ => "POINTED",
                };
                for (value, passes) in boundaries(argument, rule) {
                    let outcome = if passes { Outcome::Accepted } else { Outcome::Refused };
                    add(false, change, value, outcome(text(&rule["condition"]).into()));
                }
            }
        }
        trials
    }

    fn addresses(&self, argument: &Value, add: &mut impl FnMut(bool, &'static str, i128, Outcome)) {
        let refused = match self.hint("refusals", argument).unwrap_or("SS$_ACCVIO") {
            "unexamined" => Outcome::Unchanged,
            refusal => Outcome::Refused(refusal.into()),
        };
        let null = match (argument["null"].as_str(), argument["optional"] == true) {
            (Some(refusal), _) => Outcome::Refused(refusal.into()),
            (None, false) if self.hint("may_be_null", argument).is_none() => refused.clone(),
            _ => Outcome::Declared,
        };
        add(false, "AS_GIVEN", 0, Outcome::Declared);
        if self.hint("never_null", argument).is_none() {
            add(false, "WORD", 0, null);
        }
        if is_routine(argument) {
            // Calling a bad address is the program's own access violation.
            return;
        }
        for unmapped in [16, 1 << 46, -8] {
            add(false, "WORD", unmapped, refused.clone());
        }
        let is_read = (argument["access"] == "read only") != self.hint("other_access", argument).is_some();
        let read_only = if is_read { Outcome::Unchanged } else { refused.clone() };
        if argument["mechanism"] == "by descriptor" {
            add(false, "CUT_SHORT", 15, refused.clone());
            if self.hint("no_text", argument).is_none() {
                add(false, "READ_ONLY_COPY", 16, Outcome::Unchanged);
                // Amounts count back from the end of the text.
                add(true, "WORD", 0, refused.clone());
                add(true, "WORD", 16, refused.clone());
                add(true, "READ_ONLY_COPY", 0, read_only);
                add(true, "CUT_SHORT", 1, if is_read { refused } else { Outcome::Declared });
            }
        } else {
            let size = number(&argument["size"]);
            add(false, "READ_ONLY_COPY", size.unwrap_or(512), read_only);
            add(false, "CUT_SHORT", size.map_or(1, |size| size - 1), refused);
        }
    }

    /// What is wrong with the statuses that the trials gave.
    fn judge(
        &self,
        trials: &[Trial],
        given: &BTreeMap<(&str, &str), &str>,
        names: &BTreeMap<u64, &str>,
    ) -> Vec<String> {
        let status =
            |index: usize| given.get(&(self.name(), &index.to_string())).map(|status| status.parse::<u64>().unwrap());
        let name = |index: usize| match status(index) {
            Some(value) => {
                names.get(&value).map_or_else(|| Condition::new(value as u32).to_string(), |name| (*name).into())
            }
            None => "no answer".to_string(),
        };
        let all = self.service["arguments"].as_array().unwrap();
        let gives_anything =
            self.service["any_condition"] == true || all.iter().any(|argument| argument["returned"] == true);
        let is_declared = |index: usize| {
            let mut declared = self.service["conditions"].as_array().unwrap().iter();
            status(index).is_some_and(|status| gives_anything || declared.any(|condition| condition["value"] == status))
        };
        let is_right = |&(index, trial): &(usize, &Trial)| {
            let control =
                trials.iter().position(|other| other.argument == trial.argument && other.change == "AS_GIVEN");
            let argument = self.arguments().nth(trial.argument).unwrap().1;
            name(index) != "SS$_BUGCHECK"
                && match &trial.outcome {
                    Outcome::Refused(refusal) => name(index) == *refusal,
                    Outcome::Unchanged => status(index).is_some() && status(index) == status(control.unwrap()),
                    Outcome::Accepted(refusal) => {
                        is_declared(index)
                            && (name(index) != *refusal || self.hint("further_checks", argument).is_some())
                    }
                    // Or else the refusals would show nothing.
                    Outcome::Declared if control == Some(index) => is_declared(index) && name(index) != "SS$_ACCVIO",
                    Outcome::Declared => is_declared(index),
                }
        };
        let wrong = trials.iter().enumerate().filter(|each| !is_right(each)).map(|(index, trial)| {
            let (argument, inner) = (
                &self.arguments().nth(trial.argument).unwrap().1["name"],
                if trial.in_descriptor { "'s text" } else { "" },
            );
            format!(
                "{} {}{inner} {} {}: {}, not {:?}",
                self.name(),
                text(argument),
                trial.change,
                trial.amount,
                name(index),
                trial.outcome
            )
        });
        wrong.chain(given.get(&(self.name(), "leaks")).map(|what| format!("{} leaks {what}", self.name()))).collect()
    }
}

fn is_routine(argument: &Value) -> bool {
    (argument["type"] == "procedure value" && argument["access"] == "read only")
        || text(&argument["access"]).contains("call")
}

/// The values on each side of a rule's edges that the argument can hold, and whether each passes.
fn boundaries(argument: &Value, rule: &Value) -> Vec<(i128, bool)> {
    let value = number(&rule["value"]).unwrap_or(0);
    let bits = || (0..64).map(|bit| 1 << bit).filter(|bit| value & bit != 0);
    let mut edges = match text(&rule["rule"]) {
        "range" | "length" => {
            let edge = |key: &str, step: i128| number(&rule[key]).map(|edge| [(edge, true), (edge + step, false)]);
            [edge("min", -1), edge("max", 1)].into_iter().flatten().flatten().collect()
        }
        "multiple_of" => vec![(value, true), (value - 1, false), (value + 1, false)],
        "reserved_bits" => bits().map(|bit| (bit, false)).collect(),
        "exclusive_bits" => bits().zip(bits().skip(1)).map(|(one, next)| (one | next, false)).collect(),
        "one_of" => {
            let named: Vec<_> = rule["values"].as_array().unwrap().iter().filter_map(number).collect();
            let neighbours =
                named.iter().flat_map(|value| [value - 1, value + 1]).filter(|value| !named.contains(value));
            neighbours.map(|value| (value, false)).chain(named.iter().map(|&value| (value, true))).collect()
        }
        other => panic!("no boundaries are known for {other}"),
    };
    let size = if rule["rule"] == "length" { 2 } else { number(&argument["size"]).unwrap_or(8) };
    let (mask, has_default) = (number(&argument["mask"]).unwrap_or(-1), !argument["default"].is_null());
    edges.retain(|&(value, _)| {
        (0..1 << (8 * size)).contains(&value) && value & !mask == 0 && !(has_default && value == 0)
    });
    edges
}

#[test]
fn each_gets_its_documented_result_and_leaks_nothing() {
    let hints: Table = fs::read_to_string(root().join("tests/c/bad_arguments.toml")).unwrap().parse().unwrap();
    let mut services = definitions();
    services.sort_by(|first, second| text(&first["name"]).cmp(text(&second["name"])));
    let subjects = services.iter().map(|service| Subject { service, hints: &hints });
    let subjects: Vec<_> = subjects.map(|subject| (subject.trials(), subject)).collect();

    let (mut source, mut table) = ("#include \"bad_arguments.h\"\n".to_string(), String::new());
    for (index, (trials, subject)) in subjects.iter().enumerate() {
        let name = subject.name();
        writeln!(source, "void entry{index}(void) __asm__(\"{name}\");").unwrap();
        writeln!(source, "static void prepare{index}(u64 *w, int chosen) {{ {} }}", subject.preparation()).unwrap();
        write!(table, "{{ \"{name}\", entry{index}, prepare{index}, (struct trial[]){{").unwrap();
        for Trial { argument, in_descriptor, change, amount, outcome } in trials {
            let (inner, is_refused) = (u8::from(*in_descriptor), u8::from(matches!(outcome, Outcome::Refused(_))));
            write!(table, "{{ {argument}, {inner}, {change}, {}u, {is_refused} }},", *amount as u64).unwrap();
        }
        writeln!(table, "}}, {} }},", trials.len()).unwrap();
    }
    write!(
        source,
        "static struct service all[] = {{ {table} }};\nint main(void) {{ return run(all, {}); }}",
        subjects.len()
    )
    .unwrap();
    let scratch = Scratch::in_memory();
    scratch
        .c_program(&source, &[])
        .env("GLIBC_TUNABLES", "glibc.malloc.tcache_count=0:glibc.malloc.arena_max=1")
        .succeeds();

    let results = scratch.read("results");
    let words = results.lines().map(|line| line.split(' ').collect::<Vec<_>>());
    let given = words.map(|words| ((words[0], words[1]), words[2])).collect();
    let conditions = services.iter().flat_map(|service| service["conditions"].as_array().unwrap());
    let names = conditions.map(|condition| (condition["value"].as_u64().unwrap(), text(&condition["name"]))).collect();
    let wrong: Vec<_> = subjects.iter().flat_map(|(trials, subject)| subject.judge(trials, &given, &names)).collect();
    assert!(wrong.is_empty() && given.len() > 5000, "{} of {} trials:\n{}", wrong.len(), given.len(), wrong.join("\n"));
    println!("{} trials of {} entry points", given.len(), subjects.len());
}

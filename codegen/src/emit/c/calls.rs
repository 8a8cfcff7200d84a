//! Prototypes, and the macros that let a call leave arguments off its end.
//!
//! An entry point cannot count its arguments, so a macro adds the zeros. With no arguments the
//! macro gives another name, `name$none`, so that `int sys$x();` in a program stays a declaration.

use std::collections::BTreeSet;

use super::{declare, integer};
use crate::emit::text::c_comment;
use crate::model::{Argument, Integer, Mechanism, Role, Service};

const SHARED_MACROS: &str = "\
#ifndef STARLET$NAME
#define STARLET$FIRST(first, ...) first
#define STARLET$NAME(name, ...) STARLET$FIRST(__VA_OPT__(name,) name##$none,)
#define STARLET$LIST(...) __VA_ARGS__
#define STARLET$OPEN(list) STARLET$LIST list
#endif
";

pub fn declarations(services: &[&Service]) -> String {
    let mut text = String::from(SHARED_MACROS);
    let padded =
        services.iter().filter(|service| repeat(service).is_none() && required(service) < service.arguments.len());
    for count in padded.map(|service| service.arguments.len()).collect::<BTreeSet<_>>() {
        let skipped = numbered("a", count).join(", ");
        text +=
            &format!("#ifndef STARLET$AFTER{count}\n#define STARLET$AFTER{count}({skipped}, next, ...) next\n#endif\n");
    }
    text += "\n#ifdef __cplusplus\nextern \"C\" {\n#endif\n";
    for service in services {
        text += &format!("\n{}", c_comment(service.doc.split("\n\n").next().unwrap_or_default(), ""));
        for name in [service.name.to_lowercase(), service.name.clone()] {
            // Parameters have no names, which a program's own macros might replace.
            text += &signature(service, &name, |c_type, argument| format!("{c_type} /* {} */", argument.name));
            text += &format!("\n{}", call_macro(service, &name));
        }
    }
    text + "\n#ifdef __cplusplus\n}\n#endif\n"
}

/// The prototype as the documentation shows it.
pub fn prototype(service: &Service) -> String {
    signature(service, &service.name.to_lowercase(), |c_type, argument| declare(c_type, &argument.name))
}

fn signature(service: &Service, name: &str, parameter: impl Fn(&str, &Argument) -> String) -> String {
    let each = |argument: &Argument| {
        if argument.repeat.is_some() { "...".into() } else { parameter(c_type(argument), argument) }
    };
    let parameters: Vec<String> = service.arguments.iter().map(each).collect();
    let mut list = if parameters.is_empty() { "void".into() } else { parameters.join(", ") };
    if name.len() + list.len() > 90 {
        list = format!("\n    {}", parameters.join(",\n    "));
    }
    format!("int {name}({list}){};", if service.never_returns { " __attribute__((__noreturn__))" } else { "" })
}

/// Programs pass every kind of pointer, and VMS compilers let them.
fn c_type(argument: &Argument) -> &str {
    let holds = argument.role.input_value().and_then(|value| value.storage()).or(argument.holds);
    match (argument.mechanism, &argument.c_type, holds) {
        (Mechanism::Value, Some(named), _) => named,
        // A narrow parameter would clash with a program's own `int sys$x();`.
        (Mechanism::Value, None, Some(holds)) if holds.size() < 4 => {
            integer(if holds.is_signed() { Integer::I32 } else { Integer::U32 })
        }
        (Mechanism::Value, None, Some(holds)) if !matches!(argument.role, Role::Opaque) => integer(holds),
        _ if argument.access.writes() => "void *",
        _ => "const void *",
    }
}

fn required(service: &Service) -> usize {
    service.arguments.iter().rposition(|argument| !argument.optional).map_or(0, |last| last + 1)
}

fn repeat(service: &Service) -> Option<usize> {
    Some(service.arguments.last()?.repeat?.into())
}

fn numbered(stem: &str, count: usize) -> Vec<String> {
    (1..=count).map(|number| format!("{stem}{number}")).collect()
}

fn call_macro(service: &Service, name: &str) -> String {
    let (count, required) = (service.arguments.len(), required(service));
    let mut text = String::new();
    let arguments = match repeat(service) {
        _ if count == 0 => return text,
        // Each repeated argument is widened here, while its type is still known.
        Some(repeat) => {
            let (fixed, repeated) = (numbered("a", count - 1), numbered("p", repeat));
            let widened: Vec<_> = repeated.iter().map(|name| format!("(long long)({name})")).collect();
            let (taken, given) = ([&fixed[..], &repeated].concat().join(", "), [fixed, widened].concat().join(", "));
            text += &format!("#define {name}$words({taken}, ...) {given}\n");
            format!("__VA_OPT__({name}$words(__VA_ARGS__{}))", ", 0".repeat(count + repeat))
        }
        None if required == count => "__VA_ARGS__".into(),
        // A call that lacks a required argument gets no zeros, so the compiler refuses it.
        None => {
            let zeros =
                |missing: usize| format!("({})", ",0".repeat(if count - missing < required { 0 } else { missing }));
            let choices = (0..count).map(zeros).collect::<Vec<_>>().join(", ");
            format!("__VA_OPT__(__VA_ARGS__ STARLET$OPEN(STARLET$AFTER{count}(__VA_ARGS__, {choices},)))")
        }
    };
    if required == 0 {
        let zeros = vec!["0"; count].join(", ");
        text += &format!("static __inline__ int {name}$none(void) {{ return {name}({zeros}); }}\n");
    }
    text + &format!("#define {name}(...) STARLET$NAME({name}, __VA_ARGS__)({arguments})\n")
}

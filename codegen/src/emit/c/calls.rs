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
#define STARLET$NOTHING 0x5AFE5AFE5AFE5AFELL
#ifdef __cplusplus
/* C++ turns no function into an address by itself. */
extern \"C++\" {
struct starlet$routine {
    const void *starlet$address;
    template <class Routine> starlet$routine(Routine *routine) : starlet$address((const void *)routine) {}
    starlet$routine(const void *address) : starlet$address(address) {}
};
}
#else
typedef const void *starlet$routine;
#endif
#endif
";

pub fn declarations(services: &[&Service]) -> String {
    let mut text = String::from(SHARED_MACROS);
    let padded = services.iter().filter(|service| repeat(service).is_none() && required(service) < count(service));
    for count in padded.map(|service| count(service)).collect::<BTreeSet<_>>() {
        let skipped = numbered("a", count).join(", ");
        text +=
            &format!("#ifndef STARLET$AFTER{count}\n#define STARLET$AFTER{count}({skipped}, next, ...) next\n#endif\n");
    }
    text += "\n#ifdef __cplusplus\nextern \"C\" {\n#endif\n";
    for service in services {
        text += &format!("\n{}", c_comment(service.doc.split("\n\n").next().unwrap_or_default(), ""));
        for name in [service.name.to_lowercase(), service.name.clone()] {
            // Parameters have no names, which a program's own macros might replace.
            text += &signature(service, &name, |c_type, argument| {
                format!("{} /* {} */", if argument.is_routine() { "starlet$routine" } else { c_type }, argument.name)
            });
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
    let parameters: Vec<String> = service.c_arguments().map(each).collect();
    let mut list = if parameters.is_empty() { "void".into() } else { parameters.join(", ") };
    if name.len() + list.len() > 90 {
        list = format!("\n    {}", parameters.join(",\n    "));
    }
    let attribute = match service {
        Service { never_returns: true, .. } => " __attribute__((__noreturn__))",
        // As for setjmp, the compiler then gives the caller a frame of its own, and keeps it.
        Service { framed: true, .. } if repeat(service).is_none() && service.function_value().is_some() => {
            " __attribute__((__returns_twice__))"
        }
        _ => "",
    };
    format!("{}({list}){attribute};", declare(result(service), name))
}

fn result(service: &Service) -> &str {
    match service.function_value() {
        Some(value) if value.is_routine() => "void *",
        Some(value) => c_type(value),
        None => "int",
    }
}

/// Programs pass every kind of pointer, and VMS compilers let them.
fn c_type(argument: &Argument) -> &str {
    let value = argument.role.input_value().or(argument.role.output_value());
    let holds = value.and_then(|value| value.storage()).or(argument.holds);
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
    count(service) - service.c_arguments().rev().take_while(|argument| argument.optional).count()
}

fn count(service: &Service) -> usize {
    service.c_arguments().count()
}

fn repeat(service: &Service) -> Option<usize> {
    Some(service.c_arguments().last()?.repeat?.into())
}

fn numbered(stem: &str, count: usize) -> Vec<String> {
    (1..=count).map(|number| format!("{stem}{number}")).collect()
}

fn call_macro(service: &Service, name: &str) -> String {
    let (count, required) = (count(service), required(service));
    let mut text = String::new();
    let arguments = match repeat(service) {
        _ if count == 0 => return text,
        // Each repeated argument is widened here, while its type is still known.
        Some(repeat) => {
            let (fixed, repeated) = (numbered("a", count - 1), numbered("p", repeat));
            let widened: Vec<_> = repeated.iter().map(|name| format!("(long long)({name})")).collect();
            let (taken, given) = ([&fixed[..], &repeated].concat().join(", "), [fixed, widened].concat().join(", "));
            text += &format!("#define {name}$words({taken}, ...) {given}\n");
            let is_counted = service.arguments.iter().any(|argument| argument.counted);
            let padding = if is_counted { ", STARLET$NOTHING" } else { ", 0" };
            format!("__VA_OPT__({name}$words(__VA_ARGS__{}))", padding.repeat(count + repeat))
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
        let head = declare(result(service), &format!("{name}$none"));
        text += &format!("static __inline__ {head}(void) {{ return {name}({zeros}); }}\n");
    }
    text + &format!("#define {name}(...) STARLET$NAME({name}, __VA_ARGS__)({arguments})\n")
}

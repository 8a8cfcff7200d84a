//! Asynchronous services, and their twins that wait.

use super::Checker;
use crate::format;
use crate::model::{Argument, Asynchrony, CompletionPart, Integer, Mechanism, Role, Service, Value};
use crate::naming;

impl Checker<'_> {
    /// Marks `service` as asynchronous if it is, and gives its twin if it has one.
    pub(super) fn asynchrony(&mut self, written: &format::Service, service: &mut Service) -> Option<Service> {
        for (argument, keys) in service.arguments.iter().zip(&written.argument) {
            let Some(part) = &keys.completion else { continue };
            let is_first = service.completion(**part).is_some_and(|first| first.name == argument.name);
            let (suits, wanted) = requirement(**part, argument);
            if written.asynchronous.is_none() || !is_first {
                self.refuse(
                    part,
                    "this completion is not its service's",
                    "give the service `asynchronous`, and each part once",
                );
            } else if !suits {
                self.refuse(
                    part,
                    format!("`{}` cannot have this part in completion", argument.name),
                    format!("it needs {wanted}"),
                );
            }
        }
        let keys = written.asynchronous.as_ref()?;
        if service.partial || service.never_returns {
            self.refuse(
                &written.name,
                "an asynchronous service returns, with all its outputs or none",
                "remove one key",
            );
        }
        let asynchrony = Asynchrony { deferred: keys.deferred, reports_refusal: keys.reports_refusal, waits_for: None };
        service.asynchrony = Some(asynchrony.clone());

        let name = keys.wait.as_ref()?;
        let mut twin = Service {
            name: name.to_uppercase(),
            rust_name: naming::service(name),
            doc: format!("{}\n\nThis form waits until the request is complete.", service.doc),
            asynchrony: Some(Asynchrony { waits_for: Some(service.rust_name.clone()), ..asynchrony }),
            ..service.clone()
        };
        twin.related.splice(..0, self.related(&written.name).ok());
        service.related.splice(..0, self.related(name).ok());
        Some(twin)
    }
}

fn requirement(part: CompletionPart, argument: &Argument) -> (bool, &'static str) {
    let is_plain = argument.optional && argument.rules.is_empty() && argument.default.is_none();
    match part {
        CompletionPart::Flag => (
            is_plain
                && argument.mechanism == Mechanism::Value
                && matches!(argument.role, Role::Input(Value::Integer(Integer::U32))),
            "an optional `ef_number` by value, with no rule or default",
        ),
        CompletionPart::StatusBlock => (argument.mechanism == Mechanism::Reference, "a quadword by reference"),
        CompletionPart::Routine => (
            is_plain && matches!(&argument.role, Role::Adapted { rust, .. } if rust == "starlet::Ast"),
            "an optional argument with the exact usage `ast`",
        ),
    }
}

//! A service as a whole: its names, its privilege, and all the condition values that it can return.

use super::Checker;
use crate::format::{self, At};
use crate::model::{Argument, CompletionPart, Condition, Mechanism, Privilege, Related, Role, Service};
use crate::naming;

/// VMS counts arguments in a byte.
const MOST_ARGUMENTS: usize = 255;

fn rust_name(service: &format::Service) -> String {
    service.rust_name.as_ref().map_or_else(|| naming::service(&service.name), |name| naming::snake(name))
}

impl Checker<'_> {
    pub(super) fn service_name(&mut self, written: &format::Service) {
        self.claim_service(
            &written.name,
            written.rust_name.as_ref().unwrap_or(&written.name),
            rust_name(written),
            written.only_in_c,
        );
        if let Some(twin) = written.asynchronous.as_ref().and_then(|asynchronous| asynchronous.wait.as_ref()) {
            self.claim_service(twin, twin, naming::service(twin), written.only_in_c);
        }
    }

    fn claim_service(&mut self, name: &At<String>, at: &At<String>, rust_name: String, only_in_c: bool) {
        if !self.is_name(name) {
            return;
        }
        if !name.trim_start_matches('$').contains(['$', '_']) {
            let help = format!("write it as in C, such as `APP${}`", name.trim_start_matches('$'));
            self.refuse(name, format!("`{name}` has no facility prefix"), help);
        }
        let _ = self.claim_value(at, &rust_name)
            && self.claim_type(at, &naming::builder(&rust_name))
            && self.claim_in_c(name, &name.to_uppercase())
            && self.claim_in_c(name, &name.to_lowercase());
        self.scope.services.insert(
            name.to_string(),
            Related { name: name.to_string(), rust_name, only_in_c, home: self.home.clone() },
        );
    }

    pub(super) fn service(&mut self, written: &format::Service) {
        if written.argument.iter().map(|each| each.repeat.as_deref().map_or(1, |n| usize::from(*n))).sum::<usize>()
            > MOST_ARGUMENTS
        {
            return self.refuse(&written.name, "this has more than 255 arguments", "pass some in a list");
        }
        let errors_before = self.errors.len();
        let arguments: Vec<_> = (0..written.argument.len()).map(|index| self.argument(written, index)).collect();
        let mut service = Service {
            name: written.name.to_uppercase(),
            rust_name: rust_name(written),
            doc: written.doc.clone(),
            arguments: arguments.into_iter().collect::<Option<_>>().unwrap_or_default(),
            conditions: self.declared_conditions(written),
            chooses_success: written.any_condition,
            any_condition: written.any_condition,
            partial: written.partial,
            pure: written.pure,
            faults: written.faults,
            // With no status to return, a failure can only be signalled.
            signals: written.signals || written.argument.iter().any(|argument| argument.returned),
            framed: written.framed,
            bad_class: written.bad_class.as_ref().and_then(|name| self.failure(name)),
            never_returns: written.never_returns,
            only_in_c: written.only_in_c,
            asynchrony: None,
            safety: written.safety.clone(),
            not_in_kernel_mode: written.not_in_kernel_mode.as_ref().and_then(|name| self.failure(name)),
            privilege: written.privilege.as_ref().and_then(|privilege| self.privilege(privilege)),
            quotas: written.quotas.clone(),
            related: written.related.iter().filter_map(|name| self.keep(|this| this.related(name))).collect(),
            linux: written.linux.clone(),
            unconfirmed: written.unconfirmed.clone(),
            differences: written.differs.iter().map(|each| (each.at.clone(), each.reason.clone())).collect(),
            example: written.example.clone(),
        };
        if self.errors.len() == errors_before {
            self.companions(written, &service.arguments);
            self.way_of_returning(&service, &written.name);
            self.add_implied_conditions(&mut service, &written.name);
            let twin = self.asynchrony(written, &mut service);
            self.module.services.extend([service].into_iter().chain(twin));
        }
    }

    fn way_of_returning(&mut self, service: &Service, at: &At<String>) {
        if service.arguments.iter().filter(|argument| argument.returned).count() > 1 {
            self.refuse(at, "a function has one value", "keep `returned` on one argument");
        }
        if service.signals && service.faults {
            self.refuse(at, "a service that signals also signals a bad address", "remove `faults`");
        }
        if service.framed && !service.only_in_c {
            self.refuse(at, "only a C caller has a frame", "add `only_in_c`");
        }
    }

    /// A condition value that generated code fails with.
    pub(super) fn failure(&mut self, name: &At<String>) -> Option<Condition> {
        let condition = self.keep(|this| this.condition(name))?;
        if condition.value & 1 == 1 {
            self.refuse(name, format!("`{name}` is a success, but the service has not run"), "name a failure");
        }
        Some(condition)
    }

    fn declared_conditions(&mut self, service: &format::Service) -> Vec<(Condition, Vec<String>)> {
        let space = format!("conditions of {}:{:?}", self.source.name, service.name.span());
        let declared = service.condition.iter().filter_map(|written| {
            let condition = self.keep(|this| this.condition(&written.name))?;
            self.claim(space.clone(), &written.name, &condition.name);
            Some((condition, Some(written.when.clone()).filter(|when| !when.is_empty()).into_iter().collect()))
        });
        declared.collect()
    }

    fn privilege(&mut self, written: &format::Privilege) -> Option<Privilege> {
        if written.any_of.is_empty() {
            self.refuse(&written.any_of, "this names no privilege", "name one, or remove `privilege`");
        }
        let names: Vec<_> = written.any_of.iter().map(|name| name.to_uppercase()).collect();
        let bits = names.iter().zip(written.any_of.iter());
        let bits = bits.filter_map(|(name, at)| self.keep(|this| this.symbol_value(&format!("PRV$M_{name}"), at)));
        let mask = bits.fold(0, |mask, bit| mask | bit as u64);
        Some(Privilege {
            names,
            mask,
            unless_inner_mode: written.unless_inner_mode,
            condition: self.failure(&written.condition)?,
        })
    }

    /// Adds what generated code returns, so that the documentation is complete.
    fn add_implied_conditions(&mut self, service: &mut Service, at: &At<String>) {
        let mut implied = Vec::new();
        let passes_address = |argument: &Argument| argument.mechanism != Mechanism::Value;
        if !service.faults && service.arguments.iter().any(passes_address) {
            let when = "From C: an argument cannot be read or written.";
            implied
                .extend(self.keep(|this| this.condition_named("SS$_ACCVIO", at)).map(|accvio| (accvio, when.into())));
        }
        implied.extend(
            service.not_in_kernel_mode.clone().map(|refusal| (refusal, "The caller is in kernel mode.".into())),
        );
        implied.extend(
            service.privilege.iter().map(|needed| (needed.condition.clone(), "The privilege is lacking.".into())),
        );
        let when = "From C: a descriptor's class is not one of a string.";
        implied.extend(service.bad_class.clone().map(|refusal| (refusal, when.into())));
        implied.extend(service.arguments.iter().flat_map(implied_by));
        let by_completion = [
            (CompletionPart::Flag, "SS$_ILLEFC", "The event flag does not exist."),
            (CompletionPart::Flag, "SS$_UNASEFC", "The event flag's cluster is not associated."),
            (CompletionPart::Routine, "SS$_EXQUOTA", "The AST quota is used up."),
        ];
        for (_, name, when) in by_completion.into_iter().filter(|(part, ..)| service.completion(*part).is_some()) {
            implied.extend(self.keep(|this| this.condition_named(name, at)).map(|condition| (condition, when.into())));
        }
        if service.never_returns && (!implied.is_empty() || service.arguments.iter().any(|each| each.access.writes())) {
            self.refuse(
                at,
                "a service that never returns can neither fail nor have outputs",
                "pass values, with no rules",
            );
        }
        let is_implied = |value: u32| implied.iter().any(|(condition, _)| condition.value == value);
        let chosen = |(condition, _): &(Condition, _)| condition.is_alternate_success() && !is_implied(condition.value);
        service.chooses_success |= service.conditions.iter().any(chosen);
        for (condition, when) in implied {
            match service.conditions.iter_mut().find(|(known, _)| known.value == condition.value) {
                Some((_, reasons)) => reasons.push(when),
                None => service.conditions.push((condition, vec![when])),
            }
        }
    }
}

fn implied_by(argument: &Argument) -> Vec<(Condition, String)> {
    let because = |condition: &Condition, what: &str| (condition.clone(), format!("{} {what}.", argument.name));
    let mut implied: Vec<_> = argument.rules.iter().map(|rule| because(&rule.condition, &rule.test.breach())).collect();
    implied.extend(argument.null.iter().map(|condition| because(condition, "is the address 0, from C")));
    match &argument.role {
        Role::TextOutput { overflow, .. } => implied.push(because(overflow, "is too short, and holds what fits")),
        Role::Reserved { unless_zero: Some(condition) } => implied.push(because(condition, "is not 0, from C")),
        Role::Items { set, unknown, overflow } => {
            let strings = set.items.iter().filter_map(|item| item.bad_length.as_ref());
            implied.extend(strings.map(|condition| because(condition, "has a string that is empty or too long")));
            implied.push(because(unknown, "has an unknown item code, or an input that is too long"));
            implied.push(because(overflow, "has a buffer that is too short, and holds what fits"));
        }
        _ => {}
    }
    implied
}

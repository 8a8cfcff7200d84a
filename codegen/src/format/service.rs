//! The keys of a service.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{At, Number};
use crate::model::{CompletionPart, OnFailure};

/// A routine that Rust and C can call.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Service {
    /// The name in C, such as `SYS$ERAPAT`.
    pub name: At<String>,
    /// The name in Rust. By default, what follows `$`, in lower case.
    pub rust_name: Option<At<String>>,
    /// What it does, in plain text. The first paragraph is the summary.
    #[serde(default)]
    pub doc: String,
    /// The arguments, in order.
    #[serde(default)]
    pub argument: Vec<Argument>,
    /// The condition values that it returns. Those that other keys name are added.
    #[serde(default)]
    pub condition: Vec<Condition>,
    /// It may return any condition value, such as that of a routine that it calls.
    #[serde(default)]
    pub any_condition: bool,
    /// A failure may have outputs, for the part of the work that was done.
    #[serde(default)]
    pub partial: bool,
    /// It changes nothing but its outputs, so their addresses need no check beforehand.
    #[serde(default)]
    pub pure: bool,
    /// A bad address is the caller's own access violation, not `SS$_ACCVIO`.
    #[serde(default)]
    pub faults: bool,
    /// A severe failure stops a C caller with a signal, as the run-time library's do.
    #[serde(default)]
    pub signals: bool,
    /// Internal to Starlet: the implementation is told which frame of a C program called it.
    #[serde(default)]
    pub framed: bool,
    /// Strings are read and written as their descriptors' classes say. This is the condition value for another class.
    pub bad_class: Option<At<String>>,
    /// It does not return.
    #[serde(default)]
    pub never_returns: bool,
    /// Rust has something else in its place, so it gets a page and no call.
    #[serde(default)]
    pub only_in_c: bool,
    /// What a Rust caller must make sure of. It makes the call `unsafe`.
    pub safety: Option<String>,
    /// The condition value for a call from kernel mode.
    pub not_in_kernel_mode: Option<At<String>>,
    /// It tells of its completion by an event flag, a status block or an AST.
    pub asynchronous: Option<Asynchronous>,
    /// The privilege that a caller needs.
    pub privilege: Option<Privilege>,
    /// The quotas that it draws on, in plain text.
    pub quotas: Option<String>,
    /// The names of related services.
    #[serde(default)]
    pub related: Vec<At<String>>,
    /// How it differs on Linux, in plain text.
    pub linux: Option<String>,
    /// What no manual page or recording confirms, in plain text.
    pub unconfirmed: Option<String>,
    /// Where it differs from its manual page on purpose.
    #[serde(default)]
    pub differs: Vec<Difference>,
    /// Rust statements that call it. They may use `?`.
    pub example: Option<String>,
}

/// One argument of a service.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Argument {
    /// Its name in the manual.
    pub name: At<String>,
    /// What it means, such as `cond_value`.
    pub usage: At<String>,
    /// What it is made of, such as `longword (unsigned)`.
    #[serde(rename = "type")]
    pub data_type: At<String>,
    /// `read only`, `write only`, `modify`, or `call without stack unwinding`.
    pub access: At<String>,
    /// `by value`, `by reference` or `by descriptor`.
    pub mechanism: At<String>,
    /// C may pass 0 for it, or leave it off the end.
    #[serde(default)]
    pub optional: bool,
    /// What it is for, in plain text.
    #[serde(default)]
    pub doc: String,
    /// The name in Rust, if it is another.
    pub rust_name: Option<At<String>>,
    /// Rust must give it, although C need not.
    #[serde(default)]
    pub required_in_rust: bool,
    /// The value when it is omitted. Rust may then omit it, even if C may not.
    pub default: Option<At<Number>>,
    /// A usage that says more than the manual's, and decides the types.
    pub exact_usage: Option<At<String>>,
    /// The `[[enum]]` that its values come from.
    #[serde(rename = "enum")]
    pub enumeration: Option<At<String>>,
    /// The `[[flags]]` that its bits come from.
    pub flags: Option<At<String>>,
    /// The `[[item_set]]` that its item codes come from.
    pub items: Option<At<String>>,
    /// The condition value for a value, bit or item code outside its set, or a reserved argument that is not 0.
    pub unknown: Option<At<String>>,
    /// Only these bits count.
    pub mask: Option<At<Number>>,
    /// The values that are allowed.
    pub range: Option<At<Bounds>>,
    /// The lengths that a string may have.
    pub length: Option<At<Bounds>>,
    /// It must be a multiple of this value.
    pub multiple_of: Option<At<Limit>>,
    /// These bits must be clear.
    pub reserved_bits: Option<At<Limit>>,
    /// No more than one of these bits may be set.
    pub exclusive_bits: Option<At<Limit>>,
    /// The condition value when C gives the address 0, in place of `SS$_ACCVIO`.
    pub null: Option<At<String>>,
    /// It only holds a place in C.
    #[serde(default)]
    pub reserved: bool,
    /// It receives the length of this output.
    pub length_of: Option<At<String>>,
    /// It gives the size of the buffer for this output.
    pub capacity_of: Option<At<String>>,
    /// In Rust it is a part of this earlier argument.
    pub part_of: Option<At<String>>,
    /// Its adapter is also given what C passed for this argument.
    pub also_uses: Option<At<String>>,
    /// Its part in the completion of an asynchronous service.
    pub completion: Option<At<CompletionPart>>,
    /// It stands for this many arguments at the end of a C call.
    pub repeat: Option<At<u8>>,
    /// Those of `repeat` that a call leaves off are marked, so that they can be told from zeros.
    #[serde(default)]
    pub counted: bool,
    /// It is the value of the function in C, in place of a status.
    #[serde(default)]
    pub returned: bool,
    /// The longest string that this output receives.
    pub capacity: Option<At<u16>>,
    /// The condition value when a string or an item is cut short. By default, `SS$_BUFFEROVF`.
    pub overflow: Option<At<String>>,
    /// What this output holds after a failure.
    pub on_failure: Option<At<OnFailure>>,
    /// A success may leave this output unwritten, so Rust gets an `Option`.
    #[serde(default)]
    pub conditional: bool,
}

/// How an asynchronous service completes.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Asynchronous {
    /// The name of its twin that waits, such as `SYS$GETJPIW`.
    pub wait: Option<At<String>>,
    /// The work may go on after the call, so the implementation is given the `Request`.
    pub deferred: bool,
    /// A call that fails also fills the status block and sets the flag.
    pub reports_refusal: bool,
}

/// Inclusive limits.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Bounds {
    /// The least that is allowed.
    pub min: Option<At<Number>>,
    /// The most that is allowed.
    pub max: Option<At<Number>>,
    /// The condition value for a breach.
    pub condition: At<String>,
}

/// A number that an argument is held to.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Limit {
    /// The number.
    pub value: At<Number>,
    /// The condition value for a breach.
    pub condition: At<String>,
}

/// A condition value that a service returns.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Condition {
    /// Its symbol, such as `SS$_NORMAL`.
    pub name: At<String>,
    /// When it is returned, in plain text.
    #[serde(default)]
    pub when: String,
}

/// The privilege that a caller needs.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Privilege {
    /// Names such as `PSWAPM`, of which one is enough.
    pub any_of: At<Vec<At<String>>>,
    /// A caller in executive or kernel mode needs none.
    #[serde(default)]
    pub unless_inner_mode: bool,
    /// The condition value for a caller who has none.
    pub condition: At<String>,
}

/// An intended difference from the manual.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Difference {
    /// The name of the argument or condition value.
    pub at: String,
    /// Why, in plain text.
    pub reason: String,
}

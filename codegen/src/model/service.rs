//! A service, and the role of each of its arguments.

use std::rc::Rc;

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Condition, Home, Integer, ItemSet, Value};

#[derive(Clone, Debug)]
pub struct Service {
    pub name: String,
    pub rust_name: String,
    pub doc: String,
    pub arguments: Vec<Argument>,
    /// Each with the reasons for it, declared or implied.
    pub conditions: Vec<(Condition, Vec<String>)>,
    /// The implementation says which success it was.
    pub chooses_success: bool,
    pub any_condition: bool,
    pub partial: bool,
    pub pure: bool,
    pub faults: bool,
    pub signals: bool,
    pub framed: bool,
    pub bad_class: Option<Condition>,
    pub never_returns: bool,
    pub only_in_c: bool,
    pub asynchrony: Option<Asynchrony>,
    pub safety: Option<String>,
    pub not_in_kernel_mode: Option<Condition>,
    pub privilege: Option<Privilege>,
    pub quotas: Option<String>,
    pub related: Vec<Related>,
    pub linux: Option<String>,
    pub unconfirmed: Option<String>,
    /// The name of an argument or a condition value, and the reason.
    pub differences: Vec<(String, String)>,
    pub example: Option<String>,
}

impl Service {
    /// Whether a caller can tell one success from another.
    pub fn has_alternate_success(&self) -> bool {
        self.any_condition || self.conditions.iter().any(|(condition, _)| condition.is_alternate_success())
    }

    /// What a C caller passes.
    pub fn c_arguments(&self) -> impl DoubleEndedIterator<Item = &Argument> {
        self.arguments.iter().filter(|argument| !argument.returned)
    }

    /// What C gets in place of a status.
    pub fn function_value(&self) -> Option<&Argument> {
        self.arguments.iter().find(|argument| argument.returned)
    }

    pub fn waits_for(&self) -> Option<&str> {
        self.asynchrony.as_ref()?.waits_for.as_deref()
    }

    pub fn completion(&self, part: CompletionPart) -> Option<&Argument> {
        self.arguments.iter().find(|argument| argument.completion == Some(part))
    }

    /// The arguments that are given a role with respect to the argument at `index`.
    pub fn companions(&self, index: usize) -> impl Iterator<Item = &Argument> {
        self.arguments.iter().filter(move |argument| argument.role.principal() == Some(index))
    }
}

#[derive(Clone, Debug)]
pub struct Asynchrony {
    pub deferred: bool,
    pub reports_refusal: bool,
    /// For a `W` twin, the Rust name of the service that it makes and waits for.
    pub waits_for: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CompletionPart {
    Flag,
    StatusBlock,
    Routine,
}

#[derive(Clone, Debug)]
pub struct Privilege {
    pub names: Vec<String>,
    pub mask: u64,
    pub unless_inner_mode: bool,
    pub condition: Condition,
}

#[derive(Clone, Debug)]
pub struct Related {
    pub name: String,
    pub rust_name: String,
    pub only_in_c: bool,
    pub home: Home,
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub name: String,
    pub rust_name: String,
    pub doc: String,
    pub usage: String,
    pub data_type: String,
    pub access: Access,
    pub mechanism: Mechanism,
    pub optional: bool,
    pub optional_in_rust: bool,
    pub role: Role,
    pub rules: Vec<Rule>,
    pub mask: Option<u64>,
    pub normalize: Option<String>,
    pub default: Option<i128>,
    pub null: Option<Condition>,
    pub on_failure: OnFailure,
    pub conditional: bool,
    pub repeat: Option<u8>,
    pub counted: bool,
    pub returned: bool,
    pub shown_by: Option<String>,
    pub also_uses: Option<usize>,
    pub completion: Option<CompletionPart>,
    /// Its C type when passed by value, if the usage names one.
    pub c_type: Option<String>,
    /// The integer that its data type names.
    pub holds: Option<Integer>,
}

impl Argument {
    pub fn is_routine(&self) -> bool {
        self.access == Access::Call || self.data_type == "procedure value"
    }

    /// Whether the implementation gets an `Option`: it may be omitted, and no value stands for that.
    pub fn may_be_absent(&self) -> bool {
        let zero_stands_in = self.mechanism == Mechanism::Value && matches!(self.role, Role::Input(_));
        // A future that is given no flag uses none, where a call uses flag 0.
        self.role.is_given_only_in_c()
            || self.completion == Some(CompletionPart::Flag)
            || self.optional && self.default.is_none() && !zero_stands_in && self.role.is_input()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    Modify,
    Call,
}

impl Access {
    pub const WORDS: [(&str, Self); 7] = [
        ("read only", Self::Read),
        ("write only", Self::Write),
        ("modify", Self::Modify),
        ("call without stack unwinding", Self::Call),
        ("call after stack unwind", Self::Call),
        ("function call (before return)", Self::Call),
        ("read/write", Self::Modify),
    ];

    pub fn words(self) -> &'static str {
        Self::WORDS[self as usize].0
    }

    pub fn writes(self) -> bool {
        matches!(self, Self::Write | Self::Modify)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mechanism {
    Value,
    Reference,
    Descriptor,
}

impl Mechanism {
    pub const WORDS: [(&str, Self); 3] =
        [("by value", Self::Value), ("by reference", Self::Reference), ("by descriptor", Self::Descriptor)];

    pub fn words(self) -> &'static str {
        Self::WORDS[self as usize].0
    }
}

/// What an argument is to Rust. Indices are those of other arguments.
#[derive(Clone, Debug)]
pub enum Role {
    Input(Value),
    Output(Value),
    Modified(Value),
    TextInput,
    TextOutput {
        capacity: u16,
        overflow: Condition,
    },
    Items {
        set: Rc<ItemSet>,
        unknown: Condition,
        overflow: Condition,
    },
    /// An input that a function of the runtime makes from what C passed.
    Adapted {
        rust: String,
        accepts: String,
        /// What Rust gets back instead of giving it.
        returns: Option<Value>,
        from_c: String,
    },
    /// Something of which the definition says too little, so the implementation gets its address.
    Opaque,
    /// Only in C.
    StatusBlock,
    Reserved {
        unless_zero: Option<Condition>,
    },
    LengthOf(usize, Integer),
    CapacityOf(usize, Integer),
    PartOf(usize),
}

impl Role {
    /// Whether a Rust caller gives a value for it.
    pub fn is_input(&self) -> bool {
        matches!(self, Self::Input(_) | Self::Modified(_) | Self::TextInput | Self::Adapted { .. } | Self::Opaque)
    }

    /// Whether only C gives it, and Rust gets a value back.
    pub fn is_given_only_in_c(&self) -> bool {
        matches!(self, Self::Adapted { returns: Some(_), .. })
    }

    pub fn input_value(&self) -> Option<&Value> {
        match self {
            Self::Input(value) | Self::Modified(value) => Some(value),
            _ => None,
        }
    }

    pub fn output_value(&self) -> Option<&Value> {
        match self {
            Self::Output(value) | Self::Modified(value) | Self::Adapted { returns: Some(value), .. } => Some(value),
            _ => None,
        }
    }

    pub fn principal(&self) -> Option<usize> {
        match self {
            Self::LengthOf(index, _) | Self::CapacityOf(index, _) | Self::PartOf(index) => Some(*index),
            _ => None,
        }
    }
}

/// Something that an input must satisfy, and what a breach returns.
#[derive(Clone, Debug)]
pub struct Rule {
    pub test: Test,
    pub condition: Condition,
}

#[derive(Clone, Debug)]
pub enum Test {
    Range { min: Option<i128>, max: Option<i128> },
    Length { min: Option<i128>, max: Option<i128> },
    MultipleOf(u64),
    ReservedBits(u64),
    ExclusiveBits(u64),
    OneOf(Vec<u64>),
}

impl Test {
    /// What is true of an argument that fails.
    pub fn breach(&self) -> String {
        let outside = |min: &Option<i128>, max: &Option<i128>| match (min, max) {
            (Some(min), Some(max)) => format!("outside {min} to {max}"),
            (Some(min), None) => format!("less than {min}"),
            (None, max) => format!("more than {}", max.unwrap_or_default()),
        };
        match self {
            Self::Range { min, max } => format!("is {}", outside(min, max)),
            Self::Length { min, max } => format!("has a length {}", outside(min, max)),
            Self::MultipleOf(unit) => format!("is not a multiple of {unit}"),
            Self::ReservedBits(bits) => format!("has a bit of {bits:#x} set"),
            Self::ExclusiveBits(bits) => format!("has more than one bit of {bits:#x} set"),
            Self::OneOf(_) => "is none of its named values".into(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum OnFailure {
    Kept,
    Zero,
    MinusOne,
    TextSoFar,
}

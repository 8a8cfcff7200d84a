//! What generated code and macros call. Programs do not: it changes with the generator.

pub use bitflags;
pub use starlet_abi::messages::{Facility, MessageText};
pub use zerocopy;

pub use crate::ast::{Boundary, ast_from_c};
pub use crate::conditions::{Frame, Handler, SignalArguments, handler_from_c, signal_arguments_from_c};
pub use crate::exit::handler::exit_block_from_c;
pub use crate::fao::format_checked;
pub use crate::fao::parameters::{fao_arguments_from_c, fao_longwords_from_c, fao_quadwords_from_c};
pub use crate::fao::typed::{FaoNumber, FaoText, FaoTime, fao_unused};
pub use crate::files::{ControlBlock, ScanRequest, control_block_from_c, scan_request_from_c};
pub use crate::foreign::{
    AddressList, Caller, CallerMemory, Output, StringOutput, TextOutput, address_list_from_c, caller_memory_from_c,
    enter, enter_signalling, enter_unchecked, routine_address_from_c,
};
pub use crate::io::function::io_from_c;
pub use crate::io::transfer::io_block_from_c;
pub use crate::items::{CallerItems, ItemInfo, bytes_of, read_low_bytes};
pub use crate::locks::block::{lock_block_from_c, value_block_from_c};
pub use crate::memory::section::{placement_64_from_c, placement_from_c};
pub use crate::message::registry::register;
pub use crate::message::vector::{action_routine_from_c, message_vector_from_c};
pub use crate::mode::{maximize_mode, routine_from_c};
pub use crate::outcome::{report_overflow, split, split_partial, status_of};
pub use crate::privilege::holds_any_privilege;
pub use crate::process::quota::quota_list_from_c;
pub use crate::process::scan::criteria_from_c;
pub use crate::register_facility;
pub use crate::request::status_block_from_c;
pub use crate::trace::may_trace;

/// What describes a call to `STARLET_TRACE`.
pub mod trace {
    pub use crate::trace::shown::{Form, control_block, io_function, lock_block, range, status, status_block, time};
    pub use crate::trace::{Failure, Quoted, Routine, RustCall, Shape};
}

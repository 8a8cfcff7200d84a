//! The types that the `starlet` crate offers at its root. All of this is public interface.

pub use crate::address::{Address, AddressRange, Span};
pub use crate::ast::Ast;
pub use crate::buffer::Buffer;
pub use crate::condition::{Condition, Result, Severity, values::*};
pub use crate::exit::handler::ExitHandler;
pub use crate::fao::parameters::{FaoArgument, FaoParameters};
pub use crate::io::channel::{Channel, ChannelNumber};
pub use crate::io::function::Io;
pub use crate::io::transfer::{IoBlock, Transfer};
pub use crate::items::{FromItem, InputItem, Item, ItemEntry, ItemList, ItemRecord, ItemSet};
pub use crate::locks::block::{LockBlock, ValueBlock};
pub use crate::locks::guard::{Conversion, Lock, LockId};
pub use crate::locks::info::{LockInfo, LockState};
pub use crate::memory::pages::{Pages, Section};
pub use crate::memory::region::{RegionId, RegionSummary};
pub use crate::memory::section::Placement;
pub use crate::memory::section::global::SectionId;
pub use crate::message::catalog::MessageDetails;
pub use crate::message::vector::{ActionRoutine, Message, MessageVector};
pub use crate::mode::{Routine, current_mode};
pub use crate::outcome::{Partial, Success};
pub use crate::process::quota::QuotaList;
pub use crate::process::scan::{Criteria, Criterion};
pub use crate::process::table::Pid;
pub use crate::request::{Completion, Pending, Request, StatusBlock};
pub use crate::text::Text;
pub use crate::time::universal::{NumericUtc, Uid, Utc};
pub use crate::time::value::{NumericTime, Time};

/// Signals and their handlers: what C does with `LIB$SIGNAL`, `LIB$ESTABLISH` and `$UNWIND`.
///
/// These handlers see only what Rust signals, and none of what an AST or an exit handler does.
///
/// ```
/// # use starlet_runtime::api as starlet;
/// use starlet::conditions::{Response, establish, signal};
/// use starlet::ss;
///
/// let outcome = establish(
///     |seen| if seen.condition() == ss::ABORT { Response::Unwind("gave up") } else { Response::Continue },
///     || {
///         signal(ss::BUFFEROVF);
///         signal(ss::ABORT);
///         "finished"
///     },
/// );
/// assert_eq!(outcome, "gave up");
/// ```
pub mod conditions {
    pub use crate::conditions::scoped::{Response, Signal, catch, establish, signal, signal_all, stop};
}

/// Record files and their names: what C does with the RMS services.
///
/// ```
/// # use starlet_runtime::api as starlet;
/// use starlet::files::{self, Attributes, RecordFile};
///
/// let name = format!("SYS$SCRATCH:PARTS_{}.DAT", std::process::id());
/// let mut file = RecordFile::create(&name, Attributes::default())?;
/// file.put("bolt")?;
/// file.close()?;
///
/// for record in RecordFile::open(&name)?.records() {
///     assert_eq!(record?.data, "bolt");
/// }
/// files::erase(&name)?;
/// # Ok::<(), starlet::Condition>(())
/// ```
pub mod files {
    pub use crate::files::Attributes;
    pub use crate::files::directory::{Entry, enter, erase, parse, rename, search, set_attributes};
    pub use crate::files::handle::{OpenOptions, Position, Record, RecordAddress, RecordFile};
}

/// Item codes, a module for each kind of item list.
pub mod items {
    // The same code as another crate's item sets, which reaches Starlet by this name.
    mod starlet {
        pub use starlet_abi::structures;
        pub use starlet_abi::types::*;

        pub use crate::api::*;
        pub use crate::support;
    }

    starlet_abi::item_sets!();
}

//! Item lists, with types in place of buffers and lengths.

mod code;
mod from_c;
mod list;

pub(crate) use self::from_c::read_entry;
pub use code::{FromItem, InputItem, Item, ItemInfo, ItemSet, bytes_of, read_low_bytes};
pub use from_c::CallerItems;
pub use list::{ItemEntry, ItemList, ItemRecord};

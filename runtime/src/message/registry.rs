//! The facilities that this program knows: those of VMS, and those of the crates linked into it.

use std::sync::Mutex;

use starlet_abi::messages::{FACILITIES, Facility};

use crate::lock;

static REGISTERED: Mutex<Vec<&Facility>> = Mutex::new(Vec::new());

/// Has the loader register the static `Facility` that is named, before `main`.
// `inventory` does this for any system, and in doing so makes our users' crates warn of unknown `cfg` values.
#[macro_export]
macro_rules! register_facility {
    ($facility:ident) => {
        const _: () = {
            extern "C" fn register() {
                $crate::support::register(&$facility);
            }
            #[used]
            #[unsafe(link_section = ".init_array")]
            static REGISTER: extern "C" fn() = register;
        };
    };
}

/// Makes a facility known to `$GETMSG` and `$PUTMSG`.
pub fn register(facility: &'static Facility) {
    lock(&REGISTERED).push(facility);
}

/// Several crates may each bring a part of one facility.
pub(super) fn find_in_facility<T>(number: u16, find: impl Fn(&'static Facility) -> Option<T>) -> Option<T> {
    let search = |facility: &'static Facility| if facility.number == number { find(facility) } else { None };
    FACILITIES.iter().find_map(search).or_else(|| lock(&REGISTERED).iter().copied().find_map(search))
}

//! From a table's name to the tables that it stands for, and who may use them.

use smallvec::SmallVec;
use starlet_abi::lnmdef::LNM_C_MAXDEPTH;
use starlet_abi::types::{AccessMode, NameAttributes, Privileges};

use super::store::{Name, Table};
use crate::api::{Result, ss};
use crate::privilege;
use crate::process::table::Process;
use crate::system::{HEADER, Tx};

/// VMS's bound on one search, which a list of lists could otherwise make endless.
const MOST_TRANSLATIONS: u32 = 255;

pub(crate) type Tables = SmallVec<[Table; 4]>;

/// A bit of each class in a protection mask, where a set bit denies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    Read = 1,
    Write = 2,
    Create = 4,
    Delete = 8,
}

/// The name in the process's directory, or else in the system's.
fn in_directories(tx: &Tx<'_>, me: Process, name: &[u8], outermost: AccessMode, is_case_blind: bool) -> Option<Name> {
    let mut directories = [me.directory(), HEADER.directory()].into_iter().filter_map(|at| tx.link::<Table>(at));
    directories.find_map(|directory| directory.find(tx, name, outermost, is_case_blind))
}

/// In the order in which they are searched.
pub(crate) fn resolve(
    tx: &Tx<'_>,
    me: Process,
    name: &[u8],
    outermost: AccessMode,
    is_case_blind: bool,
) -> Result<Tables> {
    let (mut tables, mut steps) = (Tables::new(), 0);
    let find = |name: &[u8]| in_directories(tx, me, name, outermost, is_case_blind);
    let mut pending = SmallVec::<[(Name, u32); 8]>::from_iter(find(name).map(|name| (name, 0)));
    while let Some((name, depth)) = pending.pop() {
        steps += 1;
        if depth > LNM_C_MAXDEPTH || steps > MOST_TRANSLATIONS {
            return Err(ss::TOOMANYLNAM);
        }
        tables.extend(tx.link(name.names_table()));
        let first_new = pending.len();
        for equivalence in name.equivalences(tx) {
            let is_final = equivalence.attributes.contains(NameAttributes::TERMINAL);
            pending.extend(
                find(&equivalence.text)
                    .filter(|next| !is_final || tx.get(next.names_table()) != 0)
                    .map(|next| (next, depth + 1)),
            );
        }
        pending[first_new..].reverse();
    }
    Ok(tables)
}

impl Table {
    pub(crate) fn check(self, tx: &Tx<'_>, me: Process, access: Access) -> Result<()> {
        let owner = (tx.get(self.owner_uic()), tx.get(self.owner_group()));
        let needed = me.needs(tx, owner, tx.get(self.protection()), access as u32);
        let Some(mut enough) = needed.filter(|_| tx.get(self.is_shareable()) != 0) else { return Ok(()) };
        let same_group = owner.1 == tx.get(me.group());
        enough.set(Privileges::READALL, access == Access::Read);
        let writers = Privileges::from_bits_retain(tx.get_wide(self.writers()));
        if access == Access::Write && (same_group || writers != Privileges::GRPNAM) {
            enough |= writers;
        }
        privilege::require(enough)
    }

    pub(crate) fn protect(self, tx: &mut Tx<'_>, (uic, group): (u32, u32), protection: u16, writers: Privileges) {
        tx.set(self.owner_uic(), uic);
        tx.set(self.owner_group(), group);
        tx.set(self.protection(), protection.into());
        tx.set_wide(self.writers(), writers.bits());
    }

    pub(crate) fn is_directory(self, tx: &Tx<'_>) -> bool {
        tx.get(self.parent()) == 0
    }
}

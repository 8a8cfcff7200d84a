//! Logical names and their tables, as records.

use smallvec::SmallVec;
use starlet_abi::types::{AccessMode, NameAttributes};

use crate::api::{Result, ss};
use crate::system::index::{Key, Kind};
use crate::system::list::List;
use crate::system::record::text_words;
use crate::system::{At, Record, Tx, record};

record! {
    /// After `text` come the rest of the name, and then each equivalence: its attributes and its text.
    Name { _indexed[2], links[2], table, mode, attributes, names_table, size, count, text }
}

record! {
    Table {
        /// Its name, in a directory.
        name,
        directory, parent, names[2], is_shareable, is_permanent, owner_uic, owner_group, protection,
        /// The privileges that stand in for write access.
        writers[2],
        /// The table whose quota its names use: itself, if it has one. 0 is no limit.
        payer, quota, used,
    }
}

pub(crate) type Bytes = SmallVec<[u8; 64]>;

#[derive(Clone, Debug)]
pub(crate) struct Equivalence {
    pub(crate) text: Bytes,
    pub(crate) attributes: NameAttributes,
}

impl From<&[u8]> for Equivalence {
    fn from(text: &[u8]) -> Self {
        Self { text: text.into(), attributes: NameAttributes::empty() }
    }
}

/// Names that differ only in case share a key, so a case-blind look-up is as quick as any.
fn key(table: Table, name: &[u8]) -> Key {
    Key::new(Kind::LogicalName, &[table.0], &name.iter().map(u8::to_ascii_uppercase).collect::<Bytes>())
}

impl Name {
    /// One that is in no table yet.
    pub(super) fn create(
        tx: &mut Tx<'_>,
        text: &[u8],
        mode: AccessMode,
        attributes: NameAttributes,
        equivalences: &[Equivalence],
    ) -> Result<Self> {
        let extra =
            text_words(text.len()) - 1 + equivalences.iter().map(|each| 1 + text_words(each.text.len())).sum::<u32>();
        let name = tx.allocate::<Self>(extra)?;
        tx.set(name.mode(), mode.value());
        tx.set(name.attributes(), attributes.bits());
        tx.set(name.size(), 4 * (Self::WORDS + extra));
        tx.set(name.count(), equivalences.len() as u32);
        tx.set_text(name.text(), text);
        let mut at = name.text() + text_words(text.len());
        for equivalence in equivalences {
            tx.set(at, equivalence.attributes.bits());
            tx.set_text(at + 1, &equivalence.text);
            at = at + 1 + text_words(equivalence.text.len());
        }
        Ok(name)
    }

    pub(crate) fn access_mode(self, tx: &Tx<'_>) -> AccessMode {
        AccessMode::new(tx.get(self.mode()))
    }

    pub(crate) fn flags(self, tx: &Tx<'_>) -> NameAttributes {
        NameAttributes::from_bits_retain(tx.get(self.attributes()))
    }

    pub(crate) fn container(self, tx: &Tx<'_>) -> Table {
        Table(tx.get(self.table()))
    }

    pub(crate) fn equivalences(self, tx: &Tx<'_>) -> impl Iterator<Item = Equivalence> {
        let after = |text: At| text + text_words(tx.get(text) as usize);
        (0..tx.get(self.count())).scan(after(self.text()), move |at, _| {
            let found =
                Equivalence { attributes: NameAttributes::from_bits_retain(tx.get(*at)), text: tx.text(*at + 1) };
            *at = after(*at + 1);
            Some(found)
        })
    }

    /// Deletes it, and the table that it names. That may be long, so it commits if there is one.
    pub(crate) fn delete(self, tx: &mut Tx<'_>) {
        let (container, named) = (self.container(tx), tx.link::<Table>(self.names_table()));
        if let Some(table) = named {
            table.empty_with_descendants(tx);
            table.refund_quota(tx);
        }
        container.refund(tx, tx.get(self.size()));
        container.list().remove(tx, self);
        tx.unindex(self);
        tx.free(self);
        named.into_iter().for_each(|table| tx.free(table));
    }
}

impl Table {
    pub(crate) fn list(self) -> List<Name> {
        List::new(self.names(), Name::links)
    }

    pub(crate) fn own_name(self, tx: &Tx<'_>) -> Name {
        Name(tx.get(self.name()))
    }

    pub(crate) fn title(self, tx: &Tx<'_>) -> Bytes {
        tx.text(self.own_name(tx).text())
    }

    /// The names with this spelling, one for each mode at most.
    pub(crate) fn all_named(self, tx: &Tx<'_>, name: &[u8]) -> impl Iterator<Item = Name> {
        tx.candidates(key(self, name))
            .filter(move |found: &Name| found.container(tx) == self && tx.has_text(found.text(), name))
    }

    /// The outermost that is not outside `outermost`. If case does not count, an exact match still wins.
    pub(crate) fn find(self, tx: &Tx<'_>, name: &[u8], outermost: AccessMode, is_case_blind: bool) -> Option<Name> {
        let suits = |found: &Name| {
            tx.has_text(found.text(), name) || (is_case_blind && tx.text(found.text()).eq_ignore_ascii_case(name))
        };
        let here = tx.candidates(key(self, name)).filter(|found: &Name| found.container(tx) == self);
        here.filter(|found| found.access_mode(tx) <= outermost && suits(found))
            .max_by_key(|found| (found.access_mode(tx), tx.has_text(found.text(), name)))
    }

    /// Adds a name that it does not have at that mode.
    pub(crate) fn add(
        self,
        tx: &mut Tx<'_>,
        text: &[u8],
        mode: AccessMode,
        attributes: NameAttributes,
        equivalences: &[Equivalence],
    ) -> Result<Name> {
        let name = Name::create(tx, text, mode, attributes, equivalences)?;
        self.charge(tx, tx.get(name.size()))?;
        tx.index(name, key(self, text));
        self.list().push(tx, name);
        tx.set(name.table(), self.0);
        Ok(name)
    }

    /// Makes a table under `parent`, or with none a directory, which holds its own name.
    pub(crate) fn create(
        tx: &mut Tx<'_>,
        parent: Option<Self>,
        text: &[u8],
        mode: AccessMode,
        attributes: NameAttributes,
        quota: u32,
    ) -> Result<Self> {
        let table = tx.allocate::<Self>(0)?;
        let directory = parent.map_or(table, |parent| Self(tx.get(parent.directory())));
        tx.set(table.directory(), directory.0);
        if let Some(parent) = parent {
            parent.charge(tx, quota)?;
            tx.set(table.parent(), parent.0);
            tx.set(table.is_shareable(), tx.get(parent.is_shareable()));
            tx.set(table.payer(), if quota == 0 { tx.get(parent.payer()) } else { table.0 });
            tx.set(table.quota(), quota);
        }
        let name = directory.add(tx, text, mode, attributes | NameAttributes::TABLE, &[])?;
        tx.set(name.names_table(), table.0);
        tx.set(table.name(), name.0);
        Ok(table)
    }

    pub(crate) fn is_within(self, tx: &Tx<'_>, ancestor: Self) -> bool {
        std::iter::successors(Some(self), |table| tx.link(table.parent())).any(|table| table == ancestor)
    }

    fn charge(self, tx: &mut Tx<'_>, bytes: u32) -> Result<()> {
        let Some(payer) = tx.link::<Self>(self.payer()) else { return Ok(()) };
        let used = tx.get(payer.used()).checked_add(bytes).filter(|&used| used <= tx.get(payer.quota()));
        used.map(|used| tx.set(payer.used(), used)).ok_or(ss::EXLNMQUOTA)
    }

    fn refund(self, tx: &mut Tx<'_>, bytes: u32) {
        if let Some(payer) = tx.link::<Self>(self.payer()) {
            tx.set(payer.used(), tx.get(payer.used()).saturating_sub(bytes));
        }
    }

    fn refund_quota(self, tx: &mut Tx<'_>) {
        if let Some(parent) = tx.link::<Self>(self.parent()) {
            parent.refund(tx, tx.get(self.quota()));
        }
    }

    /// A table is younger than its parent, so from the newest back none has children left.
    fn empty_with_descendants(self, tx: &mut Tx<'_>) {
        let tables =
            Self(tx.get(self.directory())).list().iter(tx).filter_map(|name| tx.link::<Self>(name.names_table()));
        let descendants: Vec<_> = tables.filter(|&table| table != self && table.is_within(tx, self)).collect();
        for table in descendants.into_iter().rev() {
            table.own_name(tx).delete(tx);
            tx.commit();
        }
        self.empty(tx);
    }

    /// Deletes every name but its own. It commits.
    pub(crate) fn empty(self, tx: &mut Tx<'_>) {
        let next = |tx: &Tx<'_>| self.list().iter(tx).find(|&name| name != self.own_name(tx));
        while let Some(name) = next(tx) {
            name.delete(tx);
            tx.commit();
        }
    }
}

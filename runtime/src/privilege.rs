//! The privileges of this process. The system has a copy, for `$GETJPI`.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use starlet_abi::types::{AccessMode, Privileges};

use crate::api::{Result, Success, current_mode, ss};
use crate::process::local::{attach_if_created, attached};
use crate::process::table::Process;
use crate::settings::settings;
use crate::system::Tx;

struct Masks {
    authorized: Privileges,
    permanent: AtomicU64,
    current: AtomicU64,
}

/// A forked child keeps them, or it could regain what its parent gave up.
static MASKS: OnceLock<Masks> = OnceLock::new();

/// Starts with these, in place of the site's.
pub(crate) fn adopt(given: Privileges) {
    MASKS.get_or_init(|| Masks { authorized: given, permanent: given.bits().into(), current: given.bits().into() });
}

/// What the process would be authorized for if `$CREPRC` had not made it.
pub(crate) fn authorized() -> Result<Privileges> {
    let listed = settings()?.privileges.as_ref().map(|listed| listed.iter().map(|privilege| privilege.0).collect());
    Ok(MASKS.get().map(|masks| masks.authorized).or(listed).unwrap_or(Privileges::from_bits_retain(u64::MAX)))
}

fn settled() -> Result<&'static Masks> {
    if MASKS.get().is_none() {
        adopt(authorized()?);
    }
    MASKS.get().ok_or(ss::BUGCHECK)
}

fn masks() -> Result<&'static Masks> {
    MASKS.get().map_or_else(|| attach_if_created().and_then(|()| settled()), Ok)
}

pub(crate) fn publish(tx: &mut Tx<'_>, me: Process) -> Result<()> {
    let masks = settled()?;
    tx.set_wide(me.privileges(), masks.current.load(Ordering::Relaxed));
    tx.set_wide(me.permanent_privileges(), masks.permanent.load(Ordering::Relaxed));
    Ok(())
}

/// Whether the process holds one or more of the privileges in a `PRV$M_` mask.
pub fn holds_any_privilege(mask: u64) -> Result<bool> {
    Ok(masks()?.current.load(Ordering::Relaxed) & mask != 0)
}

pub(crate) fn require(any_of: Privileges) -> Result<()> {
    if holds_any_privilege(any_of.bits())? { Ok(()) } else { Err(ss::NOPRIV) }
}

/// What a new process gets of `wanted`: without SETPRV, no more than its creator has.
pub(crate) fn grantable(wanted: Option<Privileges>) -> Result<Privileges> {
    let own = Privileges::from_bits_retain(masks()?.current.load(Ordering::Relaxed));
    Ok(wanted.map_or(own, |wanted| if own.contains(Privileges::SETPRV) { wanted } else { wanted & own }))
}

/// `$SETPRV`
pub fn setprv(enable: bool, wanted: Option<Privileges>, is_permanent: bool) -> Result<Success<Privileges>> {
    let (masks, wanted) = (masks()?, wanted.unwrap_or(Privileges::empty()));
    let may_have_all = masks.authorized.contains(Privileges::SETPRV) || current_mode() <= AccessMode::EXECUTIVE;
    let granted = if may_have_all || !enable { wanted } else { wanted & masks.authorized };
    let change = |mask: &AtomicU64| match enable {
        true => mask.fetch_or(granted.bits(), Ordering::Relaxed),
        false => mask.fetch_and(!granted.bits(), Ordering::Relaxed),
    };
    let before = change(&masks.current);
    if is_permanent {
        change(&masks.permanent);
    }
    attached().map_or(Ok(()), |local| local.update(|tx| publish(tx, local.me)))?;
    Ok(Success::new(if granted == wanted { ss::NORMAL } else { ss::NOTALLPRIV }, Privileges::from_bits_retain(before)))
}

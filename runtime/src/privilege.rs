//! The privileges of this process.

use starlet_abi::types::Privileges;

use crate::api::Result;
use crate::settings::settings;

/// Whether the process holds one or more of the privileges in a `PRV$M_` mask.
pub fn holds_any_privilege(mask: u64) -> Result<bool> {
    let wanted = Privileges::from_bits_retain(mask);
    let listed = settings()?.privileges.as_ref();
    Ok(listed.is_none_or(|held| held.iter().any(|privilege| privilege.0.intersects(wanted))))
}

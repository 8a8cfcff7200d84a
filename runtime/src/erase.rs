//! `$ERAPAT`.

use starlet_abi::types::Storage;

use crate::api::{Result, Success, ss};
use crate::settings::settings;

/// `$ERAPAT`
pub fn erapat(storage: Storage, count: u32) -> Result<Success<Option<u32>>> {
    let site = &settings()?.erase;
    let passes = match storage {
        Storage::MEMORY => &site.memory,
        Storage::TAPE => &site.tape,
        _ => &site.disk,
    };
    let pattern = (count as usize).checked_sub(1).and_then(|pass| passes.0.get(pass)).copied();
    Ok(Success::new(if pattern.is_some() { ss::NORMAL } else { ss::NOTRAN }, pattern))
}

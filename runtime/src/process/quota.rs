//! The limits of a process.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{LazyLock, OnceLock};

use starlet_abi::types::Quota;

use super::local;
use crate::api::{Result, ss};
use crate::foreign::Caller;
use crate::linux;
use crate::settings::settings;

pub(crate) const QUOTA_COUNT: u32 = 15;

/// By their `PQL$_` codes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quotas(pub(crate) [u32; QUOTA_COUNT as usize]);

/// What `$CREPRC` gave this process, in place of the site's.
static GIVEN: OnceLock<Quotas> = OnceLock::new();

pub(super) fn adopt(quotas: Quotas) {
    GIVEN.get_or_init(|| quotas);
}

/// A forked child keeps its parent's limits.
pub(super) fn inherited() -> Result<Quotas> {
    GIVEN.get().copied().map_or_else(Quotas::of_site, Ok)
}

impl Quotas {
    pub(crate) fn get(&self, quota: Quota) -> u32 {
        self.0[quota.value() as usize]
    }

    /// The site's, with Starlet's defaults for those that it does not set.
    pub(crate) fn of_site() -> Result<Self> {
        static MACHINE: LazyLock<(u64, u64)> = LazyLock::new(linux::memory_and_swap);
        let (site, mut limits) = (&settings()?.quotas, [0; QUOTA_COUNT as usize]);
        let pagelets = |bytes: u64| (bytes / 8192 * 16).min(u32::MAX.into()) as u32;
        let extent = site.wsextent.unwrap_or_else(|| pagelets(MACHINE.0));
        let values = [
            (Quota::ASTLM, site.astlm.unwrap_or(1 << 20)),
            (Quota::BIOLM, 32767),
            (Quota::BYTLM, i32::MAX as u32),
            (Quota::DIOLM, 32767),
            (Quota::ENQLM, site.enqlm.unwrap_or(16_776_959)),
            (Quota::JTQUOTA, site.jtquota.unwrap_or(0)),
            (Quota::PGFLQUOTA, site.pgflquota.unwrap_or_else(|| pagelets(MACHINE.0 + MACHINE.1))),
            (Quota::PRCLM, site.prclm.unwrap_or(1024)),
            (Quota::TQELM, site.tqelm.unwrap_or(1 << 20)),
            (Quota::WSDEFAULT, site.wsdefault.unwrap_or(1 << 19)),
            (Quota::WSEXTENT, extent),
            (Quota::WSQUOTA, extent),
        ];
        values.into_iter().for_each(|(quota, limit)| limits[quota.value() as usize] = limit);
        Ok(Self(limits))
    }

    /// This process's. Only one that `$CREPRC` made needs the system to tell.
    pub(crate) fn own() -> Result<Self> {
        local::attach_if_created()?;
        inherited()
    }
}

/// One unit of a quota, which goes back when this is dropped.
#[derive(Debug)]
pub(crate) struct Charge {
    used: &'static AtomicU32,
    generation: u32,
}

impl Charge {
    pub(crate) fn new(used: &'static AtomicU32, limit: u32) -> Result<Self> {
        let take = |count: u32| (count < limit).then_some(count + 1);
        used.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take).map_err(|_| ss::EXQUOTA)?;
        Ok(Self { used, generation: crate::fork::generation() })
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        // A forked child's copy is not its to give back.
        if self.generation == crate::fork::generation() {
            self.used.fetch_sub(1, Ordering::Relaxed);
        }
    }
}

/// The quotas that `$CREPRC` is asked for, made from a slice of pairs.
#[derive(Clone, Debug)]
pub struct QuotaList(pub(super) Vec<(Quota, u32)>);

impl From<&[(Quota, u32)]> for QuotaList {
    fn from(list: &[(Quota, u32)]) -> Self {
        Self(list.into())
    }
}

/// Entries of a byte and a longword, with no padding, up to a zero byte.
pub fn quota_list_from_c(caller: Caller, &[mut address]: &[u64; 1]) -> Result<QuotaList> {
    let mut list = Vec::new();
    while let code @ 1.. = caller.read::<u8>(address)? {
        list.push((Quota::new(code.into()), caller.read(address + 1)?));
        if u32::from(code) >= QUOTA_COUNT {
            // It is refused, and what follows may be no list at all.
            break;
        }
        address += 5;
    }
    Ok(QuotaList(list))
}

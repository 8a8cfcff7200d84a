//! `$GETSYI`: the machine.

use std::fs;

use crate::api::items::syi;
use crate::api::{ItemList, Result, Text, Time, ss};
use crate::linux;
use crate::process::info::padded;
use crate::process::local::local;
use crate::process::{DEFAULT_PRIORITY, procfs};
use crate::system::HEADER;

/// What VSI's x86-64 systems report.
const ARCH_X86_64: u32 = 4;
const PAGE: u64 = 8192;
/// A wildcard that has given this node, the only one.
const AFTER_THIS_NODE: u32 = u32::MAX - 1;

fn line_of(path: &str) -> String {
    fs::read_to_string(path).unwrap_or_default().trim().into()
}

/// The first part of the host's name, in capitals.
pub(crate) fn name() -> Text {
    line_of("/proc/sys/kernel/hostname")
        .to_uppercase()
        .bytes()
        .take_while(|&byte| byte != b'.')
        .take(15)
        .collect::<Vec<_>>()
        .into()
}

pub(crate) fn boot_time() -> Time {
    let seconds = procfs::figure("/proc/stat", "btime").unwrap_or(0);
    Time::of_unix(seconds, 0)
}

/// From a list such as `0-3,8`.
fn processors(which: &str) -> Vec<u32> {
    let list = line_of(&format!("/sys/devices/system/cpu/{which}"));
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        Some(first.parse::<u32>().ok()?..=last.parse().ok()?)
    };
    let listed: Vec<_> = list.split(',').filter_map(range).flatten().collect();
    // Some containers have no /sys.
    if listed.is_empty() { (0..linux::processor_count()).collect() } else { listed }
}

/// `$GETSYI`
pub fn getsyi(node: Option<u32>, node_name: Option<&[u8]>, list: &mut ItemList<syi::Set>) -> Result<u32> {
    let next = match (node.unwrap_or(0), node_name) {
        (u32::MAX, _) => AFTER_THIS_NODE,
        (0, Some(other)) if !other.trim_ascii_end().eq_ignore_ascii_case(&name()) => return Err(ss::NOSUCHNODE),
        (0, _) => 0,
        _ => return Err(ss::NOMORENODE),
    };
    let local = local()?;
    let process_limit = local.update(|tx| Ok(tx.get(HEADER.process_limit())))?;
    let pages = |label: &str| (procfs::figure::<u64>("/proc/meminfo", label).unwrap_or(0) * 1024 / PAGE) as u32;
    let figures: [(_, &dyn Fn() -> u32); 11] = [
        (syi::PAGE_SIZE, &|| PAGE as u32),
        (syi::ARCH_TYPE, &|| ARCH_X86_64),
        (syi::MEMSIZE, &|| pages("MemTotal")),
        (syi::PHYSICALPAGES, &|| pages("MemTotal")),
        (syi::PAGEFILE_PAGE, &|| pages("SwapTotal")),
        (syi::PAGEFILE_FREE, &|| pages("SwapFree")),
        (syi::MAX_CPUS, &|| processors("possible").len() as u32),
        (syi::MAXPROCESSCNT, &|| process_limit),
        (syi::DEFPRI, &|| DEFAULT_PRIORITY),
        (syi::CLUSTER_NODES, &|| 0),
        (syi::NODE_CSID, &|| 0),
    ];
    figures.into_iter().for_each(|(item, figure)| list.answer(item, figure));
    let sets = [
        ("online", syi::ACTIVECPU_CNT, syi::ACTIVE_CPU_MASK),
        ("present", syi::AVAILCPU_CNT, syi::AVAIL_CPU_MASK),
        ("present", syi::PRESENTCPU_CNT, syi::PRESENT_CPU_MASK),
        ("possible", syi::POTENTIALCPU_CNT, syi::POTENTIAL_CPU_MASK),
    ];
    for (which, count, mask) in sets {
        list.answer(count, || processors(which).len() as u32);
        list.answer(mask, || processors(which).iter().filter_map(|&number| 1_u64.checked_shl(number)).sum());
    }
    list.answer(syi::CLUSTER_MEMBER, || false);
    list.answer(syi::BOOTTIME, boot_time);
    list.answer(syi::NODENAME, name);
    list.answer(syi::SCSNODE, || padded(name().into_bytes(), 8));
    list.answer(syi::ARCH_NAME, || "x86_64".into());
    list.answer(syi::HW_NAME, || procfs::labelled("/proc/cpuinfo", "model name").unwrap_or_default().into());
    list.answer(syi::VERSION, || {
        let release = line_of("/proc/sys/kernel/osrelease");
        padded(format!("V{}", release.split(['.', '-']).take(2).collect::<Vec<_>>().join(".")).into(), 8)
    });
    Ok(next)
}

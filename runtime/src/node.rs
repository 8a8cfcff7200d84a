//! `$GETSYI`: the machine.

use std::{fs, slice};

use crate::api::items::syi;
use crate::api::{ItemList, Result, Text, Time, ss};
use crate::cluster::members::{self, Member};
use crate::linux;
use crate::process::info::padded;
use crate::process::local::local;
use crate::process::{DEFAULT_PRIORITY, procfs};
use crate::settings::settings;
use crate::system::HEADER;

/// What VSI's x86-64 systems report.
const ARCH_X86_64: u32 = 4;
const PAGE: u64 = 8192;
/// A walk's place is the identifier of the last node, with this bit.
const WALKING: u32 = 1 << 31;

fn line_of(path: &str) -> String {
    fs::read_to_string(path).unwrap_or_default().trim().into()
}

/// The name in the settings, or else the first part of the host's, in capitals.
pub(crate) fn name() -> Text {
    let chosen = settings().ok().and_then(|settings| settings.cluster.as_ref()?.node.clone());
    chosen
        .unwrap_or_else(|| line_of("/proc/sys/kernel/hostname"))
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
    let (members, here, process_limit) =
        local()?.update(|tx| Ok((members::all(tx), tx.get(HEADER.node()), tx.get(HEADER.process_limit()))))?;
    let this = Member { id: if members.is_empty() { 0 } else { here }, name: name() };
    let mut all = if members.is_empty() { slice::from_ref(&this) } else { &members }.iter();
    let given = node.unwrap_or(0);
    let chosen = match (given, node_name) {
        (0, None) => &this,
        (0, Some(name)) => {
            all.find(|node| name.trim_ascii_end().eq_ignore_ascii_case(&node.name)).ok_or(ss::NOSUCHNODE)?
        }
        (..WALKING, _) => all.find(|node| node.id == given).ok_or(ss::NOMORENODE)?,
        _ => all.find(|node| given == u32::MAX || node.id > given & !WALKING).ok_or(ss::NOMORENODE)?,
    };
    list.answer(syi::CLUSTER_MEMBER, || !members.is_empty());
    list.answer(syi::CLUSTER_NODES, || members.len() as u32);
    list.answer(syi::NODE_CSID, || chosen.id);
    list.answer(syi::NODENAME, || chosen.name.clone());
    list.answer(syi::SCSNODE, || padded(chosen.name.to_vec(), 8));
    if chosen.id == this.id {
        describe_machine(list, process_limit);
    } else {
        list.answer_rest_with_nothing();
    }
    Ok(if given & WALKING != 0 { WALKING | chosen.id } else { given })
}

fn describe_machine(list: &mut ItemList<syi::Set>, process_limit: u32) {
    let pages = |label: &str| (procfs::figure::<u64>("/proc/meminfo", label).unwrap_or(0) * 1024 / PAGE) as u32;
    let figures: [(_, &dyn Fn() -> u32); 9] = [
        (syi::PAGE_SIZE, &|| PAGE as u32),
        (syi::ARCH_TYPE, &|| ARCH_X86_64),
        (syi::MEMSIZE, &|| pages("MemTotal")),
        (syi::PHYSICALPAGES, &|| pages("MemTotal")),
        (syi::PAGEFILE_PAGE, &|| pages("SwapTotal")),
        (syi::PAGEFILE_FREE, &|| pages("SwapFree")),
        (syi::MAX_CPUS, &|| processors("possible").len() as u32),
        (syi::MAXPROCESSCNT, &|| process_limit),
        (syi::DEFPRI, &|| DEFAULT_PRIORITY),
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
    list.answer(syi::BOOTTIME, boot_time);
    list.answer(syi::ARCH_NAME, || "x86_64".into());
    list.answer(syi::HW_NAME, || procfs::labelled("/proc/cpuinfo", "model name").unwrap_or_default().into());
    list.answer(syi::VERSION, || {
        let release = line_of("/proc/sys/kernel/osrelease");
        padded(format!("V{}", release.split(['.', '-']).take(2).collect::<Vec<_>>().join(".")).into(), 8)
    });
}

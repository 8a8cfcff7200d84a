//! Finds the pages of a section that have been written. No way of doing that here makes a page
//! read-only, which would fail a `read(2)` into it.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::Mutex;

use crate::linux::{LINUX_PAGE, WriteWatch};
use crate::memory::{Range, overlap};
use crate::{fork, lock};

pub(super) struct Changes {
    /// The addresses that the file is behind, and where in it they start.
    pages: Range,
    offset: u64,
    way: Way,
}

enum Way {
    /// Linux 6.7 notes each page that this process writes. A forked child is not watched.
    Watched { generation: u32 },
    /// Otherwise, a checksum of each page shows what anybody has changed.
    Compared(Mutex<Vec<u32>>),
}

fn checksums(file: &File, offset: u64, pages: u64) -> impl Iterator<Item = u32> {
    (0..pages).map(move |page| {
        let mut bytes = [0; LINUX_PAGE as usize];
        // A page that cannot be read has no change to find.
        let _ = file.read_at(&mut bytes, offset + page * LINUX_PAGE);
        crc32fast::hash(&bytes)
    })
}

impl Changes {
    pub(super) fn start(file: &File, offset: u64, pages: Range) -> Self {
        let way = match WriteWatch::get().is_some_and(|watch| watch.start(&pages)) {
            true => Way::Watched { generation: fork::generation() },
            false => {
                Way::Compared(Mutex::new(checksums(file, offset, (pages.end - pages.start) / LINUX_PAGE).collect()))
            }
        };
        Self { pages, offset, way }
    }

    pub(super) fn pages(&self) -> &Range {
        &self.pages
    }

    /// Those in `within` that have changed since the last time, in order.
    pub(super) fn take(&self, file: &File, within: &Range) -> Vec<Range> {
        let within = overlap(within, &self.pages);
        match &self.way {
            _ if within.is_empty() => Vec::new(),
            Way::Watched { generation } => {
                let watch = WriteWatch::get().filter(|_| *generation == fork::generation());
                watch.and_then(|watch| watch.take(&within)).unwrap_or_else(|| vec![within])
            }
            Way::Compared(sums) => {
                let (mut sums, skipped) = (lock(sums), within.start - self.pages.start);
                let now = checksums(file, self.offset + skipped, (within.end - within.start) / LINUX_PAGE);
                let pages = within
                    .step_by(LINUX_PAGE as usize)
                    .zip(sums[(skipped / LINUX_PAGE) as usize..].iter_mut().zip(now));
                pages
                    .filter_map(|(page, (before, now))| {
                        (std::mem::replace(before, now) != now).then_some(page..page + LINUX_PAGE)
                    })
                    .collect()
            }
        }
    }
}

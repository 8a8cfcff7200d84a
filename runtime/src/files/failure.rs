//! An RMS status, with the value that says more.

use std::io::{self, ErrorKind};

use crate::api::{Condition, rms, ss};

/// What goes in the STS and STV fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Failure {
    pub(crate) status: Condition,
    pub(crate) detail: u32,
}

impl Failure {
    pub(crate) const NOT_FOUND: Self = Self::because(rms::FNF, ss::NOSUCHFILE);

    pub(super) const fn because(status: Condition, cause: Condition) -> Self {
        Self { status, detail: cause.value() }
    }

    /// Converts a Linux error. One that RMS has no word for becomes `usual`.
    pub(super) fn of<E: Into<io::Error>>(usual: Condition) -> impl Fn(E) -> Self {
        move |error| {
            let error = error.into();
            match error.kind() {
                ErrorKind::NotFound => Self::NOT_FOUND,
                ErrorKind::PermissionDenied => Self::because(rms::PRV, ss::NOPRIV),
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                    Self::because(rms::FUL, ss::DEVICEFULL)
                }
                ErrorKind::ReadOnlyFilesystem => Self::because(rms::WLK, ss::WRITLCK),
                ErrorKind::AlreadyExists => rms::FEX.into(),
                ErrorKind::InvalidFilename => rms::FNM.into(),
                ErrorKind::CrossesDevices => rms::DEV.into(),
                ErrorKind::DirectoryNotEmpty => Self::because(usual, ss::DIRNOTEMPTY),
                ErrorKind::Unsupported => Self::because(usual, ss::UNSUPPORTED),
                _ if error.raw_os_error() == Some(libc::EMFILE) => Self::because(usual, ss::EXQUOTA),
                _ => Self::because(usual, ss::DRVERR),
            }
        }
    }
}

impl From<Condition> for Failure {
    #[inline]
    fn from(status: Condition) -> Self {
        Self { status, detail: 0 }
    }
}

impl From<Failure> for Condition {
    #[inline]
    fn from(failure: Failure) -> Self {
        failure.status
    }
}

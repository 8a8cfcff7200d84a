//! The commands that look at a running system, or change it.

mod cluster;
mod locks;
mod mailbox;
mod message;
mod names;
mod show;
mod verify;

pub use self::cluster::{Cluster, cluster};
pub use self::mailbox::{Mailbox, mailbox};
pub use self::message::explain;
pub use self::names::{Define, Place, deassign, define};
pub use self::show::{Show, show};
pub use self::verify::verify;

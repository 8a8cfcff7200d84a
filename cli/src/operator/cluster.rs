//! `starlet cluster`, and `starlet show cluster`.

use clap::Subcommand;
use serde_json::json;
use starlet_runtime::cluster::status;

use crate::Outcome;
use crate::table::Row;

#[derive(Subcommand)]
pub enum Cluster {
    /// Runs this node's agent, with the cluster of the site's settings, until it is interrupted
    Join,
}

pub fn cluster(Cluster::Join: &Cluster) -> Outcome {
    starlet_cluster::join().map_err(|cause| format!("error: {cause}").into())
}

/// A cluster system identifier, as VMS shows one.
pub fn csid(id: u32) -> String {
    format!("{id:08X}")
}

pub fn members() -> Outcome<Vec<Row>> {
    let status = status()?.ok_or("error: this system is in no cluster")?;
    if let Some(trouble) = status.trouble {
        return Err(format!("error: {}", trouble.replace(char::is_control, " ")).into());
    }
    let rows = status.members.iter().map(|member| {
        vec![
            ("node", json!(member.name.to_string())),
            ("csid", json!(csid(member.id))),
            ("this_node", json!(member.id == status.this_node)),
        ]
    });
    Ok(rows.collect())
}

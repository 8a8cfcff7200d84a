//! The table `[cluster]` of the site's settings.

use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Deserializer, de};

/// How this node reaches etcd. docs/cluster.md describes each key.
#[derive(Debug, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
#[expect(missing_docs, reason = "the manual has them")]
pub struct ClusterSettings {
    pub endpoints: Vec<String>,
    pub(crate) node: Option<String>,
    #[serde(default = "default_prefix")]
    pub prefix: String,
    #[serde(default = "default_lease")]
    lease: u64,
    pub ca_file: Option<PathBuf>,
    pub cert_file: Option<PathBuf>,
    pub key_file: Option<PathBuf>,
    pub user: Option<String>,
    pub password_file: Option<PathBuf>,
}

fn default_prefix() -> String {
    "starlet/".into()
}

fn default_lease() -> u64 {
    10
}

impl ClusterSettings {
    /// How long the others wait for a node that has fallen silent.
    pub fn lease(&self) -> Duration {
        Duration::from_secs(self.lease)
    }

    fn fault(&self) -> Option<&'static str> {
        let all_use = |scheme: &str| self.endpoints.iter().all(|endpoint| endpoint.starts_with(scheme));
        let is_name = |name: &String| {
            (1..=15).contains(&name.len())
                && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"$_-".contains(&byte))
        };
        let has_tls = self.ca_file.is_some();
        let rules = [
            (!self.endpoints.is_empty(), "endpoints needs at least one URL"),
            (!has_tls || all_use("https://"), "with ca_file, each endpoint starts with https://"),
            (has_tls || all_use("http://"), "each endpoint starts with http://, or with https:// if ca_file is given"),
            (self.cert_file.is_some() == self.key_file.is_some(), "cert_file and key_file go together"),
            (has_tls || self.cert_file.is_none(), "cert_file needs ca_file"),
            (self.user.is_some() == self.password_file.is_some(), "user and password_file go together"),
            (self.node.iter().all(is_name), "node has 1 to 15 letters, digits, $, _ and -"),
            (self.prefix.ends_with('/'), "prefix ends with /"),
            ((2..=3600).contains(&self.lease), "lease is 2 to 3600 seconds"),
        ];
        rules.into_iter().find(|(holds, _)| !holds).map(|(_, rule)| rule)
    }
}

impl<'de> Deserialize<'de> for ClusterSettings {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let settings = Self::deserialize(deserializer)?;
        settings.fault().map_or(Ok(settings), |rule| Err(de::Error::custom(rule)))
    }
}

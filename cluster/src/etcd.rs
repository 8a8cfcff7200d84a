//! The way to etcd: one member at a time, and the next when that fails.

use std::cell::RefCell;
use std::error::Error;
use std::fs;
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use etcdrs::client::{ClientBuilder, Delete, Put, TransactionCheck, TransactionCheckOp, TransactionOp};
use etcdrs::{BuildError, Client, Revision};
use starlet_runtime::cluster::ClusterSettings;
use tokio::sync::OnceCell;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint, Identity};

use crate::{Failure, Outcome};

pub(crate) struct Etcd {
    endpoints: Vec<Endpoint>,
    credentials: Option<(String, String)>,
    /// Short enough to try several members before the lease lapses.
    patience: Duration,
    /// How many connections have failed, and the one in use.
    current: RefCell<(usize, Rc<OnceCell<Connection>>)>,
}

pub(crate) struct Connection {
    pub(crate) client: Client,
    number: usize,
    address: String,
    patience: Duration,
}

fn read(path: &Path) -> Outcome<Vec<u8>> {
    fs::read(path).map_err(|error| Failure::Fatal(format!("cannot read {path:?}: {error}")))
}

/// The error with its root cause, which the layers between tend to hide.
fn explain(error: &(dyn Error + 'static)) -> String {
    let root = std::iter::successors(error.source(), |&cause| cause.source()).last();
    let root = root.filter(|root| !root.is::<tonic::Status>());
    root.map_or_else(|| error.to_string(), |root| format!("{error}: {root}"))
}

impl Etcd {
    pub(crate) fn new(settings: &ClusterSettings) -> Outcome<Self> {
        let mut tls = settings
            .ca_file
            .as_deref()
            .map(read)
            .transpose()?
            .map(|pem| ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)));
        if let Some((certificate, key)) = settings.cert_file.as_deref().zip(settings.key_file.as_deref()) {
            let identity = Identity::from_pem(read(certificate)?, read(key)?);
            tls = tls.map(|tls| tls.identity(identity));
        }
        let endpoints = settings.endpoints.iter().map(|url| {
            let endpoint = Endpoint::from_shared(url.clone());
            let endpoint =
                endpoint.and_then(|plain| tls.iter().try_fold(plain, |plain, tls| plain.tls_config(tls.clone())));
            endpoint.map_err(|error| Failure::Fatal(format!("cannot use the endpoint {url:?}: {}", explain(&error))))
        });
        let password = settings.password_file.as_deref().map(read).transpose()?;
        let password = password.map(|bytes| {
            String::from_utf8_lossy(&bytes).trim_start_matches('\u{FEFF}').trim_end_matches(['\r', '\n']).to_string()
        });
        Ok(Self {
            endpoints: endpoints.collect::<Outcome<_>>()?,
            credentials: settings.user.clone().zip(password),
            patience: (settings.lease() / 8).min(Duration::from_secs(5)),
            current: RefCell::default(),
        })
    }

    pub(crate) fn member_count(&self) -> usize {
        self.endpoints.len()
    }

    /// Runs `work` on the current member. If etcd fails it, the next member becomes the current one.
    pub(crate) async fn attempt<T>(&self, work: impl AsyncFnOnce(&Connection) -> Outcome<T>) -> Outcome<T> {
        let (number, shared) = self.current.borrow().clone();
        let outcome = async { work(shared.get_or_try_init(|| self.connect(number)).await?).await }.await;
        // Another task may have moved on already.
        if matches!(outcome, Err(Failure::Etcd(_))) && self.current.borrow().0 == number {
            self.current.replace((number + 1, Rc::default()));
        }
        outcome
    }

    pub(crate) fn is_current(&self, connection: &Connection) -> bool {
        self.current.borrow().0 == connection.number
    }

    async fn connect(&self, number: usize) -> Outcome<Connection> {
        let endpoint = &self.endpoints[number % self.endpoints.len()];
        let builder = || Client::builder().add_endpoint(endpoint.clone()).retry_never();
        let unfit = |error: BuildError| Failure::Fatal(explain(&error));
        let address = endpoint.uri().authority().map(ToString::to_string).unwrap_or_default();
        let mut connection =
            Connection { client: builder().build().map_err(unfit)?, number, address, patience: self.patience };
        // The client would sign in only when it is refused, and etcd would first take its certificate's name for the user.
        if let Some((user, password)) = &self.credentials {
            let signed_in =
                connection.ask(builder().credentials(user, password).build().map_err(unfit)?.authenticate()).await?;
            connection.client =
                builder().auth_token(signed_in.token()).and_then(ClientBuilder::build).map_err(unfit)?;
        }
        Ok(connection)
    }
}

impl Connection {
    pub(crate) fn failure(&self, cause: &str) -> Failure {
        Failure::Etcd(format!("etcd at {}: {cause}", self.address))
    }

    /// A member that has no quorum, or is cut off, gives no answer at all.
    pub(crate) async fn within_patience<T>(&self, answer: impl IntoFuture<Output = T>) -> Outcome<T> {
        tokio::time::timeout(self.patience, answer).await.map_err(|_| self.failure("no answer"))
    }

    pub(crate) async fn ask<T, E: Error + 'static>(
        &self,
        request: impl IntoFuture<Output = Result<T, E>>,
    ) -> Outcome<T> {
        self.within_patience(request).await?.map_err(|error| self.failure(&explain(&error)))
    }

    /// Gives its revision, unless a check failed.
    pub(crate) async fn commit(&self, change: Change) -> Outcome<Option<i64>> {
        let answer =
            self.ask(self.client.transaction().when(change.checks).and_then(change.operations).commit()).await?;
        Ok(answer.succeeded().then(|| answer.revision().get()))
    }
}

/// One transaction. It changes at least one key if it succeeds, so the watch will show it.
#[derive(Default)]
pub(crate) struct Change {
    checks: Vec<TransactionCheck>,
    operations: Vec<TransactionOp>,
}

impl Change {
    /// etcd takes 128 checks, and as many operations, by default.
    pub(crate) const MOST_KEYS: usize = 100;

    /// Only if the key was last changed at `revision`, or for `None` does not exist.
    pub(crate) fn if_at(self, key: &str, revision: Option<i64>) -> Self {
        self.check(match revision.and_then(Revision::new) {
            Some(revision) => TransactionCheck::modified_revision(key, TransactionCheckOp::Equal, revision),
            None => TransactionCheck::not_present(key),
        })
    }

    pub(crate) fn check(mut self, check: TransactionCheck) -> Self {
        self.checks.push(check);
        self
    }

    pub(crate) fn then(mut self, operation: impl Into<TransactionOp>) -> Self {
        self.operations.push(operation.into());
        self
    }

    pub(crate) fn put(self, key: &str, value: &impl serde::Serialize) -> Self {
        self.then(Put::new(key).value(crate::keys::json(value)))
    }

    pub(crate) fn delete(self, key: &str) -> Self {
        self.then(Delete::new(key))
    }
}

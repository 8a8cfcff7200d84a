//! A real etcd on loopback, and nodes that use it.

use std::fs;
use std::net::TcpListener;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use tempfile::TempDir;

pub use crate::relay::Relay;
use crate::{Run, Scratch, Talker, installed, root};

/// Its members, each of which can be killed and started again.
#[derive(Debug)]
pub struct Etcd {
    /// `None` for one that is down.
    pub members: Vec<Option<Talker>>,
    /// For clients and for peers.
    ports: Vec<[u16; 2]>,
    /// They also go to `etcdctl`, under its own names.
    tls: Option<[String; 3]>,
    folder: TempDir,
}

impl Etcd {
    /// Three members with their data in memory. `None` if etcd is not installed.
    pub fn start() -> Option<Self> {
        Self::start_in(Path::new("/dev/shm"), 3, None)
    }

    /// `tls` has the files of the authority, the certificate and the key.
    pub fn start_in(place: &Path, count: usize, tls: Option<[String; 3]>) -> Option<Self> {
        if !installed("etcd") || !installed("etcdctl") {
            return None;
        }
        let listeners: Vec<_> =
            (0..count).map(|_| [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").expect("a port"))).collect();
        let ports =
            listeners.into_iter().map(|pair| pair.map(|each| each.local_addr().expect("a port").port())).collect();
        let mut etcd = Self { members: Vec::new(), ports, tls, folder: TempDir::new_in(place).expect("a folder") };
        etcd.members = (0..count).map(|member| Some(etcd.launch(member))).collect();
        etcd.members.iter().flatten().for_each(|member| member.await_line("ready to serve client requests"));
        Some(etcd)
    }

    fn url(&self, port: u16) -> String {
        format!("{}://127.0.0.1:{port}", if self.tls.is_some() { "https" } else { "http" })
    }

    /// Where a member serves clients.
    pub fn endpoint(&self, member: usize) -> String {
        self.url(self.ports[member][0])
    }

    fn launch(&self, member: usize) -> Talker {
        let peer = |member: usize| format!("http://127.0.0.1:{}", self.ports[member][1]);
        let all: Vec<_> = (0..self.ports.len()).map(|member| format!("m{member}={}", peer(member))).collect();
        let mut command = Command::new("etcd");
        command.current_dir(self.folder.path()).args([
            "--name",
            &format!("m{member}"),
            "--initial-cluster",
            &all.join(","),
        ]);
        command.args(["--listen-peer-urls", &peer(member), "--initial-advertise-peer-urls", &peer(member)]);
        command.args([
            "--listen-client-urls",
            &self.endpoint(member),
            "--advertise-client-urls",
            &self.endpoint(member),
        ]);
        command.args(["--heartbeat-interval", "50", "--election-timeout", "500", "--pre-vote"]);
        if let Some([authority, certificate, key]) = &self.tls {
            command.args([
                "--client-cert-auth",
                "--trusted-ca-file",
                authority,
                "--cert-file",
                certificate,
                "--key-file",
                key,
            ]);
        }
        Talker::start(command)
    }

    /// Starts one that was killed.
    pub fn restart(&mut self, member: usize) {
        self.members[member] = Some(self.launch(member));
    }

    /// Runs `etcdctl` on the members that are up.
    pub fn control(&self, arguments: &[&str]) -> String {
        let up = (0..self.members.len()).filter(|&member| self.members[member].is_some());
        let mut command = Command::new("etcdctl");
        command
            .env("ETCDCTL_API", "3")
            .arg("--endpoints")
            .arg(up.map(|member| self.endpoint(member)).collect::<Vec<_>>().join(","));
        if let Some([authority, certificate, key]) = &self.tls {
            command.args(["--cacert", authority, "--cert", certificate, "--key", key]);
        }
        command.args(arguments).succeeds().out
    }

    /// The member that leads.
    pub fn leader(&self) -> usize {
        let status = self.control(&["endpoint", "status"]);
        let line = status.lines().find(|line| line.split(", ").nth(4) == Some("true")).expect("a leader");
        (0..self.ports.len())
            .find(|&member| line.starts_with(&format!("{},", self.endpoint(member))))
            .expect("a member")
    }

    /// A node that reaches it through a relay, and has not joined. `settings` follow its name in `[cluster]`.
    pub fn node(&self, number: usize, settings: &str) -> Node {
        let relay = Arc::new(Relay::default());
        let endpoints = self.ports.iter().map(|[port, _]| self.url(relay.port_for(*port))).collect();
        Node::new(number, endpoints, relay, settings)
    }

    /// The same with no relay, for measuring.
    pub fn near_node(&self, number: usize) -> Node {
        Node::new(number, (0..self.ports.len()).map(|member| self.endpoint(member)).collect(), Arc::default(), "")
    }

    /// `NODE0`, `NODE1` and so on, which have joined.
    pub fn nodes<const N: usize>(&self, settings: &str) -> [Node; N] {
        std::array::from_fn(|number| {
            let mut node = self.node(number, settings);
            node.join();
            node
        })
    }
}

/// A system of its own, with its agent.
#[derive(Debug)]
#[expect(missing_docs, reason = "the names say it")]
pub struct Node {
    pub agent: Option<Talker>,
    pub name: String,
    pub relay: Arc<Relay>,
    pub scratch: Scratch,
}

impl Node {
    fn new(number: usize, mut endpoints: Vec<String>, relay: Arc<Relay>, settings: &str) -> Self {
        let (scratch, name, count) = (Scratch::in_memory(), format!("NODE{number}"), endpoints.len());
        endpoints.rotate_left(number % count);
        scratch.write("settings.toml", format!("[cluster]\nendpoints = {endpoints:?}\nnode = '{name}'\n{settings}"));
        Self { agent: None, name, relay, scratch }
    }

    /// Starts its agent, and waits until it is a member.
    #[track_caller]
    pub fn join(&mut self) {
        self.agent = Some(Talker::start(self.scratch.starlet(&["cluster", "join"])));
        self.await_membership();
    }

    /// Waits until its agent says that it has joined.
    #[track_caller]
    pub fn await_membership(&self) {
        self.agent().await_line(&format!("node {} is in the cluster", self.name));
    }

    /// It must have been started.
    pub fn agent(&self) -> &Talker {
        self.agent.as_ref().expect("an agent")
    }

    /// A program of `tests/c`, which is built once.
    pub fn program(&self, name: &str) -> Command {
        if !self.scratch.path(name).exists() {
            let source = fs::read_to_string(root().join(format!("tests/c/{name}.c"))).expect("its source");
            fs::rename(
                self.scratch.c_program(&source, &["-O2", "-Wall", "-Werror"]).get_program(),
                self.scratch.path(name),
            )
            .expect("a program");
        }
        self.scratch.command(self.scratch.path(name))
    }

    /// A process that makes the calls that it is told to.
    pub fn client(&self) -> Talker {
        Talker::start(self.program("cluster_client"))
    }
}

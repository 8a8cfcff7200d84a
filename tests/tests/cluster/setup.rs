//! Settings, TLS and credentials, and what an agent refuses.

use std::path::Path;
use std::process::Command;

use starlet_tests::cluster::Etcd;
use starlet_tests::{Scratch, Talker, installed, root};

use super::*;

#[test]
fn the_library_has_no_network_code() {
    let tree = ["tree", "--package", "starlet-c", "--edges", "normal", "--prefix", "none"];
    let crates = Command::new(env!("CARGO")).args(tree).current_dir(root()).succeeds().out;
    assert!(
        crates.contains("starlet-runtime")
            && !["etcd", "tokio", "tonic", "hyper", "socket"].iter().any(|name| crates.contains(name))
    );
}

#[test]
fn faulty_settings_are_explained() {
    let scratch = Scratch::default();
    assert!(scratch.starlet(&["cluster", "join"]).fails().err.contains("no [cluster]"));
    assert!(scratch.starlet(&["show", "cluster"]).fails().err.contains("in no cluster"));
    assert!(scratch.starlet(&["show", "logical", "--table", "LNM$SYSCLUSTER"]).fails().err.contains("NOLOGTAB"));
    // None of these gets as far as a connection.
    let faulty = [
        ("endpoints = []", "at least one"),
        ("endpoints = ['127.0.0.1:1']", "starts with http://"),
        ("endpoints = ['http://127.0.0.1:1']\nca_file = '/absent'", "starts with https://"),
        ("endpoints = ['https://127.0.0.1:1']\nca_file = '/absent'", "cannot read \"/absent\""),
        ("endpoints = ['http://not a host']", "cannot use the endpoint"),
        ("endpoints = ['http://127.0.0.1:1']\nuser = 'app'", "go together"),
        ("endpoints = ['http://127.0.0.1:1']\nnode = 'a/b'", "node has 1 to 15"),
        ("endpoints = ['http://127.0.0.1:1']\nlease = 1", "lease is 2 to"),
    ];
    for (settings, cause) in faulty {
        scratch.write("settings.toml", format!("[cluster]\n{settings}"));
        let errors = scratch.starlet(&["cluster", "join"]).fails().err;
        assert!(errors.contains(cause), "{errors}");
    }
}

#[test]
fn an_agent_refuses_what_would_be_unsafe() {
    let Some(etcd) = Etcd::start() else { return };
    let (mut node, mut namesake) = (etcd.node(0, ""), etcd.node(0, ""));
    let join = |node: &Node| node.scratch.starlet(&["cluster", "join"]);

    let mut unaware = node.program("cluster_client");
    unaware.env("STARLET_SETTINGS", node.scratch.write("alone.toml", ""));
    let unaware = Talker::start(unaware);
    answers!(unaware, "take 1 R {EX}", "NORMAL");
    assert!(join(&node).fails().err.contains("locks are held here"));
    answers!(unaware, "deq 1", "NORMAL");

    etcd.control(&["put", "starlet/format", "2"]);
    assert!(join(&node).fails().err.contains("format is 2"));
    etcd.control(&["del", "starlet/format"]);
    etcd.control(&["put", "starlet/name/X", "{"]);
    assert!(join(&node).fails().err.contains("\"starlet/name/X\" in etcd is damaged"));
    etcd.control(&["del", "starlet/name/X"]);

    node.join();
    assert!(join(&node).fails().err.contains("running already"));
    namesake.agent = Some(Talker::start(join(&namesake)));
    namesake.agent().await_line("another node has the name NODE0");
    namesake.agent = None;

    // Whatever its own settings say, a process follows its system.
    let mut holder = unaware;
    answers!(holder, "take 1 R {EX}", "NORMAL");
    etcd.control(&["del", "--prefix", "starlet/lock/"]);
    node.agent().await_line("behind its back");
    assert!(!holder.await_end().success());
}

#[test]
fn tls_and_credentials() {
    if !installed("openssl") {
        return;
    }
    let keys = Scratch::default();
    let make = |name: &str, more: &str| {
        let request = format!(
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} -keyout {name}.key -out {name}.pem {more}"
        );
        keys.command("openssl").args(request.split_whitespace()).succeeds();
    };
    make("authority", "");
    make("stranger", "");
    make(
        "member",
        "-CA authority.pem -CAkey authority.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
    );
    let path = |name: &str| keys.path(name).display().to_string();
    let Some(etcd) =
        Etcd::start_in(Path::new("/dev/shm"), 1, Some(["authority.pem", "member.pem", "member.key"].map(path)))
    else {
        return;
    };
    let steps = ["user add root:unused", "user grant-role root root", "user add app:secret", "role add app"];
    let more = ["role grant-permission app --prefix readwrite site/", "user grant-role app app", "auth enable"];
    steps.iter().chain(&more).for_each(|step| drop(etcd.control(&step.split(' ').collect::<Vec<_>>())));

    let node = |authority: &str, password: &str| {
        keys.write("password", password);
        let files = [("ca", authority), ("cert", "member.pem"), ("key", "member.key"), ("password", "password")];
        let files: String = files.iter().map(|(key, name)| format!("{key}_file = {:?}\n", path(name))).collect();
        let mut node = etcd.node(0, &format!("{files}user = 'app'\nprefix = 'site/'"));
        node.agent = Some(Talker::start(node.scratch.starlet(&["cluster", "join"])));
        node
    };
    node("stranger.pem", "secret").agent().await_line("certificate");
    node("authority.pem", "wrong").agent().await_line("password");
    let node = node("authority.pem", "secret\r\n");
    node.await_membership();
    answers!(node.client(), "take 1 R {EX}", "NORMAL");
}

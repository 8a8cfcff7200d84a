//! Devices and I/O, between separate processes.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Stdio};

use serde_json::Value;
use starlet_tests::{Run, Scratch, built, root};

use crate::c_services::program;

#[test]
fn mailboxes() {
    let scratch = Scratch::default();
    scratch.write("settings.toml", "[system]\nmegabytes = 16");
    assert_eq!(program(&scratch, "mailboxes").succeeds().err, "");
}

fn disk(scratch: &Scratch, name: &str, model: &str, more: &str) -> String {
    let image = scratch.write(name, [b'o'; 100 * 512]);
    format!("[disks.{name}]\ntype = '{model}'\nimage = '{}'\n{more}\n", image.display())
}

#[test]
fn disks_and_allocation() {
    let scratch = Scratch::default();
    let mut settings: String = ["DUA0", "DUA1", "DUA2"].map(|name| disk(&scratch, name, "RA81", "")).concat();
    settings += &disk(&scratch, "DKA100", "rz26", "read_only = true\nprotection = 0xFFFF");
    scratch.write("settings.toml", settings + "[logical_names]\nWORK = 'DUA0:'");
    fs::remove_file(scratch.path("DUA2")).unwrap();
    assert_eq!(program(&scratch, "disks").succeeds().err, "");
}

#[test]
fn a_faulty_disk_in_the_settings_is_named() {
    let scratch = Scratch::default();
    let faults = [("DUA0", "RA99", "/a", "RA99"), ("MBA1", "RA81", "/a", "DKA100"), ("DUA0", "RA81", "a", "absolute")];
    for (name, model, image, complaint) in faults {
        scratch.write("settings.toml", format!("[disks.{name}]\ntype = '{model}'\nimage = '{image}'"));
        assert!(scratch.starlet(&["show", "devices"]).fails().err.contains(complaint), "{complaint}");
    }
}

#[test]
fn the_terminal_and_the_logs() {
    let scratch = Scratch::default();
    let mut program = program(&scratch, "terminal");
    let ran = program.stdin(File::open(scratch.write("input", "one\r\ntwo\nthree")).unwrap()).succeeds();
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("> \nspaced\n", ""));

    // After the date, the time and the process.
    let entries = |log: &str| scratch.read(log).lines().map(|line| line[33..].to_owned()).collect::<Vec<_>>();
    let expected =
        ["REQUEST paper\\x0Aforged", "REQUEST p", "MALFORMED \\x03\\x01\\x00", "REQUEST p", "CONSOLE on the console"];
    assert_eq!(entries("system/operator.log"), expected);
    assert_eq!(entries("system/error.log"), ["MESSAGE bad \\x1B sector"]);
    scratch.write("settings.toml", "[logs]\noperator = 'missing/log'\nerror = 'missing/log'");
    program.arg("unwritable").succeeds();
}

#[test]
fn the_erase_examples_change_blocks_15_to_34_and_no_others() {
    let scratch = Scratch::default();
    let in_c = scratch.c_program(&fs::read_to_string(root().join("examples/erase/c/erase.c")).unwrap(), &[]);
    for mut example in [in_c, scratch.command(built("starlet-erase"))] {
        let rest = "[erase]\ndisk = [0, 0x01020304]\n[logical_names]\nDISK = 'DUA0:'";
        scratch.write("settings.toml", disk(&scratch, "DUA0", "RA81", rest));
        example.succeeds();
        let expected = [vec![b'o'; 15 * 512], [4, 3, 2, 1].repeat(20 * 128), vec![b'o'; 65 * 512]].concat();
        assert!(fs::read(scratch.path("DUA0")).unwrap() == expected);
    }
}

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

#[test]
fn a_c_server_answers_rust_clients_and_the_command() {
    let scratch = Scratch::default();
    let mut server = scratch.c_program(&fs::read_to_string(root().join("examples/orders/c/server.c")).unwrap(), &[]);
    let mut server = Server(server.stdout(Stdio::piped()).spawn().unwrap());
    let (mut said, mut text) = (BufReader::new(server.0.stdout.take().unwrap()), String::new());
    said.read_line(&mut text).unwrap();

    let client = |name: &str| {
        let goods: Vec<_> = (0..200).map(|number| format!("{name} {number}")).collect();
        let answers = scratch.command(built("starlet-orders")).args(&goods).succeeds().out;
        assert!(answers.lines().map(|line| line.split_once(": ").unwrap().1).eq(&goods));
    };
    std::thread::scope(|scope| {
        for name in ["bolt", "nut", "washer", "pin"] {
            scope.spawn(move || client(name));
        }
    });

    let devices: Value = serde_json::from_str(&scratch.starlet(&["show", "devices", "--json"]).succeeds().out).unwrap();
    let orders = devices.as_array().unwrap().iter().find(|device| device["known_as"] == "ORDERS").unwrap();
    assert_eq!((&orders["class"], orders["channels"].as_array().unwrap().len()), (&"mailbox".into(), 1));
    scratch.starlet(&["mailbox", "send", "ORDERS", "NL: ignored", "--end"]).succeeds();
    said.read_to_string(&mut text).unwrap();
    assert_eq!(text, "open\n801 orders\n");
}

#[test]
fn scripts_send_and_receive() {
    let scratch = Scratch::default();
    let source =
        "#include \"io_support.h\"\nint main(void) { return sys$crembx(1, buffer, 0, 0, 0, 0, text(\"BOX\")); }";
    scratch.c_program(source, &[]).succeeds();
    let lines = File::open(scratch.write("lines", "one\ntwo\nthree\n")).unwrap();
    scratch.starlet(&["mailbox", "send", "BOX", "--now", "--end"]).stdin(lines).succeeds();
    assert_eq!(scratch.starlet(&["mailbox", "receive", "BOX"]).succeeds().out, "one\n");
    assert_eq!(scratch.starlet(&["mailbox", "receive", "BOX", "--all"]).succeeds().out, "two\nthree\n");
    assert!(scratch.starlet(&["mailbox", "receive", "BOX", "--now"]).fails().err.contains("ENDOFFILE"));
    assert!(scratch.starlet(&["mailbox", "send", "OPA0:", "text"]).fails().err.contains("DEVNOTMBX"));
}

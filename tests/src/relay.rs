//! A network between one node and etcd, on loopback, that a test can break.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::thread;

/// What is lost is lost in silence, and a connection that has lost anything stays dead.
#[derive(Debug, Default)]
pub struct Relay {
    is_cut: AtomicBool,
    mutings: AtomicU32,
}

impl Relay {
    /// Nothing passes from now on, or new connections work again.
    pub fn set_cut(&self, is_cut: bool) {
        self.is_cut.store(is_cut, SeqCst);
    }

    /// The connections that exist still carry requests, but no replies.
    pub fn lose_replies(&self) {
        self.mutings.fetch_add(1, SeqCst);
    }

    /// A new port that leads to `target`.
    pub(crate) fn port_for(self: &Arc<Self>, target: u16) -> u16 {
        let listener = TcpListener::bind("127.0.0.1:0").expect("a port");
        let (port, relay) = (listener.local_addr().expect("a port").port(), self.clone());
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                if let Ok(server) = TcpStream::connect(("127.0.0.1", target)) {
                    relay.carry(&client, &server, None);
                    relay.carry(&server, &client, Some(relay.mutings.load(SeqCst)));
                }
            }
        });
        port
    }

    fn carry(self: &Arc<Self>, from: &TcpStream, to: &TcpStream, mutings: Option<u32>) {
        let ([mut from, mut to], relay) = ([from, to].map(|end| end.try_clone().expect("a socket")), self.clone());
        thread::spawn(move || {
            let (mut bytes, mut is_dead) = (vec![0; 1 << 16], to.set_nodelay(true).is_err());
            while let Ok(count @ 1..) = from.read(&mut bytes) {
                is_dead |=
                    relay.is_cut.load(SeqCst) || mutings.is_some_and(|before| before != relay.mutings.load(SeqCst));
                is_dead = is_dead || to.write_all(&bytes[..count]).is_err();
            }
            to.shutdown(Shutdown::Both)
        });
    }
}

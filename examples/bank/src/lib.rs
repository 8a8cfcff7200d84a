//! A crate that defines services of its own. `defs/bank.toml` describes them, and this file is all
//! that they do. `src/bin/teller.rs` calls them from Rust, and `c/teller.c` from C.

use std::sync::{Mutex, MutexGuard, PoisonError};

use starlet::{ItemList, Result, Success, Text, Time, ss};

starlet::services!("defs/bank.toml", c);

pub use self::bank::*;

struct Account {
    owner: Text,
    kind: Kind,
    balance: i64,
    opened: Time,
}

fn ledger() -> MutexGuard<'static, Vec<Account>> {
    static LEDGER: Mutex<Vec<Account>> = Mutex::new(Vec::new());
    LEDGER.lock().unwrap_or_else(PoisonError::into_inner)
}

fn find(ledger: &mut [Account], number: u32) -> Result<&mut Account> {
    (number as usize).checked_sub(1).and_then(|index| ledger.get_mut(index)).ok_or(NOACCOUNT)
}

// The arguments are valid by now, whichever language gave them.
impl Services for Provider {
    fn open(owner: &[u8], cents: u32, kind: Kind) -> Result<u32> {
        let mut ledger = ledger();
        ledger.push(Account { owner: owner.into(), kind, balance: cents.into(), opened: Time::now() });
        Ok(ledger.len() as u32)
    }

    fn withdraw(number: u32, cents: u32, terms: Terms) -> Result<Success> {
        let mut ledger = ledger();
        let account = find(&mut ledger, number)?;
        let balance = account.balance - i64::from(cents);
        if balance < 0 && !(terms.contains(Terms::OVERDRAW) && account.kind == Kind::CURRENT) {
            return Err(NOFUNDS);
        }
        account.balance = balance;
        Ok(Success::new(if balance < 0 { OVERDRAWN } else { ss::NORMAL }, ()))
    }

    fn getacc(number: u32, items: &mut ItemList<account::Set>) -> Result<()> {
        let mut ledger = ledger();
        let found = find(&mut ledger, number)?;
        items.answer(account::OWNER, || found.owner.clone());
        items.answer(account::BALANCE, || found.balance);
        items.answer(account::KIND, || found.kind);
        items.answer(account::OPENED, || found.opened);
        Ok(())
    }
}

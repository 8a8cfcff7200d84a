//! Calls the bank from Rust.

use bank::{Kind, Terms};
use starlet::{ItemList, Message, fao, sys};

#[derive(ItemList)]
#[items(bank::account)]
struct Statement {
    owner: String,
    balance: i64,
}

fn main() -> starlet::Result<()> {
    let number = bank::open("Payroll").cents(500).r#type(Kind::CURRENT).call()?;
    if let Err(refusal) = bank::withdraw(number, 750).call() {
        sys::putmsg(&[Message::new(refusal).with(750)]).call()?;
    }
    let taken = bank::withdraw(number, 750).terms(Terms::OVERDRAW).call()?;
    sys::putmsg(&[taken.status().into()]).call()?;

    let statement = bank::getacc(number).fetch::<Statement>()?;
    println!("{}", fao!("!AS has !SQ cents", statement.owner, statement.balance));
    Ok(())
}

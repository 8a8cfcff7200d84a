use starlet::ItemList;

starlet::services!("bank.toml");

impl bank::Services for bank::Provider {
    fn open(_: &[u8], _: u32, _: bank::Kind) -> starlet::Result<u32> {
        unimplemented!()
    }
    fn withdraw(_: u32, _: u32, _: bank::Terms) -> starlet::Result<starlet::Success> {
        unimplemented!()
    }
    fn getacc(_: u32, _: &mut ItemList<bank::account::Set>) -> starlet::Result<()> {
        unimplemented!()
    }
}

#[derive(ItemList)]
#[items(bank::account)]
struct WrongCode {
    balanse: i64,
}

#[derive(ItemList)]
#[items(bank::account)]
struct WrongType {
    balance: String,
}

fn main() {}

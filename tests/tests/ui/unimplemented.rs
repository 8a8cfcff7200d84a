starlet::services!("bank.toml");

impl bank::Services for bank::Provider {
    fn open(_: &[u8], _: u32, _: bank::Kind) -> starlet::Result<u32> {
        Ok(1)
    }
}

fn main() {}

starlet::services!("faulty.toml");
starlet::services!("absent.toml");
starlet::services!("bank.toml", rust);

fn main() {}

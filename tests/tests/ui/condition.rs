use starlet::Condition;

#[derive(Debug, Condition)]
#[facility(name = "APP", number = 1)]
enum Faulty {
    Bare,
    #[message(eror, "text")]
    Severity,
    #[message(error, "!UL and !UL")]
    Count(u32),
    #[message(error, "text")]
    NoFunds,
    #[message(error, "text", number = 1)]
    Nofunds,
}

#[derive(Debug, Condition)]
#[facility(name = "APP", number = 2)]
enum WrongType {
    #[message(error, "!UL")]
    Count(String),
}

#[derive(Debug, Condition)]
#[facility(name = "APP", number = 2048)]
enum WrongNumber {}

fn main() {}

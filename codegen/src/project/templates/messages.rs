/// The messages of one facility.
#[derive(Debug)]
pub struct Facility {
    /// What its messages start with.
    pub name: &'static str,
    /// Its number, with the customer bit.
    pub number: u16,
    /// In the order of their numbers.
    pub messages: &'static [MessageText],
}

/// One message.
#[derive(Debug)]
pub struct MessageText {
    /// Bits 3 to 15 of its condition value.
    pub number: u16,
    /// Its short name.
    pub identifier: &'static str,
    /// An FAO control string, if Starlet has it.
    pub text: Option<&'static str>,
    /// How many parameters the text takes.
    pub parameters: u8,
}

impl MessageText {
    /// A message with these fields.
    pub const fn new(number: u16, identifier: &'static str, text: Option<&'static str>, parameters: u8) -> Self {
        Self { number, identifier, text, parameters }
    }
}

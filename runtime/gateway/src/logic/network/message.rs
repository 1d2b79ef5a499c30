//! What one gateway publishes for another: `laris/1 START ECHO NUMBER HEARD [TELEGRAM]`.

use std::fmt;

use crate::telegram::Telegram;

const PROTOCOL: &str = "laris/1";
const MAX_BYTES: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Message {
    /// The sender's start identifier, which is never 0.
    pub(super) start: u64,
    /// The receiver's, as far as the sender knows; else 0.
    pub(super) echo: u64,
    /// 0 while the sender's link is down; then 1, 2 and so on, heartbeats included.
    pub(super) number: u64,
    /// The number of the last message that the sender took from the receiver.
    pub(super) heard: u64,
    pub(super) telegram: Option<Telegram>,
}

impl Message {
    pub(super) fn parse(payload: &[u8]) -> Result<Message, String> {
        if payload.len() > MAX_BYTES {
            return Err(format!("it has more than {MAX_BYTES} bytes"));
        }
        let text = str::from_utf8(payload).map_err(|_| "it is not text")?;
        let mut words = text.splitn(6, ' ');
        if words.next() != Some(PROTOCOL) {
            return Err(format!("it does not start with `{PROTOCOL}`"));
        }
        let mut field = |radix| {
            let number = words.next().and_then(|word| u64::from_str_radix(word, radix).ok());
            number.ok_or("it lacks one of its four numbers")
        };
        let (start, echo, number, heard) = (field(16)?, field(16)?, field(10)?, field(10)?);
        let telegram = words.next().map(str::parse).transpose()?;
        if start == 0 || number == 0 && telegram.is_some() {
            return Err("it has a 0 where none may be".into());
        }
        Ok(Message { start, echo, number, heard, telegram })
    }
}

impl fmt::Display for Message {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Message { start, echo, number, heard, telegram } = self;
        write!(formatter, "{PROTOCOL} {start:x} {echo:x} {number} {heard}")?;
        telegram.iter().try_for_each(|telegram| write!(formatter, " {telegram}"))
    }
}

//! Telegrams as text, and patterns that match them.
//!
//! What comes from outside is parsed into a [`Telegram`], and only that is ever written on, so no
//! text can carry a second line or a command with it.

use std::fmt;
use std::str::FromStr;

use laris_syntax::quoted;

/// In a pattern, stands for anything.
pub(crate) const ANY: &str = "_";
/// In a pattern, stands for the value of a bit or a register.
pub(crate) const VALUE: &str = "$";

/// `Sender: Receiver |> port ! Name(arguments)`, or a pattern of that form.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Telegram {
    /// Only an output names one.
    pub(crate) sender: Option<String>,
    pub(crate) receiver: String,
    pub(crate) port: String,
    /// [`ANY`] stands for the arguments too.
    pub(crate) name: String,
    pub(crate) arguments: Vec<Argument>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Argument {
    Word(String),
    /// Each entry is its indices and then its value.
    Array(Vec<Vec<String>>),
}

impl Argument {
    pub(crate) fn is(&self, word: &str) -> bool {
        matches!(self, Argument::Word(own) if own == word)
    }
}

pub(crate) fn fits(pattern: &str, word: &str) -> bool {
    pattern == ANY || pattern == word
}

impl Telegram {
    pub(crate) fn matches(&self, telegram: &Telegram) -> bool {
        let argument_fits = |(pattern, argument): (&Argument, &Argument)| {
            pattern == argument || pattern.is(ANY) || pattern.is(VALUE)
        };
        self.sender == telegram.sender
            && fits(&self.receiver, &telegram.receiver)
            && fits(&self.port, &telegram.port)
            && fits(&self.name, &telegram.name)
            && self.arguments.iter().zip(&telegram.arguments).all(argument_fits)
    }

    /// Whether two patterns differ in their arguments at most.
    pub(crate) fn has_heading_of(&self, other: &Telegram) -> bool {
        (&self.sender, &self.receiver, &self.port, &self.name)
            == (&other.sender, &other.receiver, &other.port, &other.name)
    }

    /// Whether one telegram can match both of two output patterns.
    pub(crate) fn overlaps(&self, other: &Telegram) -> bool {
        let mut pairs = self.arguments.iter().zip(&other.arguments);
        self.has_heading_of(other)
            && pairs.all(|(own, its)| own == its || own.is(ANY) || its.is(ANY))
    }

    /// The positions of the arguments that are this word.
    pub(crate) fn positions_of(&self, word: &str) -> Vec<usize> {
        (0..self.arguments.len()).filter(|&at| self.arguments[at].is(word)).collect()
    }

    /// The telegram with `value` in the place of [`VALUE`].
    pub(crate) fn with_value(&self, value: &str) -> Telegram {
        let mut telegram = self.clone();
        for position in self.positions_of(VALUE) {
            telegram.arguments[position] = Argument::Word(value.to_owned());
        }
        telegram
    }
}

struct Parser<'a> {
    rest: &'a str,
}

impl Parser<'_> {
    fn eat(&mut self, sign: &str) -> bool {
        self.rest = self.rest.trim_start_matches([' ', '\t', '\u{A0}']);
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn expected(&self, what: &str) -> String {
        match self.rest {
            "" => format!("expected {what} at the end of the telegram"),
            rest => {
                format!("expected {what}, found {}", quoted(rest).replace(char::is_control, "?"))
            }
        }
    }

    fn expect(&mut self, sign: &str) -> Result<(), String> {
        if self.eat(sign) { Ok(()) } else { Err(self.expected(&quoted(sign))) }
    }

    fn word(&mut self, what: &str) -> Result<String, String> {
        if let Some(sign) = [VALUE, "*"].into_iter().find(|sign| self.eat(sign)) {
            return Ok(sign.to_owned());
        }
        let minus = if self.eat("-") { "-" } else { "" };
        let rest = self.rest.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
        let word = &self.rest[..self.rest.len() - rest.len()];
        if word.is_empty() {
            return Err(self.expected(what));
        }
        self.rest = rest;
        Ok(format!("{minus}{word}"))
    }

    fn list<T>(
        &mut self,
        close: &str,
        item: impl Fn(&mut Self) -> Result<T, String>,
    ) -> Result<Vec<T>, String> {
        let mut items = Vec::new();
        while !self.eat(close) {
            if !items.is_empty() && !self.eat(",") {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn argument(&mut self) -> Result<Argument, String> {
        if !self.eat("{") {
            return self.word("a value").map(Argument::Word);
        }
        let entry = |parser: &mut Self| {
            parser.expect("(")?;
            parser.list(")", |parser| parser.word("a value"))
        };
        self.list("}", entry).map(Argument::Array)
    }
}

impl FromStr for Telegram {
    type Err = String;

    fn from_str(text: &str) -> Result<Telegram, String> {
        let mut parser = Parser { rest: text };
        let (mut sender, mut receiver) = (None, parser.word("a component")?);
        if parser.eat(":") {
            sender = Some(std::mem::replace(&mut receiver, parser.word("a component")?));
        }
        parser.expect("|>")?;
        let port = parser.word("a port")?;
        parser.expect("!")?;
        let name = parser.word("a telegram's name")?;
        let mut arguments = Vec::new();
        if name != ANY {
            parser.expect("(")?;
            arguments = parser.list(")", Parser::argument)?;
        }
        if parser.eat("") && !parser.rest.is_empty() {
            return Err(parser.expected("the end of the telegram"));
        }
        Ok(Telegram { sender, receiver, port, name, arguments })
    }
}

impl fmt::Display for Argument {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Argument::Word(word) => formatter.write_str(word),
            Argument::Array(entries) => {
                let entries = entries.iter().map(|entry| format!("({})", entry.join(", ")));
                write!(formatter, "{{{}}}", entries.collect::<Vec<_>>().join(", "))
            }
        }
    }
}

impl fmt::Display for Telegram {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Telegram { sender, receiver, port, name, arguments } = self;
        if let Some(sender) = sender {
            write!(formatter, "{sender}: ")?;
        }
        let arguments: Vec<_> = arguments.iter().map(Argument::to_string).collect();
        write!(formatter, "{receiver} |> {port} ! {name}({})", arguments.join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_telegram_is_written_as_an_executable_writes_it() {
        let telegram: Telegram = " A :B|>p!T( -1,{(1,x),(*,y)} ,{})\t".parse().unwrap();
        assert_eq!(telegram.to_string(), "A: B |> p ! T(-1, {(1, x), (*, y)}, {})");
    }

    #[test]
    fn nothing_but_one_telegram_parses() {
        for text in [
            "",
            "tick",
            "quit",
            "A |> p ! T()\ntick",
            "A |> p ! T()\rquit",
            "A |> p ! T() % x",
            "A |>\np ! T()",
            "A |> p ! T(1,)",
            "A |> p ! T({(1, 2)",
            "A |> p ! T(\u{e9})",
        ] {
            assert!(text.parse::<Telegram>().is_err(), "{text:?}");
        }
    }
}

//! The site file as TOML has it. A key that must be there is optional here where its absence
//! deserves a message of its own.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;
use serde::de::{self, Deserializer, SeqAccess, Visitor};
use toml::Spanned;

use super::Writes;

pub(super) type Text = Spanned<String>;

/// Takes any value for a time, so that the reader can say what a bare number lacks.
fn time<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Text>, D::Error> {
    let value = Spanned::<toml::Value>::deserialize(deserializer)?;
    let text = match value.get_ref() {
        toml::Value::String(text) => text.clone(),
        toml::Value::Integer(number) => number.to_string(),
        toml::Value::Float(number) => number.to_string(),
        _ => String::new(),
    };
    Ok(Some(Spanned::new(value.span(), text)))
}

/// Read before all else, as a newer file may have any other key.
#[derive(Deserialize)]
pub(super) struct Versioned {
    pub(super) version: Option<Spanned<i64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Site {
    pub(super) version: Spanned<i64>,
    #[serde(default, deserialize_with = "time")]
    pub(super) tick: Option<Text>,
    #[serde(default, deserialize_with = "time")]
    pub(super) overrun: Option<Text>,
    pub(super) recordings: Option<Text>,
    pub(super) unwired: Option<Spanned<Texts>>,
    #[serde(default)]
    pub(super) channel: Vec<Channel>,
    #[serde(default)]
    pub(super) device: Vec<Device>,
    pub(super) broker: Option<Broker>,
    #[serde(default)]
    pub(super) peer: Vec<Peer>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Channel {
    pub(super) executable: Text,
    #[serde(default)]
    pub(super) runner: Vec<String>,
    pub(super) serial: Option<Text>,
    pub(super) baud: Option<Spanned<i64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Device {
    pub(super) name: Text,
    pub(super) address: Text,
    pub(super) unit: Option<u8>,
    #[serde(default, deserialize_with = "time")]
    pub(super) poll: Option<Text>,
    #[serde(default, deserialize_with = "time")]
    pub(super) timeout: Option<Text>,
    pub(super) heartbeat: Option<Spanned<Heartbeat>>,
    #[serde(default, deserialize_with = "time")]
    pub(super) watchdog: Option<Text>,
    pub(super) writes: Option<Writes>,
    #[serde(default)]
    pub(super) input: Vec<Spanned<Input>>,
    #[serde(default)]
    pub(super) output: Vec<Spanned<Output>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Heartbeat {
    pub(super) coil: Option<Spanned<u16>>,
    pub(super) holding_register: Option<Spanned<u16>>,
    #[serde(default, deserialize_with = "time")]
    pub(super) period: Option<Text>,
}

pub(super) type When = Spanned<BTreeMap<Text, Spanned<Texts>>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Input {
    pub(super) coil: Option<Spanned<u16>>,
    pub(super) discrete_input: Option<Spanned<u16>>,
    pub(super) holding_register: Option<Spanned<u16>>,
    pub(super) input_register: Option<Spanned<u16>>,
    pub(super) telegram: Option<Text>,
    pub(super) inverted: Option<Spanned<bool>>,
    pub(super) when: Option<When>,
    pub(super) lost: Option<Spanned<Texts>>,
    pub(super) kind: Option<InputKind>,
    pub(super) allow: Option<Spanned<Texts>>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum InputKind {
    Level,
    Key,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Output {
    pub(super) coil: Option<Spanned<u16>>,
    pub(super) holding_register: Option<Spanned<u16>>,
    pub(super) telegram: Option<Text>,
    pub(super) inverted: Option<Spanned<bool>>,
    pub(super) when: Option<When>,
    pub(super) safe: Option<Spanned<toml::Value>>,
    pub(super) kind: Option<OutputKind>,
    pub(super) until: Option<When>,
    #[serde(default, deserialize_with = "time")]
    pub(super) duration: Option<Text>,
    pub(super) unless: Option<Spanned<Texts>>,
    pub(super) allow: Option<Spanned<Texts>>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum OutputKind {
    Level,
    Command,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Broker {
    pub(super) address: Text,
    pub(super) name: Text,
    pub(super) topic: Option<Text>,
    #[serde(default, deserialize_with = "time")]
    pub(super) heartbeat: Option<Text>,
    #[serde(default, deserialize_with = "time")]
    pub(super) timeout: Option<Text>,
    pub(super) username: Option<Text>,
    pub(super) password_file: Option<Text>,
    pub(super) tls: Option<Tls>,
    #[serde(default)]
    pub(super) allow_plain_tcp: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Tls {
    pub(super) authority_file: Text,
    pub(super) certificate_file: Option<Text>,
    pub(super) key_file: Option<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Peer {
    pub(super) name: Text,
    pub(super) components: Option<Spanned<Texts>>,
    pub(super) accept: Option<Spanned<Texts>>,
    pub(super) lost: Option<Spanned<Texts>>,
    pub(super) restored: Option<Spanned<Texts>>,
    pub(super) state: Option<Spanned<bool>>,
}

/// A string, or a list of them.
pub(super) enum Texts {
    One(String),
    Many(Vec<Text>),
}

pub(super) fn each(texts: &Spanned<Texts>) -> Vec<Text> {
    match texts.get_ref() {
        Texts::One(text) => vec![Spanned::new(texts.span(), text.clone())],
        Texts::Many(texts) => texts.clone(),
    }
}

impl<'de> Deserialize<'de> for Texts {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Texts, D::Error> {
        struct OneOrMany;

        impl<'de> Visitor<'de> for OneOrMany {
            type Value = Texts;

            fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str("a string or a list of strings")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Texts, E> {
                Ok(Texts::One(text.to_owned()))
            }

            fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Texts, A::Error> {
                Vec::deserialize(de::value::SeqAccessDeserializer::new(list)).map(Texts::Many)
            }
        }

        deserializer.deserialize_any(OneOrMany)
    }
}

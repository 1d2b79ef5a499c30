//! The telegrams that an executable takes and sends, and what it was built from.

mod help;
mod manifest;

use std::collections::{BTreeMap, BTreeSet};

use laris_syntax::{nearest, quoted};

use crate::telegram::{ANY, Argument, Telegram, VALUE, fits};

/// The gateway adds a comment to a telegram's line, with the name of a device or a peer.
const COMMENT_BYTES: usize = 80;

#[derive(Default)]
pub(crate) struct Interface {
    /// The position in `lscs` of each bound component's LSC.
    bound: BTreeMap<String, usize>,
    lscs: Vec<Lsc>,
    /// `Log`, `Inf` and the external components.
    pub(crate) outside: Vec<String>,
    /// The values of each basic type but `Int`.
    values: BTreeMap<String, BTreeSet<String>>,
    array_entries: usize,
    line_bytes: usize,
    has_checksum: bool,
    /// The system, its sources and its limits, as `--version` words them.
    specification: [String; 3],
    /// The compiler with its level, and the target, likewise.
    pub(crate) build: [String; 2],
}

#[derive(Default)]
pub(crate) struct Lsc {
    pub(crate) takes: Vec<Signature>,
    pub(crate) sends: Vec<Signature>,
}

/// The receiver and the port are names with `/` between them, or [`ANY`] where they are not fixed.
pub(crate) struct Signature {
    receiver: String,
    port: String,
    pub(crate) name: String,
    pub(crate) types: Vec<String>,
}

/// What may stand for an argument, besides a literal.
#[derive(Clone, Copy, Default)]
pub(crate) struct Holes {
    /// Whether [`ANY`] may.
    pub(crate) any: bool,
    /// The types for which [`VALUE`] may.
    pub(crate) value_types: &'static [&'static str],
}

impl Signature {
    /// Whether the specification itself names this receiver.
    pub(crate) fn names_receiver(&self, receiver: &str) -> bool {
        self.receiver.split('/').any(|one| one == receiver)
    }

    pub(crate) fn names_port(&self, port: &str) -> bool {
        self.port.split('/').any(|one| one == port)
    }

    /// One port that it can have, or [`ANY`].
    pub(crate) fn first_port(&self) -> &str {
        self.port.split('/').next().unwrap_or(ANY)
    }
}

pub(crate) fn disagreement(first: &str, second: &str) -> String {
    format!("the channels disagree: channel 1 says `{first}` and channel 2 says `{second}`")
}

fn unknown<'a>(
    complaint: String,
    word: &str,
    known: impl IntoIterator<Item = &'a String>,
) -> String {
    match nearest(word, known.into_iter().map(String::as_str)) {
        Some(near) => format!("{complaint}; did you mean {}?", quoted(near)),
        None => complaint,
    }
}

impl Interface {
    fn add_built_in_types(&mut self) {
        let components = self.outside.iter().chain(self.bound.keys()).cloned().collect();
        self.values.insert("Bool".into(), ["false".into(), "true".into()].into());
        self.values.insert("Component".into(), components);
    }

    /// Keeps what both channels can do, if they are of the same specification.
    pub(crate) fn share_with(&mut self, second: &Interface) -> Result<(), String> {
        let mut lines = self.specification.iter().zip(&second.specification);
        if let Some((first, second)) = lines.find(|(first, second)| first != second) {
            return Err(disagreement(first, second));
        }
        self.has_checksum &= second.has_checksum;
        self.line_bytes = self.line_bytes.min(second.line_bytes);
        Ok(())
    }

    /// The input line that asks for a hash of the whole state. `checksum` is the cheaper.
    pub(crate) fn vote_command(&self) -> &'static str {
        if self.has_checksum { "checksum" } else { "digest" }
    }

    /// Each bound component, and its LSC.
    pub(crate) fn components(&self) -> impl Iterator<Item = (&String, &Lsc)> {
        self.bound.iter().map(|(name, &position)| (name, &self.lscs[position]))
    }

    /// The values of `Bool` or of an enumerated type.
    pub(crate) fn enumeration(&self, ty: &str) -> Option<&BTreeSet<String>> {
        self.values.get(ty).filter(|_| ty != "Component" && ty != "Port")
    }

    fn lsc_of(&self, component: &str) -> Result<&Lsc, String> {
        let position = self.bound.get(component).ok_or_else(|| {
            let complaint = format!("{} is no bound component", quoted(component));
            unknown(complaint, component, self.bound.keys())
        })?;
        Ok(&self.lscs[*position])
    }

    pub(crate) fn check_outside(&self, component: &str) -> Result<(), String> {
        if self.outside.iter().any(|name| name == component) {
            return Ok(());
        }
        let complaint = format!("{} is not `Log`, `Inf` or external", quoted(component));
        Err(unknown(complaint, component, &self.outside))
    }

    /// Refuses what the executable would refuse, and what its receiver has no flow for.
    pub(crate) fn check_input(&self, telegram: &Telegram, holes: Holes) -> Result<(), String> {
        let Telegram { sender, receiver, port, name, .. } = telegram;
        if sender.is_some() {
            return Err("a telegram for the interlocking names no sender".into());
        }
        let max_bytes = self.line_bytes.saturating_sub(COMMENT_BYTES);
        if telegram.to_string().len() > max_bytes {
            return Err(format!("a telegram has at most {max_bytes} bytes"));
        }
        let fit = |word: &str, wanted: &str| word == wanted || holes.any && word == ANY;
        let flows: Vec<_> = match receiver.as_str() {
            ANY if holes.any => self.lscs.iter().flat_map(|lsc| &lsc.takes).collect(),
            _ => self.lsc_of(receiver)?.takes.iter().collect(),
        };
        let named: Vec<_> = flows.iter().filter(|flow| fit(name, &flow.name)).collect();
        let has_port = |flow: &&&&Signature| flow.port.split('/').any(|one| fit(port, one));
        match (named.iter().find(has_port), named.first()) {
            (Some(_), _) if name == ANY => Ok(()),
            (Some(flow), _) => self.check_arguments(telegram, flow, holes),
            (None, Some(flow)) => Err(format!(
                "`{receiver}` takes `{}` on port `{}`, not on {}",
                flow.name,
                flow.port,
                quoted(port)
            )),
            (None, None) => {
                let complaint = format!("`{receiver}` takes no telegram {}", quoted(name));
                Err(unknown(complaint, name, flows.iter().map(|flow| &flow.name)))
            }
        }
    }

    /// Refuses a pattern that no output of the executable can match.
    pub(crate) fn check_output(&self, pattern: &Telegram, holes: Holes) -> Result<(), String> {
        let Telegram { sender, receiver, port, name, .. } = pattern;
        let sender = sender.as_ref().ok_or("an output starts with its sender, as in `S1: Inf`")?;
        let sends = &self.lsc_of(sender)?.sends;
        self.check_outside(receiver)?;
        self.check_word(port, "Port")?;
        let named: Vec<_> = sends.iter().filter(|send| send.name == *name).collect();
        let lists = |choices: &str, word| choices.split('/').any(|choice| fits(choice, word));
        let goes_there =
            |send: &&&Signature| lists(&send.receiver, receiver) && lists(&send.port, port);
        match (named.iter().find(goes_there), named.first()) {
            (Some(send), _) => self.check_arguments(pattern, send, holes),
            (None, Some(send)) => Err(format!(
                "`{sender}` sends `{name}` to `{} |> {}`, not to `{receiver} |> {port}`",
                send.receiver, send.port
            )),
            (None, None) => {
                let complaint = format!("`{sender}` sends out no telegram {}", quoted(name));
                Err(unknown(complaint, name, sends.iter().map(|send| &send.name)))
            }
        }
    }

    fn check_arguments(
        &self,
        telegram: &Telegram,
        Signature { name, types, .. }: &Signature,
        holes: Holes,
    ) -> Result<(), String> {
        if telegram.arguments.len() != types.len() {
            return Err(format!("the arguments do not fit `{name}({})`", types.join(", ")));
        }
        telegram.arguments.iter().zip(types).try_for_each(|(argument, ty)| match argument {
            _ if argument.is(ANY) && holes.any => Ok(()),
            _ if argument.is(VALUE) && holes.value_types.contains(&ty.as_str()) => Ok(()),
            _ if argument.is(VALUE) && !holes.value_types.is_empty() => Err(format!(
                "`$` has type {} here, and the argument has type {ty}; list the values with `when`",
                holes.value_types.join(" or ")
            )),
            Argument::Word(word) => self.check_word(word, ty),
            Argument::Array(entries) => self.check_array(entries, ty),
        })
    }

    /// The type may be a numeral, as that of an index.
    fn check_word(&self, word: &str, ty: &str) -> Result<(), String> {
        let number = word.parse::<i64>().ok().filter(|number| number.to_string() == word);
        let (is_right, what) = match (ty.parse::<i64>(), self.values.get(ty)) {
            (Ok(size), _) => (number.is_some_and(|n| (0..size).contains(&n)), "an index below"),
            (_, Some(values)) => (values.contains(word), "a value of type"),
            _ => (ty == "Int" && number.is_some(), "a value of type"),
        };
        if is_right {
            return Ok(());
        }
        let complaint = format!("expected {what} {ty}, found {}", quoted(word));
        Err(unknown(complaint, word, self.values.get(ty).into_iter().flatten()))
    }

    fn check_array(&self, entries: &[Vec<String>], ty: &str) -> Result<(), String> {
        let parts = ty.strip_suffix(']').and_then(|ty| ty.split_once('['));
        let (element, indices) =
            parts.ok_or_else(|| format!("expected a value of type {ty}, found an array"))?;
        let indices: Vec<_> = indices.split(',').map(str::trim).collect();
        if indices.contains(&"Int") && entries.len() > self.array_entries {
            return Err(format!("the array has more entries than {}", self.array_entries));
        }
        for entry in entries {
            let (value, given) = (entry.split_last())
                .filter(|(_, given)| given.len() == indices.len())
                .ok_or_else(|| format!("an entry does not fit the type {ty}"))?;
            for (index, ty) in given.iter().zip(&indices).filter(|(index, _)| *index != "*") {
                self.check_word(index, ty)?;
            }
            self.check_word(value, element)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MANIFEST: &str = r#"{"manifest":1,"system":"s","sources_sha256":"ab","compiler":"0.1.0",
        "level":2,"target":"x86_64-linux","outside":["Log","Inf"],"ports":["inf","a"],"later":0,
        "limits":{"queue":1,"burst":2,"steps":3,"depth":4,"array_entries":5,"line_bytes":120},
        "types":{"Way":["up","down"]},"telegrams":{"In":["Way","Int[Bool, 3]"],"Out":["Bool"]},
        "lscs":[{"name":"l","components":["C"],"takes":{"In":["inf","a"]},
        "sends":{"Out":{"receivers":["Inf"],"ports":null}}}],"commands":["digest","checksum"]}"#;
    const VERSION: &str = "system: s\nsources: sha256 ab\ncompiler: laris 0.1.0 -O0\n\
        limits: --queue 1 --burst 2 --steps 3 --depth 4 --array-entries 5\n";

    fn read(manifest: &str) -> Result<Interface, String> {
        Interface::from_manifest(manifest).expect("it is a manifest")
    }

    #[test]
    fn a_manifest_gives_the_telegrams_and_their_limits() {
        let interface = read(MANIFEST).unwrap();
        let takes =
            |text: &str| interface.check_input(&text.parse().unwrap(), Holes::default()).is_ok();
        let sends =
            |text: &str| interface.check_output(&text.parse().unwrap(), Holes::default()).is_ok();
        assert!(takes("C |> a ! In(up, {(true, 2, 7)})") && sends("C: Inf |> a ! Out(true)"));
        assert!(!takes("C |> a ! In(up, {(true, 3, 7)})") && !sends("C: Log |> a ! Out(true)"));
        assert!(!takes("C |> a ! In(up, {(true, 2, 7), (true, 1, 7)})"), "the line is too long");
        let newer = read(&MANIFEST.replace(r#""manifest":1"#, r#""manifest":2"#));
        assert_eq!(newer.err().unwrap(), "this gateway reads manifests of version 1, not 2");
    }

    #[test]
    fn the_vote_is_by_checksum_only_if_both_channels_have_it() {
        let mut first = read(MANIFEST).unwrap();
        first.share_with(&read(MANIFEST).unwrap()).unwrap();
        assert_eq!(first.vote_command(), "checksum");
        first.share_with(&Interface::from_help("Ports: inf", VERSION).unwrap()).unwrap();
        assert_eq!(first.vote_command(), "digest");
        let other = Interface::from_help("Ports: inf", &VERSION.replace("queue 1", "queue 9"));
        assert!(first.share_with(&other.unwrap()).is_err());
    }
}

//! Makes a [`Site`] of a file's text, with every check that needs no executable.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use laris_syntax::{Diagnostic, FileId, Sources, Span, quoted};
use toml::Spanned;

use super::file::{self, Text, Texts};
use super::{Address, Channel, ERROR, Placed, SerialLine, Site, slips};
use crate::telegram::Telegram;

const BAUD_RATES: [(i64, libc::speed_t); 8] = [
    (9600, libc::B9600),
    (19_200, libc::B19200),
    (38_400, libc::B38400),
    (57_600, libc::B57600),
    (115_200, libc::B115200),
    (230_400, libc::B230400),
    (460_800, libc::B460800),
    (921_600, libc::B921600),
];

/// The version of the site file's format.
const VERSION: i64 = 1;
const DEFAULT_OVERRUN: Duration = Duration::from_secs(1);
const MAX_TIME: Duration = Duration::from_secs(3600);
const MAX_NAME: usize = 64;
/// No key that is in use has one of these in it, unless it names a file.
const SECRET_WORDS: [&str; 4] = ["passw", "pwd", "secret", "token"];
/// Serde's words, and the manual's.
const WORDING: [(&str, &str); 7] = [
    ("unknown variant", "unknown value"),
    (" field `", " key `"),
    ("invalid type: map", "invalid type: table"),
    ("expected a sequence", "expected a list, or tables headed with two brackets"),
    ("expected struct ", "expected a table with the keys of a "),
    ("expected u16", "expected a number from 0 to 65535"),
    ("expected u8", "expected a number from 0 to 255"),
];

/// What stands behind the gateway.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Controller,
    /// Standard input and output.
    Desk,
    /// Nothing: it only writes the safe values, and so reads only the devices.
    Stopper,
}

/// Gathers errors. After one, what its methods return only serves to find more.
pub(super) struct Reader<'a> {
    file: FileId,
    folder: &'a Path,
    pub(super) role: Role,
    pub(super) errors: Vec<Diagnostic>,
    pub(super) warnings: Vec<Diagnostic>,
}

/// Finds a password in the file. That error, and no other, must be shown without its line.
pub(crate) fn holds_secret(sources: &Sources, file: FileId) -> Option<Diagnostic> {
    let text = &sources.file(file).text().to_ascii_lowercase();
    let mut secrets = text.match_indices('=').filter_map(|(sign, _)| {
        let before = text[..sign].trim_end_matches(['"', '\'', ' ', '\t']);
        let at =
            before.trim_end_matches(|c: char| c.is_ascii_alphanumeric() || "_-".contains(c)).len();
        let (key, value) = (&before[at..], text[sign..].split(['\n', '#']).next()?);
        let is_secret = !key.contains("file") && SECRET_WORDS.iter().any(|word| key.contains(word));
        (is_secret || key == "address" && value.contains('@')).then_some(at)
    });
    let is_in_comment =
        |at: usize| text[..at].rsplit('\n').next().is_some_and(|line| line.trim().starts_with('#'));
    let at = secrets.find(|&at| !is_in_comment(at))? as u32;
    let message = "a site file holds no secret; put it in a file, and name that as `password_file`";
    Some(ERROR.at(Span { file, start: at, end: at }, message))
}

/// Paths in the file count from `folder`.
pub(crate) fn read(
    sources: &Sources,
    file: FileId,
    folder: &Path,
    role: Role,
) -> Result<Site, Vec<Diagnostic>> {
    let mut reader = Reader { file, folder, role, errors: Vec::new(), warnings: Vec::new() };
    let site = reader.parse(sources.file(file).text()).map(|written| reader.site(written));
    reader.errors.sort_by_key(|error| error.span);
    site.filter(|_| reader.errors.is_empty()).ok_or(reader.errors)
}

impl Reader<'_> {
    pub(super) fn span(&self, range: Range<usize>) -> Span {
        Span { file: self.file, start: range.start as u32, end: range.end as u32 }
    }

    pub(super) fn error(&mut self, range: Range<usize>, message: impl Into<String>) {
        self.errors.push(ERROR.at(self.span(range), message));
    }

    /// The value, or else none and an error at `range`.
    pub(super) fn at<T>(&mut self, range: Range<usize>, result: Result<T, String>) -> Option<T> {
        result.map_err(|message| self.error(range, message)).ok()
    }

    fn toml<T: serde::de::DeserializeOwned>(&mut self, text: &str) -> Option<T> {
        let complain = |error: toml::de::Error| {
            let Range { start, end } = error.span().unwrap_or_default();
            let range = text.floor_char_boundary(start)..text.ceil_char_boundary(end);
            let reword =
                |message: String, (theirs, ours): &(&str, &str)| message.replace(theirs, ours);
            self.error(range, WORDING.iter().fold(error.message().to_owned(), reword));
        };
        toml::from_str(text).map_err(complain).ok()
    }

    fn parse(&mut self, text: &str) -> Option<file::Site> {
        match self.toml::<file::Versioned>(text)?.version {
            Some(version) if *version.get_ref() == VERSION => return self.toml(text),
            Some(version) => self.error(
                version.span(),
                format!("this gateway reads site files of version {VERSION}, not {version}"),
            ),
            None => self.error(0..0, format!("a site file starts with `version = {VERSION}`")),
        }
        None
    }

    fn site(&mut self, mut site: file::Site) -> Site {
        let top = site.version.span();
        if self.role == Role::Stopper {
            // A password or a folder that has gone must not stand in the way of the safe values.
            (site.broker, site.peer, site.recordings) = (None, Vec::new(), None);
        } else if self.role == Role::Desk {
            let channels = site.channel.iter().map(|channel| &channel.executable);
            let devices = site.device.iter().map(|device| &device.name);
            let keys = [&site.tick, &site.overrun, &site.recordings].into_iter().flatten();
            for text in channels.chain(devices).chain(keys) {
                self.error(text.span(), "a desk has only a `[broker]` and each `[[peer]]`");
            }
            if site.peer.is_empty() {
                self.error(top, "a desk needs a `[[peer]]`");
            }
        } else if site.channel.is_empty() {
            self.error(top, "there is no `[[channel]]`; for a desk, pass `--desk`");
        } else if site.tick.is_none() {
            self.error(
                top,
                "there is no `tick`, such as `tick = \"100ms\"`, before the first table",
            );
        } else if let Some(third) = site.channel.get(2) {
            self.error(third.executable.span(), "there is one channel, or there are two");
        } else if let Some(recordings) = &site.recordings
            && site.channel.iter().all(|channel| channel.serial.is_some())
        {
            self.error(
                recordings.span(),
                "a board has no files, so `recordings` needs a channel without `serial`",
            );
        }
        let devices = self.devices(&site.device);
        self.warnings.extend(slips::find(&devices));
        Site {
            tick: self.time(&site.tick, MAX_TIME),
            overrun: self.time(&site.overrun, DEFAULT_OVERRUN),
            recordings: site.recordings.as_ref().map(|folder| self.existing_folder(folder)),
            channels: site.channel.iter().map(|channel| self.channel(channel)).collect(),
            devices,
            broker: site.broker.as_ref().map(|broker| self.broker(broker)),
            peers: self.peers(&site.peer, site.broker.as_ref()),
            unwired: self.telegrams(site.unwired.as_ref()),
            warnings: std::mem::take(&mut self.warnings),
        }
    }

    fn channel(&mut self, channel: &file::Channel) -> Channel {
        let file::Channel { executable, runner, .. } = channel;
        let executable =
            Placed { value: self.path(executable), span: self.span(executable.span()) };
        let mut runner = runner.clone();
        if let Some(program) = runner.first_mut().filter(|program| program.contains('/')) {
            *program = self.folder.join(&program).display().to_string();
        }
        Channel { executable, runner, serial: self.serial_line(channel) }
    }

    fn serial_line(&mut self, channel: &file::Channel) -> Option<SerialLine> {
        let Some(port) = &channel.serial else {
            self.error(channel.baud.as_ref()?.span(), "`baud` is for a channel with `serial`");
            return None;
        };
        if !channel.runner.is_empty() {
            self.error(port.span(), "a channel has a `runner` or is on a board, and not both");
        }
        let speed = channel.baud.as_ref().and_then(|baud| {
            let known = BAUD_RATES.iter().find(|(rate, _)| rate == baud.get_ref());
            if known.is_none() {
                let rates = BAUD_RATES.map(|(rate, _)| rate.to_string()).join(", ");
                self.error(baud.span(), format!("`baud` is one of {rates}"));
            }
            known.map(|&(_, speed)| speed)
        });
        Some(SerialLine { port: self.path(port), speed })
    }

    pub(super) fn path(&self, text: &Text) -> PathBuf {
        self.folder.join(text.get_ref())
    }

    fn existing_folder(&mut self, text: &Text) -> PathBuf {
        let path = self.path(text);
        if !path.is_dir() {
            self.error(text.span(), format!("`{}` is no folder", path.display()));
        }
        path
    }

    pub(super) fn time(&mut self, text: &Option<Text>, default: Duration) -> Duration {
        let Some(text) = text else { return default };
        let time = laris_runtime::duration::nanoseconds(text.get_ref().as_bytes());
        let time = time.map(Duration::from_nanos);
        let time = time.filter(|time| (Duration::from_millis(1)..=MAX_TIME).contains(time));
        let complaint = match text.get_ref().parse::<f64>() {
            Ok(_) => "a duration needs a unit, as in \"500ms\"",
            Err(_) => "expected a time from 1ms to 3600s, such as `100ms` or `1.5s`",
        };
        self.at(text.span(), time.ok_or(complaint.into())).unwrap_or(default)
    }

    /// A name that is fit for a topic and for a comment, and is not among `taken`.
    pub(super) fn name(&mut self, text: &Text, taken: &mut Vec<String>) -> String {
        let name = text.get_ref();
        if !is_name(name) {
            let rule = format!("a name is 1 to {MAX_NAME} ASCII letters, digits, `_` and `-`");
            self.error(text.span(), rule);
        } else if taken.contains(name) {
            self.error(text.span(), format!("the name {} is taken", quoted(name)));
        }
        taken.push(name.clone());
        name.clone()
    }

    pub(super) fn address(&mut self, text: &Text) -> Address {
        let parts = text.get_ref().rsplit_once(':').and_then(|(host, port)| {
            let bracketed = host.strip_prefix('[').and_then(|host| host.strip_suffix(']'));
            let is_host = !host.is_empty() && !host.contains([':', '/', ' ']);
            let host = bracketed.or(is_host.then_some(host))?;
            Some((host, port.parse().ok().filter(|&port| port != 0)?))
        });
        let complaint = "expected a host and a port, such as `127.0.0.1:502`";
        let (host, port) = self.at(text.span(), parts.ok_or(complaint.into())).unwrap_or_default();
        Address { host: host.to_owned(), port }
    }

    pub(super) fn telegram(&mut self, text: &Text) -> Option<Placed<Telegram>> {
        let value = self.at(text.span(), text.get_ref().parse())?;
        Some(Placed { value, span: self.span(text.span()) })
    }

    pub(super) fn telegrams(&mut self, texts: Option<&Spanned<Texts>>) -> Vec<Placed<Telegram>> {
        texts.into_iter().flat_map(file::each).filter_map(|text| self.telegram(&text)).collect()
    }
}

pub(super) fn is_name(text: &str) -> bool {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"_-".contains(&byte);
    (1..=MAX_NAME).contains(&text.len()) && text.bytes().all(is_allowed)
}

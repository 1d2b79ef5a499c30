//! Paths for URIs, and back.
//!
//! Editors differ in what they escape, and many send what is strictly no URI, with a space or a
//! bracket in it. So each URI is respelt as it comes in, and gets its spelling back as it goes out.

use std::collections::HashMap;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Component, Path, PathBuf};

use lsp_types::Uri;
use serde_json::Value;

/// The editor's spelling of each document that it has named, by ours.
#[derive(Default)]
pub(crate) struct Spellings(HashMap<String, String>);

impl Spellings {
    /// Respells the URIs in the parameters of a message from the editor.
    pub(crate) fn take_in(&mut self, parameters: &mut Value) {
        if let Some(theirs) = parameters["textDocument"]["uri"].as_str() {
            self.0.insert(respelt(theirs), theirs.to_owned());
        }
        replace_all(parameters, &respelt);
    }

    /// Spells the URIs in a message for the editor as it does, or it would not know its documents.
    pub(crate) fn give_back(&self, contents: &mut Value) {
        replace_all(contents, &|ours| self.0.get(ours).map_or(ours, String::as_str).to_owned());
    }
}

fn replace_all(value: &mut Value, replacement: &dyn Fn(&str) -> String) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| replace_all(item, replacement)),
        Value::Object(fields) => {
            for (key, field) in fields {
                match (key.as_str(), field) {
                    ("uri" | "rootUri", Value::String(uri)) => *uri = replacement(uri),
                    ("changes", Value::Object(edits)) => {
                        let old = std::mem::take(edits).into_iter();
                        edits.extend(old.map(|(uri, list)| (replacement(&uri), list)));
                    }
                    (_, field) => replace_all(field, replacement),
                }
            }
        }
        _ => {}
    }
}

/// A well-formed URI, which is the same for all spellings of one path.
fn respelt(uri: &str) -> String {
    match local_path(uri) {
        Some(path) => file_uri(&path),
        None if uri.parse::<Uri>().is_ok() => uri.to_owned(),
        None => format!("document:{}", escaped(uri.as_bytes())),
    }
}

/// The absolute path of a file. Any other document, such as one that was never saved, gets its whole
/// URI as a relative path.
pub(crate) fn to_path(uri: &Uri) -> PathBuf {
    local_path(uri.as_str()).unwrap_or_else(|| uri.as_str().into())
}

pub(crate) fn of_path(path: &Path) -> Option<Uri> {
    file_uri(path).parse().ok()
}

fn file_uri(path: &Path) -> String {
    format!("file://{}", escaped(path.as_os_str().as_encoded_bytes()))
}

/// A file has no query and no fragment, so a `?` or a `#` is part of its name.
fn local_path(uri: &str) -> Option<PathBuf> {
    let (_, rest) =
        uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let (host, path) = match rest.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/')?),
        None => ("", rest),
    };
    let is_local = host.is_empty() || host.eq_ignore_ascii_case("localhost");
    (is_local && path.starts_with('/')).then(|| OsString::from_vec(unescaped(path)).into())
}

fn escaped(bytes: &[u8]) -> String {
    let pieces = bytes.iter().map(|&byte| {
        let is_plain = byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte);
        if is_plain { char::from(byte).to_string() } else { format!("%{byte:02X}") }
    });
    pieces.collect()
}

/// A `%` that opens no escape stands for itself.
fn unescaped(text: &str) -> Vec<u8> {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let digits = piece.get(..2).filter(|two| two.bytes().all(|each| each.is_ascii_hexdigit()));
        let (byte, rest) = match digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => (byte, &piece[2..]),
            None => (b'%', piece),
        };
        bytes.push(byte);
        bytes.extend(rest.bytes());
    }
    bytes
}

/// A path as an editor would give it, with no `..`. Links stay, since editors keep them too.
pub(crate) fn without_dots(path: &Path) -> PathBuf {
    path.components().fold(PathBuf::new(), |mut whole, part| {
        match part {
            Component::ParentDir => drop(whole.pop()),
            _ => whole.push(part),
        }
        whole
    })
}

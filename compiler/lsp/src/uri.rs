//! Paths for URIs, and back. Editors differ in what they escape, so files are known by path.

use std::path::{Component, Path, PathBuf};

use lsp_types::Uri;

/// The absolute path of a file. Any other document, such as one that was never saved, gets its whole
/// URI as a relative path.
pub(crate) fn to_path(uri: &Uri) -> PathBuf {
    let is_local = uri.scheme().is_some_and(|scheme| scheme.eq_lowercase("file"))
        && uri.authority().is_none_or(|host| matches!(host.as_str(), "" | "localhost"));
    match uri.path().as_estr().decode().into_string() {
        Ok(path) if is_local => PathBuf::from(&*path),
        _ => PathBuf::from(uri.as_str()),
    }
}

pub(crate) fn of_path(path: &Path) -> Option<Uri> {
    let escaped = path.to_str()?.bytes().map(|byte| {
        let is_plain = byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte);
        if is_plain { char::from(byte).to_string() } else { format!("%{byte:02X}") }
    });
    format!("file://{}", escaped.collect::<String>()).parse().ok()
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

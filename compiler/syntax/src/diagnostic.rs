//! Errors and warnings as data.

use std::fmt;

use crate::Span;

/// Whether a diagnostic stops a build.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// A broken rule.
    Error,
    /// A likely mistake.
    Warning,
}

impl fmt::Display for Severity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
        })
    }
}

/// A kind of diagnostic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Code {
    /// Its name, such as `E005`.
    pub name: &'static str,
    /// Its severity.
    pub severity: Severity,
}

impl Code {
    /// The code of an error.
    pub const fn error(name: &'static str) -> Code {
        Code { name, severity: Severity::Error }
    }

    /// The code of a warning.
    pub const fn warning(name: &'static str) -> Code {
        Code { name, severity: Severity::Warning }
    }

    /// A diagnostic of this kind. The message is one line, and must make sense on its own.
    pub fn at(self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            code: self,
            span,
            message: message.into(),
            label: None,
            related: Vec::new(),
            notes: Vec::new(),
            fix: None,
        }
    }
}

/// An error or a warning, which [`Code::at`] starts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// Its kind.
    pub code: Code,
    /// The place at fault.
    pub span: Span,
    /// What is wrong.
    pub message: String,
    /// A few words to show under the place.
    pub label: Option<String>,
    /// Other places that bear on it, each with a few words.
    pub related: Vec<(Span, String)>,
    /// The rule behind it, or advice.
    pub notes: Vec<String>,
    /// The change that most likely mends it.
    pub fix: Option<Fix>,
}

/// A change that a tool can apply as it stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    /// What it does, as an instruction.
    pub message: String,
    /// Its edits: in one file, in order, and not overlapping.
    pub edits: Vec<Edit>,
}

/// New text for a span.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    /// The text to replace; empty for an insertion.
    pub span: Span,
    /// What replaces it; empty for a removal.
    pub replacement: String,
}

impl Diagnostic {
    /// Whether it stops a build.
    pub fn is_error(&self) -> bool {
        self.code.severity == Severity::Error
    }

    /// Sets the words under its place.
    pub fn label(self, text: impl Into<String>) -> Diagnostic {
        Diagnostic { label: Some(text.into()), ..self }
    }

    /// Adds another place.
    pub fn related(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        self.related.push((span, text.into()));
        self
    }

    /// Adds a note.
    pub fn note(mut self, text: impl Into<String>) -> Diagnostic {
        self.notes.push(text.into());
        self
    }

    /// Sets its fix, from spans and their replacements.
    pub fn fix<T: Into<String>>(
        self,
        message: impl Into<String>,
        edits: impl IntoIterator<Item = (Span, T)>,
    ) -> Diagnostic {
        let edits = edits.into_iter().map(|(span, text)| Edit { span, replacement: text.into() });
        Diagnostic { fix: Some(Fix { message: message.into(), edits: edits.collect() }), ..self }
    }

    /// Sets a fix that puts other text in its own place.
    pub fn replace_with(self, replacement: &str) -> Diagnostic {
        let span = self.span;
        self.fix(format!("write {}", quoted(replacement)), [(span, replacement)])
    }
}

/// The most bytes of a user's text that a message quotes, and that names are compared over.
const LONGEST_QUOTE: usize = 80;

/// A user's text between backticks, cut short if it is long.
pub fn quoted(text: &str) -> String {
    let kept = &text[..text.floor_char_boundary(LONGEST_QUOTE)];
    format!("`{kept}{}`", if kept.len() < text.len() { "..." } else { "" })
}

/// The candidate that `name` is most likely a misspelling of, if any is close.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > LONGEST_QUOTE {
        return None;
    }
    let furthest = name.len().max(3) / 3;
    let lower_case = name.to_ascii_lowercase();
    let close = candidates.into_iter().filter_map(|candidate| {
        if candidate == name || candidate.len().abs_diff(name.len()) > furthest {
            return None;
        }
        let distance = strsim::osa_distance(&lower_case, &candidate.to_ascii_lowercase());
        (distance <= furthest && distance < name.len()).then_some((distance, candidate))
    });
    close.min().map(|(_, candidate)| candidate)
}

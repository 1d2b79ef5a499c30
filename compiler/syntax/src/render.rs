//! Diagnostics as text, for people and for programs.

use std::ops::Range;

use annotate_snippets::{
    Annotation, AnnotationKind, Group, Level, Origin, Patch, Renderer, Snippet, Title,
};
use serde_json::{Value, json};

use crate::{Diagnostic, Fix, Severity, Sources, Span};

/// The version of the JSON form, which every object carries.
const JSON_VERSION: u32 = 1;
/// The most bytes shown of a span, and of its line on either side: a line may have megabytes.
const SHOWN_BYTES: usize = 200;
/// Places further apart than this many bytes get an excerpt each.
const NEARBY_BYTES: usize = 1000;

/// The forms in which a diagnostic can be written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    /// With source lines, and ANSI colours for the writer to keep or strip.
    #[default]
    Human,
    /// `FILE:LINE:COLUMN: error[CODE]: text`
    Short,
    /// A JSON object on one line.
    Json,
}

impl Diagnostic {
    /// Its text, with no final line end.
    pub fn render(&self, sources: &Sources, format: Format) -> String {
        match format {
            Format::Human => human(self, sources),
            Format::Short => short(self, sources),
            Format::Json => json(self, sources).to_string(),
        }
    }
}

fn short(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let Diagnostic { code, span, message, fix, .. } = diagnostic;
    let (file, at) = (sources.file(span.file).name(), sources.locate(*span));
    let help = fix.as_ref().map(|fix| format!("; {}", fix.message)).unwrap_or_default();
    let (severity, code) = (code.severity, code.name);
    format!("{file}:{}:{}: {severity}[{code}]: {message}{help}", at.line, at.column)
        .replace(char::is_control, "\u{FFFD}")
}

fn json(diagnostic: &Diagnostic, sources: &Sources) -> Value {
    let place = |span: Span| {
        let (start, end) = (sources.locate(span), sources.locate(span.after()));
        json!({
            "file": sources.file(span.file).name(),
            "line": start.line,
            "column": start.column,
            "end_line": end.line,
            "end_column": end.column,
        })
    };
    let place_with = |span: Span, key: &str, text: &str| {
        let mut object = place(span);
        object[key] = text.into();
        object
    };
    let related = diagnostic.related.iter().map(|(span, text)| place_with(*span, "message", text));
    let fix = diagnostic.fix.as_ref().map(|Fix { message, edits }| {
        let edits =
            edits.iter().map(|edit| place_with(edit.span, "replacement", &edit.replacement));
        json!({ "message": message, "edits": edits.collect::<Value>() })
    });
    let mut object = place_with(diagnostic.span, "message", &diagnostic.message);
    object["version"] = JSON_VERSION.into();
    object["severity"] = diagnostic.code.severity.to_string().into();
    object["code"] = diagnostic.code.name.into();
    object["label"] = diagnostic.label.clone().into();
    object["related"] = related.collect();
    object["notes"] = diagnostic.notes.clone().into();
    object["fix"] = fix.into();
    object
}

fn human(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let level = match diagnostic.code.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let own = Excerpt::around(sources, diagnostic.span);
    let (near, far): (Vec<_>, Vec<_>) =
        diagnostic.related.iter().partition(|(span, _)| own.is_near(*span));
    let excerpt = near.iter().fold(own, |excerpt, (span, _)| excerpt.widened(*span));
    let primary = AnnotationKind::Primary.span(excerpt.within(diagnostic.span));
    let context = near.iter().map(|(span, text)| {
        AnnotationKind::Context.span(excerpt.within(*span)).label(text.as_str())
    });
    let marks = [primary.label(diagnostic.label.as_deref())].into_iter().chain(context);
    let title = level.primary_title(&diagnostic.message).id(diagnostic.code.name);
    let notes = diagnostic.notes.iter().map(|note| Level::NOTE.message(note));
    let mut groups = vec![excerpt.under(title, diagnostic.span, marks).elements(notes)];
    groups.extend(far.iter().map(|(span, text)| {
        let excerpt = Excerpt::around(sources, *span);
        let mark = AnnotationKind::Primary.span(excerpt.within(*span));
        excerpt.under(Level::NOTE.secondary_title(text), *span, [mark])
    }));
    groups.extend(diagnostic.fix.iter().map(|fix| suggestion(fix, sources)));
    Renderer::styled().render(&groups)
}

/// A fix, with the mended lines if they are short enough to show whole.
fn suggestion<'a>(fix: &'a Fix, sources: &'a Sources) -> Group<'a> {
    let group = Group::with_title(Level::HELP.secondary_title(&fix.message));
    let (Some(first), Some(last)) = (fix.edits.first(), fix.edits.last()) else { return group };
    let lines = sources.line_around(first.span).to(sources.line_around(last.span.after()));
    let added: usize = fix.edits.iter().map(|edit| edit.replacement.len()).sum();
    if lines.range().len() + added > 2 * SHOWN_BYTES {
        return group;
    }
    let excerpt = Excerpt { sources, shown: lines };
    let patches = fix.edits.iter().map(|edit| {
        let range = edit.span.start - lines.start..edit.span.end - lines.start;
        Patch::new(range.start as usize..range.end as usize, &edit.replacement)
    });
    group.element(excerpt.snippet().patches(patches))
}

/// The part of a file that is shown, which is never long.
struct Excerpt<'a> {
    sources: &'a Sources,
    shown: Span,
}

impl<'a> Excerpt<'a> {
    fn around(sources: &'a Sources, span: Span) -> Excerpt<'a> {
        let text = sources.file(span.file).text();
        let marked = shortened(sources, span);
        let earliest = text.ceil_char_boundary((marked.start as usize).saturating_sub(SHOWN_BYTES));
        let latest = text.floor_char_boundary(marked.end as usize + SHOWN_BYTES);
        let start = sources.line_around(marked).start.max(earliest as u32);
        let end = sources.line_around(marked.after()).end.min(latest as u32);
        Excerpt { sources, shown: Span { start, end, ..span } }
    }

    fn is_near(&self, span: Span) -> bool {
        span.file == self.shown.file
            && span.start.abs_diff(self.shown.start) as usize <= NEARBY_BYTES
    }

    fn widened(mut self, span: Span) -> Excerpt<'a> {
        let other = Excerpt::around(self.sources, span).shown;
        self.shown.start = self.shown.start.min(other.start);
        self.shown.end = self.shown.end.max(other.end);
        self
    }

    fn within(&self, span: Span) -> Range<usize> {
        let (marked, offset) = (shortened(self.sources, span).range(), self.shown.start as usize);
        marked.start - offset..marked.end - offset
    }

    /// The excerpt under a title and the file, line and column of `place`.
    fn under(
        &self,
        title: Title<'a>,
        place: Span,
        marks: impl IntoIterator<Item = Annotation<'a>>,
    ) -> Group<'a> {
        let path = self.sources.file(place.file).name();
        let snippet = self.snippet().annotations(marks);
        if self.shown.start <= self.sources.line_around(place).start {
            return title.element(snippet.path(path));
        }
        // The renderer would count the column from where the line was cut.
        let at = self.sources.locate(place);
        let origin = Origin::path(path).line(at.line as usize).char_column(at.column as usize);
        title.element(origin).element(snippet)
    }

    fn snippet<T: Clone>(&self) -> Snippet<'a, T> {
        let line = self.sources.locate(self.shown).line;
        Snippet::source(self.sources.text(self.shown)).line_start(line as usize)
    }
}

fn shortened(sources: &Sources, span: Span) -> Span {
    Span { end: span.start + sources.text(span).floor_char_boundary(SHOWN_BYTES) as u32, ..span }
}

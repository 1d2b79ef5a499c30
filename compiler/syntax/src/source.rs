//! The files of a specification, and places in them.

use crate::{Diagnostic, codes};

/// The most bytes that the files of one specification may have together.
pub const MAX_SOURCE_BYTES: u64 = 64 << 20;

/// The error for the file that takes a specification past [`MAX_SOURCE_BYTES`].
pub fn too_large(file: Span) -> Diagnostic {
    let message = format!("the source is larger than the limit of {} MiB", MAX_SOURCE_BYTES >> 20);
    codes::PAST_LIMIT.at(file, message)
}

/// A file of a [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);

impl FileId {
    /// The file's position, in the order in which the files were added.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A stretch of a file's decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The file.
    pub file: FileId,
    /// The offset of its first byte.
    pub start: u32,
    /// The offset past its last byte.
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of a later one.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    /// The empty span at its start.
    pub fn before(self) -> Span {
        Span { end: self.start, ..self }
    }

    /// The empty span at its end.
    pub fn after(self) -> Span {
        Span { start: self.end, ..self }
    }

    /// Its offsets, for slicing the file's text.
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A line and column, both from 1. A column counts characters, a tab as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    /// The line.
    pub line: u32,
    /// The column.
    pub column: u32,
}

/// One decoded file.
#[derive(Debug)]
pub struct SourceFile {
    name: String,
    text: String,
    /// The file as it was read, where that differs from `text`.
    original: Option<Vec<u8>>,
    line_starts: Vec<u32>,
    /// The offsets of UTF-8 continuation bytes, so that a column on a huge line costs a search.
    continuations: Vec<u32>,
}

impl SourceFile {
    /// Its name, as the user gave it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its name without folders. Executables carry this one, so that they are the same wherever
    /// they were built.
    pub fn base_name(&self) -> &str {
        self.name.rsplit(std::path::is_separator).next().unwrap_or_default()
    }

    /// Its text, with no byte-order mark and with LF for every line end.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Its bytes, as they were read.
    pub fn bytes(&self) -> &[u8] {
        self.original.as_deref().unwrap_or(self.text.as_bytes())
    }
}

/// The files of a specification.
#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    /// Adds a file whose text is already decoded.
    pub fn add_text(&mut self, name: &str, text: &str) -> FileId {
        let text = match text.contains('\r') {
            true => text.replace("\r\n", "\n").replace('\r', "\n"),
            false => text.to_owned(),
        };
        let offsets = |wanted: fn(u8) -> bool| {
            (0..).zip(text.bytes()).filter(move |&(_, byte)| wanted(byte)).map(|(offset, _)| offset)
        };
        let line_starts =
            [0].into_iter().chain(offsets(|byte| byte == b'\n').map(|at: u32| at + 1)).collect();
        let continuations = offsets(|byte| byte & 0xC0 == 0x80).collect();
        let name = name.to_owned();
        self.files.push(SourceFile { name, text, original: None, line_starts, continuations });
        FileId(self.files.len() as u32 - 1)
    }

    /// Adds a file in any encoding that [`decode`](crate::decode) knows.
    pub fn add_bytes(&mut self, name: &str, bytes: &[u8]) -> FileId {
        let id = self.add_text(name, &crate::decode(bytes).text);
        let file = &mut self.files[id.index()];
        file.original = (file.text.as_bytes() != bytes).then(|| bytes.to_vec());
        id
    }

    /// The text of a span.
    pub fn text(&self, span: Span) -> &str {
        &self.file(span.file).text[span.range()]
    }

    /// The span of a whole file.
    pub fn whole(&self, file: FileId) -> Span {
        Span { file, start: 0, end: self.file(file).text.len() as u32 }
    }

    /// The line on which a span starts, without its line end.
    pub fn line_around(&self, span: Span) -> Span {
        let file = self.file(span.file);
        let line = file.line_starts.partition_point(|&start| start <= span.start);
        let end = file.line_starts.get(line).map_or(file.text.len() as u32, |next| next - 1);
        Span { file: span.file, start: file.line_starts[line - 1], end }
    }

    /// One file.
    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.index()]
    }

    /// Every file, in the order added.
    pub fn files(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        (0..).map(FileId).zip(&self.files)
    }

    /// Where a span starts.
    pub fn locate(&self, span: Span) -> Location {
        let file = self.file(span.file);
        let line = file.line_starts.partition_point(|&start| start <= span.start);
        let characters_before =
            |offset: u32| offset - file.continuations.partition_point(|&at| at < offset) as u32;
        let column =
            characters_before(span.start) - characters_before(file.line_starts[line - 1]) + 1;
        Location { line: line as u32, column }
    }
}

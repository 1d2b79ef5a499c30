//! What `laris fmt` does, as an edit.

use laris_format::Refusal;
use lsp_types::{DocumentFormattingParams, TextEdit};

use crate::workspace::Workspace;

pub(crate) fn format(
    workspace: &Workspace<'_>,
    asked: &DocumentFormattingParams,
) -> Result<Option<Vec<TextEdit>>, String> {
    let Some((analysis, id)) = workspace.document(&asked.text_document.uri) else {
        return Ok(None);
    };
    let file = &workspace.files[analysis.path(id)];
    let text = match laris_format::format(&analysis.sources, id) {
        Ok(text) => text,
        // The errors are on show already, and saving half-written code should raise no alarm.
        Err(Refusal::Syntax(_)) => return Ok(None),
        Err(refusal) => return Err(format!("the file is not formatted, since {refusal}")),
    };
    if text == analysis.sources.file(id).text() {
        return Ok(Some(Vec::new()));
    }
    let mark = if file.has_mark { "\u{FEFF}" } else { "" };
    let text = mark.to_owned() + &file.with_line_ends(&text);
    Ok(Some(vec![TextEdit::new(analysis.range(analysis.sources.whole(id)), text)]))
}

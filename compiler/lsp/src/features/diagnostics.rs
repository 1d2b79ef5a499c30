//! Errors and warnings, and their quick fixes.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use laris_syntax::{Diagnostic, Span};
use lsp_types::{
    CodeAction, CodeActionKind, CodeActionParams, DiagnosticRelatedInformation, DiagnosticSeverity,
    NumberOrString, PublishDiagnosticsParams, TextEdit, WorkspaceEdit,
};

use crate::analysis::Analysis;
use crate::uri;
use crate::workspace::Workspace;

/// The most diagnostics of one specification that are sent, errors first. More slow an editor down.
const MAX_SHOWN: usize = 1000;

/// The diagnostics of every file of every specification of which a file is open, by the path
/// under which the editor knows it.
pub(crate) fn by_file(workspace: &Workspace<'_>) -> BTreeMap<PathBuf, PublishDiagnosticsParams> {
    let (mut lists, mut seen) = (BTreeMap::new(), HashSet::new());
    for analysis in workspace.open_specifications() {
        let (errors, warnings): (Vec<_>, _) =
            analysis.diagnostics.iter().partition(|it| it.is_error());
        let shown = Vec::from_iter(errors.into_iter().chain(warnings).take(MAX_SHOWN));
        for (file, _) in analysis.sources.files() {
            let path = analysis.path(file);
            let list = lists.entry(uri::to_path(&analysis.uri(file))).or_insert_with(|| {
                let version = workspace.files[path].version();
                PublishDiagnosticsParams::new(analysis.uri(file), Vec::new(), version)
            });
            let own = shown.iter().filter(|each| each.span.file == file);
            let new = own.filter(|each| seen.insert((path, each.span.start, &each.message)));
            list.diagnostics.extend(new.map(|each| convert(analysis, each)));
        }
    }
    lists
}

fn convert(analysis: &Analysis, diagnostic: &Diagnostic) -> lsp_types::Diagnostic {
    let Diagnostic { code, span, message, related, notes, fix, .. } = diagnostic;
    let severity = match diagnostic.is_error() {
        // A library has no `System`, and is none the worse for it.
        true if *code == laris_model::codes::SYSTEM_COUNT && related.is_empty() => {
            DiagnosticSeverity::INFORMATION
        }
        true => DiagnosticSeverity::ERROR,
        false => DiagnosticSeverity::WARNING,
    };
    let help = fix.iter().map(|fix| format!("; {}", fix.message));
    let notes = notes.iter().map(|note| format!("\nnote: {note}"));
    let related = related.iter().map(|(span, message)| DiagnosticRelatedInformation {
        location: analysis.location(*span),
        message: message.clone(),
    });
    lsp_types::Diagnostic {
        range: analysis.range(*span),
        severity: Some(severity),
        code: Some(NumberOrString::String(code.name.into())),
        source: Some("laris".into()),
        message: message.clone() + &help.chain(notes).collect::<String>(),
        related_information: Some(related.collect()),
        ..Default::default()
    }
}

/// For each diagnostic that touches a range: its fix, and for a warning a comment that allows it.
pub(crate) fn quick_fixes(workspace: &Workspace<'_>, asked: &CodeActionParams) -> Vec<CodeAction> {
    let path = workspace.path_of(&asked.text_document.uri);
    let (mut actions, mut seen) = (Vec::new(), HashSet::new());
    for (analysis, file) in workspace.specifications_of(&path) {
        let within =
            analysis.place(file, asked.range.start).to(analysis.place(file, asked.range.end));
        let touches =
            |span: Span| span.file == file && span.start <= within.end && within.start <= span.end;
        let touching = analysis.diagnostics.iter().filter(|each| touches(each.span));
        for diagnostic in touching.take(MAX_SHOWN) {
            let allowance = allowance(analysis, diagnostic);
            let fixes = [(diagnostic.fix.as_ref(), true), (allowance.as_ref(), false)];
            for (fix, is_preferred) in fixes.into_iter().filter_map(|(fix, own)| Some((fix?, own)))
            {
                if !seen.insert((diagnostic.span.start, fix.message.clone())) {
                    continue;
                }
                let edits = fix.edits.iter().map(|edit| {
                    let text = workspace.files[&path].with_line_ends(&edit.replacement);
                    TextEdit::new(analysis.range(edit.span), text)
                });
                actions.push(CodeAction {
                    title: fix.message.clone(),
                    kind: Some(CodeActionKind::QUICKFIX),
                    diagnostics: Some(vec![convert(analysis, diagnostic)]),
                    edit: Some(WorkspaceEdit::new([(analysis.uri(file), edits.collect())].into())),
                    is_preferred: Some(is_preferred),
                    ..Default::default()
                });
            }
        }
    }
    actions
}

fn allowance(analysis: &Analysis, warning: &Diagnostic) -> Option<laris_syntax::Fix> {
    let line = analysis.sources.line_around(warning.span);
    let text = analysis.sources.text(line);
    let (code, indentation) = (warning.code.name, &text[..text.len() - text.trim_start().len()]);
    // A comment reaches the next line of code, and so never a line that is only a comment.
    if warning.is_error() || text.trim_start().starts_with('%') {
        return None;
    }
    let replacement = format!("{indentation}% allow {code}\n");
    let edits = vec![laris_syntax::Edit { span: line.before(), replacement }];
    Some(laris_syntax::Fix { message: format!("allow {code} on this line"), edits })
}

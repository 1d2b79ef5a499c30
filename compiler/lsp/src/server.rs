//! The life of a connection: its start, its messages and its end.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    PublishDiagnosticsParams, Uri,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, from_value, json};

use crate::features::{completion, diagnostics, formatting, hover, navigation, outline, rename};
use crate::files::{Disk, File, Origin};
use crate::uri::{self, Spellings};
use crate::workspace::Workspace;

/// How long to wait for a further change, so that those that pile up during a check cost only one.
const PAUSE: Duration = Duration::from_millis(2);

struct Server<'a> {
    connection: &'a Connection,
    workspace: Workspace<'a>,
    has_markdown: bool,
    spellings: Spellings,
    published: BTreeMap<PathBuf, PublishDiagnosticsParams>,
}

/// Serves an editor until it leaves. An error says how it broke the protocol.
pub fn serve(connection: &Connection, disk: &dyn Disk) -> Result<(), String> {
    let (id, mut client) = connection.initialize_start().map_err(|cause| cause.to_string())?;
    connection.initialize_finish(id, description()).map_err(|cause| cause.to_string())?;
    let mut spellings = Spellings::default();
    spellings.take_in(&mut client);
    let named = named_specifications(&client, disk);
    let hover_formats = client["capabilities"]["textDocument"]["hover"]["contentFormat"].as_array();
    let mut server = Server {
        connection,
        workspace: Workspace::new(disk, named.clone().unwrap_or_default()),
        has_markdown: hover_formats.is_some_and(|formats| formats.contains(&"markdown".into())),
        spellings,
        published: BTreeMap::new(),
    };
    if let Err(cause) = named {
        server.complain(format!("the option `specifications` is ignored: {cause}"));
    }
    if client["capabilities"]["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true {
        let watch = json!({"registrations": [{
            "id": "sources",
            "method": notification::DidChangeWatchedFiles::METHOD,
            "registerOptions": {"watchers": [{"globPattern": "**/*.laris"}]},
        }]});
        server.send(Request::new(0.into(), request::RegisterCapability::METHOD.into(), watch));
    }
    server.run()
}

fn description() -> Value {
    json!({
        "serverInfo": {"name": "laris", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "textDocumentSync": {
                "openClose": true,
                "change": lsp_types::TextDocumentSyncKind::FULL,
                "save": true,
            },
            "codeActionProvider": {"codeActionKinds": ["quickfix"]},
            "completionProvider": {"triggerCharacters": ["!", "?"]},
            "definitionProvider": true,
            "documentFormattingProvider": true,
            "documentHighlightProvider": true,
            "documentSymbolProvider": true,
            "hoverProvider": true,
            "referencesProvider": true,
            "renameProvider": {"prepareProvider": true},
        },
    })
}

/// The option `specifications`: lists of files, from the root of the workspace.
fn named_specifications(client: &Value, disk: &dyn Disk) -> Result<Vec<Vec<PathBuf>>, String> {
    let written = from_value(client["initializationOptions"]["specifications"].clone());
    let written: Option<Vec<Vec<PathBuf>>> =
        written.map_err(|_| "it must be a list of lists of paths")?;
    let roots = [&client["workspaceFolders"][0]["uri"], &client["rootUri"]];
    let root = roots.into_iter().find_map(|root| from_value::<Uri>(root.clone()).ok());
    let root = root.map(|root| uri::to_path(&root)).unwrap_or_default();
    let resolve = |path: PathBuf| {
        let whole = uri::without_dots(&root.join(path));
        let is_there = whole.is_absolute() && disk.stamp(&whole).is_some();
        if is_there { Ok(whole) } else { Err(format!("there is no file {}", whole.display())) }
    };
    written.into_iter().flatten().map(|paths| paths.into_iter().map(resolve).collect()).collect()
}

impl Server<'_> {
    fn run(&mut self) -> Result<(), String> {
        let (mut is_behind, mut is_shut_down) = (false, false);
        loop {
            let receiver = &self.connection.receiver;
            let next =
                if is_behind { receiver.recv_timeout(PAUSE).ok() } else { receiver.recv().ok() };
            match next {
                None if is_behind => {
                    self.publish();
                    is_behind = false;
                }
                Some(Message::Request(request)) if is_shut_down => {
                    let code = ErrorCode::InvalidRequest as i32;
                    self.send(Response::new_err(
                        request.id,
                        code,
                        "the server is shut down".into(),
                    ));
                }
                Some(Message::Request(mut request)) => {
                    self.spellings.take_in(&mut request.params);
                    if let Ok(uri) = from_value(request.params["textDocument"]["uri"].clone()) {
                        self.workspace.turn_to(&uri);
                    }
                    is_shut_down = request.method == request::Shutdown::METHOD;
                    if request.method == request::Rename::METHOD {
                        self.workspace.regroup();
                    }
                    // The disk may have changed unannounced, and no answer may rest on old text.
                    self.publish();
                    is_behind = false;
                    self.send(self.answer(request));
                }
                Some(Message::Notification(mut note))
                    if note.method != notification::Exit::METHOD =>
                {
                    self.spellings.take_in(&mut note.params);
                    let method = note.method.clone();
                    match self.take(note) {
                        Ok(is_change) => is_behind |= is_change && !is_shut_down,
                        Err(cause) => self.complain(format!("cannot read {method}: {cause}")),
                    }
                }
                Some(Message::Response(_)) => {}
                _ if is_shut_down => return Ok(()),
                _ => return Err("the editor left without asking for a shutdown".into()),
            }
        }
    }

    fn send(&self, message: impl Into<Message>) {
        let mut message = message.into();
        match &mut message {
            Message::Notification(note) => self.spellings.give_back(&mut note.params),
            Message::Response(Response { response_result: Ok(answer), .. }) => {
                self.spellings.give_back(answer)
            }
            Message::Request(_) | Message::Response(_) => {}
        }
        // If the editor is gone, the next attempt to receive says so.
        let _ = self.connection.sender.send(message);
    }

    fn complain(&self, message: String) {
        let shown = json!({"type": lsp_types::MessageType::ERROR, "message": message});
        self.send(Notification::new(notification::ShowMessage::METHOD.into(), shown));
    }

    /// Takes note of a notification, and says whether diagnostics may have changed.
    fn take(&mut self, Notification { method, params }: Notification) -> serde_json::Result<bool> {
        match method.as_str() {
            notification::DidOpenTextDocument::METHOD => {
                let DidOpenTextDocumentParams { text_document: opened } = from_value(params)?;
                let origin = Origin::Editor { version: opened.version };
                self.workspace.set(File::new(opened.uri, origin, opened.text));
            }
            notification::DidChangeTextDocument::METHOD => {
                let DidChangeTextDocumentParams { text_document, mut content_changes } =
                    from_value(params)?;
                if content_changes.iter().any(|change| change.range.is_some()) {
                    return Err(serde::de::Error::custom("a change must hold the whole text"));
                }
                if let Some(change) = content_changes.pop() {
                    let origin = Origin::Editor { version: text_document.version };
                    self.workspace.set(File::new(text_document.uri, origin, change.text));
                }
            }
            notification::DidCloseTextDocument::METHOD => {
                let DidCloseTextDocumentParams { text_document } = from_value(params)?;
                self.workspace.close(&text_document.uri);
            }
            notification::DidSaveTextDocument::METHOD => self.workspace.regroup(),
            notification::DidChangeWatchedFiles::METHOD => {}
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Sends the diagnostics of each file for which they, or its version, are new.
    fn publish(&mut self) {
        self.workspace.update();
        let current = diagnostics::by_file(&self.workspace);
        let gone = self.published.iter().filter(|(path, _)| !current.contains_key(*path));
        let cleared =
            gone.map(|(_, old)| PublishDiagnosticsParams::new(old.uri.clone(), vec![], None));
        let changed = current.iter().filter(|(path, new)| self.published.get(*path) != Some(new));
        for list in cleared.chain(changed.map(|(_, new)| new.clone())) {
            self.send(Notification::new(notification::PublishDiagnostics::METHOD.into(), list));
        }
        self.published = current;
    }

    fn answer(&self, request: Request) -> Response {
        let workspace = &self.workspace;
        match request.method.as_str() {
            request::Shutdown::METHOD => Response::new_ok(request.id, ()),
            request::CodeActionRequest::METHOD => {
                reply(request, |asked| Ok(diagnostics::quick_fixes(workspace, &asked)))
            }
            request::Completion::METHOD => {
                reply(request, |at| Ok(completion::complete(workspace, &at)))
            }
            request::DocumentHighlightRequest::METHOD => {
                reply(request, |at| Ok(navigation::highlights(workspace, &at)))
            }
            request::DocumentSymbolRequest::METHOD => {
                reply(request, |asked| Ok(outline::outline(workspace, &asked)))
            }
            request::Formatting::METHOD => {
                reply(request, |asked| formatting::format(workspace, &asked))
            }
            request::GotoDefinition::METHOD => {
                reply(request, |at| Ok(navigation::definitions(workspace, &at)))
            }
            request::HoverRequest::METHOD => {
                reply(request, |at| Ok(hover::hover(workspace, &at, self.has_markdown)))
            }
            request::PrepareRenameRequest::METHOD => {
                reply(request, |at| Ok(rename::prepare(workspace, &at)))
            }
            request::References::METHOD => {
                reply(request, |asked| Ok(navigation::references(workspace, &asked)))
            }
            request::Rename::METHOD => reply(request, |asked| rename::rename(workspace, &asked)),
            method => {
                let message = format!("there is no method {method}");
                Response::new_err(request.id, ErrorCode::MethodNotFound as i32, message)
            }
        }
    }
}

fn reply<Asked: DeserializeOwned, Answer: Serialize>(
    Request { id, params, .. }: Request,
    answer: impl FnOnce(Asked) -> Result<Answer, String>,
) -> Response {
    match from_value(params).map(answer) {
        Ok(Ok(answer)) => Response::new_ok(id, answer),
        Ok(Err(refusal)) => Response::new_err(id, ErrorCode::RequestFailed as i32, refusal),
        Err(cause) => Response::new_err(id, ErrorCode::InvalidParams as i32, cause.to_string()),
    }
}

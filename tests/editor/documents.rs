//! The language server knows a file by any spelling of its URI, and through any link.

use std::os::unix::fs::symlink;

use serde_json::{Value, json};

use crate::server::converse;
use crate::support::Scratch;

const LIBRARY: &str = "LSC lamp () = vars initial skip panic skip\n";
const SYSTEM: &str = "System s = External components = {} External ports = {}\nA lamp()\n";

fn open(uri: &str, text: &str) -> Value {
    let document = json!({"uri": uri, "languageId": "laris", "version": 1, "text": text});
    json!({"method": "textDocument/didOpen", "params": {"textDocument": document}})
}

/// All that the server says to these messages, and to a renaming at this place after them.
fn rename(mut messages: Vec<Value>, uri: &str, [line, character]: [u32; 2]) -> Vec<Value> {
    let position = json!({"line": line, "character": character});
    let asked = json!({"textDocument": {"uri": uri}, "position": position, "newName": "light"});
    messages.push(json!({"id": 2, "method": "textDocument/rename", "params": asked}));
    messages.extend([json!({"id": 3, "method": "shutdown"}), json!({"method": "exit"})]);
    let output = converse(&messages, "").success();
    let bodies = output.split("Content-Length").filter_map(|part| part.split_once("\r\n\r\n"));
    bodies.map(|(_, body)| serde_json::from_str(body).unwrap()).collect()
}

/// Each file that the renaming changes, with the line of its first edit.
fn changed(said: &[Value]) -> Vec<(String, u64)> {
    let answer = said.iter().find(|message| message["id"] == 2).unwrap();
    let changes = answer["result"]["changes"].as_object().unwrap_or_else(|| panic!("{answer}"));
    let line = |edits: &Value| edits[0]["range"]["start"]["line"].as_u64().unwrap();
    let mut files = Vec::from_iter(changes.iter().map(|(uri, edits)| (uri.clone(), line(edits))));
    files.sort();
    files
}

#[test]
fn a_document_is_served_and_named_as_the_editor_spells_it() {
    let scratch = Scratch::new();
    let root = scratch.path("").display().to_string();
    for (start, folder, spelt) in [
        ("file://", "yard[2]", "yard[2]"),
        ("file://", "yard[2]", "yard%5b2%5D"),
        ("file:", "Köln Süd", "Köln Süd"),
        ("FILE://localhost", "Köln Süd", "K%C3%B6ln%20S%c3%bcd"),
        ("file://", "100% #1?{a|b}", "100% #1?{a|b}"),
    ] {
        scratch.write(&format!("{folder}/library.laris"), LIBRARY);
        let uri = format!("{start}{root}{spelt}/s.laris");
        let said = rename(vec![open(&uri, SYSTEM)], &uri, [1, 3]);
        let files = changed(&said);
        assert!(files.len() == 2 && files.contains(&(uri.clone(), 1)), "{uri}: {files:?}");
        assert!(said.iter().any(|message| message["params"]["uri"] == *uri), "{said:?}");
    }
    let unsaved = "untitled:New File [1]";
    let said = rename(vec![open(unsaved, LIBRARY)], unsaved, [0, 5]);
    assert_eq!(changed(&said), [(unsaved.to_owned(), 0)]);
}

#[test]
fn a_library_is_one_file_through_all_its_links() {
    let scratch = Scratch::new();
    scratch.write("east/library.laris", LIBRARY);
    let [east, west] = ["east", "west"].map(|name| format!("{name}/{name}.laris"));
    for name in [&east, &west] {
        scratch.write(name, SYSTEM);
    }
    symlink("../east/library.laris", scratch.path("west/library.laris")).unwrap();
    let root = scratch.path("").canonicalize().unwrap();
    let uri = |name: &str| format!("file://{}/{name}", root.display());
    let (east, west) = (uri(&east), uri(&west));
    let (library, link) = (uri("east/library.laris"), uri("west/library.laris"));
    let edited = format!("\n\n{LIBRARY}");
    let close =
        json!({"method": "textDocument/didClose", "params": {"textDocument": {"uri": link}}});
    for (messages, asked, library) in [
        (vec![open(&east, SYSTEM), open(&west, SYSTEM)], &east, (&library, 0)),
        (vec![open(&west, SYSTEM)], &west, (&link, 0)),
        (vec![open(&east, SYSTEM), open(&link, &edited)], &east, (&link, 2)),
        (
            vec![open(&west, SYSTEM), open(&library, &edited), open(&link, LIBRARY), close],
            &west,
            (&library, 2),
        ),
    ] {
        let mut expected = [(&east, 1), (&west, 1), library].map(|(uri, line)| (uri.clone(), line));
        expected.sort();
        assert_eq!(changed(&rename(messages, asked, [1, 3])), expected);
    }
}

#[test]
fn a_library_with_hard_links_is_one_file() {
    let scratch = Scratch::new();
    let library = scratch.write("east/library.laris", LIBRARY);
    let [east, west] = ["east/s.laris", "west/s.laris"]
        .map(|name| format!("file://{}", scratch.write(name, SYSTEM).display()));
    std::fs::hard_link(library, scratch.path("west/library.laris")).unwrap();
    let files = changed(&rename(vec![open(&east, SYSTEM), open(&west, SYSTEM)], &east, [1, 3]));
    assert!(files.len() == 3 && files.contains(&(west, 1)), "{files:?}");
}

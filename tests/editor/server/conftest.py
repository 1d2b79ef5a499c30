"""An editor on a folder with a library and a system, talking to the `laris` in $LARIS."""

import asyncio
import os
import re
import shutil
from pathlib import Path

import pytest
import pytest_lsp
from lsprotocol import types
from pygls.uris import to_fs_path

PATIENCE_SECONDS = 120


def units(text):
    return len(text.encode("utf-16-le")) // 2


def offset(text, position):
    lines = re.split(r"(?<=\n)|(?<=\r)(?!\n)", text)
    lead = lines[position.line].encode("utf-16-le")[: 2 * position.character]
    return len("".join(lines[: position.line]) + lead.decode("utf-16-le"))


class Editor:
    def __init__(self, client, folder):
        self.client, self.folder = client, folder
        self.texts, self.version = {}, 0

    async def start(self, kind="visual-studio-code", options=None):
        await self.client.initialize_session(
            types.InitializeParams(
                capabilities=pytest_lsp.client_capabilities(kind),
                root_uri=self.folder.as_uri(),
                initialization_options=options,
            )
        )

    def uri(self, name):
        return name if ":" in name else (self.folder / name).as_uri()

    def name(self, uri):
        return os.path.relpath(to_fs_path(uri), self.folder) if "file:" in uri else uri

    def document(self, name):
        return types.TextDocumentIdentifier(self.uri(name))

    def text(self, name):
        if name in self.texts:
            return self.texts[name]
        return (self.folder / name).read_text(encoding="utf-8")

    def write(self, name, text):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(text, encoding="utf-8")

    def set(self, name, text=None):
        """Opens a document, or changes one that is open."""
        text = self.text(name) if text is None else text
        self.version += 1
        if name in self.texts:
            document = types.VersionedTextDocumentIdentifier(
                version=self.version, uri=self.uri(name)
            )
            change = types.TextDocumentContentChangeWholeDocument(text)
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(document, [change])
            )
        else:
            item = types.TextDocumentItem(self.uri(name), "laris", self.version, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        self.texts[name] = text

    def replace(self, name, old, new):
        assert old in self.text(name)
        self.set(name, self.text(name).replace(old, new, 1))

    def close(self, name):
        del self.texts[name]
        self.client.text_document_did_close(
            types.DidCloseTextDocumentParams(self.document(name))
        )

    def position(self, name, marked):
        """The place of the `§` in a piece of a document."""
        text = self.text(name)
        before = text[: text.index(marked.replace("§", "")) + marked.index("§")]
        lines = re.split("\r\n|\r|\n", before)
        return types.Position(len(lines) - 1, units(lines[-1]))

    def covered(self, name, place):
        text = self.text(name)
        return text[offset(text, place.start) : offset(text, place.end)]

    def places(self, locations):
        return [(self.name(at.uri), at.range.start.line + 1) for at in locations]

    def edit(self, name, edits):
        text = self.text(name)
        for edit in reversed(edits):
            start, end = offset(text, edit.range.start), offset(text, edit.range.end)
            text = text[:start] + edit.new_text + text[end:]
        self.set(name, text)

    def apply(self, workspace_edit):
        for uri, edits in workspace_edit.changes.items():
            self.edit(self.name(uri), edits)

    async def ask(self, method, name, marked=None, **more):
        method = f"textDocument/{method}"
        if marked:
            more["position"] = self.position(name, marked)
        asked = types.METHOD_TO_TYPES[method][2](
            text_document=self.document(name), **more
        )
        answer = self.client.protocol.send_request_async(method, asked)
        return await asyncio.wait_for(answer, PATIENCE_SECONDS)

    async def diagnostics(self):
        """Those of every file that has any. They are up to date before any answer."""
        await self.ask("documentSymbol", "untitled:none")
        lists = self.client.diagnostics.items()
        return {self.name(uri): list(found) for uri, found in lists if found}

    async def findings(self):
        return {
            name: [(each.code, self.covered(name, each.range)) for each in found]
            for name, found in (await self.diagnostics()).items()
        }


@pytest.fixture
async def idle_editor(tmp_path):
    folder = tmp_path / "gare à été #1 [100%]"
    shutil.copytree(Path(__file__).parent / "yard", folder)
    command = [os.environ["LARIS"], "lsp"]
    client = await pytest_lsp.ClientServerConfig(server_command=command).start()
    client.feature(types.CLIENT_REGISTER_CAPABILITY)(lambda params: None)
    yield Editor(client, folder)
    await asyncio.wait_for(client.shutdown_session(), PATIENCE_SECONDS)
    assert client._server.returncode == 0
    await client.stop()


@pytest.fixture
async def editor(idle_editor):
    await idle_editor.start()
    idle_editor.set("library.laris")
    return idle_editor

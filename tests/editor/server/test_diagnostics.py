"""Diagnostics as one types, their fixes, and which files are checked together."""

import asyncio

import pytest
from conftest import PATIENCE_SECONDS
from lsprotocol import types

LIBRARY, YARD = "library.laris", "yard.laris"


async def actions(editor, name, marked):
    at = editor.position(name, marked)
    context = types.CodeActionContext([])
    return await editor.ask(
        "codeAction", name, range=types.Range(at, at), context=context
    )


@pytest.mark.parametrize("kind", ["visual-studio-code", "neovim", "emacs"])
async def test_diagnostics_come_unasked_and_go(idle_editor, kind):
    editor = idle_editor
    await editor.start(kind)
    editor.replace(LIBRARY, "Count := 0", "Cuont := 0")
    async with asyncio.timeout(PATIENCE_SECONDS):
        while not editor.client.diagnostics.get(editor.uri(LIBRARY)):
            await asyncio.sleep(0.01)
    assert await editor.findings() == {LIBRARY: [("E023", "Cuont")]}
    editor.replace(LIBRARY, "Cuont", "Count")
    assert await editor.findings() == {}


async def test_a_change_shows_in_the_other_files(editor):
    editor.replace(LIBRARY, "LSC signal ()", "LSC signal (Wait: Int)")
    assert await editor.findings() == {YARD: [("E029", "signal")]}
    [related] = (await editor.diagnostics())[YARD][0].related_information
    assert editor.places([related.location]) == [(LIBRARY, 19)]
    editor.close(LIBRARY)
    assert await editor.findings() == {}


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
async def test_positions_count_utf16_units(editor, line_end, mark):
    text = "Größe𝑥 = {\u00a0red, 𝑦é, red} % 🚂\nB = {b, b}".replace("\n", line_end)
    editor.set("untitled:one", mark + text)
    found = (await editor.findings())["untitled:one"]
    assert [text for _, text in found] == ["Größe𝑥", "𝑦é", "red", "b", "}"]
    answer = await editor.ask("hover", "untitled:one", "𝑦é,§ red")
    assert answer is None
    answer = await editor.ask("hover", "untitled:one", "𝑦é§, red")
    assert editor.covered("untitled:one", answer.range) == "𝑦é"


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("Count := 0", "Count §= 0"),
        ("Count := 0", "Cuo§nt := 0"),
        ("tally(axles)", "tally(axles)§;"),
        ("Component; Gate", "Component§, Gate"),
    ],
)
async def test_a_quick_fix_mends_the_slip(editor, right, wrong):
    original = editor.text(LIBRARY)
    editor.replace(LIBRARY, right, wrong.replace("§", ""))
    [fix] = await actions(editor, LIBRARY, wrong)
    editor.apply(fix.edit)
    assert editor.text(LIBRARY) == original


@pytest.mark.parametrize(
    ("choice", "result"),
    [(0, "  initial Count := 1 - (2 + 3)"), (1, "  % allow W004\r\n  initial")],
)
async def test_a_warning_can_be_mended_or_allowed(editor, choice, result):
    editor.set(LIBRARY, editor.text(LIBRARY).replace("\n", "\r\n"))
    editor.replace(LIBRARY, "Count := 0", "Count := 1 - 2 + 3")
    editor.apply((await actions(editor, LIBRARY, "1 -§ 2"))[choice].edit)
    assert result in editor.text(LIBRARY)
    assert await editor.findings() == {}


async def test_the_disk_is_followed_in_any_encoding(editor):
    text = "% é\n" + editor.text(YARD).replace("S1 signal", "S1 signol")
    for encoding in ["utf-16", "cp1252", "utf-8-sig"]:
        (editor.folder / YARD).write_bytes(text.encode(encoding))
        [error] = (await editor.diagnostics())[YARD]
        assert (error.code, error.range.start) == ("E025", types.Position(5, 5))
    (editor.folder / YARD).unlink()
    [lack] = (await editor.diagnostics())[LIBRARY]
    assert (lack.code, lack.severity) == ("E020", types.DiagnosticSeverity.Information)


async def test_two_systems_share_a_library(editor):
    editor.write("other.laris", editor.text(YARD).replace("yard", "other"))
    editor.write(".#yard.laris", "not LARIS")
    (editor.folder / "folder.laris").mkdir()
    assert await editor.findings() == {}
    editor.replace(LIBRARY, "Count := 0", "Count := red")
    assert await editor.findings() == {LIBRARY: [("E028", "red")]}


async def test_a_new_file_stands_apart_once_it_has_a_system(editor):
    editor.set("new.laris", "Side = {T1}")
    assert await editor.findings() == {"new.laris": [("E022", "T1")]}
    editor.set("new.laris", editor.text(YARD))
    assert await editor.findings() == {}


async def test_an_option_joins_files_of_several_folders(idle_editor):
    editor = idle_editor
    editor.write("site/site.laris", editor.text(YARD))
    files = ["site/../library.laris", "./site/site.laris"]
    await editor.start(options={"specifications": [files]})
    editor.set("site/site.laris")
    assert await editor.findings() == {}
    found = await editor.ask("definition", "site/site.laris", "T1 §track")
    assert editor.places(found) == [(LIBRARY, 5)]


async def test_a_named_library_still_serves_its_folder(idle_editor):
    editor = idle_editor
    editor.write("other.laris", editor.text(YARD).replace("yard", "other"))
    await editor.start(options={"specifications": [[LIBRARY, YARD]]})
    editor.set("other.laris")
    assert await editor.findings() == {}


@pytest.mark.parametrize(
    ("value", "cause"), [("a", "list of lists"), ([["absent.laris"]], "absent.laris")]
)
async def test_a_wrong_option_is_named(idle_editor, value, cause):
    await idle_editor.start(options={"specifications": value})
    await idle_editor.diagnostics()
    assert cause in idle_editor.client.messages[0].message

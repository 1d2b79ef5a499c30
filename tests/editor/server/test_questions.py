"""Hover, definitions, references, renaming, completion, the outline and formatting."""

import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcException

LIBRARY, YARD = "library.laris", "yard.laris"


async def completions(editor, name, marked):
    return {item.label for item in await editor.ask("completion", name, marked) or []}


@pytest.mark.parametrize(
    ("name", "marked", "shown"),
    [
        (LIBRARY, "Cou§nt + axles", "% Trains so far.\nCount: Int"),
        (LIBRARY, "Next |> §Gate", "Gate: Port"),
        (LIBRARY, ":= red§", "red: Lamp"),
        (LIBRARY, "! §Late", "mes ? Late()"),
        (LIBRARY, "! §Overdue", "Overdue(Component, Int)\n% No flow takes it."),
        (
            LIBRARY,
            "Gate ! §Train",
            "Train(axles: Int)\n% Taken by track on a, track on b, signal on a.",
        ),
        (
            YARD,
            "T1 §track",
            "% Passes a train on.\n% Zürich 🚂 ```\nLSC track(Next: Component; Gate: Port)",
        ),
    ],
)
async def test_hover(editor, name, marked, shown):
    answer = await editor.ask("hover", name, marked)
    assert answer.contents.value == f"```laris\n{shown}\n```"


@pytest.mark.parametrize(
    ("marked", "lines"),
    [
        ("Gate ! §Train", [10, 14, 22]),
        ("T1 |> b ! §Train", [14]),
        ("T1 |> a ! §Train", [10]),
        ("! §Overdue", [15]),
        ("! §Late", [15]),
        ("= §tally", [16]),
        ("tally(§axles)", [14]),
        ("Shown: §Lamp", [1]),
        ("§initial", []),
    ],
)
async def test_definitions(editor, marked, lines):
    found = await editor.ask("definition", LIBRARY, marked)
    assert editor.places(found) == [(LIBRARY, line) for line in lines]


async def test_references_span_files(editor):
    uses = [(LIBRARY, 23), (LIBRARY, 23)]
    for with_declaration, expected in [(False, uses), (True, [*uses, (YARD, 4)])]:
        context = types.ReferenceContext(with_declaration)
        found = await editor.ask("references", LIBRARY, "§T1", context=context)
        assert editor.places(found) == expected
    marks = await editor.ask("documentHighlight", LIBRARY, "+ §axles")
    assert [mark.range.start.line + 1 for mark in marks] == [10, 11, 12]


@pytest.mark.parametrize(
    ("marked", "count"),
    [
        ("! §Train", 6),
        ("LSC §track", 2),
        ("mes §a?", 4),
        ("+ §axles", 3),
        ("§Lamp", 2),
        ("§T1", 3),
        ("§Alarm", 2),
        ("§Late", 2),
    ],
)
async def test_rename_reaches_every_use_and_no_other(editor, marked, count):
    place = await editor.ask("prepareRename", LIBRARY, marked)
    assert marked.split("§")[1].startswith(editor.covered(LIBRARY, place))
    editor.apply(await editor.ask("rename", LIBRARY, marked, new_name="Fresh"))
    assert (editor.text(LIBRARY) + editor.text(YARD)).count("Fresh") == count
    assert await editor.findings() == {}


async def test_rename_reaches_each_system_of_a_library_as_it_is_on_disk(editor):
    editor.close(LIBRARY)
    editor.set(YARD)
    await editor.diagnostics()
    editor.write("other.laris", "% New.\n" + editor.text(YARD))
    editor.apply(await editor.ask("rename", YARD, "§track", new_name="section"))
    assert "T1 section(" in editor.text("other.laris")
    assert await editor.findings() == {}


@pytest.mark.parametrize(
    ("marked", "name", "cause"),
    [
        ("§Count", "Alarm", "in use"),
        ("§Count", "Far", "in use"),
        ("+ §axles", "Count", "in use"),
        ("§Test", "Late2 x", "not a name"),
        ("§Count", "", "not a name"),
        ("§Count", "value", "keyword"),
        ("§Count", "Zähler", "not ASCII"),
        ("§initial", "x", "no declared name"),
    ],
)
async def test_rename_refuses(editor, marked, name, cause):
    with pytest.raises(JsonRpcException, match=cause):
        await editor.ask("rename", LIBRARY, marked, new_name=name)


async def test_rename_reaches_a_system_that_has_just_begun_to_use_a_library(editor):
    editor.set("other.laris", editor.text(YARD).split("T1")[0] + "U unit()")
    await editor.diagnostics()
    editor.replace("other.laris", "unit", "signal")
    editor.apply(await editor.ask("rename", LIBRARY, "LSC §signal", new_name="lamp"))
    assert editor.text("other.laris").endswith("U lamp()")


async def test_rename_never_merges_or_misses(editor):
    editor.replace(LIBRARY, "Show(Shown)", "Show()")
    editor.replace(LIBRARY, "mes b? Train", "mes b? Test() = skip mes c? Train")
    for marked, name in [("§Show()", "Test"), ("mes §c?", "b")]:
        with pytest.raises(JsonRpcException, match="in use"):
            await editor.ask("rename", LIBRARY, marked, new_name=name)
    editor.replace(YARD, "T1 track", "T1 ) track")
    with pytest.raises(JsonRpcException, match="syntax errors in yard.laris"):
        await editor.ask("rename", LIBRARY, "LSC §track", new_name="section")


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("! §", {"Late"}),
        ("Next |> a ! §", {"Train", "Test", "Overdue", "Show"}),
        ("Next |> a ! Tr§", {"Train", "Test", "Overdue", "Show"}),
        ("if true then Next |> a ! Test() else ! L§", {"Late"}),
        ("stop §", {"Alarm"}),
        ("case §", {"n", "Count", "Next", "Gate"}),
        ("skip mes §", {"a", "b", "log", "inf", "left", "right"}),
        ("skip % Cou§", set()),
    ],
)
async def test_completion_offers_what_can_stand_there(editor, typed, expected):
    editor.replace(LIBRARY, "Count := n", typed.replace("§", ""))
    assert await completions(editor, LIBRARY, "(n: Int) = " + typed) == expected


async def test_completion_keeps_to_the_scope(editor):
    editor.replace(LIBRARY, "Count := n", "if (n > \n\n")
    offered = await completions(editor, LIBRARY, "if (n > \n§")
    assert {"n", "Count", "Next", "red", "T1", "true"} <= offered
    assert not {"axles", "Shown", "Train"} & offered
    assert {"track", "signal"} <= await completions(editor, YARD, "T1 §track")
    offered = await completions(editor, LIBRARY, "Shown: §Lamp")
    assert {"Lamp", "Int"} <= offered and "red" not in offered


async def test_outline(editor):
    async def outline(name):
        items = await editor.ask("documentSymbol", name)
        return {it.name: ", ".join(each.name for each in it.children) for it in items}

    assert await outline(YARD) == {"yard": "Far, T1, S1"}
    editor.replace(LIBRARY, "Count + axles", "(")
    assert await outline(LIBRARY) == {
        "Lamp": "red, green",
        "track": "Next, Gate, Count, Alarm, initial, a? Train, b? Train, ? Late, tally, panic",
        "signal": "Shown, initial, a? Train, log? Test, panic",
    }


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("A={a,\r\nb}%🚂\r\nB={c} %🚂", "A = {a, b}  %🚂\r\nB = {c}     %🚂\r\n"),
        ("\ufeffA={a}", "\ufeffA = {a}\n"),
        ("A={a", "A={a"),
    ],
)
async def test_formatting(editor, before, after):
    editor.set("untitled:one", before)
    options = types.FormattingOptions(8, False)
    edits = await editor.ask("formatting", "untitled:one", options=options)
    editor.edit("untitled:one", edits or [])
    assert editor.text("untitled:one") == after


async def test_every_question_is_answered_while_a_file_is_typed(editor):
    whole = editor.text(LIBRARY)
    for length in range(0, len(whole), 3):
        editor.set(LIBRARY, whole[:length])
        end = types.Position(whole[:length].count("\n"), 1000)
        for method in ["completion", "hover", "definition", "prepareRename"]:
            await editor.ask(method, LIBRARY, position=end)
        outline = await editor.ask("documentSymbol", LIBRARY)
        assert all(item.name for item in outline)
    assert [item.name for item in outline] == ["Lamp", "track", "signal"]
    assert await editor.ask("hover", LIBRARY, position=types.Position(999, 9)) is None

"""The TextMate grammar, run by a TextMate engine."""

import re
import shutil
from pathlib import Path

import pytest
from babi.highlight import Grammars, highlight_line

COMPILER = Path(__file__).parents[3] / "compiler"


@pytest.fixture
def scopes(tmp_path):
    grammar = COMPILER / "lsp/editors/vscode/laris.tmLanguage.json"
    shutil.copy(grammar, tmp_path / "source.laris.json")
    compiler = Grammars(str(tmp_path)).compiler_for_scope("source.laris")

    def of(line):
        _, regions = highlight_line(compiler, compiler.root_state, line + "\n", True)
        marked = [region for region in regions if len(region.scope) > 1]
        return [(line[at.start : at.end], at.scope[-1].split(".")[0]) for at in marked]

    return of


def test_every_keyword_has_a_colour_and_no_longer_name(scopes):
    tokens = (COMPILER / "syntax/src/token.rs").read_text()
    keywords = re.findall(r'\w+ = "([A-Za-z]+)",', tokens)
    vim = (COMPILER / "lsp/editors/neovim/syntax/laris.vim").read_text().split()
    assert len(keywords) > 40
    for keyword in keywords:
        assert [text for text, _ in scopes(keyword)] == [keyword]
        assert scopes(f"{keyword}_1 x{keyword}") == []
        assert keyword in vim


def test_a_flow(scopes):
    assert scopes("mes a? In(n: Int) = if (n /= 10) then T1 |> a ! Out() % if") == [
        ("mes", "keyword"),
        ("?", "keyword"),
        ("In", "entity"),
        ("Int", "storage"),
        ("=", "keyword"),
        ("if", "keyword"),
        ("/=", "keyword"),
        ("10", "constant"),
        ("then", "keyword"),
        ("|>", "keyword"),
        ("!", "keyword"),
        ("Out", "entity"),
        ("% if", "comment"),
    ]

#!/usr/bin/env python3
"""Checks that the muCRL export of a problem is strongly bisimilar to its `aut` export.

Usage: compare_mucrl.py FILE... --goals GOALS [FLAG...]

It needs `laris`, and `mcrl`, `instantiator` and `ltscmp` of the CWI muCRL toolset, on the PATH.
The two exports spell values differently, so the labels are brought to one spelling first. In that
spelling all arrays are alike.
"""

import re
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

ARRAY = "array"


def read_term(tokens: list[str]) -> str:
    """Takes a muCRL term off the end of the tokens, and spells it as the `aut` export does."""
    name = tokens.pop()
    arguments: list[str] = []
    while tokens and tokens[-1] == ("," if arguments else "("):
        tokens.pop()
        arguments.append(read_term(tokens))
    if arguments:
        tokens.pop()
    if name == "digit":
        return str(2 * int(arguments[1]) + (arguments[0] == "true"))
    constants = {"T": "true", "F": "false", "zero": "0", "minus_one": "-1"}
    if name in ("background", "entry"):
        return ARRAY
    name = constants.get(name, name.rstrip("_"))
    return f"{name}({','.join(arguments)})" if arguments else name


@cache
def from_mucrl(label: str) -> str:
    return read_term(re.findall(r"\w+|\S", label)[::-1])


@cache
def from_laris(label: str) -> str:
    return re.sub(r"\{[^}]*\}", ARRAY, label)


def main() -> int:
    if len(sys.argv) < 2:
        print(__doc__, file=sys.stderr)
        return 2
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for language, file in [("mucrl", "theirs.mcrl"), ("aut", "ours.aut")]:
            export = ["laris", "export", "--to", language, "-o", str(folder / file)]
            subprocess.run(export + sys.argv[1:], check=True)
        subprocess.run(
            ["mcrl", "-regular", "-tbfile", "theirs.mcrl"], cwd=folder, check=True
        )
        subprocess.run(["instantiator", "theirs.tbf"], cwd=folder, check=True)
        for file, respell in [("theirs.aut", from_mucrl), ("ours.aut", from_laris)]:
            parts = (folder / file).read_text().split('"')
            parts[1::2] = map(respell, parts[1::2])
            (folder / file).write_text('"'.join(parts))
        compare = ["ltscmp", "-s", "ours.aut", "theirs.aut"]
        return subprocess.run(compare, cwd=folder, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())

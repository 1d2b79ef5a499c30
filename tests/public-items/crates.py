"""The crates of a workspace as rustdoc's JSON gives them, and the public paths of their items."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = Any


class Crate:
    """One file of rustdoc's."""

    def __init__(self, file: Path) -> None:
        data = json.loads(file.read_text())
        self.index: Json = data["index"]
        self.paths: Json = data["paths"]
        self.root = Item(self, data["root"])
        self.name: str = self.root.json["name"]
        self.definitions = {
            (entry["kind"], *entry["path"]): Item(self, int(number))
            for number, entry in self.paths.items()
            if entry["crate_id"] == 0 and number in self.index
        }

    def items(self, numbers: list[int | None]) -> list["Item"]:
        """Those that are public."""
        return [
            Item(self, n) for n in numbers if n is not None and str(n) in self.index
        ]


@dataclass(frozen=True)
class Item:
    """An item, in the crate that defines it."""

    crate: Crate
    number: int

    @property
    def json(self) -> Json:
        return self.crate.index[str(self.number)]

    @property
    def kind(self) -> str:
        return str(next(iter(self.json["inner"])))

    @property
    def inner(self) -> Json:
        return self.json["inner"][self.kind]


@dataclass(frozen=True)
class Export:
    """What a public path leads to: an item of the workspace, or the name of a foreign one."""

    path: str
    target: Item | str
    is_alias: bool = False


class Workspace:
    """Crates that may use and re-export each other's items."""

    def __init__(self, files: list[Path]) -> None:
        self.crates = {crate.name: crate for crate in map(Crate, files)}

    def find(self, crate: Crate, number: int) -> Item | str | None:
        """The item that a number in a crate stands for, or None for one that is private."""
        if crate.index.get(str(number), {}).get("crate_id") == 0:
            return Item(crate, number)
        entry = crate.paths.get(str(number))
        if entry is None:
            return None
        first, *modules, name = entry["path"] * (2 if len(entry["path"]) == 1 else 1)
        if first in self.crates:
            return self.crates[first].definitions.get((entry["kind"], *entry["path"]))
        # The private modules on the way to a foreign item change from version to version.
        if first in ("core", "alloc", "std"):
            return "::".join(["std", *modules[:1], name])
        return f"{first}::{name}"

    def exports(self, crate: Crate) -> list[Export]:
        """Every path that a user of the crate can write."""
        return list(self._below(crate.name, crate.root, (crate.root,)))

    def _below(
        self, path: str, module: Item, within: tuple[Item, ...]
    ) -> Iterator[Export]:
        for name, target in self._members(module, ()):
            inner_path = f"{path}::{name}"
            if isinstance(target, Item) and (renamed := self._renamed_type(target)):
                yield Export(inner_path, renamed, is_alias=True)
                continue
            yield Export(inner_path, target)
            if (
                isinstance(target, Item)
                and target.kind == "module"
                and target not in within
            ):
                yield from self._below(inner_path, target, (*within, target))

    def _members(
        self, parent: Item, globs: tuple[Item, ...]
    ) -> Iterator[tuple[str, Item | str]]:
        numbers = parent.inner["variants" if parent.kind == "enum" else "items"]
        for item in parent.crate.items(numbers):
            if item.kind != "use":
                if item.json["name"]:
                    yield item.json["name"], item
                continue
            target = self.find(item.crate, item.inner["id"])
            if target is None:
                continue
            if not item.inner["is_glob"]:
                yield item.inner["name"], target
            elif isinstance(target, str):
                yield "*", target
            elif target not in globs:
                yield from self._members(target, (*globs, target))

    def _renamed_type(self, item: Item) -> Item | None:
        """The type of the workspace for which an alias is only another name."""
        if item.kind != "type_alias" or "resolved_path" not in item.inner["type"]:
            return None
        path = item.inner["type"]["resolved_path"]
        own = [
            {"lifetime": one["name"]}
            if "lifetime" in one["kind"]
            else {"type": {"generic": one["name"]}}
            for one in item.inner["generics"]["params"]
        ]
        given = path["args"]["angle_bracketed"]["args"] if path["args"] else []
        target = self.find(item.crate, path["id"])
        if own != given or not isinstance(target, Item):
            return None
        return self._renamed_type(target) if target.kind == "type_alias" else target

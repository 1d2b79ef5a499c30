"""What a user's code may rely on about each public path. A change breaks it if a fact is lost.

Whatever must not grow is a fact too: the fields of a struct that a user can write out, the
variants of an exhaustive enum, and the items that an implementation of a trait must have.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from crates import Export, Item, Json, Workspace
from signatures import Writer

Facts = dict[str, set[str]]
Found = Iterator[tuple[str, str]]

# The compiler implements these, and no stable code can name them.
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}


def collect(workspace: Workspace, released_paths: Collection[str]) -> dict[str, Facts]:
    """The facts of each crate. A type with several paths is called by one that was released."""
    exports = {
        name: workspace.exports(crate) for name, crate in workspace.crates.items()
    }
    every_export = [export for of_crate in exports.values() for export in of_crate]
    every_export.sort(
        key=lambda one: (one.path not in released_paths, len(one.path), one.path)
    )
    names = {
        one.target: one.path
        for one in reversed(every_export)
        if isinstance(one.target, Item)
    }
    crates: dict[str, Facts] = {name: defaultdict(set) for name in exports}
    for name, of_crate in exports.items():
        for export in of_crate:
            for path, fact in of_export(workspace, names, export):
                crates[name][path].add(fact)
    return crates


def of_export(workspace: Workspace, names: dict[Item, str], export: Export) -> Found:
    path, item = export.path, export.target
    if isinstance(item, str):
        yield path, f"use {item}"
        return
    writer = Writer(workspace, item.crate, names)
    if item.kind not in ("struct", "enum", "union", "trait"):
        yield from of_member(writer, path, item)
        return
    parameters, clauses = writer.generics(item.inner["generics"])
    yield path, f"{item.kind}{parameters}{clauses}"
    for attribute in item.json["attrs"]:
        if isinstance(attribute, dict) and (layout := attribute.get("repr")):
            yield (
                path,
                f"repr({', '.join(str(part) for part in layout.values() if part)})",
            )
    if item.kind == "trait":
        yield from of_trait(writer, path, item)
        return
    if item.kind == "enum":
        yield from of_variants(writer, path, item)
    else:
        shape = item.inner.get("kind", {"plain": item.inner})
        for where, fact in of_fields(writer, path, item, shape):
            # An alias does not stand for the function that makes a tuple struct or a unit struct.
            if not (
                export.is_alias and fact.startswith("exactly") and "plain" not in shape
            ):
                yield where, fact
    for implementation in item.crate.items(item.inner["impls"]):
        yield from of_implementation(writer, path, implementation)


def of_member(writer: Writer, path: str, item: Item) -> Found:
    inner = item.inner
    match item.kind:
        case "function":
            yield path, writer.function(inner)
            if inner["header"]["is_const"]:
                yield path, "const"
        case "constant" | "assoc_const":
            yield path, f"const: {writer.type(inner['type'])}"
        case "static":
            yield (
                path,
                f"static{' mut' * inner['is_mutable']}: {writer.type(inner['type'])}",
            )
        case "type_alias" | "assoc_type":
            parameters, clauses = writer.generics(inner["generics"])
            bounds = (
                f": {writer.bounds(inner['bounds'])}" if inner.get("bounds") else ""
            )
            value = f" = {writer.type(inner['type'])}" if inner["type"] else ""
            yield path, f"type{parameters}{bounds}{value}{clauses}"
        case "module" | "macro" | "proc_macro" | "variant" | "extern_crate":
            yield path, item.kind
        case _:
            raise ValueError(f"{path} is an unknown kind of item: {item.kind}")


def of_fields(writer: Writer, path: str, item: Item, shape: Json) -> Found:
    """Of a struct or a variant."""
    if isinstance(shape, str):
        numbers, has_private, brackets = [], False, ""
    elif "tuple" in shape:
        numbers, has_private, brackets = shape["tuple"], None in shape["tuple"], "({})"
    else:
        [named] = shape.values()
        numbers, has_private, brackets = (
            named["fields"],
            named["has_stripped_fields"],
            "{{{}}}",
        )
    fields = item.crate.items(numbers)
    for field in fields:
        yield path, f".{field.json['name']}: {writer.type(field.inner)}"
    if not has_private and is_exhaustive(item):
        names = sorted(field.json["name"] for field in fields)
        yield path, f"exactly {brackets.format(', '.join(names)) or 'a unit'}"


def of_variants(writer: Writer, path: str, item: Item) -> Found:
    variants = item.crate.items(item.inner["variants"])
    if is_exhaustive(item) and not item.inner["has_stripped_variants"]:
        yield (
            path,
            f"exactly {{{', '.join(sorted(one.json['name'] for one in variants))}}}",
        )
    can_be_cast = all(one.inner["kind"] == "plain" for one in variants)
    value = -1
    for variant in variants:
        variant_path = f"{path}::{variant.json['name']}"
        yield variant_path, "variant"
        yield from of_fields(writer, variant_path, variant, variant.inner["kind"])
        given = variant.inner["discriminant"]
        value = int(given["value"]) if given else value + 1
        if can_be_cast:
            yield variant_path, f"= {value}"


def is_exhaustive(item: Item) -> bool:
    return "non_exhaustive" not in item.json["attrs"]


def of_trait(writer: Writer, path: str, item: Item) -> Found:
    yield path, f"{'unsafe' if item.inner['is_unsafe'] else 'safe'} to implement"
    yield path, f"needs the traits {{{writer.bounds(item.inner['bounds'])}}}"
    if item.inner["is_dyn_compatible"]:
        yield path, "dyn compatible"
    required = []
    for member in item.crate.items(item.inner["items"]):
        yield from of_member(writer, f"{path}::{member.json['name']}", member)
        default = {"function": "has_body", "assoc_const": "value", "assoc_type": "type"}
        if not member.inner[default[member.kind]]:
            required.append(member.json["name"])
    yield path, f"needs the items {{{', '.join(sorted(required))}}}"
    for implementation in item.crate.items(item.inner["implementations"]):
        if is_public(writer, implementation.inner["for"]):
            yield from of_implementation(writer, path, implementation)


def is_public(writer: Writer, type: Json) -> bool:
    path = type.get("resolved_path")
    target = writer.workspace.find(writer.crate, path["id"]) if path else "built in"
    return isinstance(target, str) or target in writer.names


def of_implementation(writer: Writer, path: str, item: Item) -> Found:
    inner, members = item.inner, item.crate.items(item.inner["items"])
    if inner["blanket_impl"] or inner["is_negative"]:
        return
    subject = writer.type(inner["for"])
    parameters, clauses = writer.generics(inner["generics"])
    writer = replace(writer, substitutes={"Self": subject})
    if inner["trait"] is None:
        for member in members:
            member_path = f"{path}::{member.json['name']}"
            yield from of_member(writer, member_path, member)
            if "<" in subject or clauses:
                yield member_path, f"in impl{parameters} {subject}{clauses}"
        return
    trait = writer.path(inner["trait"])
    if trait.split("::")[-1] in UNSTABLE_TRAITS:
        return
    types = sorted(
        f" with {one.json['name']} = {writer.type(one.inner['type'])}"
        for one in members
        if one.kind == "assoc_type"
    )
    target = f" for {subject}" * (subject != path)
    yield path, f"impl{parameters} {trait}{target}{clauses}{''.join(types)}"


def breaks(released: Facts, current: Facts) -> list[str]:
    """A message for each path that has lost a fact."""
    messages = []
    for path, facts in sorted(released.items()):
        if path not in current:
            parent = path.rpartition("::")[0]
            if parent in current or parent not in released:
                messages.append(f"{path} is gone")
        elif lost := facts - current[path]:
            lines = [f"{path} has changed"]
            lines += [f"  was: {fact}" for fact in sorted(lost)]
            lines += [f"  now: {fact}" for fact in sorted(current[path] - facts)]
            messages.append("\n".join(lines))
    return messages

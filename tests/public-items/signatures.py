"""Types and signatures as text that stays the same when an item is moved or given an alias."""

from dataclasses import dataclass, field, replace

from crates import Crate, Item, Json, Workspace


@dataclass(frozen=True)
class Writer:
    """Writes the types of one crate. A form that it does not know is an error."""

    workspace: Workspace
    crate: Crate
    # The one public path by which each item is called.
    names: dict[Item, str]
    # What stands for `Self`, and for the parameters of an alias that is being expanded.
    substitutes: dict[str, str] = field(default_factory=dict)

    def type(self, json: Json) -> str:
        [(kind, inner)] = json.items()
        match kind:
            case "primitive":
                return str(inner)
            case "generic":
                return self.lifetime_or_parameter(inner)
            case "resolved_path":
                return self.path(inner)
            case "tuple":
                return f"({self.types(inner)}{',' * (len(inner) == 1)})"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "borrowed_ref":
                lifetime = self.lifetime_or_parameter(inner["lifetime"] or "'_")
                marks = (
                    f"{lifetime} " * (lifetime != "'_") + "mut " * inner["is_mutable"]
                )
                return f"&{marks}{self.type(inner['type'])}"
            case "raw_pointer":
                return f"*{'mut' if inner['is_mutable'] else 'const'} {self.type(inner['type'])}"
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
            case "dyn_trait":
                traits = sorted(self.path(one["trait"]) for one in inner["traits"])
                return "dyn " + " + ".join(filter(None, [*traits, inner["lifetime"]]))
            case "function_pointer":
                return f"{self.header(inner['header'])}fn{self.signature(inner['sig'])}"
            case "qualified_path":
                return f"<{self.type(inner['self_type'])}>::{inner['name']}"
        raise ValueError(f"an unknown form of type: {json}")

    def lifetime_or_parameter(self, name: str) -> str:
        return self.substitutes.get(name, name)

    def types(self, types: list[Json]) -> str:
        return ", ".join(map(self.type, types))

    def path(self, json: Json) -> str:
        target = self.workspace.find(self.crate, json["id"])
        if isinstance(target, Item) and target.kind == "type_alias":
            return self.expanded(target, json["args"])
        name = self.names.get(target) if isinstance(target, Item) else target
        # A type may stand in a public signature and have no public path.
        return (name or str(json["path"]).split("::")[-1]) + self.arguments(
            json["args"]
        )

    def expanded(self, alias: Item, arguments: Json) -> str:
        given = arguments["angle_bracketed"]["args"] if arguments else []
        lifetimes = [self.argument(one) for one in given if "lifetime" in one]
        others = [self.argument(one) for one in given if "lifetime" not in one]
        inside = replace(self, crate=alias.crate, substitutes={})
        for parameter in alias.inner["generics"]["params"]:
            if "lifetime" in parameter["kind"]:
                value = lifetimes.pop(0) if lifetimes else "'_"
            else:
                value = (
                    others.pop(0)
                    if others
                    else inside.type(parameter["kind"]["type"]["default"])
                )
            inside.substitutes[parameter["name"]] = value
        return inside.type(alias.inner["type"])

    def argument(self, json: Json) -> str:
        [(kind, inner)] = json.items()
        if kind == "lifetime":
            return self.lifetime_or_parameter(inner)
        return self.type(inner) if kind == "type" else str(inner["expr"])

    def arguments(self, json: Json) -> str:
        if json is None:
            return ""
        if call := json.get("parenthesized"):
            return f"({self.types(call['inputs'])}){self.result(call['output'])}"
        parts = [self.argument(one) for one in json["angle_bracketed"]["args"]]
        for constraint in json["angle_bracketed"]["constraints"]:
            binding = constraint["binding"]
            if "equality" in binding:
                parts.append(
                    f"{constraint['name']} = {self.type(binding['equality']['type'])}"
                )
            else:
                parts.append(
                    f"{constraint['name']}: {self.bounds(binding['constraint'])}"
                )
        return angled([part for part in parts if part != "'_"])

    def bounds(self, bounds: list[Json]) -> str:
        texts = []
        for bound in bounds:
            if trait := bound.get("trait_bound"):
                texts.append(
                    "?" * (trait["modifier"] == "maybe") + self.path(trait["trait"])
                )
            elif "outlives" in bound:
                texts.append(bound["outlives"])
            else:
                texts.append(
                    f"use{angled([name for one in bound['use'] for name in one.values()])}"
                )
        return " + ".join(sorted(texts))

    def generics(self, json: Json) -> tuple[str, str]:
        """The parameters, and all of their bounds as one `where` clause."""
        parameters, clauses = [], []
        for parameter in json["params"]:
            name = parameter["name"]
            [(kind, inner)] = parameter["kind"].items()
            if kind == "lifetime":
                parameters.append(name)
                clauses += [f"{name}: {other}" for other in inner["outlives"]]
            elif kind == "const":
                parameters.append(f"const {name}: {self.type(inner['type'])}")
            elif not inner["is_synthetic"]:
                default = (
                    f" = {self.type(inner['default'])}" if inner["default"] else ""
                )
                parameters.append(name + default)
                clauses += [
                    f"{name}: {self.bounds([bound])}" for bound in inner["bounds"]
                ]
        for predicate in json["where_predicates"]:
            if inner := predicate.get("lifetime_predicate"):
                clauses += [
                    f"{inner['lifetime']}: {other}" for other in inner["outlives"]
                ]
            else:
                inner = predicate["bound_predicate"]
                subject = self.type(inner["type"])
                clauses += [
                    f"{subject}: {self.bounds([bound])}" for bound in inner["bounds"]
                ]
        return angled(parameters), f" where {', '.join(sorted(clauses))}" * bool(
            clauses
        )

    def function(self, json: Json) -> str:
        parameters, clauses = self.generics(json["generics"])
        return f"{self.header(json['header'])}fn{parameters}{self.signature(json['sig'])}{clauses}"

    def header(self, json: Json) -> str:
        abi = "" if json["abi"] == "Rust" else f"extern {next(iter(json['abi']))} "
        return f"{'async ' * json['is_async']}{'unsafe ' * json['is_unsafe']}{abi}"

    def signature(self, json: Json) -> str:
        inputs = [
            "self: " * (name == "self") + self.type(type)
            for name, type in json["inputs"]
        ]
        return f"({', '.join(inputs)}){self.result(json['output'])}"

    def result(self, json: Json) -> str:
        return f" -> {self.type(json)}" if json and json != {"tuple": []} else ""


def angled(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""

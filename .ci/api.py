#!/usr/bin/env python3
"""Refuses a change that breaks the released Rust API.

`released-api.txt` has a line for each public item of the libraries: its path, its full signature,
and the features that it needs. Each of those lines must still be true. Where an addition would
break users, as a variant of an exhaustive enum would, the members are part of their owner's line.

With `--record`, it writes that file from the checkout in the current folder.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
RECORD = HERE / "released-api.txt"
# Traits that the compiler implements, but that stable code cannot name.
UNNAMEABLE = ("Freeze", "UnsafeUnpin", "StructuralPartialEq")


def only(tagged: Any) -> tuple[str, Any]:
    """The name and the content of a value of one of rustdoc's enums."""
    return (tagged, None) if isinstance(tagged, str) else next(iter(tagged.items()))


def listed(items: Any, opening: str = "", closing: str = "", between: str = ", ") -> str:
    text = between.join(items)
    return opening + text + closing if text else ""


def spell(node: Any) -> str:
    """A type, a bound or a generic argument, much as Rust writes it."""
    kind, value = only(node)
    match kind:
        case "generic" | "primitive" | "lifetime" | "outlives":
            return str(value)
        case "type" | "equality":
            return spell(value)
        case "resolved_path":
            return spell_path(value)
        case "trait_bound":
            return ("?" if value["modifier"] == "maybe" else "") + spell_path(value["trait"])
        case "borrowed_ref":
            lifetime = value["lifetime"] + " " if value["lifetime"] else ""
            return f"&{lifetime}{'mut ' * value['is_mutable']}{spell(value['type'])}"
        case "slice":
            return f"[{spell(value)}]"
        case "array":
            return f"[{spell(value['type'])}; {value['len']}]"
        case "tuple":
            return f"({listed(map(spell, value))})"
        case "impl_trait" | "constraint":
            return f"impl {listed(map(spell, value), between=' + ')}"
        case "dyn_trait":
            traits = [spell_path(one["trait"]) for one in value["traits"]]
            return "dyn " + " + ".join(traits + [value["lifetime"]] * bool(value["lifetime"]))
        case "function_pointer":
            return "fn" + spell_signature(value["sig"])
        case "qualified_path":
            return f"{spell(value['self_type'])}::{value['name']}"
        case "use":
            return f"use<{listed(only(one)[1] for one in value)}>"
        case "const":
            return str(value["expr"])
    raise ValueError(f"rustdoc has a kind of type that this check does not know: {kind}")


def spell_path(path: Any) -> str:
    name: str = path["path"]
    kind, arguments = only(path["args"] or "none")
    if kind == "parenthesized":
        output = f" -> {spell(arguments['output'])}" if arguments["output"] else ""
        return f"{name}({listed(map(spell, arguments['inputs']))}){output}"
    if kind == "angle_bracketed":
        bound = [f"{one['name']} = {spell(one['binding'])}" for one in arguments["constraints"]]
        return name + listed([*map(spell, arguments["args"]), *bound], "<", ">")
    return name


def spell_signature(signature: Any) -> str:
    output = f" -> {spell(signature['output'])}" if signature["output"] else ""
    return f"({listed(spell(kind) for _, kind in signature['inputs'])}){output}"


def spell_generics(generics: Any) -> str:
    parameters = []
    for parameter in generics["params"]:
        kind, about = only(parameter["kind"])
        if not about.get("is_synthetic"):
            bounds = listed(map(spell, about.get("bounds", [])), ": ", between=" + ")
            default = f" = {spell(about['default'])}" if kind == "type" and about["default"] else ""
            parameters.append(parameter["name"] + bounds + default)
    for kind, about in map(only, generics["where_predicates"]):
        if kind == "bound_predicate":
            bounds = listed(map(spell, about["bounds"]), between=" + ")
            parameters.append(f"where {spell(about['type'])}: {bounds}")
    return listed(parameters, "<", ">")


class Library:
    def __init__(self, file: Path) -> None:
        paths = json.loads(file.read_text())["paths"]

        def named(node: Any) -> Any:
            """Names an item by its crate and its last name, so that it may move between modules."""
            if {"path", "id", "args"} <= node.keys() and str(node["id"]) in paths:
                crate, *_, name = paths[str(node["id"])]["path"]
                node["path"] = name if crate in ("core", "alloc") else f"{crate}::{name}"
            return node

        about = json.loads(file.read_text(), object_hook=named)
        self.index = about["index"]
        self.root = self.index[str(about["root"])]

    def items(self, ids: Any) -> list[Any]:
        return [self.index[str(id)] for id in ids if str(id) in self.index]

    def lines(self, item: Any, path: str) -> Iterator[str]:
        kind, about = only(item["inner"])
        generics = spell_generics(about["generics"]) if "generics" in about else ""
        match kind:
            case "module":
                for member in self.items(about["items"]):
                    yield from self.lines(member, path + listed([member["name"] or ""], "::"))
            case "use":
                targets = self.items([about["id"]])
                name = path if about["is_glob"] else f"{path}::{about['name']}"
                yield from self.lines(targets[0], name) if targets else [f"use {name}"]
            case "function":
                marks = [word for word in ("const", "unsafe") if about["header"][f"is_{word}"]]
                yield f"{'unsafe ' * ('unsafe' in marks)}fn {path}{generics}" + spell_signature(
                    about["sig"]
                )
                yield from [f"const fn {path}"] * ("const" in marks)
            case "constant" | "assoc_const" | "static" | "type_alias" | "assoc_type":
                yield f"{kind} {path}{generics}: {spell(about['type']) if about['type'] else ''}"
                yield from [f"value {path} = {about['value']}"] if about.get("value") else []
                yield from [f"value {path} = {about['const']['value']}"] if "const" in about else []
            case "struct_field":
                yield f"field {path}: {spell(about)}"
            case "struct" | "enum" | "variant" | "trait":
                yield from self.owner(item, path + generics, path)
            case _:
                raise ValueError(f"{path} is of a kind that this check does not know: {kind}")

    def owner(self, item: Any, title: str, path: str) -> Iterator[str]:
        """A type or a trait, with its members and its implementations."""
        kind, about = only(item["inner"])
        form, fields = only(about.get("kind", "unit"))
        ids = fields["fields"] if isinstance(fields, dict) else fields or []
        members = self.items(about.get("variants") or about.get("items") or ids)
        is_open = "non_exhaustive" in item["attrs"] or None in ids
        is_open |= isinstance(fields, dict) and fields["has_stripped_fields"]
        required = [
            m["name"] for m in members if not m["inner"].get("function", {}).get("has_body")
        ]
        layout = [only(attr)[1]["kind"] for attr in item["attrs"] if only(attr)[0] == "repr"]
        bounds = listed(map(spell, about.get("bounds", [])), ": ", between=" + ")
        yield f"{kind} {title}{bounds}"
        yield from [f"all of {path}: {form} {{{listed(required)}}}"] * (not is_open)
        yield from [f"repr({name}) {path}" for name in layout]
        yield from [f"dyn {path}"] * bool(about.get("is_dyn_compatible"))
        for position, member in enumerate(members):
            yield from self.lines(member, f"{path}::{member['name']}")
            # The variants of an enum without data can be cast to their positions.
            if kind == "enum" and all(m["inner"]["variant"]["kind"] == "plain" for m in members):
                given = member["inner"]["variant"]["discriminant"]
                yield f"cast {path}::{member['name']} = {given['value'] if given else position}"
        for block in self.items(about.get("impls") or about.get("implementations") or []):
            yield from self.implementation(block["inner"]["impl"], path)

    def implementation(self, block: Any, path: str) -> Iterator[str]:
        generics, trait = spell_generics(block["generics"]), block["trait"]
        if trait is None:
            for member in self.items(block["items"]):
                suffix = listed([generics], " in impl")
                yield from (
                    line + suffix for line in self.lines(member, f"{path}::{member['name']}")
                )
        elif not (block["blanket_impl"] or block["is_negative"] or spell_path(trait) in UNNAMEABLE):
            types = [m for m in self.items(block["items"]) if "assoc_type" in m["inner"]]
            bound = [f"{m['name']} = {spell(m['inner']['assoc_type']['type'])}" for m in types]
            header = f"impl{generics} {spell_path(trait)} for {spell(block['for'])}"
            yield f"{path}: {header}{listed(bound, ' with ')}"


def api(*arguments: str, names: tuple[str, ...] = ("planum",)) -> set[str]:
    environment = {**os.environ, "RUSTDOC": str(HERE / "rustdoc-json")}
    files = [Path(os.environ.get("CARGO_TARGET_DIR", "target"), "doc", f"{n}.json") for n in names]
    for file in files:
        file.unlink(missing_ok=True)
    subprocess.check_call(["cargo", "doc", "--quiet", "--no-deps", *arguments], env=environment)
    libraries = map(Library, files)
    return {line for one in libraries for line in one.lines(one.root, one.root["name"])}


def features() -> Iterator[str]:
    """What each feature of the libraries turns on, the default ones too."""
    about = subprocess.check_output(["cargo", "metadata", "--no-deps", "--format-version", "1"])
    for package in json.loads(about)["packages"]:
        for feature, enabled in package["features"].items():
            own = [other for other in enabled if other in package["features"]]
            yield from (
                f"feature {package['name']}/{feature} {other}" for other in ["exists", *own]
            )


def main() -> None:
    # Each set of features holds those before it.
    builds = {
        f"[{chosen}]": api("-p", "planum", "--no-default-features", "--features", chosen)
        for chosen in ("", "alloc", "std")
    }
    everything = ("planum", "planum_io", "planum_wkb")
    builds["[default]"] = api("--workspace", names=everything) | set(features())
    builds["[all]"] = api("--workspace", "--all-features", names=everything)
    if sys.argv[1:] == ["--record"]:
        needs = {line: tag for tag, lines in reversed(builds.items()) for line in lines}
        RECORD.write_text("".join(f"{needs[line]} {line}\n" for line in sorted(needs)))
        return
    released = [line.split(" ", 1) for line in RECORD.read_text().splitlines()]
    broken = [f"{tag} {line}" for tag, line in released if line not in builds[tag]]
    if broken:
        sys.exit("\n".join(["These parts of the released API are gone or changed:", *broken]))
    print(f"All {len(released)} parts of the released API are as they were.")


if __name__ == "__main__":
    main()

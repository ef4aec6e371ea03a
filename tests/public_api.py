"""Describe the public API, one fact on each line. Run as a script, it adds the new facts to public_api.txt.

It also runs on the released code, which is how public_api_released.txt was made:

    PYTHONPATH=RELEASE/src:RELEASE/plugins python tests/public_api.py --print
"""

import ast
import importlib
import inspect
import re
import sys
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer.main

import oxhub
from oxhub._inputs import SeriesSpec
from oxhub._plugins import load_plugins
from oxhub._system.settings import Settings
from oxhub.plugin import Block, Declaration
from public_results import result_lines

RELEASED = Path(__file__).with_name("public_api_released.txt")
ADDED = Path(__file__).with_name("public_api.txt")
PLUGINS = sorted(path.parent.name for path in Path(oxhub.__file__).parents[2].glob("plugins/*/__init__.py"))
MODULES = ("oxhub", "oxhub.plugin", "oxhub.hooks", "oxhub.testing", *PLUGINS)

HANDED_OUT = {
    "Charts": ("oxhub._report.charts.result_charts", "oxhub._report.charts"),
    "Failure": ("oxhub._results.record",),
    "LevelEquation": ("oxhub._components.bases.level_equation",),
    "Span": ("oxhub._system.timeline",),
    "SweepCharts": ("oxhub._report.charts.sweep_charts", "oxhub._report.sweep_charts"),
    "Tally": ("oxhub._sweeps.session", "oxhub._studies.session"),
    "Verdict": ("oxhub._results.record",),
}
"""Classes that no public module names, but whose instances users get. Each has its module, and then the release's."""

MADE_BY_OXHUB = {
    *("Audit", "Block", "Breakeven", "Check", "Front", "Graph", "Ledger", "Model", "Outcome", "Simulation", "Sweep"),
    *("Ranges", *HANDED_OUT),
}
"""Their constructors take private objects, so no user can call them."""

NOT_OURS = ("model_config", "type", "key", "CONSTRAINT_GROUP", "add_component")
"""Members that pydantic, solph or Pyomo define, and those that are pinned as the names in a study."""


def first_found(name, modules):
    for module in modules:
        try:
            return getattr(importlib.import_module(module), name)
        except ModuleNotFoundError:
            continue
    raise LookupError(f"{name} is in none of {modules}")


def signature(function):
    """Without annotations, `self`, and arguments that are private."""
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        is_private = parameter.name.startswith("_") and parameter.default is not parameter.empty
        if parameter.name not in ("self", "cls") and not is_private:
            parameters.append(parameter.replace(annotation=parameter.empty))
    return re.sub(r"<[^<>]*>", "...", str(inspect.Signature(parameters)))


def member_lines(name, kind, bases):
    """The public methods and attributes of a class, as far as `bases` define them."""
    for base in bases:
        keys = {*vars(base), *vars(base).get("__annotations__", ())}
        if kind is not Block:  # What a block assigns to itself are its constraints.
            keys.update(re.findall(r"^ +self\.(\w+)(?::.*)? = ", inspect.getsource(base), re.MULTILINE))
        for key in keys - {*NOT_OURS, *getattr(kind, "model_fields", ())}:
            if key.startswith("_"):
                continue
            value = inspect.getattr_static(kind, key, None)
            value = getattr(value, "__func__", value)
            yield key, f"{name}.{key}{signature(value) if inspect.isfunction(value) else ''}"


def class_lines(name, kind, public, with_inherited):
    bases = [base for base in kind.__mro__ if base.__module__.startswith("oxhub")]
    parents = [base for base in bases[1:] if base in public]
    yield from (f"{name} is a {parent.__name__}" for parent in parents)
    for key, line in member_lines(name, kind, bases):
        if with_inherited or not any(hasattr(parent, key) for parent in parents):
            yield line
    if kind.__name__ in MADE_BY_OXHUB or getattr(kind, "_is_protocol", False):
        return
    if issubclass(kind, Declaration):
        if not is_in_a_study(kind):
            yield from key_lines(name, kind, nested=False)
        return
    for constructor in (kind.__init__, kind.__new__):
        if inspect.isfunction(constructor):
            yield name + signature(constructor)
            break


def name_lines(with_inherited):
    modules = [importlib.import_module(name) for name in MODULES]
    found = {f"{module.__name__}.{key}": getattr(module, key) for module in modules for key in module.__all__}
    hooks = vars(importlib.import_module("oxhub.hooks"))
    found |= {f"oxhub.hooks.{key}": value for key, value in hooks.items() if key.startswith("oxhub_")}
    for name, places in HANDED_OUT.items():
        with suppress(LookupError):  # The release lacks the later ones.
            found[f"handed out {name}"] = first_found(name, places)
    public = {value for value in found.values() if inspect.isclass(value)}
    for name, value in found.items():
        if inspect.isfunction(value):
            yield name + signature(value)
        else:
            yield name
        if inspect.isclass(value):
            yield from class_lines(name, value, public, with_inherited)


def study_parts():
    """The declarations at which a path of keys starts."""
    plugins = load_plugins()
    parts = {"study": Settings, "series": SeriesSpec, "bus": oxhub.Bus}
    for label, offers in (
        ("component", plugins.components),
        ("extension", plugins.extensions),
        ("controller", plugins.controllers),
    ):
        for name, kind in offers.sound().items():
            if kind.__module__.partition(".")[0] in MODULES:
                parts[f"{label} {name}"] = kind
    return parts


def is_in_a_study(kind):
    return kind in study_parts().values()


def types_in(annotation):
    yield annotation
    for argument in get_args(annotation):
        yield from types_in(argument)


def key_lines(path, kind, nested=True):
    """Each key with its default and its choices. The required keys make a signature, so that a new one is a break."""
    required = [name for name, field in kind.model_fields.items() if field.is_required()]
    yield f"keys {path}({', '.join(['*', *sorted(required)]) if required else ''})"
    for name, field in kind.model_fields.items():
        key = f"{path}.{field.alias or name}"
        if field.alias:
            yield f"key {key} is also {name}"
        if not field.is_required():
            yield f"key {key} = {field.default!r}"
        for inner in types_in(field.annotation):
            if get_origin(inner) is Literal:
                yield from (f"key {key} takes {choice!r}" for choice in get_args(inner))
            elif nested and inspect.isclass(inner) and issubclass(inner, Declaration) and inner is not SeriesSpec:
                yield from key_lines(key, inner)


def command_lines(command, name="oxhub"):
    yield f"command {name}"
    for parameter in command.params:
        for option in (*parameter.opts, *parameter.secondary_opts):
            yield f"command {name} {option}"
            if not parameter.required:
                yield f"command {name} {option} = {parameter.default}"
    for key, inner in getattr(command, "commands", {}).items():
        yield from command_lines(inner, f"{name} {key}")


def describe(with_inherited=False):
    """The facts about the code that is imported. Inherited members are pinned only once, on the public base class."""
    lines = {*name_lines(with_inherited), *result_lines()}
    for path, kind in study_parts().items():
        lines.update(key_lines(path, kind))
    lines.update(command_lines(typer.main.get_command(first_found("app", ("oxhub._cli.commands", "oxhub._cli")))))
    return lines


def split_call(line):
    """A line's name and its arguments, or None if it is no signature."""
    match = re.fullmatch(r"([\w. ]+)(\(.*\))", line)
    if match is None:
        return None
    return match[1], ast.parse(f"def f{match[2]}: ...").body[0].args


def defaults_of(arguments):
    """Each argument's default as text, or None if it is required."""
    positional = [*arguments.posonlyargs, *arguments.args]
    defaults = [None] * (len(positional) - len(arguments.defaults)) + arguments.defaults + arguments.kw_defaults
    return {
        argument.arg: default and ast.unparse(default)
        for argument, default in zip([*positional, *arguments.kwonlyargs], defaults, strict=True)
    }


def serves(new, old):
    """Whether every call that suits the old arguments means the same with the new ones."""
    new_order, old_order = ([each.arg for each in (*side.posonlyargs, *side.args)] for side in (new, old))
    if new_order[: len(old_order)] != old_order or len(new.posonlyargs) > len(old.posonlyargs):
        return False
    if (old.vararg and (not new.vararg or new_order != old_order)) or (old.kwarg and not new.kwarg):
        return False
    new_defaults, old_defaults = defaults_of(new), defaults_of(old)
    for name, default in old_defaults.items():
        if name not in new_defaults or default not in (None, new_defaults[name]):
            return False
    return all(default is not None for name, default in new_defaults.items() if name not in old_defaults)


def broken(pinned, offered):
    """The pinned lines that the offered lines do not serve."""
    calls = dict(filter(None, map(split_call, offered)))
    optional_keys = defaultdict(set)
    for line in offered:
        if match := re.match(r"key (.+)\.(\w+) = ", line):
            optional_keys[f"keys {match[1]}"].add(match[2])
    faults = []
    for line in sorted(set(pinned) - set(offered)):
        name, old = split_call(line) or (None, None)
        if name not in calls:
            faults.append(line)
            continue
        old.kwonlyargs = [each for each in old.kwonlyargs if each.arg not in optional_keys[name]]
        old.kw_defaults = old.kw_defaults[: len(old.kwonlyargs)]  # A required key may become optional.
        if not serves(calls[name], old):
            faults.append(line)
    return faults


def read(path):
    return set(path.read_text("utf-8").splitlines())


def add(lines, path=ADDED):
    """Add the lines that are not pinned yet. None is ever removed."""
    kept = read(path) | (set(lines) - read(RELEASED))
    path.write_text("".join(f"{line}\n" for line in sorted(kept)), "utf-8")


if __name__ == "__main__":
    if sys.argv[1:] == ["--print"]:
        print(*sorted(describe()), sep="\n")
    else:
        add(describe())

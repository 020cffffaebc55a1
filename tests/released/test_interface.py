"""Programs written against a release keep working. To record a new one: python -m tests.released.test_interface"""

import inspect
import json
from importlib import import_module
from pathlib import Path

from cli.app import command_tree

RECORD = Path(__file__).parents[1] / "data" / "released" / "interface.jsonl"


def parameters(function):
    """As `name`, with `=` after one that has a default, and `*` before one that cannot be given by position."""
    return [
        f"{'*' * (p.kind > p.POSITIONAL_OR_KEYWORD)}{p.name}{'=' * (p.default is not p.empty)}"
        for p in inspect.signature(function).parameters.values()
    ]


def library():
    for package in map(import_module, ("cli", "codec", "db", "labels")):
        for name in package.__all__:
            thing, path = getattr(package, name), f"{package.__name__}.{name}"
            is_class = inspect.isclass(thing)
            yield path, parameters(thing) if is_class or inspect.isfunction(thing) else []
            for member, value in vars(thing).items() if is_class else ():
                if not member.startswith("_") and (inspect.isfunction(value) or isinstance(value, property)):
                    yield f"{path}.{member}", parameters(value) if inspect.isfunction(value) else []


def commands(command, path):
    yield (
        path,
        [
            f"{'*' * word.startswith('-')}{word}{'=' * (not p.required)}"
            for p in command.params
            for word in (*p.opts, *p.secondary_opts)
        ],
    )
    for name in command.list_commands(None) if hasattr(command, "list_commands") else ():
        yield from commands(command.get_command(None, name), f"{path} {name}")


def interface():
    return dict([*library(), *commands(command_tree(), "paneltrace")])


def still_takes(then, now):
    def by_position(words):
        return [word.rstrip("=") for word in words if not word.startswith("*")]

    def names(words, only_needed=False):
        return {word.strip("*=") for word in words if not (only_needed and word.endswith("="))}

    return (
        by_position(now)[: len(by_position(then))] == by_position(then)
        and names(then) <= names(now)
        and names(now, only_needed=True) <= names(then, only_needed=True)
    )


def test_every_released_function_class_and_command_takes_what_it_took():
    now = interface()
    released = dict(map(json.loads, RECORD.read_text(encoding="utf-8").splitlines()))
    assert released.keys() - now.keys() == set()
    assert [name for name, then in released.items() if not still_takes(then, now[name])] == []


def test_only_an_optional_addition_passes():
    then = ["a", "b=", "*c="]
    assert still_takes(then, ["a=", "b=", "d=", "*c=", "*e="])
    broken = (["a", "b="], ["a", "d=", "b=", "*c="], ["a", "b", "*c="], ["a", "b=", "*c=", "*e"])
    assert not any(still_takes(then, now) for now in broken)


if __name__ == "__main__":
    RECORD.write_text("".join(f"{json.dumps(entry)}\n" for entry in interface().items()), encoding="utf-8")

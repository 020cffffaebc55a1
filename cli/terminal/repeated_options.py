"""Refusing a filter that is given twice. Typer would use the last value, and the answer would lack the first."""

from typing import Any

from cli.terminal.help import Command
from codec import ErrorCode, SettingsError
from codec.errors import excerpt


class FilterCommand(Command):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        single = {
            name
            for option in self.params
            if not option.multiple and not getattr(option, "is_flag", True)
            for name in option.opts
        }
        seen: dict[str, str] = {}
        for word, following in zip(args, [*args[1:], ""], strict=False):
            name, equals, attached = word.partition("=")
            value = attached if equals else following
            if name in single and seen.setdefault(name, value) != value:
                cause = f"{name} was given twice: '{excerpt(seen[name])}' and '{excerpt(value)}'."
                raise SettingsError(ErrorCode.USAGE, cause, "Run the command once for each value.")
        return super().parse_args(ctx, args)

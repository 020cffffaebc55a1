"""Help in a user's terms. Typer's own shows Python types, such as `--json <bool>` and `{ID...}... <list[str]>`."""

from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup


def _without_types(parameters: list[Any]) -> None:
    """Nothing is parsed once help is shown, so the limits can go too."""
    for parameter in parameters:
        if isinstance(parameter, TyperArgument):
            vars(parameter).update(display_type_rich=lambda ctx: None, min=None, max=None)
        elif parameter.is_flag:
            parameter.metavar = ""
        elif (getattr(parameter, "max", None) or 0) > 2**31:
            vars(parameter).update(min=None, max=None)


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = (parameter for parameter in self.params if isinstance(parameter, TyperArgument))
        return ["[OPTIONS]", *(f"{one.metavar}" if one.required else f"[{one.metavar}]" for one in arguments)]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _without_types(self.get_params(ctx))
        super().format_help(ctx, formatter)


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _without_types(self.get_params(ctx))
        super().format_help(ctx, formatter)

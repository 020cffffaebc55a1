"""Where the `paneltrace` command starts, and the one place where errors become an exit status."""

import atexit
import errno
import gc
import io
import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

from cli.context import CommandContext
from codec import ErrorCode, PaneltraceError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if arguments is None:
        _tune_garbage_collector()
    context = CommandContext(main)
    words = sys.argv[1:] if arguments is None else list(arguments)
    # Set before the words are parsed, so that a mistake in them is reported as JSON too.
    context.out.json = "--json" in words
    try:
        status = _plain_decode(context, words)
        if status is None:
            from cli.app import run_command

            status = run_command(context, words)
        sys.stdout.flush()
        return status
    except PaneltraceError as error:
        context.out.error(error)
        return error.status
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if isinstance(error, BrokenPipeError) or _windows_pipe_closed(error):
            # Otherwise Python would report it again when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        context.out.error(
            PaneltraceError(ErrorCode.SYSTEM, f"{error}.", "Check the file, and the free space on its disk.")
        )
        return 3
    finally:
        context.close()


def _tune_garbage_collector() -> None:
    """With its defaults, it takes a fifth of a short command's time, and frees very little."""
    # The first collection comes after the imports, whose objects all stay in use.
    gc.set_threshold(400_000)
    gc.callbacks.append(lambda *_: gc.set_threshold(50_000))
    # Python would search all objects once more at exit. Every file and store is closed by then.
    atexit.register(gc.freeze)


def _windows_pipe_closed(error: OSError) -> bool:
    """Windows reports a pipe whose reader has gone as an invalid argument."""
    if sys.platform == "win32" and error.errno == errno.EINVAL:
        try:
            sys.stdout.flush()
        except OSError:
            return True
    return False


def _plain_decode(context: CommandContext, words: list[str]) -> int | None:
    """Run a simple `decode ID` without Typer, and return its exit status. Return None for anything else.

    Scripts call `decode` in loops, and Typer loads pydantic to parse any option, which triples the time.
    """
    options: dict[str, str] = {}
    ids: list[str] = []
    rest, allowed = iter(words), ("--db", "--config")
    for word in rest:
        if word in allowed:
            options[word] = next(rest, "-")
        elif "decode" not in options:
            if word != "decode":
                return None
            options[word], allowed = word, ("--model", "--as-of")
        elif word == "--json":
            options[word] = "yes"
        else:
            ids.append(word)
    as_of = None
    with suppress(ValueError):
        as_of = (
            date.fromisoformat(day)
            if re.fullmatch(r"20..-..-..", day := options.get("--as-of", ""))
            else None
        )
    if (
        not ids
        or any(word[:1] in "-" for word in (*ids, *options.values()))
        or ("--as-of" in options and not as_of)
    ):
        return None
    from cli.commands.serial_ids.decoding import decode_all

    config = options.get("--config") or os.environ.get("PANELTRACE_CONFIG")
    context.config, context.out.json = Path(config) if config else None, "--json" in options
    return decode_all(context, ids, model=options.get("--model"), as_of=as_of)

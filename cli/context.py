"""What one run of the command works with: a workspace for the services, and the terminal's output."""

from collections.abc import Callable, Sequence

from cli.services.workspace import Workspace
from cli.terminal.output import Output


class CommandContext(Workspace):
    """`run_command` runs another command line, and returns its exit status. The demo needs it."""

    def __init__(self, run_command: Callable[[Sequence[str]], int]) -> None:
        self.out = Output()
        self.run_command = run_command
        super().__init__(reporter=self.out)

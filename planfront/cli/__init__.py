"""The command line."""

import os
import sys
from collections.abc import Sequence

from planfront.cli.arguments import build_parser
from planfront.cli.console import BAD_INPUT, INTERRUPTED, NO_PLAN, say, say_faults
from planfront.engine.model.faults import InfeasibleError, PlanfrontError


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    try:
        from planfront.cli import commands

        return getattr(commands, (arguments.command or "app").replace("-", "_"))(arguments)
    except PlanfrontError as error:
        say_faults(error.faults)
        return NO_PLAN if isinstance(error, InfeasibleError) else BAD_INPUT
    except KeyboardInterrupt:
        say("Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:
        # Whoever read our output has seen enough. Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0

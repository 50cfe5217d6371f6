"""The entry point of `nerfplus`. Only the module of the chosen subcommand is imported."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

from nerfplus_core.cli._terminal import fit_to_encoding, printable
from nerfplus_core.errors import InputError
from nerfplus_core.processes import ONE_ACCELERATE_THREAD

# Each has a module of its name beside this one, with `add_arguments(parser)` and `run(options)`.
COMMANDS = {
    "check": "read the files and say what they hold, without training",
    "fit": "train NeRF+, and write its scores, explanations and report",
    "predict": "predict missing outcomes, or those of new people",
    "serve": "start the dashboard",
    "user": "manage the accounts of a shared server",
}


def main(arguments: Sequence[str] | None = None) -> int:
    os.environ.update(ONE_ACCELERATE_THREAD)  # before anything loads NumPy
    gc.set_threshold(20_000)  # or loading the libraries sets off one full collection after another
    arguments = sys.argv[1:] if arguments is None else arguments
    parser = argparse.ArgumentParser(
        prog="nerfplus", description="Network-assisted random forest+ (NeRF+)."
    )
    parser.add_argument("--version", action="version", version=version("nerfplus"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, about in COMMANDS.items():
        command = commands.add_parser(name, help=about, description=about)
        if name in arguments[:1]:
            module = import_module(f"{__package__}.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    fit_to_encoding(sys.stdout, sys.stderr)
    options = parser.parse_args(arguments)
    try:
        options.run(options)
    except (InputError, OSError) as error:
        from nerfplus_core.cli._reading import flag_hint

        print(printable(f"nerfplus: {error}{flag_hint(error)}"), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0

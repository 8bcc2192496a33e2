"""The commands that work on the book."""

import argparse

from roughvol.errors import RoughvolError
from roughvol.papers import PROFILES


def add_commands(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("build", help="execute the chapters and render the book")
    parser.add_argument("chapters", nargs="*", metavar="CHAPTER", help="default: all")
    parser.add_argument("--profile", help=f"{', '.join(PROFILES)} (default: quick)")
    parser.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter of the chapters; may be repeated",
    )
    parser.add_argument("--out", metavar="DIR", help="where to build (default: _build)")
    parser.add_argument(
        "--publish", action="store_true", help="rewrite the committed notebooks from a standard run"
    )
    parser.set_defaults(run=_build)


def _build(arguments: argparse.Namespace) -> None:
    from roughvol.publish import build

    parameters: dict[str, str] = {}
    for name, value in arguments.parameter:
        if parameters.setdefault(name, value) != value:
            raise RoughvolError(f"parameter {name} is given twice: {parameters[name]} and {value}")
    page = build(
        arguments.chapters,
        profile=arguments.profile,
        parameters=parameters,
        out=arguments.out,
        publish=arguments.publish,
    )
    print(f"The book is at {page}")

"""The arguments that say which files to read and how, shared by the subcommands."""

import argparse
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from nerfplus_core.errors import InputError
from nerfplus_core.io.log import Question
from nerfplus_core.io.spec import PARTS, ColumnType, DataSpec, Layout, Separator
from nerfplus_core.network.ties import RepeatRule, TieRule

_COLUMN: dict[str, Any] = {"metavar": "COL"}
_SWITCH: dict[str, Any] = {"action": "store_true", "default": None}

# Where each flag goes in the DataSpec, the flag, its help, and what else argparse needs.
FLAGS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "id_column": ("--id", 'the id column; "" numbers people by row', _COLUMN),
    "loose_ids": ("--loose-ids", "ignore capitals, accents and leading zeros in ids", _SWITCH),
    "without_row": ("--without-row", "nominees with no row", {"choices": ("keep", "drop")}),
    "largest_component": ("--largest-component", "keep the largest component only", _SWITCH),
    "table.date_order": (
        "--date-order",
        "of 01/02/2024",
        {"choices": ("day_first", "month_first")},
    ),
    "network.layout": ("--layout", "how the ties are laid out", {"choices": get_args(Layout)}),
    "network.source": ("--source", "the column of who names", _COLUMN),
    "network.target": ("--target", "the column of who is named", _COLUMN),
    "network.weight": ("--weight", 'the column of tie weights; "" for none', _COLUMN),
    "network.nominations": ("--nominations", "columns that name friends", _COLUMN | {"nargs": "+"}),
    "network.within": ("--within", "the school or class within which ids are unique", _COLUMN),
    "network.node_names": ("--node-names", "the attribute that names a graph's nodes", _COLUMN),
    "network.ties": ("--ties", "who must name a tie", {"choices": get_args(TieRule)}),
    "network.repeats": ("--repeats", "a pair listed twice", {"choices": get_args(RepeatRule)}),
    "network.relation_column": ("--relation-column", "the column of relation or wave", _COLUMN),
    "network.relations": ("--relations", "those to use", {"nargs": "+", "metavar": "NAME"}),
    "network.negative": (
        "--negative",
        "relations that are dislike",
        {"nargs": "*", "metavar": "NAME"},
    ),
    "network.wave_column": ("--edges-wave", 'the ties\' column of waves; "" for none', _COLUMN),
    "network.parts": (
        "--parts",
        "what several files, matrices or questions are",
        {"choices": PARTS},
    ),
    "network.directed": (
        "--directed",
        "keep who named whom",
        {"action": argparse.BooleanOptionalAction},
    ),
    "network.same_as": (
        "--same-as",
        "who is meant by a name that matches nobody",
        {"action": "append", "metavar": "TYPED=ID"},
    ),
    "network.combine": ("--combine", "relations and waves", {"choices": get_args(RepeatRule)}),
    "network.siena_codes": (
        "--siena-codes",
        "9 is missing, 10 no tie, 11 a tie",
        {"action": argparse.BooleanOptionalAction},
    ),
    "network.missing_codes": (
        "--edges-missing",
        "a weight or nominee that means missing",
        {"action": "append", "metavar": "CODE"},
    ),
} | {
    f"{part}.{option}": (f"--{prefix}{option.replace('_', '-')}", f"{file}: {text}", extra)
    for part, prefix, file in (("table", "", "NODES"), ("network", "edges-", "EDGES"))
    for option, text, extra in (
        ("sheet", "the sheet or R object", {"metavar": "NAME"}),
        ("encoding", "such as cp1250", {"metavar": "NAME"}),
        ("separator", "what parts the cells", {"choices": get_args(Separator)}),
        ("header_row", "the row of column names; 0 for none", {"type": int, "metavar": "N"}),
        ("decimal", "the decimal mark", {"choices": ("point", "comma")}),
    )
}


def flag_hint(error: Exception) -> str:
    """How to answer a question about a file from the command line."""
    if isinstance(error, Question) and error.answers:
        ways = (
            f"\n  {_as_flags(answer.changes)}\n      {answer.title}" for answer in error.answers
        )
        return "\nOn the command line:" + "".join(ways)
    if isinstance(error, Question) and error.option in FLAGS:
        flag, text, _ = FLAGS[error.option]
        return f" Use {flag} ({text})."
    return ""


def _as_flags(changes: Mapping[str, Any]) -> str:
    words = []
    for option, value in changes.items():
        flag, _, extra = FLAGS[option]
        if isinstance(value, bool):
            words.append(flag if value else flag.replace("--", "--no-"))
        elif extra.get("action") == "append":
            entries = map("=".join, value.items()) if isinstance(value, dict) else value
            words += [f"{flag}={entry}" for entry in entries]
        else:
            words += [flag, *([value] if isinstance(value, str) else value)]
    return " ".join(word if re.fullmatch(r"[\w=.-]+", word) else f'"{word}"' for word in words)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("nodes", metavar="NODES", type=Path, help="the table of people")
    parser.add_argument(
        "edges",
        metavar="EDGES",
        type=Path,
        nargs="*",
        help="the network, unless NODES holds the ties too; several files are waves or relations",
    )
    group = parser.add_argument_group("reading the files (guessed unless given)")
    group.add_argument(
        "--missing",
        action="append",
        default=[],
        metavar="[COL=]CODE",
        help="a value that means missing, such as -99 or age=0",
    )
    group.add_argument(
        "--type",
        action="append",
        default=[],
        metavar="COL=TYPE",
        help=f"a column's type: {', '.join(get_args(ColumnType))}",
    )
    for option, (flag, text, extra) in FLAGS.items():
        group.add_argument(flag, dest=option, help=text, **extra)


def spec_from(options: argparse.Namespace) -> tuple[DataSpec, Path]:
    """The spec that the arguments describe, and the folder that its file names start from."""
    paths = [path.resolve() for path in (options.nodes, *options.edges)]
    try:
        folder = Path(os.path.commonpath([path.parent for path in paths]))
    except ValueError as error:
        raise InputError("Put the files on the same drive.") from error
    table_file, *network_files = (path.relative_to(folder).as_posix() for path in paths)
    missing_in: dict[str, list[str]] = {}
    for column, _, code in (entry.rpartition("=") for entry in options.missing):
        missing_in.setdefault(column, []).append(code)
    given = {option: getattr(options, option) for option in FLAGS}
    if typed := given["network.same_as"]:
        if not all("=" in entry for entry in typed):
            raise InputError("Write --same-as as TYPED=ID.")
        given["network.same_as"] = dict(entry.rpartition("=")[::2] for entry in typed)
    changes = {
        "table_file": table_file,
        "network_files": network_files,
        "table.missing_codes": missing_in.pop("", []),
        "table.missing_in": missing_in,
        "table.types": dict(entry.rpartition("=")[::2] for entry in options.type),
    } | {option: value for option, value in given.items() if value is not None}
    return DataSpec().changed(changes), folder

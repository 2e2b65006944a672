"""`underfive run`: its flags. The work is in `running`."""

import argparse
from pathlib import Path

from underfive.commands import Subparsers, quick_imports
from underfive.vocabulary.messages import tr, translate

_EXAMPLES = """
  underfive run beta-binomial examples/estonia-counties.csv
  underfive run direct births.xlsx deaths.xlsx
  underfive run indirect request.json --format json
  underfive run sub-area townships.xlsx --table parents=states.csv --set age_range=20-39 --output rates.xlsx
  underfive run direct counts.xlsx --set data.sheet=2024 --set data.columns.area=Woreda
"""


def add_parser(subparsers: Subparsers) -> None:
    """Add the commands."""
    run = subparsers.add_parser(
        "run",
        help=tr("run a method on files, with no server"),
        epilog=tr("examples:") + _EXAMPLES,
        formatter_class=argparse.RawTextHelpFormatter,
    )
    run.add_argument("method", help=tr("the method; `underfive methods` lists them"))
    run.add_argument(
        "files",
        type=Path,
        nargs="*",
        metavar="FILE",
        help=tr("the table `data`, in one file or in several to be joined; or a whole request as JSON"),
    )
    add_flags(run)
    run.set_defaults(handler=_run)

    subparsers.add_parser("methods", help=tr("list the methods")).set_defaults(handler=_methods)


def add_flags(run: argparse.ArgumentParser) -> None:
    """Add the flags of any command that computes a result. Its files must be in `files`."""
    run.add_argument(
        "--table",
        action="append",
        default=[],
        metavar="NAME=FILE",
        help=tr("another table; FILE may be a saved JSON result"),
    )
    run.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="OPTION=VALUE",
        help=tr("an option; dots reach inside (prior.fit=mle)"),
    )
    run.add_argument(
        "--output", "-o", type=Path, help=tr("write .csv, .xlsx, .json, .geojson, or a brief as .html or .docx")
    )
    run.add_argument(
        "--format",
        choices=["table", "json", "csv", "xlsx", "geojson", "html", "docx", "dhis2"],
        help=tr("by default the output's ending, or a readable table"),
    )
    run.add_argument(
        "--show", metavar="TABLE", help=tr("print or write this table of `details` in place of the estimates")
    )
    run.add_argument("--boundaries", type=Path, metavar="FILE", help=tr("a map, for .geojson and the brief"))
    run.add_argument("--area-property", metavar="NAME", help=tr("the features' property that names the area"))
    run.add_argument("--year", type=int, help=tr("for --format dhis2, the year of estimates that have no date"))
    run.add_argument(
        "--dhis2",
        action="append",
        default=[],
        metavar="OPTION=VALUE",
        help=tr("for --format dhis2: code, period_type, calendar or combo"),
    )
    run.add_argument("--store", action="store_true", help=tr("keep the result in the service's database too"))


def _run(options: argparse.Namespace) -> None:
    with quick_imports():
        from underfive.commands.running import run

    run(options)


def _methods(_: argparse.Namespace) -> None:
    from underfive.analyses.registry import METHODS

    for name, method in METHODS.items():
        print(f"{name:28}{translate(method.title)}")

"""`underfive estimate`: its flags. The work is in `estimating`."""

import argparse
from pathlib import Path

from underfive.commands import Subparsers
from underfive.commands.run import add_flags
from underfive.vocabulary.messages import tr

_EXAMPLES = """examples:
  underfive estimate births.csv deaths.csv districts.geojson --output brief.docx
  underfive estimate census.xlsx survey.dta clusters.zip districts.zip --set census.xlsx.date=2019-08 --plan
  underfive estimate register.csv --set register.csv.complete=true --set title="Infant mortality" --lang fr
  underfive estimate census.xlsx --table facility=reports.csv --set files.0.date=2019
"""


def add_parser(subparsers: Subparsers) -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "estimate",
        help=tr("estimate from all the files that you have, with no server"),
        epilog=_EXAMPLES,
        formatter_class=argparse.RawTextHelpFormatter,
    )
    parser.add_argument(
        "files",
        type=Path,
        nargs="*",
        metavar="FILE",
        help=tr("censuses, surveys, coordinates, counts, covariates, official figures and a map, in any order"),
    )
    add_flags(parser)
    parser.add_argument("--plan", action="store_true", help=tr("show what would be done, and compute nothing"))
    parser.set_defaults(handler=_estimate)


def _estimate(options: argparse.Namespace) -> int:
    from underfive.commands.estimating import estimate

    return estimate(options)

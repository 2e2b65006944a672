"""`underfive dhis2`."""

import argparse
import json
from pathlib import Path

from underfive.commands import Subparsers, configured_database

INCOMPLETE = 1


def add_parser(subparsers: Subparsers) -> None:
    """Add the command."""
    dhis2 = subparsers.add_parser("dhis2", help="pull counts from DHIS2, and publish the rates back")
    actions = dhis2.add_subparsers(title="actions", metavar="ACTION", required=True)
    check = actions.add_parser("check", help="test the credentials, version, calendar and mapping")
    setup = actions.add_parser("setup", help="create what is missing of the output data elements and data set")
    run = actions.add_parser("run", help="pull, estimate, and show what would be written")
    for action, handler in ((check, _check), (setup, _setup), (run, _run)):
        action.add_argument("pipeline", type=Path, help="the pipeline's TOML file")
        action.add_argument("--owner", default="local", help="whose connections to use and whose results to keep")
        action.set_defaults(handler=handler)
    setup.add_argument("--dry-run", action="store_true", help="have DHIS2 validate it, and create nothing")
    run.add_argument("--push", action="store_true", help="do a dry run, write, and read back")
    run.add_argument("--json", action="store_true", help="print the report as JSON")

    metadata = actions.add_parser("metadata", help="print the metadata that ?format=dhis2 needs, with no connection")
    metadata.add_argument("indicators", nargs="+", metavar="INDICATOR", help="such as imr or u5mr")
    metadata.add_argument("--levels", type=int, required=True, help="how many levels the org-unit hierarchy has")
    metadata.add_argument("--sex", choices=["both", "male", "female"], default="both")
    metadata.add_argument("--code", default="UNDERFIVE", help="the data set's code")
    metadata.set_defaults(handler=_metadata)


def _check(options: argparse.Namespace) -> None:
    from underfive.dhis2 import pipeline
    from underfive.dhis2.config import read_pipeline
    from underfive.dhis2.text import warning_line

    for finding in pipeline.check(read_pipeline(options.pipeline), options.owner):
        print(finding if isinstance(finding, str) else warning_line(finding), flush=True)


def _setup(options: argparse.Namespace) -> None:
    from underfive.dhis2 import pipeline
    from underfive.dhis2.config import read_pipeline
    from underfive.dhis2.text import setup_lines, warning_line

    before, notices = pipeline.setup(read_pipeline(options.pipeline), options.owner, options.dry_run)
    print(*setup_lines(before, options.dry_run), *map(warning_line, notices), sep="\n")


def _run(options: argparse.Namespace) -> int:
    from underfive.dhis2 import pipeline
    from underfive.dhis2.config import read_pipeline
    from underfive.dhis2.text import report_lines
    from underfive.running.library import Library

    config = read_pipeline(options.pipeline)
    with configured_database() as database:
        report = pipeline.run(config, Library(database, options.owner), options.push)
    print(json.dumps(report, indent=2) if options.json else "\n".join(report_lines(report)))
    return INCOMPLETE if report["status"] == "incomplete" else 0


def _metadata(options: argparse.Namespace) -> None:
    from underfive.exports.dhis2 import Outputs

    print(json.dumps(Outputs(options.code).metadata(options.indicators, options.sex, options.levels), indent=2))

"""`underfive dhis2`."""

import argparse
import json
from contextlib import ExitStack
from pathlib import Path

from underfive.commands import Subparsers, configured_database
from underfive.errors import InvalidInput
from underfive.vocabulary.languages import current_language
from underfive.vocabulary.messages import msg, tr

INCOMPLETE = 1


def add_parser(subparsers: Subparsers) -> None:
    """Add the command."""
    dhis2 = subparsers.add_parser("dhis2", help=tr("pull counts from DHIS2, and publish the rates back"))
    actions = dhis2.add_subparsers(title=tr("actions"), metavar="ACTION", required=True)
    init = actions.add_parser("init", help=tr("find the births and deaths by name, and write a pipeline"))
    check = actions.add_parser("check", help=tr("test the credentials, version, calendar and mapping"))
    setup = actions.add_parser("setup", help=tr("create and share the outputs and a dashboard, where they are missing"))
    run = actions.add_parser("run", help=tr("pull, estimate, and show what would be written"))
    schedule = actions.add_parser(
        "schedule", help=tr("have the service publish at the times of the pipeline's schedule")
    )
    for action, handler in ((init, _init), (check, _check), (setup, _setup), (run, _run), (schedule, _schedule)):
        action.add_argument("pipeline", type=Path, help=tr("the pipeline's TOML file"))
        action.add_argument("--owner", default="local", help=tr("whose connections to use and whose results to keep"))
        action.set_defaults(handler=handler)
    init.add_argument("--connection", help=tr("needed if there are several"))
    for column in ("births", "deaths"):
        words = tr("a data item's name or id; repeat it for items that add up")
        init.add_argument(f"--{column}", action="append", default=[], metavar="NAME", help=words)
    init.add_argument(
        "--indicator", choices=["imr", "u5mr", "nmr"], default="imr", help=tr("the rate that the deaths give")
    )
    init.add_argument("--level", help=tr("the number or name of the level to estimate; by default the districts"))
    init.add_argument(
        "--period-type",
        help=tr("Yearly, or a fiscal year such as FinancialJuly; by default the fiscal year in Ethiopia and Nepal"),
    )
    init.add_argument("--source", action="append", default=[], metavar="RESULT", help=tr("a stored survey or census"))
    init.add_argument("--code", default="UNDERFIVE", help=tr("the code of the data set to publish in"))
    setup.add_argument(
        "--renew-dashboard", action="store_true", help=tr("replace the maps and charts, and edits to them")
    )
    setup.add_argument("--dry-run", action="store_true", help=tr("have DHIS2 validate it, and create nothing"))
    run.add_argument("--push", action="store_true", help=tr("do a dry run, write, and read back"))
    run.add_argument("--force", action="store_true", help=tr("go on even if many values go, or totals lose areas"))
    schedule.add_argument("--remove", action="store_true", help=tr("end the schedule"))
    run.add_argument("--json", action="store_true", help=tr("print the report as JSON"))

    metadata = actions.add_parser(
        "metadata", help=tr("print the metadata that ?format=dhis2 needs, with no connection")
    )
    metadata.add_argument("indicators", nargs="+", metavar="INDICATOR", help=tr("such as imr or u5mr"))
    metadata.add_argument("--levels", type=int, required=True, help=tr("how many levels the org-unit hierarchy has"))
    metadata.add_argument("--sex", choices=["both", "male", "female"], default="both")
    metadata.add_argument("--code", default="UNDERFIVE", help=tr("the data set's code"))
    metadata.add_argument("--period-type", default="Yearly", help=tr("Yearly, or a fiscal year such as FinancialJuly"))
    metadata.add_argument(
        "--recorded", action="store_true", help=tr("name the rates as recorded ones, as for facilities")
    )
    metadata.set_defaults(handler=_metadata)


def _init(options: argparse.Namespace) -> None:
    from underfive.dhis2.first_pipeline import Wishes, first_pipeline
    from underfive.dhis2.text import warning_line

    if options.pipeline.exists():
        message = msg("{path} already exists. Choose another name, or delete it first.", path=str(options.pipeline))
        raise InvalidInput.of("file_exists", message)
    said = {
        name: getattr(options, name)
        for name in ("connection", "births", "deaths", "indicator", "level", "period_type", "code")
    }
    text, notices = first_pipeline(Wishes(**said, sources=options.source), options.owner)
    options.pipeline.write_text(text, "utf-8")
    done = tr("Wrote {path}. Check the names in it, and then run `underfive dhis2 setup`.", path=str(options.pipeline))
    print(text, *map(warning_line, notices), done, sep="\n")


def _check(options: argparse.Namespace) -> None:
    from underfive.dhis2 import pipeline
    from underfive.dhis2.config import read_pipeline
    from underfive.dhis2.text import warning_line
    from underfive.running.library import Library

    config = read_pipeline(options.pipeline)
    with ExitStack() as stack:
        library = Library(stack.enter_context(configured_database()), options.owner) if config.sources else None
        for finding in pipeline.check(config, options.owner, library):
            print(finding if isinstance(finding, str) else warning_line(finding), flush=True)


def _setup(options: argparse.Namespace) -> None:
    from underfive.dhis2 import pipeline
    from underfive.dhis2.config import read_pipeline
    from underfive.dhis2.text import setup_lines, warning_line

    before, notices = pipeline.setup(
        read_pipeline(options.pipeline), options.owner, options.dry_run, options.renew_dashboard
    )
    print(*setup_lines(before, options.dry_run), *map(warning_line, notices), sep="\n")


def _run(options: argparse.Namespace) -> int:
    from underfive.dhis2 import pipeline
    from underfive.dhis2.config import read_pipeline
    from underfive.dhis2.text import report_json, report_lines
    from underfive.running.library import Library

    config = read_pipeline(options.pipeline)
    with configured_database() as database:
        report = pipeline.run(config, Library(database, options.owner), options.push, options.force)
    print(report_json(report) if options.json else "\n".join(report_lines(report)))
    return INCOMPLETE if report["status"] == "incomplete" else 0


def _schedule(options: argparse.Namespace) -> None:
    from underfive.dhis2.config import read_pipeline
    from underfive.dhis2.pipeline import check_request
    from underfive.jobs.queue import Queue
    from underfive.jobs.schedules import Schedules, id_of
    from underfive.running.library import Library

    config = read_pipeline(options.pipeline)
    with configured_database() as database:
        schedules = Schedules(Queue(database), options.owner)
        if options.remove:
            schedules.delete(id_of(config))
            print(tr("The schedule has ended."))
        else:
            check_request(config, Library(database, options.owner))
            time = schedules.put(config)["next_run"]
            print(
                tr(
                    "The pipeline is scheduled as it is now. If the service is running, its next run is at {time}.",
                    time=time,
                )
            )


def _metadata(options: argparse.Namespace) -> None:
    from underfive.analyses.core.parsing import parse
    from underfive.dhis2.config import Dhis2Output
    from underfive.exports.dhis2 import Outputs

    outputs = Outputs(
        options.code, parse(Dhis2Output, {"period_type": options.period_type}).period_type, current_language()
    )
    metadata = outputs.metadata(
        options.indicators, options.sex, options.levels, "recorded" if options.recorded else "estimated"
    )
    print(json.dumps(metadata, indent=2))

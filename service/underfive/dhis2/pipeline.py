"""The three things to do with a pipeline: check it, set its outputs up, and run it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from underfive import progress
from underfive.analyses.core.parsing import parse
from underfive.dhis2.boundaries import Shapes, pull_shapes
from underfive.dhis2.client import Client
from underfive.dhis2.config import Dhis2Run, Pipeline
from underfive.dhis2.connections import find_connection
from underfive.dhis2.correction import read_sources
from underfive.dhis2.dashboard import Dashboard, create_dashboard
from underfive.dhis2.estimating import Estimator
from underfive.dhis2.mapping import Mapping, read_mapping
from underfive.dhis2.outputs import SET_UP, Target, create_missing, read_target
from underfive.dhis2.plan import Planner, published
from underfive.dhis2.pull import pull
from underfive.dhis2.push import push
from underfive.dhis2.recipe import Recipe
from underfive.dhis2.report import report_of
from underfive.dhis2.server import Hierarchy, User, hierarchy, read_server
from underfive.dhis2.sharing import Sharing
from underfive.errors import Fault, InvalidInput, Notice, Unavailable, listing
from underfive.exports.dhis2 import Outputs
from underfive.running.library import Library
from underfive.tables.sources.dhis2.calendars import CALENDARS
from underfive.tables.sources.inputs import look_up
from underfive.vocabulary.languages import current_language
from underfive.vocabulary.messages import joined, msg, tr


def check(pipeline: Pipeline, owner: str, library: Library | None = None) -> Iterator[str | Notice]:
    """Try all that a run reads, and write nothing. Yields what is in order, and raises what is not."""
    recipe = Recipe(pipeline)
    with _connect(recipe, owner) as client:
        server = read_server(client, pipeline.output.period_type)
        yield tr(
            "The credentials work. DHIS2 is version {version}, and its calendar is {calendar}.",
            version=client.quoted(server.info.version),
            calendar=CALENDARS[server.years.calendar],
        )
        yield from server.notices
        units = hierarchy(client, pipeline)
        yield tr(
            "Level {level} ({name}) has {count:,} org units.",
            level=units.level,
            name=units.level_names[units.level],
            count=len(units.at(units.level)),
        )
        mapping = read_mapping(client, pipeline, server)
        for column, group, items in pipeline.cells():
            names = " + ".join(mapping.names[item] for item in items)
            yield tr("{column} is {names}.", column=f"{column} {group}".strip(), names=names)
        pulled = pull(client, pipeline, server, units, mapping)
        assumed = pulled.counts().notices
        yield tr(
            "DHIS2 gave {count:,} values for {periods}.",
            count=len(pulled.rows),
            periods=listing([period.label for period in pulled.periods]),
        )
        if pulled.data_sets:
            yield tr(
                "Reports are counted on {names}.", names=listing([mapping.data_sets[uid] for uid in pulled.data_sets])
            )
        yield from [*mapping.notices, *pulled.notices, *assumed, *_shapes(client, pipeline, units).notices]
        yield from read_sources(recipe, units, library).notices if library and pipeline.sources else ()
        target = _target(client, recipe, units, mapping)
    if target.data_set is None:
        yield from _as_notices(_push_faults(target, server.user))
    elif faults := _push_faults(target, server.user) + _unit_faults(target, server.user):
        raise InvalidInput(faults)
    else:
        yield from target.notices()
        yield tr("The data set {code} is ready, and this user may write to it.", code=target.outputs.code)


def setup(
    pipeline: Pipeline, owner: str, dry_run: bool = False, renew_dashboard: bool = False
) -> tuple[Target, list[Notice]]:
    """Create what is missing. Gives the state before, and what is left for an administrator to do."""
    recipe = Recipe(pipeline)
    with _connect(recipe, owner) as client:
        server = read_server(client, pipeline.output.period_type)
        mapping, sharing = read_mapping(client, pipeline, server), Sharing(server.user, pipeline.output.user_groups)
        before, notices = _target(client, recipe, hierarchy(client, pipeline), mapping), list(server.notices)
        create_missing(client, before, sharing, dry_run)
        made = ["dataElements"] if before.missing_elements else []
        if pipeline.output.dashboard:
            try:
                metadata = Dashboard(recipe, before, server, sharing).metadata()
                before = replace(before, charts=create_dashboard(client, metadata, renew_dashboard, dry_run))
                made += list(metadata) if before.charts else []
            except Unavailable as error:  # the rates can be published without it
                notices.append(
                    Notice("no_dashboard", joined([msg("The dashboard could not be made."), error.faults[0].message]))
                )
        notices += sharing.notices(made)
        if not dry_run:
            after = _target(client, recipe, before.hierarchy, mapping)
            notices += (
                _as_notices(_push_faults(after, server.user) + _unit_faults(after, server.user)) + after.notices()
            )
    return before, notices


def run(pipeline: Pipeline, library: Library, pushing: bool, force: bool = False) -> dict[str, Any]:
    """Pull, estimate, and set the estimates against what DHIS2 holds. Only `pushing` sends anything but GET."""
    recipe = Recipe(pipeline)
    with _connect(recipe, library.owner) as client:
        progress.report(0, "connecting")
        server = read_server(client, pipeline.output.period_type)
        units, mapping = hierarchy(client, pipeline), read_mapping(client, pipeline, server)
        target = _target(client, recipe, units, mapping)
        if (faults := _push_faults(target, server.user)) and pushing:
            raise InvalidInput(faults)
        pulled, shapes = pull(client, pipeline, server, units, mapping), _shapes(client, pipeline, units)
        estimator = Estimator(recipe, pulled, shapes, library)
        estimator.run()
        boundaries = shapes.stored_in(library)
        planner = Planner(target, server, pipeline.output, published(client, target, server))
        plan = planner.plan(estimator.estimates, pulled.spans, estimator.counts.reporting)
        if force:
            plan.stops.clear()
        if pushing and not plan.stops:
            push(client, target, server, plan)
    notices = [
        *server.notices,
        *_as_notices(faults),
        *target.notices(),
        *mapping.notices,
        *pulled.notices,
        *shapes.notices,
    ]
    return report_of(estimator, server, target, plan, pushed=pushing, boundaries=boundaries, notices=notices)


def run_job(config: dict[str, Any], library: Library) -> dict[str, Any]:
    """Run the body of `POST /v1/dhis2/runs`."""
    request = parse(Dhis2Run, config)
    return run(request, library, request.push, request.force)


def check_request(pipeline: Pipeline, library: Library) -> None:
    """Refuse what can be refused without asking DHIS2, which may take longer than a Route waits."""
    find_connection(pipeline.connection, library.owner)
    Recipe(pipeline).check()
    for number, source in enumerate(pipeline.sources):
        look_up(library.result, source.result, f"sources.{number}.result")


def _connect(recipe: Recipe, owner: str) -> Client:
    connection = find_connection(recipe.pipeline.connection, owner)
    recipe.check()
    return Client(connection)


def _target(client: Client, recipe: Recipe, units: Hierarchy, mapping: Mapping) -> Target:
    output, levels = recipe.pipeline.output, max(units.level_names)
    outputs = Outputs(output.code, output.period_type, recipe.pipeline.language or current_language())
    wanted = [e for measure, name in recipe.series for e in outputs.elements([name], recipe.sex, levels, measure)]
    wanted += [outputs.reporting_element(levels)] if mapping.data_sets else []
    return read_target(client, outputs, wanted, units, recipe.measure == "recorded")


def _shapes(client: Client, pipeline: Pipeline, units: Hierarchy) -> Shapes:
    return pull_shapes(client, units, pipeline.root) if pipeline.boundaries else Shapes([], [])


def _push_faults(target: Target, user: User) -> list[Fault]:
    message = msg("This user may not enter data. Give its role the authority F_DATAVALUE_ADD (Add/Update Data Value).")
    return target.faults() + ([] if user.has("F_DATAVALUE_ADD") else [Fault("no_authority", message)])


def _unit_faults(target: Target, user: User) -> list[Fault]:
    """What would hold some org units' values back."""
    units, faults = target.hierarchy.units, []
    if names := [units[uid].name for uid in target.unassigned]:
        message = joined([msg("The data set is not assigned to {names}.", names=listing(names)), SET_UP])
        faults.append(Fault("not_set_up", message, "output"))
    if names := [unit.name for unit in units.values() if not user.captures(unit)]:
        message = msg(
            "This user may not enter data for {names}. Add them to its org units, or set root.", names=listing(names)
        )
        faults.append(Fault("outside_hierarchy", message, "root"))
    return faults


def _as_notices(faults: list[Fault]) -> list[Notice]:
    return [Notice(fault.code, fault.message) for fault in faults]

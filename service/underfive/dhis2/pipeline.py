"""The three things to do with a pipeline: check it, set its outputs up, and run it."""

from collections.abc import Iterator
from typing import Any

from underfive import progress
from underfive.analyses.core.parsing import parse
from underfive.dhis2.boundaries import Shapes, pull_shapes
from underfive.dhis2.client import Client
from underfive.dhis2.config import Dhis2Run, Pipeline
from underfive.dhis2.connections import find_connection
from underfive.dhis2.estimating import Estimator
from underfive.dhis2.mapping import read_mapping
from underfive.dhis2.outputs import SET_UP, Target, create_missing, read_target
from underfive.dhis2.plan import Planner, published
from underfive.dhis2.pull import pull
from underfive.dhis2.push import push
from underfive.dhis2.recipe import Recipe
from underfive.dhis2.report import report_of
from underfive.dhis2.server import Hierarchy, User, current_user, hierarchy, system_info
from underfive.errors import Fault, InvalidInput, Notice, listing
from underfive.exports.dhis2 import Outputs
from underfive.running.library import Library
from underfive.tables.sources.dhis2 import AnalyticsSource, read_analytics
from underfive.vocabulary.messages import joined, msg, tr


def check(pipeline: Pipeline, owner: str) -> Iterator[str | Notice]:
    """Try all that a run reads, and write nothing. Yields what is in order, and raises what is not."""
    recipe = Recipe(pipeline)
    with _connect(recipe, owner) as client:
        info, notices = system_info(client)
        yield tr(
            "The credentials work. DHIS2 is version {version}, and its calendar is {calendar}.",
            version=client.quoted(info.version),
            calendar=client.quoted(info.calendar),
        )
        yield from notices
        units = hierarchy(client, pipeline)
        yield tr(
            "Level {level} ({name}) has {count:,} org units.",
            level=units.level,
            name=units.level_names[units.level],
            count=len(units.at(units.level)),
        )
        mapping = read_mapping(client, pipeline)
        for column, group, items in pipeline.cells():
            names = " + ".join(mapping.names[item] for item in items)
            yield tr("{column} is {names}.", column=f"{column} {group}".strip(), names=names)
        pulled = pull(client, pipeline, info, units, mapping)
        inputs = pipeline.model_dump(include={"columns", "missing_deaths"})
        _, assumed = read_analytics(AnalyticsSource(analytics=pulled.reply(pulled.periods), **inputs), "data")
        yield tr(
            "DHIS2 gave {count:,} values for {periods}.",
            count=len(pulled.rows),
            periods=listing([period.label for period in pulled.periods]),
        )
        yield from [*mapping.notices, *pulled.notices, *assumed, *_shapes(client, pipeline, units).notices]
        target, user = _target(client, recipe, units), current_user(client)
    if target.data_set is None:
        yield from _as_notices(_push_faults(target, user))
    elif faults := _push_faults(target, user) + _unit_faults(target, user):
        raise InvalidInput(faults)
    else:
        yield tr("The data set {code} is ready, and this user may write to it.", code=target.outputs.code)


def setup(pipeline: Pipeline, owner: str, dry_run: bool = False) -> tuple[Target, list[Notice]]:
    """Create what is missing. Gives the state before, and what is left for an administrator to do."""
    recipe = Recipe(pipeline)
    with _connect(recipe, owner) as client:
        _, notices = system_info(client)
        before = _target(client, recipe, hierarchy(client, pipeline))
        create_missing(client, before, dry_run)
        if not dry_run:
            after, user = _target(client, recipe, before.hierarchy), current_user(client)
            notices += _as_notices(_push_faults(after, user) + _unit_faults(after, user))
    return before, notices


def run(pipeline: Pipeline, library: Library, pushing: bool) -> dict[str, Any]:
    """Pull, estimate, and set the estimates against what DHIS2 holds. Only `pushing` sends anything but GET."""
    recipe = Recipe(pipeline)
    with _connect(recipe, library.owner) as client:
        progress.report(0, "connecting")
        info, notices = system_info(client)
        units, mapping = hierarchy(client, pipeline), read_mapping(client, pipeline)
        target, user = _target(client, recipe, units), current_user(client)
        if (faults := _push_faults(target, user)) and pushing:
            raise InvalidInput(faults)
        pulled, shapes = pull(client, pipeline, info, units, mapping), _shapes(client, pipeline, units)
        estimator = Estimator(recipe, pulled, shapes, library)
        estimator.run()
        boundaries = shapes.stored_in(library)
        planner = Planner(target, info, user, published(client, target))
        plan = planner.plan(estimator.estimates, estimator.spans, delete=pipeline.output.stale == "delete")
        if pushing:
            push(client, target, plan)
    notices += [*_as_notices(faults), *mapping.notices, *pulled.notices, *shapes.notices]
    return report_of(estimator, info, target, plan, pushed=pushing, boundaries=boundaries, notices=notices)


def run_job(config: dict[str, Any], library: Library) -> dict[str, Any]:
    """Run the body of `POST /v1/dhis2/runs`."""
    request = parse(Dhis2Run, config)
    return run(request, library, request.push)


def _connect(recipe: Recipe, owner: str) -> Client:
    connection = find_connection(recipe.pipeline.connection, owner)
    recipe.check()
    return Client(connection)


def _target(client: Client, recipe: Recipe, units: Hierarchy) -> Target:
    return read_target(client, Outputs(recipe.pipeline.output.code), recipe.indicators, recipe.sex, units)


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

"""The clusters, households and strata of each survey in a table. Pooled surveys often differ in which they fill in."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from underfive.analyses.shared.histories.surveys import SURVEY, about_survey, survey_names
from underfive.errors import Notice
from underfive.methods.birth_histories.groups import crossed
from underfive.methods.stats.arrays import Bools, Ints
from underfive.tables.schema.table import Groups, Table
from underfive.vocabulary.messages import Message, joined, msg

SURVEYS_WARNED = 20


def filled(table: Table, name: str) -> Bools:
    """The rows that have a value in a column, which the table may lack."""
    return ~pd.isna(table.columns[name]) if table.has(name) else np.zeros(len(table), bool)


def ranked(table: Table, *names: str) -> Ints:
    """Each row's group, numbered in the order of the labels, so that the order of the rows does not matter."""
    groups = table.groups(*names)
    labels = [groups.keys[name].fillna("").to_numpy(str) for name in reversed(names) if table.has(name)]
    return np.argsort(np.lexsort(labels))[groups.index] if labels else groups.index


def with_clusters(table: Table, needed: Bools) -> tuple[Table, list[Notice]]:
    """The table with `cluster_number` as the cluster in each survey that leaves `cluster` blank or constant.

    Notes a fault where a survey has clusters, but one of the `needed` rows has none.
    """
    if not table.has("cluster"):
        return table, []
    surveys, warnings = table.groups(*SURVEY), []
    replaced = (_distinct(table, surveys, ["cluster"]) < 2) & (
        _distinct(table, surveys, ["cluster_number"]) > _distinct(table, surveys, ["cluster"])
    )
    if replaced.any():
        cluster = np.where(replaced[surveys.index], table["cluster_number"], table["cluster"])
        table = replace(table, columns=table.columns | {"cluster": pd.Categorical(cluster)})
        message = msg("The sampling unit (v021) is not filled in, so the cluster number (v001) was used instead.")
        warnings = _for_surveys("clusters_assumed", surveys, replaced, message)
    known = filled(table, "cluster")
    refuse_blanks(table, "cluster", needed & ~known & (surveys.sum(known) > 0)[surveys.index])
    if not known.any():
        table = replace(table, columns={name: cells for name, cells in table.columns.items() if name != "cluster"})
    return table, warnings


def refuse_blanks(table: Table, name: str, rows: Bools) -> None:
    """Note a fault in rows that lack what the rest of their survey has."""
    message = msg(
        "{column} is blank, but other rows of this survey have it. Fill it in, or remove the row.", column=name
    )
    table.refuse(rows, "missing_value", name, message)


def cluster_warnings(table: Table) -> list[Notice]:
    """For each survey that has no clusters, or a single one."""
    surveys = table.groups(*SURVEY)
    clusters = _distinct(table, surveys, ["cluster"])
    none = msg(
        "The table does not say which cluster each woman belongs to. If the survey is a cluster sample, the "
        "intervals are too narrow. Add the column cluster (v001 in a DHS)."
    )
    constant = msg(
        "The cluster is the same in every row, so the sampling errors can't be trusted. "
        "Give the survey's clusters as the column cluster (v001 in a DHS)."
    )
    return _for_surveys("no_clusters", surveys, clusters == 0, none) + _for_surveys(
        "no_clusters", surveys, clusters == 1, constant
    )


def sampling_units(table: Table) -> tuple[Ints, Ints]:
    """Each row's cluster and household.

    Without households, women stand in for them, or else the table's own rows. Without clusters, households do.
    """
    clustered = filled(table, "cluster")
    cluster = ranked(table, *SURVEY, "stratum", "cluster")
    place = 2 * ranked(table, *SURVEY, "stratum", "cluster", "cluster_number")
    if not clustered.all():
        place = np.where(clustered, place, 2 * ranked(table, *SURVEY, "stratum", "parent", "area") + 1)
    member = 3 * table.rows
    for kind, name in enumerate(("woman", "household"), 1):
        member = np.where(filled(table, name), 3 * ranked(table, name) + kind, member)
    household = crossed(place, member)[0]
    if clustered.all():
        return cluster, household
    return np.unique(np.where(clustered, 2 * cluster, 2 * household + 1), return_inverse=True)[1], household


def with_strata(table: Table) -> tuple[Table, list[Notice]]:
    """The table with `stratum` filled in for each survey: its own, or the usual stand-in of a DHS, or one for all."""
    surveys = table.groups(*SURVEY)
    found = _distinct(table, surveys, ["stratum"]) > 1
    refuse_blanks(table, "stratum", found[surveys.index] & ~filled(table, "stratum"))
    table.raise_faults()
    stratum, warnings = np.where(found[surveys.index], table.get("stratum", None), "all"), []
    clusters = _distinct(table, surveys, ["cluster"])
    for names in (["dhs_domain"], _region_and_residence(table)):
        holds_whole_clusters = _distinct(table, surveys, ["cluster", *names]) == clusters
        usable = ~found & (_distinct(table, surveys, names) > 1) & (clusters > 0) & holds_whole_clusters
        if usable.any():
            groups = table.groups(*names)
            labels = groups.keys.astype(str).agg(" × ".join, axis=1).to_numpy(object)
            stratum, found = np.where(usable[surveys.index], labels[groups.index], stratum), found | usable
            message = msg(
                "The table gives no strata, so these columns were used instead: {columns}. Check this against the "
                'survey\'s report. To use another column, give "columns": {{"stratum": "…"}}.',
                columns=joined(names, " × "),
            )
            warnings += _for_surveys("strata_assumed", surveys, usable, message)
    message = msg("The table gives no strata, so the errors may be a little too large. Add the column stratum.")
    warnings += _for_surveys("no_strata", surveys, ~found, message)
    return replace(table, columns=table.columns | {"stratum": pd.Categorical(stratum)}), warnings


def _region_and_residence(table: Table) -> list[str]:
    """A variable that was renamed as the area or its parent is known under that name alone."""
    given = list(filter(table.has, ("dhs_region", "dhs_residence")))
    return [*given, *filter(table.has, ("parent", "area"))][:2] if given else []


def _distinct(table: Table, surveys: Groups, names: Sequence[str]) -> Ints:
    """How many combinations of these columns each survey has, without those in which a value is blank."""
    if not names or not all(map(table.has, names)):
        return np.zeros(len(surveys), np.intp)
    groups = table.groups(*SURVEY, *names)
    whole = groups.keys[list(names)].notna().all(axis=1).to_numpy()
    return np.bincount(surveys.index[groups.first[whole]], minlength=len(surveys))


def _for_surveys(code: str, surveys: Groups, found: Bools, message: Message) -> list[Notice]:
    if found.all():
        return [Notice(code, message)]
    names = survey_names(surveys)
    return [Notice(code, about_survey(names[at], message)) for at in np.flatnonzero(found)[:SURVEYS_WARNED]]

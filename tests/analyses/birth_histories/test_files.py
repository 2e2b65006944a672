"""DHS and MICS files as they come: names, codes, labels, wide women's files and calendars."""

import json

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from tests.analyses.birth_histories.asking import complete, figures, refusal, same, summary, warnings
from tests.server import command, environment

REGIONS = {1: "Acacia", 2: "Kapok", 3: "Lime"}
MICS = {"v001": "HH1", "v002": "HH2", "v003": "LN", "v005": "wmweight", "v008": "WDOI", "v022": "stratum"}
MICS |= {"b3": "BH4C", "b4": "BH3", "b5": "BH5", "b7": "BH9C", "v024": "HH7"}


def coded(table):
    table = table[table["area"].isin(REGIONS.values())]
    return table.assign(v024=table["area"].map({name: code for code, name in REGIONS.items()})).drop(columns="area")


def wide(survey, separator, spare_columns=0):
    rows = coded(survey)
    own = [name for name in rows if name.startswith("v")]
    rows = rows.assign(slot=rows.groupby(own).cumcount() + 1).pivot(index=own, columns="slot")
    rows.columns = [f"{stem}{separator}{slot:02d}" for stem, slot in rows.columns]
    spare = pd.DataFrame(1.0, range(len(rows)), [f"s{number}" for number in range(spare_columns)])
    return pd.concat([rows.reset_index(), spare], axis=1)


def save(table, path):
    labels = {"v024": REGIONS, "b5": {0: "no", 1: "yes"}, "b7": {0: "under one month"}, "hh7": REGIONS}
    labels["bh5"] = {1: "OUI", 2: "NON"}
    stems = {name: name.lower().replace("$", "_").split("_")[0] for name in table}
    write = pyreadstat.write_dta if path.suffix == ".dta" else pyreadstat.write_sav
    write(table, path, variable_value_labels={name: labels[stem] for name, stem in stems.items() if stem in labels})
    return path


@pytest.fixture(scope="module")
def files(survey, births, tmp_path_factory):
    """Each file, and the variable that holds its regions."""
    folder = tmp_path_factory.mktemp("surveys")
    mics = coded(births).assign(b5=2 - births["b5"]).rename(columns=MICS)
    return {
        "births.dta": (save(coded(births), folder / "births.dta"), "v024"),
        "births.sav": (save(coded(births).rename(columns=str.upper), folder / "births.sav"), "V024"),
        "women.dta": (save(wide(survey, "_", 2000), folder / "women.dta"), "v024"),
        "women.sav": (save(wide(survey, "$", 2000).rename(columns=str.upper), folder / "women.sav"), "V024"),
        "bh.sav": (save(mics, folder / "bh.sav"), "HH7"),
    }


def assert_same_survey(estimates, births):
    found = pd.DataFrame(estimates)
    assert list(found["area"].unique()) == list(REGIONS.values())
    assert found[["value", "se", "date"]].to_numpy(float) == same(complete(births))


@pytest.mark.parametrize("name", ["births.dta", "births.sav", "women.dta", "women.sav", "bh.sav"])
def test_every_form_of_the_survey_gives_the_same_figures_through_an_upload(client, files, births, name):
    path, region = files[name]
    stored = client.post("/v1/datasets", files={"file": (name, path.read_bytes())}).raise_for_status().json()
    request = {"data": {"dataset": stored["id"], "columns": {"area": region}}}
    result = client.post("/v1/birth-histories/complete", json=request).raise_for_status().json()
    assert_same_survey(result["estimates"], births)


@pytest.mark.parametrize("name", ["births.dta", "women.sav"])
def test_and_through_the_command_line(files, births, name, tmp_path):
    path, region = files[name]
    options = ("--set", f"data.columns.area={region}", "--format", "json")
    done = command("run", "birth-histories/complete", path, *options, env=environment(tmp_path))
    assert done.returncode == 0, done.stderr
    assert_same_survey(json.loads(done.stdout)["estimates"], births)


def test_a_wide_csv_with_labels_counts_its_childless_women(survey, births, tmp_path):
    labelled = survey.assign(b5=survey["b5"].map({0: "No", 1: "Yes"}))
    wide(labelled, "_").assign(v024=lambda rows: rows["v024"].map(REGIONS)).to_csv(tmp_path / "ir.csv", index=False)
    result = complete({"file": tmp_path / "ir.csv", "columns": {"area": "v024"}})
    assert_same_survey(result["estimates"], births)
    assert [row["women"] for row in result["details"]["samples"]] == [400, 400, 400]


@pytest.mark.parametrize("childless", [1, 2, 5])
def test_first_rows_that_are_mostly_empty_are_no_part_of_the_header(survey, births, tmp_path, childless):
    rows = wide(survey, "_").assign(v024=lambda rows: rows["v024"].map(REGIONS))
    by_children = rows[rows["v024"] == rows["v024"][0]].count(axis=1).sort_values().index
    first = [*by_children[:childless], by_children[-1]]
    pd.concat([rows.loc[first], rows.drop(first)]).to_csv(tmp_path / "ir.csv", index=False)
    assert_same_survey(complete({"file": tmp_path / "ir.csv", "columns": {"area": "v024"}})["estimates"], births)


def test_a_womens_file_serves_the_summary_method_and_gives_its_date(women, tmp_path):
    path = save(coded(women).rename(columns=str.upper), tmp_path / "women.sav")
    result = summary({"file": path, "columns": {"area": "v024"}}, survey_date=None)
    assert result["options"]["survey_date"] == pytest.approx(2020.33, abs=0.03)
    assert figures(result) == same(summary(women[women["area"].isin(REGIONS.values())], survey_date=None))


@pytest.mark.parametrize(
    "codes", [(1, 2), ("1", "2"), (True, False), ("Yes", "NO"), ("1. Sí", "2. No"), ("sim", "não")]
)
def test_alive_may_be_coded_in_many_ways(births, codes):
    assert figures(complete(births.assign(b5=np.where(births["b5"] == 1, *codes)))) == same(complete(births))


@pytest.mark.parametrize("codes", [(2, 1), (0, 1)])
def test_alive_coded_the_other_way_round_is_refused(births, codes):
    fault = refusal(complete, births.assign(b5=np.where(births["b5"] == 1, *codes)))
    assert fault.code in ("missing_value", "contradictory_survival")


@pytest.mark.parametrize(
    ("phase", "calendar", "offset"),
    [("ET7", "ethiopian", 92), ("NP7", "nepali", -681), ("NP3", "nepali", 519), ("AF7", "persian", 255)],
)
def test_other_calendars_are_converted(births, phase, calendar, offset):
    local = births.assign(v008=births["v008"] - offset, b3=births["b3"] - offset)
    expected, found = same(complete(births)), complete(local.assign(v000=phase))
    assert figures(found) == expected
    assert "calendar_converted" in warnings(found)
    assert figures(complete(local, calendar=calendar)) == expected
    assert figures(complete(births.assign(v000=phase), calendar="gregorian")) == expected


def test_nepali_dates_with_nothing_to_say_so_are_refused_with_their_range(births):
    fault = refusal(complete, births.assign(v008=births["v008"] + 681, b3=births["b3"] + 681))
    assert "2076-12 to 2077-03" in fault.message
    assert "calendar" in fault.message

"""From files to estimates, by each path."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import underfive
from tests.estimate.country import (
    DISTRICTS,
    U5MR,
    boundaries,
    census,
    codes,
    estimate,
    methods,
    rates,
    register,
    survey,
)
from tests.reference import shared

TRUTH = pd.Series(1000 * U5MR, DISTRICTS)


def everything(file):
    recode, points = survey()
    return [
        file("census.csv", census(), date="2019-08"),
        file("register.csv", register()),
        file("survey.csv", recode),
        file("points.csv", points),
        file("map.json", boundaries()),
    ]


def test_counts_alone_are_smoothed_and_marked_as_recorded(file):
    result = estimate(file("a.csv", register([2018], recorded=1)))
    assert methods(result) == ["direct", "beta-binomial"]
    assert rates(result).to_numpy() == pytest.approx(TRUTH.to_numpy(), rel=0.06)
    assert all("recorded_only" in row["flags"] for row in result["estimates"])
    assert result["details"]["deaths"][-1]["value"] == pytest.approx(4000 * U5MR.sum())
    assert "recorded_only" not in codes(estimate(file("a.csv", register([2018], recorded=1), complete=True)))


def test_a_registers_yearly_files_and_sexes_are_one_source(file):
    boys = register().assign(sex="male")
    by_sex = pd.concat([boys, boys.assign(sex="female")])
    result = estimate(*(file(f"{year}.csv", rows) for year, rows in by_sex.groupby("year")))
    assert len(result["details"]["sources"]) == 1
    assert {row["births"] for row in result["details"]["deaths"] if row["area"] == "all"} == {64_000}


def test_counts_for_periods_are_placed_in_time(file):
    rows = register([0, 1], recorded=1).assign(
        period=lambda rows: rows.pop("year").map({0: "2010-2014", 1: "2015-2019"})
    )
    result = estimate(file("a.csv", rows, complete=True))
    assert rates(result, 2015).to_numpy() == pytest.approx(TRUTH.to_numpy(), rel=0.08)
    assert result["details"]["deaths"][-1]["births"] == pytest.approx(8 * 4000 / 5)


def test_a_census_alone_gives_a_series_and_a_national_rate(file):
    result = estimate(file("a.csv", census(), date=2019))
    assert methods(result) == ["data-quality", "indirect", "space-time"]
    assert rates(result, 2013).to_numpy() == pytest.approx(TRUTH.to_numpy(), rel=0.1)
    assert {row["area"] for row in result["details"]["parents"]} == {"North", "South", "all"}


def test_womens_records_are_tabulated_first():
    result = estimate({"file": "examples/simulated-women.csv", "date": 2015})
    assert methods(result) == ["tabulations", "data-quality", "indirect", "space-time"]


def test_myanmars_districts_are_scaled_from_their_states_as_in_the_paper():
    result = estimate("examples/myanmar-states.csv", "examples/myanmar-districts.csv")
    assert methods(result) == ["sub-area"]
    assert rates(result)["Putao"] == pytest.approx(69.4, abs=0.05)


def test_a_survey_alone_gives_the_finest_areas_that_its_files_allow(file):
    recode, points = survey()
    assert set(estimate(file("a.csv", recode)).to_frame()["area"]) == {"North", "South"}
    result = estimate(file("a.csv", recode), file("points.csv", points), file("map.json", boundaries()))
    assert methods(result) == ["birth-histories/small-areas"]
    assert np.corrcoef(rates(result, 2015)[DISTRICTS], TRUTH)[0, 1] > 0.8
    assert result["details"]["regions"]
    assert "LONGNUM" not in str(result["details"]["steps"])


def test_all_sources_together_correct_the_register_in_any_order(file):
    files = everything(file)
    result = estimate(*files, title="Inventia")
    assert rates(result, 2016)[DISTRICTS].to_numpy() == pytest.approx(TRUTH.to_numpy(), rel=0.15)
    overall = next(row for row in result["details"]["completeness"] if row["area"] == "all")
    assert overall["lower"] < 0.5 < overall["upper"]
    assert result["details"]["title"] == "Inventia"
    assert estimate(*files[::-1])["estimates"] == result["estimates"]


def test_a_regional_survey_finds_its_regions_on_the_map(file):
    files = [file("register.csv", register()), file("survey.csv", survey()[0]), file("map.json", boundaries())]
    result = estimate(*files)
    assert {source["source"]: source["level"] for source in result["details"]["sources"]} == {
        "register.csv": "area",
        "survey.csv": "parent",
    }
    assert rates(result, 2016).mean() == pytest.approx(TRUTH.mean(), rel=0.2)


def test_the_areas_add_up_to_an_official_series(file):
    official = "Year,Estimate,Lower bound,Upper bound\n" + "".join(f"{y}.5,90,80,100\n" for y in range(2015, 2019))
    result = estimate(file("register.csv", register()), file("un.csv", official))
    assert [row["value"] for row in result["details"]["parents"]] == pytest.approx([90] * 4, rel=0.01)


def test_a_map_of_a_whole_country_gives_no_rates_beyond_the_data(file):
    shapes = boundaries([*DISTRICTS, *(f"Elsewhere {at}" for at in range(12))])
    assert set(estimate(file("a.csv", register()), file("map.json", shapes)).to_frame()["area"]) == set(DISTRICTS)


def test_paraibas_downloads_need_no_option():
    names = ["paraiba.geojson", "paraiba-deaths.csv", "paraiba-births.csv"]
    result = estimate(*(shared(f"reference/downloads/{name}") for name in names))
    assert (len(result["estimates"]), result["options"]["indicator"]) == (223, "imr")
    whole = result["details"]["deaths"][-1]
    assert (whole["births"], whole["value"]) == (56_854, pytest.approx(826, abs=1))


def test_over_http_each_step_can_be_run_alone(client, file):
    paths = [Path(entry["file"]) for entry in everything(file)]
    uploads = [client.post("/v1/datasets", files={"file": (p.name, p.read_bytes())}).json()["id"] for p in paths]
    request = {"files": [{"dataset": dataset} for dataset in uploads]}
    asked = client.post("/v1/estimate", json=request)
    assert asked.status_code == 422
    assert [error["field"] for error in asked.json()["errors"]] == ["files.0.date"]
    request["files"][0]["date"] = "2019-08"
    planned = client.post("/v1/estimate/plan", json=request).json()
    result = client.post("/v1/estimate", json=request).json()
    assert methods(planned) == methods(result)
    for step in result["details"]["steps"]:
        assert client.post(f"/v1/{step['method']}", json=step["request"]).json()["id"] == step["result"]
    assert client.get(f"/v1/results/{result['id']}/figures/map").status_code == 200


def test_a_server_reads_no_path(client):
    refused = client.post("/v1/estimate/plan", json={"files": ["examples/estonia-counties.csv"]})
    assert refused.status_code == 422
    assert "Upload" in refused.json()["detail"]


def test_the_command_prints_flags_that_answer_its_questions(file, tmp_path):
    def run(*arguments):
        command = [sys.executable, "-m", "underfive", "estimate", "census.csv", "r.csv", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    file("census.csv", census())
    file("r.csv", register().replace("Dogwood", "Dogwod"))
    asked = run()
    assert asked.returncode == 2
    assert "Dogwood: --set files.1.rename.Dogwod=Dogwood" in asked.stderr
    done = run("--set", "census.csv.date=2019-08", "--set", "files.1.rename.Dogwod=Dogwood", "-o", "rates.csv")
    assert done.returncode == 0
    assert set(pd.read_csv(tmp_path / "rates.csv")["area"]) == set(DISTRICTS)


def test_a_fault_in_a_step_names_the_file(file):
    with pytest.raises(underfive.InvalidInput) as refused:
        estimate(file("women.csv", "area,age,ceb,children_dead\nA,23,2,5\nA,31,4,1\nA,27,x,1\n", date=2019))
    assert refused.value.faults[0].field == "files.0"
    assert "women.csv" in refused.value.faults[0].message

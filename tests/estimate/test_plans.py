"""What `estimate` takes each file for, and what it asks."""

from pathlib import Path

import pandas as pd
import pytest

import underfive
from tests.estimate.country import (
    DISTRICTS,
    REGIONS,
    answered,
    boundaries,
    census,
    codes,
    estimate,
    methods,
    plan,
    register,
    survey,
)
from underfive.estimate.rules import RULES

OFFICIAL = "Year,Estimate,Lower bound,Upper bound\n2015.5,70,60,80\n2016.5,69,59,80\n2017.5,68,57,80\n"


def only_question(found):
    (question,) = found["questions"]
    assert not found["ready"]
    assert not found["steps"]
    return question


def test_every_kind_of_file_is_recognised_without_a_helpful_name(file):
    recode, points = survey()
    contents = {
        "census": census(),
        "survey": recode,
        "coordinates": points,
        "registration": register(),
        "facility": register().rename(columns={"district": "Organisation unit"}),
        "official": OFFICIAL,
        "covariates": pd.DataFrame({"district": DISTRICTS, "poverty": [0.1 * at for at in range(8)]}),
        "neighbours": pd.DataFrame({"area": DISTRICTS[:-1], "neighbour": DISTRICTS[1:]}),
        "boundaries": boundaries(),
    }
    found = plan(*(file(f"{at}.txt", content, date=2019) for at, content in enumerate(contents.values())))
    assert [one["kind"] for one in found["files"]] == list(contents)
    assert found["ready"]
    assert all(one["used"] for one in found["files"])


def test_registered_births_by_age_of_mother_are_no_census(file):
    rows = register([2018]).merge(pd.Series(["20-24", "25-29"], name="age of mother"), "cross")
    files = [file("a.csv", rows)]
    found = plan(*files)
    assert found["files"][0]["kind"] == "registration"
    assert plan(*answered(files, found["questions"][0], "Add up"))["ready"]


def test_a_census_is_asked_for_its_date_and_its_name_only_suggests_one(file):
    files = [file("export 2019.csv", census())]
    question = only_question(plan(*files))
    assert (question["code"], question["field"], question["input"]) == ("missing_date", "files.0.date", "date")
    assert plan(*answered(files, question, "2019"))["steps"][-2]["request"]["survey_date"] == 2019.5


@pytest.mark.parametrize("how", ["column", "title"])
def test_a_census_that_tells_its_year_is_not_asked(file, how):
    content = census().assign(year=2019) if how == "column" else "Census of 2019\n\n" + census().to_csv(index=False)
    assert plan(file("a.csv", content))["files"][0]["date"] == 2019.5


def test_two_censuses_in_one_file_are_two_sources(file):
    found = plan(file("a.csv", pd.concat([census().assign(year=2009), census().assign(year=2019)])))
    assert [source["source"] for source in found["steps"][-1]["request"]["sources"]] == ["a.csv 2009", "a.csv 2019"]


def test_an_open_question_refuses_the_run_with_its_answers(file):
    misspelt = register().replace("Dogwood", "Dogwod")
    with pytest.raises(underfive.InvalidInput) as refused:
        estimate(file("census.csv", census(), date=2019), file("register.csv", misspelt))
    (fault,) = refused.value.faults
    assert (fault.code, fault.field) == ("unmatched_area", "files.1.rename")
    assert fault.answers[0].options == {"rename": {"Dogwod": "Dogwood"}}


@pytest.mark.parametrize(("answer", "areas"), [("Dogwood", 8), ("None of these", 9), ("Leave this area", 8)])
def test_each_answer_about_a_name_settles_it(file, answer, areas):
    files = [file("census.csv", census(), date=2019), file("register.csv", register().replace("Dogwood", "Dogwod"))]
    result = estimate(*answered(files, only_question(plan(*files)), answer))
    assert result.to_frame()["area"].nunique() == areas


def test_case_and_accents_need_no_question(file):
    shouted = register().assign(district=lambda rows: rows["district"].str.upper().replace("ÁLAMO", "ALAMO district"))
    result = estimate(file("census.csv", census(), date=2019), file("register.csv", shouted))
    assert set(result.to_frame()["area"]) == set(DISTRICTS)


def test_a_name_that_the_map_lacks_is_asked_once_for_all_files(file):
    shapes = boundaries([name.replace("Elm", "Orme") for name in DISTRICTS])
    files = [file("census.csv", census(), date=2019), file("register.csv", register()), file("map.json", shapes)]
    assert plan(*answered(files, only_question(plan(*files)), "Orme"))["ready"]


def test_a_surveys_region_codes_are_never_matched_to_district_codes(file):
    coded = census().replace({name: str(at + 1) for at, name in enumerate(DISTRICTS)})
    recode = survey()[0].replace({"v024": {"North": "1", "South": "2"}})
    found = plan(file("census.csv", coded, date=2019), file("survey.csv", recode))
    assert [answer["label"] for answer in found["questions"][0]["answers"][:2]] == ["North", "South"]


def test_unknown_headings_are_asked_about_and_never_taken_for_covariates(file):
    rows = register([2018]).drop(columns="year").set_axis(["district", "LB", "D5"], axis=1)
    files = [file("a.csv", rows)]
    files = answered(files, only_question(plan(*files)), "Civil registration")
    assert only_question(plan(*files))["input"] == "columns"
    assert methods(plan(files[0] | {"columns": {"births": "LB", "deaths": "D5"}})) == ["direct", "beta-binomial"]


@pytest.mark.parametrize(
    "spare",
    [
        lambda file: file("copy.csv", census(), date=2019),
        lambda file: file("points.csv", survey()[1]),
        lambda file: file("neonatal.csv", register(deaths="neonatal deaths")),
        lambda file: file("notes.csv", "anything", kind="ignore"),
        lambda file: file("poverty.csv", "region,poverty\nNorth,0.2\nSouth,0.5\n"),
    ],
)
def test_no_file_is_left_out_in_silence(file, spare):
    found = plan(file("census.csv", census(), date=2019), entry := spare(file))
    assert [one["used"] for one in found["files"]] == [True, False]
    (warning,) = [warning for warning in found["warnings"] if warning["code"] == "file_not_used"]
    assert Path(entry["file"]).name in warning["message"]


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("", "unreadable_file"),
        ("\x00\x01\x02", "unreadable_file"),
        ("district,infant deaths\nA,3\nB,4\n", "no_births"),
        ("district,births\nA,3\nB,4\n", "no_source"),
        (OFFICIAL, "no_source"),
        (boundaries(), "no_source"),
        ("district,births,deaths\nA,30,400\nB,40,1\n", "impossible_count"),
    ],
)
def test_files_that_give_nothing_say_why(file, content, code):
    assert only_question(plan(file("a.csv", content)))["code"] == code


def test_deaths_with_a_population_are_sent_to_life_tables(file):
    ages = "area,age_group,deaths,population\nA,0,30,1000\nA,1-4,8,3900\nA,5-9,3,4800\n"
    assert "life tables" in only_question(plan(file("ages.csv", ages)))["message"]


def test_the_indicator_is_the_one_that_most_files_can_give(file):
    files = [file("census.csv", census(), date=2019), file("register.csv", register(deaths="infant deaths"))]
    assert plan(files[0])["indicator"] == "u5mr"
    assert plan(*files)["indicator"] == "imr"
    assert "file_not_used" in codes(plan(*files, indicator="u5mr"))


def test_unlabelled_deaths_are_asked_about_only_if_they_set_the_level(file):
    files = [file("census.csv", census(), date=2019), file("register.csv", register(deaths="deaths"))]
    assert "indicator_in_doubt" in codes(plan(*files))
    assert only_question(plan(files[0], files[1] | {"complete": True}))["code"] == "unknown_indicator"


def test_an_unlabelled_official_series_is_not_taken_for_infant_mortality(file):
    found = plan(file("register.csv", register(deaths="infant deaths")), file("un.csv", OFFICIAL))
    assert only_question(found)["field"] == "files.1.indicator"


def test_an_official_table_of_many_countries_asks_for_the_country(file):
    rows = "".join(
        f"{country},{year},70,60,80\n" for country in ("Inventia", "Otherland", "Third") for year in (2016, 2017)
    )
    files = [file("r.csv", register()), file("un.csv", "area,year,value,lower,upper\n" + rows, kind="official")]
    assert plan(*answered(files, only_question(plan(*files)), "The country is Inventia"))["ready"]


def test_a_file_with_other_regions_does_not_double_the_areas(file):
    zoned = register().assign(
        region=lambda rows: rows["district"].map(dict(zip(DISTRICTS, REGIONS[::-1], strict=True)))
    )
    result = estimate(file("census.csv", census(), date=2019), file("register.csv", zoned))
    assert len(result.to_frame()[["parent", "area"]].drop_duplicates()) == 8
    assert "regions_differ" in codes(result)


def test_the_manual_shows_every_rule():
    manual = " ".join((Path(__file__).parents[2] / "docs/choosing.md").read_text("utf-8").split())
    assert [rule.method for rule in RULES if rule.why not in manual] == []

"""Each kind of input, from DHIS2 to DHIS2, beside the same method run on rows typed from the stand-in's values."""

import pytest

import underfive
from tests.dhis2.double.world import (
    AGES,
    ALL_DEATHS,
    BIRTHS,
    BORN,
    COUNTRY,
    DEATHS,
    DISTRICTS,
    MOTHERS,
    POPULATION,
    PROVINCES,
    SURVIVING,
    WOMEN,
)
from tests.dhis2.site import example, rows, warned

ALDER = DISTRICTS[0]
CENSUS = {"women": WOMEN, "children_ever_born": BORN, "children_surviving": SURVIVING}
REGISTER = {"deaths": ALL_DEATHS, "population": POPULATION}


def by_age(site, units, years, key, groups, elements):
    def total(element, unit, combo):
        return sum(site.world.total(element, unit, year, combo) for year in years)

    return [
        {"area": unit, key: label} | {column: total(element, unit, combo) for column, element in elements.items()}
        for unit in units
        for label, combo in groups.items()
    ]


def assert_published(site, result, indicator, year=None):
    estimates = [row for row in result["estimates"] if row["indicator"] == indicator]
    assert estimates
    for part in ("value", "lower", "upper"):
        published = site.published(indicator, part)
        found = [published.get((row["area"], year or row["year"])) for row in estimates]
        assert found == pytest.approx([row[part] for row in estimates], abs=1e-4)


def test_births_and_deaths(site):
    assert site.ready().push()["status"] == "published"
    data = [
        {"parent": PROVINCES[number // 4], "area": unit, "year": year}
        | {"births": site.world.total(BIRTHS, unit, year), "deaths": site.world.total(DEATHS, unit, year)}
        for number, unit in enumerate(DISTRICTS)
        for year in (2024, 2025)
    ]
    assert_published(site, underfive.run("beta-binomial", {"data": data}), "imr")
    assert len(site.published()) == 32


@pytest.mark.parametrize(
    ("changes", "years"),
    [
        ({}, [2025]),
        ({"source": "raw"}, [2025]),
        ({"periods": [2024, 2025], "combine_periods": "all"}, [2024, 2025]),
    ],
)
def test_deaths_and_population_by_age(site, changes, years):
    site.config = example("life-tables")
    report = site.ready(**changes).push()
    assert (report["status"], warned(report, "years_in_doubt")) == ("published", "")
    data = by_age(site, [ALDER, PROVINCES[1], COUNTRY], years, "age", AGES, REGISTER)
    assert_published(site, underfive.run("life-tables", {"data": data}), "e0", 2025)


def test_a_population_without_any_deaths_is_a_missing_report(site):
    site.config = example("life-tables")
    site.world.erase(ALL_DEATHS, ALDER, 2025)
    report = site.preview(source="raw")
    assert ("Alder in 2025" in warned(report, "not_reported"), rows(report, org_unit=ALDER)) == (True, [])


def test_children_born_and_surviving_by_mothers_age(site):
    site.config = example("census")
    assert site.ready().push()["status"] == "published"
    data = by_age(site, [ALDER, PROVINCES[1], COUNTRY], [2024], "age_group", MOTHERS, CENSUS)
    assert_published(site, underfive.run("indirect", {"data": data, "survey_date": "2024-03-29"}), "u5mr")


def test_an_estimate_that_moves_to_another_year_does_not_linger_in_the_old_one(site):
    site.config = example("census")
    site.ready().push()
    (before,) = [year for unit, year in site.published() if unit == ALDER]
    site.push(options={"survey_date": 2024.2, "headline_groups": ["40-44"]}, force=True)
    (after,) = [year for unit, year in site.published() if unit == ALDER]
    assert after < before


def test_sub_area_merges_neighbours_from_the_boundaries(site):
    site.config = example("census") | {"method": "sub-area"}
    labels = [f"{site.world.units[uid]['name']} ({uid})" for uid in DISTRICTS]
    similarity = [{"area": label, "value": number} for number, label in enumerate(labels)]
    plain = site.preview()
    assert {row["level"] for row in plain["estimates"]} == {1, 2, 3}
    site.config["options"] |= {"merge": {"min_deaths": 1500, "similarity": similarity}}
    merged = site.preview()
    distinct = [len({row["value"] for row in rows(report, level=3, indicator="imr")}) for report in (plain, merged)]
    assert distinct[1] < distinct[0] == 12


def test_space_time_smooths_the_direct_rates_over_neighbours_and_years(site):
    report = site.ready(method="space-time", periods=["LAST_5_YEARS"]).push()
    assert (report["status"], len(site.published())) == ("published", 16 * 5)
    smooth = site.library.result(next(r["id"] for r in report["results"] if r["method"] == "space-time"))
    assert smooth["options"]["indicator"] == "imr"
    assert len(smooth["details"]["neighbours"]) >= 17
    value = next(row["value"] for row in smooth["estimates"] if ALDER in row["area"] and row["year"] == 2023)
    assert site.published()[ALDER, 2023] == pytest.approx(value, abs=1e-4)


def test_space_time_smooths_a_census(site):
    site.config = example("census") | {"method": "space-time"}
    report = site.preview()
    assert {row["indicator"] for row in report["estimates"]} == {"u5mr"}
    assert len(rows(report, org_unit=ALDER, status="to_write")) > 5

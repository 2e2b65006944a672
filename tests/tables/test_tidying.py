import numpy as np
import pytest

from tests.tables.reading import CENSUS, COUNTS, cells, fault, load, read, told
from underfive.tables.cells.ages import age_label

LABELS = {
    "15-19": ["15 – 19", "15 à 19 ans", "De 15 a 19 años", "15 a 19 anos", "15 to 19 years", "15_19", "[15,20)"],
    "20-24": ["20-24 ans révolus", "20 até 24 anos", "20 al 24", "20 à 24 ans (1)", "20-24¹", "20-24*"],
    "0": ["<1", "< 1 year", "Under 1", "under one", "Moins de 1 an", "moins d'un an", "Menor de 1 año", 0, "0.0"],
    "0-4": ["<5", "00-04", "menos de 5 anos"],
    "85+": ["85 +", "85 and over", "85 ans et plus", "85 y más", "85 anos ou mais", ">=85", "85 years or older"],
    "1-4": ["04-Jan", "1-Apr", "Jan-04", "01-avr", "2024-01-04", "4/1/2024", "2024-04-01 00:00:00", "01.04.24"],
    "5-9": ["9-May", "05-sept", "09/05/2019"],
    "10-14": ["Oct-14", "14-Oct", "2014-10-01", "out/14"],
}  # fmt: skip


@pytest.mark.parametrize(("label", "spelling"), [(label, s) for label, spellings in LABELS.items() for s in spellings])
def test_age_labels(label, spelling):
    assert age_label(spelling) == label


@pytest.mark.parametrize("text", ["19-15", "1 5", "1.5", "-5", "<1 month", ">85", "2024-03-07", "45295", "<0", "years"])
def test_what_is_no_age_is_refused(text):
    with pytest.raises(ValueError, match="not an age"):
        age_label(text)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Province,District", {"parent": ["P"], "area": ["D"]}),
        ("Commune,Région", {"parent": ["D"], "area": ["P"]}),
        ("remarks,District name", {"area": ["D"]}),
        ("Estado,area", {"parent": ["P"], "area": ["D"]}),
        ("parent,Region", {"parent": ["P"], "area": ["D"]}),
    ],
)
def test_kinds_of_area_become_area_and_parent_by_their_size(header, expected):
    table = read(f"{header},Naissances,ÓBITOS\nP,D,9,1")
    assert cells(table) == expected | {"births": [9], "deaths": [1]}
    assert "'ÓBITOS' as Deaths" in told(table)


@pytest.mark.parametrize(
    ("header", "ours"),
    [
        ("area,births,décès,óbitos", "deaths"),
        ("area,births,deaths,under-five deaths", "deaths"),
        ("area,births,deaths,deaths", "deaths"),
        ("region,births,deaths,province", "area"),
    ],
)
def test_two_candidates_are_refused_until_the_option_says(header, ours):
    content = f"{header}\n5,9,1,2"
    found = fault(content)
    assert found.code == "ambiguous_column"
    assert f'"columns": {{"{ours}"' in found.message
    their = (
        header.split(",")[3].replace("deaths", "deaths*") if header.endswith("deaths,deaths") else header.split(",")[3]
    )
    assert cells(read(content, columns={ours: their}))[ours] in ([2], ["2"])


@pytest.mark.parametrize("heading", ["Births (thousands)", "births %", "birth rate"])
def test_a_heading_with_another_unit_is_not_taken(heading):
    assert fault(f"area,{heading},deaths\nA,9,1").code == "missing_column"


def test_null_says_that_there_is_no_such_column():
    assert "parent" not in cells(read("region,district,births,deaths\nP,D,9,1", columns={"parent": None}))


def test_rows_from_a_program_keep_to_our_names_where_they_use_them():
    table = load([{"area": "A", "region": "R", "births": 9, "deaths": 1, "dead": 2}], COUNTS)
    assert cells(table) == {"area": ["A"], "births": [9], "deaths": [1]}
    assert "region, dead" in told(table)


@pytest.mark.parametrize(
    "extras",
    [
        {"Deaths": 3, "naissances": 4},
        {"parent_id": "x", "parent_code": "y"},
        {"region": "x", "state": "y", "district": "z"},
        {"gender": "n/a", "cd": 99, "survivants": 0},
    ],
)
def test_extra_columns_never_change_json_rows_that_use_our_names(extras):
    census = {"age_group": "15-19", "women": 9, "children_ever_born": 3}
    for row, spec in ({"area": "A", "births": 9, "deaths": 1}, COUNTS), (census, CENSUS):
        table = load([extras | row], spec)
        assert cells(table) == cells(load([row], spec))
        assert [notice.code for notice in table.notices] == ["unknown_column"]


def test_json_rows_under_usual_headings_are_still_read():
    table = load([{"région": "R", "commune": "A", "naissances": 9, "deaths": 1}], COUNTS)
    assert cells(table) == {"parent": ["R"], "area": ["A"], "births": [9], "deaths": [1]}


TOTALS = ["Total", "GRAND TOTAL", "Kachin total", "Ensemble", "Total¹", "Total.", "Total-Région", "Todo el país"]
NOT_STATED = ["Not stated", "Non déclaré", "Non déclaré (1)", "Not stated*", "Município ignorado", "Unknown district"]


@pytest.mark.parametrize("label", TOTALS + NOT_STATED)
def test_totals_and_the_not_stated_are_no_area(label):
    table = read(f"area,births,deaths\nTotonicapán,9,1\n{label},9,-\nND,9,1")
    assert cells(table)["area"] == ["Totonicapán", "ND"]
    assert f"'{label}'" in told(table)
    assert "row 3" in told(table)


def test_names_that_differ_in_case_or_spacing_are_one():
    table = read("parent,area,births,deaths\nSan Juan,A,9,1\nSAN  JUAN,B,9,1")
    assert cells(table)["parent"] == ["San Juan"] * 2
    assert "'SAN  JUAN' as 'San Juan'" in told(table)


def test_small_counts_that_add_up_by_chance_are_not_warned_of():
    births = np.random.default_rng(0).integers(1, 30, 2000)
    assert read("area,births,deaths\n" + "".join(f"A{at},{count},0\n" for at, count in enumerate(births))).notices == []


@pytest.mark.parametrize("name", ["Somme", "Tous", "Nacional"])
def test_a_word_that_may_be_a_place_is_a_total_only_if_it_adds_up(name):
    rows = f"area,births,deaths\nAisne,100,3\nOise,200,4\n{name},"
    assert cells(read(rows + "250,4"))["area"] == ["Aisne", "Oise", name]
    assert cells(read(rows + "300,7"))["area"] == ["Aisne", "Oise"]


@pytest.mark.parametrize("below", ["", "\nNot stated,2,1"])
def test_a_lone_total_is_the_area(below):
    assert cells(read(f"area,births,deaths\nTotal,9,1{below}"))["area"] == ["Total"]


def test_a_last_area_that_starts_like_a_note_is_data():
    assert cells(read("area,births,deaths\nA,9,1\nFuente de Oro,2000,1999"))["area"] == ["A", "Fuente de Oro"]


@pytest.mark.parametrize(("first", "areas"), [("A", ["A"]), ("2", ["1", "2"])])
def test_a_row_that_numbers_the_columns_is_no_area_unless_areas_are_numbers(first, areas):
    assert cells(read(f"area,deaths,births\n1,2,3\n{first},1,9"))["area"] == areas


def test_spaces_between_thousands_prove_the_decimal_mark():
    assert cells(read("area;births;deaths\nA;1 234,567;2,500"))["deaths"] == [2.5]


LONG = {
    "parent": ["N"] * 4,
    "area": ["A", "A", "B", "B"],
    "age_group": ["15-19", "20-24"] * 2,
    "women": [10, 20, 30, 40],
    "children_ever_born": [1, 2, 3, 4],
}


@pytest.mark.parametrize(
    "content",
    [
        "region,district,age,women,CEB\nN,A,All ages,30,3\n,,15-19,10,1\n"
        ",,20-24,20,2\n,,NS,0,0\n,B,15-19,30,3\n,,20-24,40,4",
        "region,district,age,women,CEB\nN,,,,\n,A,,,\n,,15-19,10,1\n,,20-24,20,2\n,B,,,\n,,15-19,30,3\n,,20-24,40,4",
        "parent,area,women_15_19,women_20_24,ceb1519,ceb2024,women\nN,A,10,20,1,2,30\n,B,30,40,3,4,70",
        "parent,area,15-19 women,15-19 CEB,20-24 women,20-24 CEB\nN,A,10,1,20,2\nN,B,30,3,40,4\nN,Total,40,4,60,6",
        "Title\nparent,area,Women,,,CEB,,\n,,15-19,20-24,Total,15-19,20-24,Total\nN,A,10,20,30,1,2,3\nN,B,30,40,70,3,4,7",
        "parent,area,15 à 19 ans,,20 à 24 ans,\n,,Femmes,ENV,Femmes,ENV\nN,A,10,1,20,2\nN,B,30,3,40,4",
        "parent,area,Women,Women,CEB,CEB\n,,15-19,20-24,15-19,20-24\nN,A,10,20,1,2\nN,B,30,40,3,4",
        "parent,area,Women,Women,CEB,CEB\nparent,area,15-19,20-24,15-19,20-24\nN,A,10,20,1,2\nN,B,30,40,3,4",
        "parent,area,Women,,CEB,\n,,15-19,20-24,15-19,20-24\n(1),(2),(3),(4),(5),(6)\nN,A,10,20,1,2\nN,B,30,40,3,4",
        "parent,area,item,15-19,20-24,Total\nN,A,Women,10,20,30\n,,CEB,1,2,3\n,B,Women,30,40,70\n,,CEB,3,4,7",
        "parent,area,age,women,Children,\n,,,,ever born,adopted\nN,A,15-19,10,1,0\n"
        "N,A,20-24,20,2,0\nN,B,15-19,30,3,0\nN,B,20-24,40,4,0",
    ],
)
def test_census_layouts(content):
    assert cells(read(content, CENSUS)) == LONG


@pytest.mark.parametrize(
    ("content", "code", "row"),
    [
        ("area,15-19,20-24\nA,1,2", "missing_column", None),
        ("area,women 15-19,women 15_19,women 20-24\nA,1,2,3", "ambiguous_column", None),
        ("area,item,15-19,20-24\nA,women,1,2\nA,CEB,1,2\nA,women,3,4\nA,CEB,1,2", "repeated_row", 4),
        ("area,women 15-19,women 20-24,CEB 15-19,CEB 20-24\nA,1,2,3,4\nB,1,2,3,x", "invalid_value", 3),
    ],
)
def test_faults_of_wide_tables(content, code, row):
    assert (fault(content, CENSUS).code, fault(content, CENSUS).row) == (code, row)


def test_a_blank_among_repeated_parents_is_missing_not_merged():
    found = fault("parent,area,births,deaths\nN,A,9,1\nN,B,9,1\n,C,9,1")
    assert (found.code, found.row) == ("missing_value", 4)


def test_where_ignores_letter_case_and_takes_null_for_blank():
    content = "area,births,deaths,kind\nA,9,1,Urban\nB,9,1,rural\nC,9,1,URBAN\nD,9,1,"
    assert cells(read(content, where={"kind": ["urban", None]}))["area"] == ["A", "C", "D"]


def test_where_that_matches_nothing_shows_what_there_is():
    assert "'2014'" in fault("area,births,deaths,census\nA,9,1,2014", where={"census": 2004}).message

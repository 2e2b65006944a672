import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import matplotlib
import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import underfive
from tests.exports.drawn import ODD_NAMES, SVG, Figure, counts, example, island_series, squares
from underfive.analyses.registry import METHODS
from underfive.errors import InvalidInput, NotFound
from underfive.exports.figures import fonts
from underfive.exports.figures.catalogue import MAPS, available
from underfive.exports.figures.chart import Chart
from underfive.exports.figures.drawing import DRAWINGS, draw
from underfive.exports.figures.funnel import control_limit
from underfive.resources import EXAMPLES

FIVE = {"A": 10, "B": 60, "C": 25, "D": 40, "E": 32}


@cache
def brass_and_a_survey():
    request = METHODS["indirect"].example("indirect-timor-leste")
    rates = {1995.5: 150, 2000.5: 120}
    rows = [{"source": "DHS", "indicator": "u5mr", "date": date, "value": rate} for date, rate in rates.items()]
    return underfive.run("indirect", request | {"other_sources": rows})


@cache
def sub_areas_and_brass():
    census = pd.read_csv(EXAMPLES / "simulated-districts-census.csv")
    parents = [{"area": name, "imr": 30} for name in census["province"].unique()]
    return underfive.run("sub-area", {"data": census, "parents": parents, "brass_check": True})


def test_every_figure_is_listed_by_some_example_and_can_be_drawn_from_it():
    drawn = set()
    for result in (*map(example, METHODS), brass_and_a_survey(), sub_areas_and_brass()):
        assert [figure["name"] for figure in result["figures"]] == list(available(result))
        for name in set(available(result)) - drawn:
            areas = dict.fromkeys(row["area"] for row in result["estimates"])
            assert Figure(result, name, boundaries=squares(areas)).tips, (result["method"], name)
            drawn.add(name)
    assert drawn == set(DRAWINGS)


def test_listing_figures_loads_no_plotting_library():
    code = "import sys, underfive.exports.report, underfive.running.answers; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_result_without_values_has_no_figures():
    assert counts("direct", {"A": None, "B": None})["figures"] == []


def test_ranks_stand_in_order_and_to_scale():
    figure = Figure(counts("direct", FIVE), "ranks")
    x, y = np.array([figure.centre(area) for area in "BDECA"]).T
    assert (np.diff(y) > 0).all()
    assert (x - x[-1]) / (x[0] - x[-1]) == pytest.approx([1, 30 / 50, 22 / 50, 15 / 50, 0], abs=0.001)
    assert figure.tip("B") == "B\n60.0 per 1,000\n95% interval: 46.1 to 76.6"  # R: binom.test(60, 1000)
    assert "Deaths per 1,000 live births" in figure.texts


def test_many_areas_are_thinned_and_the_extremes_named():
    figure = Figure(counts("direct", {f"A{n}": n for n in range(3000)}, births=10_000), "ranks")
    assert len(figure.tips) == 2000
    assert {"A0", "A2999"} <= set(figure.marks)
    assert "Highest: A2999, A2998, A2997. Lowest: A0, A1, A2. Only 2,000 of the 3,000" in figure.words


@pytest.mark.parametrize("time", ["year", "period", "date"])
def test_raw_rates_are_those_of_the_time_shown(time):
    rows = [{"area": a, time: t, "births": 1000, "deaths": d + t - 2019} for t in (2020, 2019) for a, d in FIVE.items()]
    figure = Figure(underfive.run("beta-binomial", {"data": rows}), "smoothing")
    assert figure.tip("B").endswith("Raw rate: 61.0")
    assert "Infant mortality, 2020" in figure.words


def test_periods_without_dates_run_in_the_order_of_their_years():
    periods = ["Q1 2020", "Q4 2019", "Q2 2020"]
    result = underfive.run(
        "direct", {"data": [{"area": "A", "period": p, "births": 900, "deaths": 20} for p in periods]}
    )
    figure = Figure(result, "series")
    assert sorted(periods, key=figure.centre) == ["Q4 2019", "Q1 2020", "Q2 2020"]


def test_control_limits_lie_between_the_binomial_counts_that_straddle_them():
    sizes = np.array([300.0, 1000, 50_000])
    for tail in (0.025, 0.975, 0.999):
        count = binom.ppf(tail, sizes, 0.04)
        limit = control_limit(tail, sizes, 40) * sizes / 1000
        assert ((count - 1 <= limit) & (limit <= count)).all()


def test_the_funnel_marks_only_areas_beyond_chance():
    figure = Figure(counts("direct", {"A": 30, "B": 33, "C": 28, "D": 31, "E": 29, "High": 70}), "funnel")
    assert [area for area in figure.marks if figure.shape(area).get("fill") == "#c4560c"] == ["High"]
    assert "Their mean: 36.8" in figure.texts


def test_a_series_shows_the_area_asked_for_with_its_own_sources():
    result = island_series()
    area = result["estimates"][-1]["area"]
    figure = Figure(result, "series", area=area)
    own = [row for row in result["details"]["observations"] if row["area"] == area]
    assert sorted(tip for tip in figure.tips if tip[0] in "CS") == sorted(
        f"{row['source']}, {row['date']}\n{row['value']:.1f} per 1,000" for row in own
    )
    assert {"Projection", "95% interval", "Census 2010"} <= set(figure.texts)
    assert len(figure.choices["area"]) == 48


def test_a_skipped_area_is_named_as_lacking_an_estimate_and_has_no_series():
    request = METHODS["space-time"].example()
    skipped = request["data"][0]["area"]
    request["data"] = [row | {"value": -5} if row["area"] == skipped else row for row in request["data"]]
    result = underfive.run("space-time", request | {"on_invalid": "skip"})
    assert f"No estimate: {skipped}." in Figure(result, "ranks").words
    assert len(Figure(result, "series-all").marks) == 11


def test_the_default_year_is_the_last_with_data_and_a_projection_says_so():
    assert Figure(island_series(), "ranks").chosen["year"] == 2022
    assert "2025, projected" in Figure(island_series(), "ranks", year=2025).words


def test_brass_has_a_point_for_each_family_and_group_of_the_indicator_asked_for():
    result = example("indirect", "indirect-timor-leste")
    figure = Figure(result, "brass", indicator="imr")
    row = result["details"]["series"][3]
    assert len(figure.tips) == 9 * 7
    assert figure.tip("West, group 30-34") == f"West, group 30-34\n{row['imr']:.1f} per 1,000, in {row['date']:.1f}"


def test_areas_that_share_a_name_are_told_apart():
    rows = [{"parent": parent, "area": "Central", "births": 500, "deaths": n} for parent, n in (("N", 5), ("S", 9))]
    assert list(Figure(underfive.run("direct", {"data": rows}), "ranks").marks) == ["Central (S)", "Central (N)"]


@pytest.mark.parametrize("name", ["map", "ranks", "funnel"])
def test_odd_names_are_just_names(name):
    result = counts("direct", {name: 10 + 5 * at for at, name in enumerate(ODD_NAMES)})
    figure = Figure(result, name, boundaries=squares(ODD_NAMES))
    assert set(figure.marks) == {name.replace("\x07", " ").strip() for name in ODD_NAMES}
    assert not [part for part in figure.root.iter() if part.tag in (f"{SVG}script", f"{SVG}style") or part.get("style")]


@pytest.mark.parametrize(
    "result",
    [
        lambda: counts("beta-binomial", {"A": 0, "B": 0}, indicator="u5mr"),
        lambda: counts("direct", {"A": 1000, "B": None}),
        lambda: counts("beta-binomial", {"A": 3, "B": 40, "C": None}, suppress=True),
    ],
    ids=["no deaths", "all dead", "suppressed"],
)
def test_whatever_is_listed_can_be_drawn(result):
    for name in available(made := result()):
        assert Figure(made, name, boundaries=squares("ABC")).texts


def test_the_same_figure_has_the_same_bytes_from_any_thread():
    result = counts("direct", FIVE)
    with ThreadPoolExecutor(2) as threads:
        first, second, png = threads.map(lambda format: draw(result, "ranks", format), ["svg", "svg", "png"])
    assert first == second
    assert png.startswith(b"\x89PNG")


def test_refusals_say_what_to_choose():
    with pytest.raises(NotFound, match="Did you mean 'ranks'"):
        draw(island_series(), "rank")
    with pytest.raises(InvalidInput, match=r"no year 1950\. Choose from: 2000, 2001"):
        draw(island_series(), "ranks", year=1950)
    with pytest.raises(InvalidInput, match="Did you mean 'Belanga'"):
        draw(island_series(), "series", area="belanga")
    for name in set(MAPS) & set(available(island_series())):
        with pytest.raises(InvalidInput, match="A map needs boundaries"):
            draw(island_series(), name)


def test_life_tables_of_two_years_are_two_curves():
    request = METHODS["life-tables"].example()
    rows = [row | {"year": year} for year in (1992, 2002) for row in request["data"]]
    result = underfive.run("life-tables", {"data": rows, "sex": "male"})
    assert {"Males, 1992", "Males, 2002"} <= set(Figure(result, "life-table").texts)


def test_all_sources_stand_on_one_time_plot():
    figure = Figure(brass_and_a_survey(), "all-sources")
    assert figure.tip("DHS, 2000.5") == "DHS, 2000.5\n120.0 per 1,000"
    assert figure.centre("DHS, 1995.5")[0] < figure.centre("DHS, 2000.5")[0]
    assert sum(tip.startswith("Brass estimate, West") for tip in figure.tips) == 7


def test_the_age_pattern_has_the_known_rates_among_the_families():
    result = example("model-family")
    figure, known = Figure(result, "age-pattern"), result["details"]["families"][0]
    assert {"West", "North", "Chilean", "Known rates"} <= set(figure.texts)
    assert any(f"{known['imr']:.1f}" in tip and tip.endswith(f"{known['cmr']:.1f}") for tip in figure.tips)


def test_regions_stand_beside_their_direct_rates():
    result = example("birth-histories/small-areas")
    figure = Figure(result, "regions")
    row = next(row for row in result["details"]["regions"] if (row["area"], row["indicator"]) == ("all", "u5mr"))
    assert f"\n{row['direct']:.1f} per" in figure.tip("All areas, Direct estimate")
    assert f"\n{row['value']:.1f} per" in figure.tip("All areas, The region's areas together")


def test_a_picture_says_when_no_font_has_its_letters(monkeypatch):
    monkeypatch.setattr(fonts, "_noto_files", list)
    assert fonts.fonts_for(["São Tomé", "Київ", "ጎን"]) == (["DejaVu Sans"], {"ጎ", "ን"})
    for viewer_has_fonts in (True, False):
        chart = Chart("ጎንደር")
        chart.axes()
        with matplotlib.rc_context(), warnings.catch_warnings(action="ignore"):
            chart.settle(viewer_has_fonts)
        assert any("show as boxes" in text.get_text() for text in chart.figure.texts) != viewer_has_fonts

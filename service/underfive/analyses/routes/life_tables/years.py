"""Finds tables whose deaths seem to cover another length of time than the option `years` says."""

import re

import numpy as np
import pandas as pd

from underfive.analyses.core import warn_areas
from underfive.analyses.routes.life_tables.schedules import Schedules
from underfive.errors import Notice
from underfive.methods.life_tables.age_groups import differ_in_size
from underfive.methods.stats.arrays import Bools, ratio
from underfive.vocabulary.messages import msg

_MOST_PERIODS = 20
_TO = r"\s*(?:[-‐–—_/:]|to|à|a|al|até)\s*"
_MONTHS = re.compile(rf"(\d{{4}})-?(0\d|1[0-2]){_TO}(\d{{4}})-?(0\d|1[0-2])")
_DAYS = re.compile(rf"(\d{{4}})-(\d\d)-(\d\d){_TO}(\d{{4}})-(\d\d)-(\d\d)")
_LISTED = re.compile(r"\d{4}(?:\W*(?:[,;+&]|and|et|y|e)\W*\d{4})+")
_YEARS = re.compile(rf"(?<!\d)(\d{{4}})({_TO})(\d{{4}}|\d\d)(?![\d-])")
_PARTS_OF_A_YEAR = {r"\d{4}\W?[qt][1-4]|[qt][1-4]\W?\d{4}": 4, r"\d{4}\W?s[12]": 2, r"\d{4}-?(0[1-9]|1[0-2])": 12}


def possible_lengths(period: str) -> list[float]:
    """The years that a label may cover, the likeliest first. `2015-2020` is six years to some, and five to the UN."""
    text, lengths = period.casefold(), []
    if days := _DAYS.search(text):
        first, last = np.array(days.groups(), float).reshape(2, 3) @ [1, 1 / 12, 1 / 365]
        return [max(round(12 * (last - first)), 1) / 12]
    if _LISTED.fullmatch(text):
        return [float(len(set(re.findall(r"\d{4}", text))))]
    if months := _MONTHS.search(text):
        first, first_month, last, last_month = map(int, months.groups())
        return [last - first + (last_month - first_month + 1) / 12]
    if years := _YEARS.search(text):
        apart = int(years[3]) - int(years[1]) % 10 ** len(years[3])
        apart += 100 * (apart < -80)  # 1999-01
        if 0 < apart <= 20:
            one_financial_year = years[2] == "/" or len(years[3]) == 2
            lengths = [apart + 1.0, *[float(apart)] * (apart > 1 or one_financial_year)]
    return lengths + [1 / parts for form, parts in _PARTS_OF_A_YEAR.items() if re.fullmatch(form, text)]


def doubtful_years(schedules: Schedules) -> tuple[Bools, list[Notice]]:
    """The tables that `years` may not suit, by their births for each infant or else by their period, and warnings."""
    table, areas, years = schedules.table, schedules.areas, schedules.years
    births, infants = table.get("births", np.nan)[areas.first], schedules.person_years[areas.first]
    by_births = differ_in_size(births, infants) & (births > 0)
    periods = areas.keys["period"].fillna("")
    lengths = {period: possible_lengths(period) for period in periods.unique()}
    odd = [period for period, found in lengths.items() if found and not np.isclose(found, years, rtol=0.05).any()]
    multiplied = areas.sum(np.isnan(table.get("person_years", np.nan)) & ~np.isnan(schedules.person_years)) > 0
    agree = np.abs(np.log(ratio(np.where(births > 0, births, np.nan), infants))) < np.log(1.3)
    by_period = periods.isin(odd).to_numpy() & multiplied & ~agree
    notices = [
        Notice(
            "years_in_doubt",
            msg(
                "The period {period} covers {length:.3g} years, but the deaths were read as those of {years:g}. If "
                "they cover the whole period, every rate is wrong: set the option years to {length:.3g}. If the "
                "population already covers the same time as the deaths, name its column person_years.",
                period=period,
                length=lengths[period][0],
                years=years,
            ),
        )
        for period in pd.unique(periods[by_period])[:_MOST_PERIODS]
    ]
    notices += warn_areas(
        "years_in_doubt",
        areas.keys["area"],
        by_births & ~by_period,
        lambda at: msg(
            "There are {births:,.0f} births, but {infants:,.0f} person-years at age 0. The two should be about "
            "equal. Check that the births, the deaths and the population cover the same time, and check the "
            "option years.",
            births=births[at],
            infants=infants[at],
        ),
    )
    return by_births | by_period, notices

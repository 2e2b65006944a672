"""How many of the expected reports came in, which is the only way to tell a zero from a silent facility."""

from itertools import product
from statistics import median

from underfive.errors import Notice, listing
from underfive.settings import check_limit
from underfive.tables.sources.dhis2.reply import Reply

REPORTING_RATE = ".REPORTING_RATE"
LOW_PERCENT = 80


def reporting_rates(reply: Reply) -> dict[tuple[str, str], float] | None:
    """The percentage for each org unit and period, or None if not asked for. Of several data sets, the lowest counts.

    DHIS2 may leave out the row where no report came in, so an absent rate is zero.
    """
    items = [item for item in reply.items if item.endswith(REPORTING_RATE)]
    if not items:
        return None
    check_limit("max_rows", len(items) * len(reply.org_units) * len(reply.periods), "reporting rates")
    rows = reply.values[reply.values["dx"].isin(items)]
    found = dict(
        zip(zip(*(rows[name].tolist() for name in ("dx", "ou", "pe")), strict=True), rows["value"], strict=True)
    )
    pairs = product(reply.org_units, reply.periods)
    return {pair: min(found.get((item, *pair), 0.0) for item in items) for pair in pairs}


def completeness_notices(reply: Reply) -> list[Notice]:
    """What the reply shows about completeness, or that it shows nothing."""
    rates = reporting_rates(reply)
    if rates is None:
        message = (
            "Reporting completeness is unknown, so a facility with no deaths looks like one that sent no report. "
            f"Add <data set>{REPORTING_RATE} to the query, or name the data set in a pipeline's completeness."
        )
        return [Notice("completeness_unknown", message)]
    percents = list(rates.values())
    found = f"Reporting completeness is {median(percents):.0f}% at the median and {min(percents):.0f}% at the lowest."
    low = sorted((rate, ou, pe) for (ou, pe), rate in rates.items() if rate < LOW_PERCENT)
    if not low:
        return [Notice("completeness", f"{found} Quote this with the rates.")]
    places = [f"{reply.names.get(ou) or ou} in {pe} ({rate:.0f}%)" for rate, ou, pe in low]
    advice = "Their rates stand for the facilities that reported: ask for the missing reports."
    return [Notice("low_completeness", f"{found} Under {LOW_PERCENT}%: {listing(places)}. {advice}")]

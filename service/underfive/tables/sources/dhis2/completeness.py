"""How many of the expected reports came in, which is the only way to tell a zero from a silent facility."""

from itertools import product
from statistics import median

from underfive.errors import Notice, listing
from underfive.settings import check_limit
from underfive.tables.sources.dhis2.reply import Reply
from underfive.vocabulary.messages import joined, msg

REPORTING_RATE = ".REPORTING_RATE"
LOW_PERCENT = 80


def reporting_rates(reply: Reply) -> dict[tuple[str, str], float] | None:
    """The percentage for each org unit and period, or None if not asked for. Of several data sets, the lowest counts.

    DHIS2 may leave out the row where no report came in, so an absent rate is zero.
    """
    items = [item for item in reply.items if item.endswith(REPORTING_RATE)]
    if not items:
        return None
    check_limit("max_rows", len(items) * len(reply.org_units) * len(reply.periods), msg("rows"))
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
        message = msg(
            "It is not known how many reports came in, so a facility with no deaths looks like one that sent no "
            "report. Name the data set in a pipeline's completeness, or add its REPORTING_RATE to the query."
        )
        return [Notice("completeness_unknown", message)]
    percents = list(rates.values())
    found = msg(
        "The reporting rate is {median:.0f}% at the median and {lowest:.0f}% at the lowest.",
        median=median(percents),
        lowest=min(percents),
    )
    low = sorted((rate, ou, pe) for (ou, pe), rate in rates.items() if rate < LOW_PERCENT)
    if not low:
        return [Notice("completeness", found)]
    places = [msg("{place} ({percent:.0f}%)", place=reply.place(ou, pe), percent=rate) for rate, ou, pe in low]
    message = msg(
        "It is under {limit:g}% for {places}. Their rates describe only the facilities that reported. "
        "Ask for the missing reports.",
        limit=LOW_PERCENT,
        places=listing(places),
    )
    return [Notice("low_completeness", joined([found, message]))]

"""How many of the expected reports came in, which is the only way to tell a zero from a silent facility."""

import pandas as pd

from underfive.errors import Notice, listing
from underfive.tables.dhis2.reply import Reply

REPORTING_RATE = ".REPORTING_RATE"
LOW_PERCENT = 80


def reporting_rates(reply: Reply) -> pd.DataFrame | None:
    """`ou`, `pe` and `value` in percent, or None if the query did not ask. Of several data sets, the lowest counts.

    DHIS2 may leave out the row where no report came in, so an absent rate is zero.
    """
    items = [item for item in reply.items if item.endswith(REPORTING_RATE)]
    if not items:
        return None
    asked = pd.MultiIndex.from_product([reply.org_units, list(reply.periods)], names=["ou", "pe"])
    rates = reply.values[reply.values["dx"].isin(items)].groupby(["ou", "pe"])["value"].agg(["min", "size"])
    return rates["min"].where(rates["size"] >= len(items)).reindex(asked).fillna(0.0).reset_index(name="value")


def completeness_notices(reply: Reply) -> list[Notice]:
    """What the reply shows about completeness, or that it shows nothing."""
    rates = reporting_rates(reply)
    if rates is None:
        message = (
            "Reporting completeness is unknown, so a facility with no deaths looks like one that sent no report. "
            f"Add <data set>{REPORTING_RATE} to the query, or name the data set in a pipeline's completeness."
        )
        return [Notice("completeness_unknown", message)]
    percent = rates["value"]
    spread = f"{percent.min():.0f}% to {percent.max():.0f}%"
    found = f"Of the expected reports, {spread} came in (median {percent.median():.0f}%)."
    low = rates[percent < LOW_PERCENT].sort_values("value", kind="stable")
    if low.empty:
        return [Notice("completeness", f"{found} Quote this with the rates.")]
    places = [f"{reply.names.get(ou) or ou} in {pe} ({rate:.0f}%)" for ou, pe, rate in low.itertuples(index=False)]
    advice = "Their rates stand for the facilities that reported: ask for the missing reports."
    return [Notice("low_completeness", f"{found} Under {LOW_PERCENT}%: {listing(places)}. {advice}")]

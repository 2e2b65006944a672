"""Running `space-time`, and reading its results."""

import underfive


def run(request):
    return underfive.run("space-time", request)


def grid(result, column="value", table="estimates"):
    return result.to_frame(table).pivot(index="area", columns="year", values=column)


def coverage(result, truth):
    lower, upper = (grid(result, name).reindex_like(truth) for name in ("lower", "upper"))
    return ((lower <= truth) & (truth <= upper)).to_numpy().mean()


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def flags(result, area):
    return {flag for row in result["estimates"] if row["area"] == area for flag in row["flags"]}

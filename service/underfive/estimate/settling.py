"""The indicator to estimate, and the dates that the sources need."""

import re

from underfive.errors import Answer, Notice
from underfive.estimate import rules
from underfive.estimate.study import LEAVE_OUT, Source, Study
from underfive.vocabulary.indicators import INDICATORS, RATES
from underfive.vocabulary.messages import msg

_PREFERRED = [name for name in INDICATORS if name in RATES]
_YEAR_IN_NAME = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


def settle_indicator(study: Study) -> None:
    """The request's, or else the one that most sources can give. A source that cannot give it is left out."""
    sources = study.measured
    stating = [source for source in sources if source.indicators]
    usual = "u5mr" if any(source.form == "rates" for source in sources) else "imr"
    commonest = max(_PREFERRED, key=lambda name: sum(name in source.indicators for source in stating))
    study.indicator = indicator = str(study.request.indicator or (commonest if stating else usual))
    for source in sources:
        if not source.indicators:
            _assume_or_ask(study, source, indicator, alone=len(sources) == 1)
        elif indicator not in source.indicators:
            why = msg(
                "It gives another rate ({theirs}) than the one that is being estimated ({ours}).",
                theirs=INDICATORS[source.indicators[0]].name,
                ours=INDICATORS[indicator].name,
            )
            study.leave_out(source.files, why)


def _assume_or_ask(study: Study, source: Source, indicator: str, alone: bool) -> None:
    """A wrong guess matters most for a source that sets the level of the others."""
    sets_level = not alone and (source.complete or source.type == "official")
    usual_series = source.type == "official" and indicator == "u5mr"
    if sets_level and not study.request.indicator and not usual_series:
        message = msg("The file {name} does not say which ages at death it covers. Choose them.", name=source.name)
        answers = [Answer(INDICATORS[name].name, {"indicator": name}) for name in _PREFERRED]
        return study.ask("unknown_indicator", source.files[-1], message, answers, "indicator")
    source.indicators = [indicator]
    code = "assumed_indicator" if alone or study.request.indicator or usual_series else "indicator_in_doubt"
    message = msg(
        "The file {name} does not say which ages at death it covers. It was read as: {indicator}. If that is wrong, "
        "choose the indicator of this file.",
        name=source.name,
        indicator=INDICATORS[indicator].name,
    )
    return study.warnings.append(Notice(code, message))


def settle_dates(study: Study) -> None:
    """Ask for the date of each source that lacks one, unless the estimates need no dates."""
    if rules.undated_path(study):
        return
    for source in study.measured:
        if source.years:
            continue
        if source.form in ("women", "children"):
            message = msg("When were the women in {name} interviewed? Give the date, or the year.", name=source.name)
        else:
            message = msg("Which year do the figures in {name} describe?", name=source.name)
        # A year in a file's name may be that of its download, so it is only offered.
        years = dict.fromkeys(_YEAR_IN_NAME.findall(source.name))
        answers = [Answer(year, {"date": int(year) + 0.5}) for year in years]
        study.ask("missing_date", source.file, message, [*answers, LEAVE_OUT], "date", "date")


def settle_censuses(study: Study) -> None:
    """A census without the numbers of women by age gives no rates of its own."""
    for source in study.sources_of("children"):
        if not source.allows_brass and not rules.undated_path(study):
            message = msg(
                "The file {name} lacks the number of women in each five-year age group, so it only shows how areas "
                "differ from their region. Add that column, or give this file with a table of the regions' rates "
                "and no other source.",
                name=source.name,
            )
            study.ask("missing_column", source.file, message, [LEAVE_OUT], "columns", "columns")

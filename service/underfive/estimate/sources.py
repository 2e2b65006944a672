"""Which files make up which source: births with their deaths, one register's yearly files, a survey's coordinates."""

from collections import defaultdict

from underfive.analyses.shared.histories.locations import LOCATIONS, SAME_SURVEY_YEARS
from underfive.errors import Answer, InvalidInput
from underfive.estimate.reading import loaded, read
from underfive.estimate.study import LEAVE_OUT, File, Source, Study
from underfive.estimate.wording import about_files, with_life_table_hint
from underfive.vocabulary.messages import msg
from underfive.vocabulary.source_types import SOURCE_TYPES


def gather_sources(study: Study) -> None:
    """Group the files into sources, and read each."""
    alone = study.files_of("histories", "women", "children", "rates", "covariates", "neighbours")
    for source in [*(_source([file]) for file in alone), *_births_with_deaths(study), *_registers(study)]:
        study.sources += read(study, source)
    # The result must not depend on the order of the files.
    study.sources.sort(key=lambda source: source.name)
    for file in study.files_of("coordinates"):
        _give_to_survey(study, file)


def _source(files: list[File]) -> Source:
    forms = {file.form for file in files}
    form = "counts" if "deaths" in forms else files[0].form
    assert form
    types = [file.kind for file in files if file.kind in SOURCE_TYPES]
    name = " + ".join(file.name for file in files) if len(files) <= 2 else f"{files[0].name} … {files[-1].name}"
    return Source(files, form, next(iter(types), "registration" if form == "counts" else None), name[:200])


def _births_with_deaths(study: Study) -> list[Source]:
    """Deaths are joined to the births of their own kind, or else to the other births. Births alone weigh the areas."""
    births, deaths = (sorted(study.files_of(form), key=lambda file: file.name) for form in ("births", "deaths"))
    sources, joined = [], set()
    for kind in dict.fromkeys(file.kind for file in deaths):
        theirs = [file for file in deaths if file.kind == kind]
        own = [file for file in births if file.kind == kind] or [file for file in births if file.kind == "births"]
        if own := own or births:
            sources.append(_source([*own, *theirs]))
            joined |= set(own)
            continue
        for file in theirs:
            message = msg(
                "The file {name} holds deaths, and no file holds the births that go with them. Add a file of live "
                "births for the same areas and years.",
                name=file.name,
            )
            study.ask("no_births", file, with_life_table_hint(message, file), [LEAVE_OUT])
    spare = [file for file in births if file not in joined]
    return [*sources, *([_source(spare)] if spare else [])]


def _registers(study: Study) -> list[Source]:
    """Files of counts are one source if they are alike in all but their years."""
    alike = defaultdict(list)
    for file in sorted(study.files_of("counts"), key=lambda file: file.name):
        assert file.contents
        said = file.given.said
        alike[file.kind, said.complete, said.indicator or file.contents.indicator].append(file)
    sources = []
    for (kind, *_), files in alike.items():
        years = [file.contents.years if file.contents else [] for file in files]
        apart = all(years) and len(set().union(*years)) == sum(map(len, years))
        sources += [_source(files)] if apart and kind != "survey" else [_source([file]) for file in files]
    return sources


def _give_to_survey(study: Study, file: File) -> None:
    surveys = study.sources_of("histories")
    if not surveys:
        if not study.files_of("histories"):
            study.leave_out([file], msg("Coordinates are used with a survey's birth histories, and no file has any."))
        return None
    if not study.map:
        return study.leave_out([file], msg("Coordinates need a map of the areas. Add one to estimate smaller areas."))
    try:
        table = loaded(Source([file], "coordinates", None, file.name), LOCATIONS)
        table.raise_faults()
    except InvalidInput as error:
        fault = error.faults[0]
        return study.ask(fault.code, file, about_files(fault.message, [file]), [*fault.answers, LEAVE_OUT])
    free = [survey for survey in surveys if not survey.coordinates]
    if file.given.said.survey is not None:
        chosen = [survey for survey in free if survey.file.at == file.given.said.survey]
    elif len(surveys) == 1:
        chosen = free
    elif table.has("year"):
        chosen = [s for s in free if abs((s.date or 0) - table.get("year", 0.0).max() - 0.5) <= SAME_SURVEY_YEARS]
    else:
        chosen = [survey for survey in free if _clusters(survey) == set(table["cluster"])]
    if len(chosen) == 1:
        chosen[0].coordinates = file
        return None
    message = msg("Which survey do the coordinates in {name} belong to?", name=file.name)
    answers = [Answer(survey.name, {"survey": survey.file.at}) for survey in free]
    return study.ask("unknown_survey", file, message, [*answers, LEAVE_OUT], "survey")


def _clusters(survey: Source) -> set[str]:
    return set(next((survey.rows[name] for name in ("cluster_number", "cluster") if name in survey.rows), ()))

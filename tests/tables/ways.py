"""The ways in which people save a table. Each takes a DataFrame of plain cells and gives a file's bytes."""

import csv
import datetime
import gzip
import io
import json
import re
import tempfile
import zipfile
from pathlib import Path

import pandas as pd
import pyreadstat
import xlsxwriter
import xlwt

HEADINGS = {
    "en": {"age_group": "Age", "children_ever_born": "CEB", "children_surviving": "CS", "children_dead": "CD",
           "births": "Live births", "deaths": "Number of deaths", "women": "No. of women"},
    "fr": {"area": "Zone", "age_group": "Groupe d'âge", "age": "Âge", "women": "Femmes", "births": "Naissances",
           "children_ever_born": "Enfants nés vivants", "children_surviving": "Enfants survivants", "year": "Année",
           "children_dead": "Enfants décédés", "deaths": "Décès", "weight": "Poids", "value": "Valeur", "sex": "Sexe"},
    "es": {"area": "Área", "age_group": "Grupo de edad", "age": "Edad", "women": "Mujeres", "births": "Nacimientos",
           "children_ever_born": "Hijos nacidos vivos", "children_surviving": "Hijos sobrevivientes", "year": "Año",
           "children_dead": "Hijos fallecidos", "deaths": "Defunciones", "population": "Población", "sex": "Sexo"},
    "pt": {"area": "Área", "age_group": "Faixa etária", "age": "Idade", "women": "Mulheres", "births": "Nascidos vivos",
           "children_ever_born": "Filhos nascidos vivos", "children_surviving": "Filhos sobreviventes", "year": "Ano",
           "children_dead": "Filhos mortos", "deaths": "Óbitos", "population": "População", "weight": "Peso"},
}  # fmt: skip
AGES = ("age", "age_group")
LABELS = ("parent", "area", "sex", "province", "district")


def grid(frame):
    return [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def text(rows, separator=",", decimal=".", thousands="", encoding="utf-8", **dialect):
    marks = str.maketrans({".": decimal, ",": thousands})

    def written(cell):
        is_number = isinstance(cell, int | float) and not isinstance(cell, bool)
        return f"{cell:,}".translate(marks) if is_number else cell

    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, **dialect).writerows([map(written, row) for row in rows])
    return buffer.getvalue().encode(encoding)


def xlsx(sheets, merges=()):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "d-mmm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for merge in merges:
                sheet.merge_range(*merge, "")
            for number, row in enumerate(rows):
                for at, cell in enumerate(row):
                    (sheet.write_string if isinstance(cell, str) else sheet.write)(number, at, cell)
    return buffer.getvalue()


def xls(rows):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Table")
    for number, row in enumerate(rows):
        for at, cell in enumerate(row):
            sheet.write(number, at, cell)
    book.save(buffer)
    return buffer.getvalue()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def typed(frame):
    """Each column as numbers or as text, as formats with typed columns need."""
    frame = frame.infer_objects()
    return frame.assign(
        **{n: frame[n].map(str, na_action="ignore").fillna("") for n in frame if frame[n].dtype == object}
    )


def stata(frame, **how):
    buffer = io.BytesIO()
    typed(frame).to_stata(buffer, write_index=False, **{"version": 118} | how)
    return buffer.getvalue()


def spss(frame, **how):
    with tempfile.TemporaryDirectory() as folder:
        pyreadstat.write_sav(typed(frame), path := Path(folder) / "table.sav", **{"row_compress": True} | how)
        return path.read_bytes()


def geojson(frame):
    names, *rows = grid(frame)
    features = [{"type": "Feature", "geometry": None, "properties": dict(zip(names, r, strict=True))} for r in rows]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def dressed(rows):
    """With a title, empty rows and footnotes."""
    header, first, *rest = rows
    title = [["Table 3. Children and their survival"], ["Census of 2014", "provisional"], []]
    return [
        *title,
        header,
        [],
        first,
        [None] * len(header),
        *rest,
        [],
        ["Source: the census office", "2015"],
        ["* Estimated"],
    ]


def sloppy(rows):
    header, *body = rows
    padded = [[f" {cell}  " if isinstance(cell, str) else cell for cell in row] for row in body]
    return [[f" {name.upper().replace('_', ' ')} " for name in header], *padded]


def with_totals(frame):
    """With rows for the total and the not stated, in whichever of age and area the table has."""
    label = next((name for name in (*AGES, "area") if name in frame), None)
    extra = [frame.iloc[[-1]].assign(**{label: word}) for word in ("Not stated", "TOTAL") if label]
    return pd.concat([frame, *extra])


def merged(frame):
    """With each parent, and each area above its age groups, written once."""
    names = [name for name in (("parent", "area") if "age_group" in frame else ("parent",)) if name in frame]
    repeats = {
        name: (frame[names[: at + 1]] == frame[names[: at + 1]].shift()).all(axis=1) for at, name in enumerate(names)
    }
    return frame.assign(**{name: frame[name].mask(rows) for name, rows in repeats.items()})


def with_ages(frame, respell):
    def respelt(cell):
        match = re.fullmatch(r"(\d+)-(\d+)", str(cell))
        return respell(int(match[1]), int(match[2])) if match else cell

    return frame.assign(**{name: frame[name].map(respelt).astype(object) for name in AGES if name in frame})


def as_excel_dates(first, last):
    return datetime.date(2024, first, last) if 1 <= first <= 12 else f"{first}-{last}"


def wide(frame):
    """With a column for each count and age group, where the table has age groups and they are the same everywhere."""
    keys = [name for name in (*LABELS, "year") if name in frame]
    counts = [name for name in frame if name not in (*keys, "age_group")]
    if "age_group" not in frame or frame[keys].isna().any().any():
        return frame
    rows = {}
    for row in frame.to_dict("records"):
        cells = {f"{count} {row['age_group']}": row[count] for count in counts}
        rows.setdefault(tuple(row[key] for key in keys), {key: row[key] for key in keys}).update(cells)
    return pd.DataFrame(rows.values(), dtype=object) if len({tuple(row) for row in rows.values()}) == 1 else frame


def in_language(language):
    return lambda frame: text(grid(frame.rename(columns=HEADINGS[language])))


def from_a_french_office(frame):
    frame = with_ages(merged(with_totals(frame)), "{} à {} ans".format).rename(columns=HEADINGS["fr"])
    return text(dressed(grid(frame)), ";", ",", "\u00a0", "cp1252")


WAYS = {
    "csv": lambda frame: text(grid(frame), lineterminator="\n"),
    "byte-order mark": lambda frame: text(grid(frame), encoding="utf-8-sig"),
    "UTF-16 with tabs": lambda frame: text(grid(frame), "\t", encoding="utf-16"),
    "all quoted, old Mac lines": lambda frame: text(grid(frame), quoting=csv.QUOTE_ALL, lineterminator="\r"),
    "semicolons, decimal commas": lambda frame: text(grid(frame), ";", ","),
    "commas between thousands": lambda frame: text(grid(frame), thousands=","),
    "points between thousands": lambda frame: text(grid(frame), ";", ",", "."),
    "title and footnotes": lambda frame: text(dressed(grid(frame))),
    "capitals and spaces": lambda frame: text(sloppy(grid(frame))),
    "totals": lambda frame: text(grid(with_totals(frame))),
    "merged cells": lambda frame: text(grid(merged(frame))),
    "dashes in ages": lambda frame: text(grid(with_ages(frame, "{} – {}".format))),
    "wide": lambda frame: text(grid(wide(frame))),
    **{f"headings in {language}": in_language(language) for language in HEADINGS},
    "from a French office": from_a_french_office,
    "xlsx with dates for ages": lambda frame: xlsx({"Sheet1": grid(with_ages(frame, as_excel_dates))}),
    "xlsx with a cover": lambda frame: xlsx({"Cover": [["Read me"]], "T3": dressed(grid(merged(frame)))}),
    "xls": lambda frame: xls(dressed(grid(frame))),
    "Stata": stata,
    "SPSS": spss,
    "Parquet": lambda frame: typed(frame).to_parquet(),
    "GeoJSON": geojson,
    "gzip": lambda frame: gzip.compress(text(grid(frame))),
    "zip": lambda frame: zipped(
        {"census/table.dta": stata(frame), "census/README.txt": "Hello", "__MACOSX/._table.dta": ""}
    ),
}

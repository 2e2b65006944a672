"""A seeded property test: one table of counts, written in a random layout, reads back as the same counts."""

import csv
import io
import itertools
import random

import pandas as pd
import pytest

from tests.tables.reading import Uploads, load, stored
from tests.tables.test_offices import SPEC

WORDS = {
    "area": ("District", "Département", "Municipio de residencia", "Concelho"),
    "year": ("Year", "Année", "Año", "Ano"),
    "sex": ("Sex", "Sexe", "Sexo", "Sexo"),
    "age": ("Age at death", "Âge", "Edad", "Idade"),
    "measure": ("Variable", "Indicateur", "Concepto", "Variável"),
    "value": ("Value", "Valeur", "Total", "Valor"),
    "births": ("Live births", "Naissances vivantes", "Nacidos vivos", "Nados-vivos"),
    "deaths": ("Infant deaths", "Décès de moins d'un an", "Defunciones de menores de 1 año", "Óbitos infantis"),
    "male": ("Males", "Garçons", "Hombres", "Masculino"),
    "female": ("Females", "Filles", "Mujeres", "Feminino"),
    "early": ("Under 28 days", "0 à 27 jours", "Menos de 28 días", "Neonatal"),
    "late": ("28-364 days", "28 jours à moins d'un an", "De 1 a 11 meses", "Pós-neonatal"),
    "by": ("by district", "par département", "según municipio", "por concelho"),
    "unknown": ("Not stated", "Non déclaré", "No especificado", "Ignorado"),
    "note": ("Source: civil register", "Note : données provisoires", "Fuente: registro civil", "Fonte: INE, 2023."),
}
NAMES = [f"{start}{end}" for start in ("Ál", "Bor", "Cé", "Du", "Ef") for end in ("ma", "nia", "vão", "ley")]
COUNTRIES = ("Kenya", "Sénégal", "Perú", "Angola")


class Layout:
    """The choices of one imagined office."""

    def __init__(self, seed):
        self.random = pick = random.Random(seed)
        self.language = pick.randrange(4)
        self.areas = pick.sample(NAMES, pick.randint(8, 20))
        self.years = list(range(2018, 2018 + pick.randint(1, 3)))
        self.counts = {}
        for area in self.areas:
            size = pick.lognormvariate(6, 1) + 60
            for year, sex, age in itertools.product(self.years, ("male", "female"), ("early", "late")):
                births = round(size * pick.uniform(0.9, 1.1))
                self.counts[area, year, sex, age] = {"births": births, "deaths": round(births * pick.uniform(0, 0.02))}
        self.rows = self._rows()

    def word(self, key):
        return WORDS[key][self.language] if key in WORDS else str(key or "Total")

    def _rows(self):
        """Each row's label, with the areas that it adds up."""
        pick, areas = self.random, list(self.areas)
        if pick.random() < 0.3:
            self.counts |= {("?", *key[1:]): {"births": 2, "deaths": 0} for key in self.counts if key[0] == areas[0]}
        unplaced = ["?"] * any(key[0] == "?" for key in self.counts)
        above, rows = pick.random() < 0.5, []
        regions = {"NORTE": areas[:4], "SUL": areas[4:]} if pick.random() < 0.4 else {None: areas}
        for region, members in regions.items():
            own, total = [(area, [area]) for area in members], [(region, members)] * bool(region)
            rows += total + own if above else own + total
        rows += [(self.word("unknown"), unplaced)] * len(unplaced)
        total = [(pick.choice(["Total", COUNTRIES[self.language]]), areas + unplaced)] * (pick.random() < 0.7)
        return total + rows if above else rows + total

    def files(self):
        measures = [["births", "deaths"]] if self.random.random() < 0.5 else [["deaths"], ["births"]]
        return [self._saved(self._grid(part)) for part in measures]

    def _grid(self, measures):
        pick = self.random
        groups = {"year": self.years} if len(self.years) > 1 or pick.random() < 0.5 else {}
        groups |= {"measure": measures} if len(measures) > 1 or pick.random() < 0.3 else {}
        groups |= {"sex": [None] * pick.randrange(2) + ["male", "female"]} if pick.random() < 0.4 else {}
        if measures == ["deaths"] and pick.random() < 0.5:
            groups["age"] = ["early", "late"] + [None] * pick.randrange(2)
        order = pick.sample(list(groups), len(groups))
        across, down = order[: (cut := pick.randint(0, len(order)))], order[cut:]
        columns = list(itertools.product(*(groups[name] for name in across)))
        subject = ", ".join(map(self.word, measures))
        title = f"{subject} {self.word('by')}" + (f", {self.years[0]}" if "year" not in groups else "")
        grid = [[title], *[[]] * pick.randrange(2)] if {"year", "measure"} - set(groups) or pick.random() < 0.5 else []
        grid += self._header([self.word(name) for name in ("area", *down)], columns)
        merged, before = pick.random() < 0.3, None
        for (label, members), *own in itertools.product(self.rows, *(groups[name] for name in down)):
            keys = [dict(zip(down + across, (*own, *column), strict=True)) for column in columns]
            cells = [self._count(members, **{"measure": measures[0], **key}) for key in keys]
            grid.append(["" if merged and label == before else label, *map(self.word, own), *cells])
            before = label
        return grid + [[]] * pick.randrange(2) + [[self.word("note")]] * pick.randrange(2)

    def _header(self, stubs, columns):
        if columns == [()]:
            return [[*stubs, self.word("value")]]
        if self.random.random() < 0.5:
            return [[*stubs, *(" ".join(map(self.word, column)) for column in columns)]]
        depth, before = len(columns[0]), [(), *columns]
        stub_row = self.random.choice([0, depth - 1])
        return [
            [stub * (level == stub_row) for stub in stubs]
            + [self.word(c[level]) * (c[: level + 1] != b[: level + 1]) for c, b in zip(columns, before, strict=False)]
            for level in range(depth)
        ]

    def _count(self, areas, measure, year=None, sex=None, age=None):
        sexes, ages = [sex] if sex else ["male", "female"], [age] if age else ["early", "late"]
        return sum(self.counts[key][measure] for key in itertools.product(areas, [year or self.years[0]], sexes, ages))

    def _saved(self, grid):
        pick, text = self.random, io.StringIO()
        thousands, width = pick.choice(["", "", ",", ".", " ", "\xa0"]), max(map(len, grid)) * pick.randrange(2)
        writer = csv.writer(
            text, delimiter=pick.choice(",;\t"), quoting=pick.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        )
        for row in grid:
            cells = [f"{cell:,}".replace(",", thousands) if isinstance(cell, int) else cell for cell in row]
            writer.writerow(cells + [""] * (width - len(cells)))
        return text.getvalue().encode(pick.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))

    def expected(self):
        return {
            (area, year): (self._count([area], "births", year), self._count([area], "deaths", year))
            for area, year in itertools.product(self.areas, self.years)
        }


def read_back(files):
    parts = [{"dataset": str(at)} for at in range(len(files))]
    store = Uploads(**{str(at): stored(file) for at, file in enumerate(files)})
    table = load({"join": parts} if len(parts) > 1 else parts[0], SPEC, store)
    rows = pd.DataFrame({column: table[column] for column in table.columns})
    if "both" in set(rows.get("sex", [])):
        rows = rows[rows["sex"] == "both"]
    return {key: (*row,) for key, row in rows.groupby(["area", "year"])[["births", "deaths"]].sum().iterrows()}


@pytest.mark.parametrize("seed", range(60))
def test_any_layout_gives_the_same_counts(seed):
    layout = Layout(seed)
    assert read_back(layout.files()) == layout.expected()

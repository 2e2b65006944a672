import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from tests.reference import shared
from underfive.methods.constants import COALE_DEMENY, FAMILIES, constants
from underfive.methods.life_tables.model_tables import CHILDHOOD_AGES, Model

PRINTED_AGES = CHILDHOOD_AGES[:7]
Q = [f"q{age}" for age in PRINTED_AGES]


def reference(name):
    return pd.read_csv(shared(f"reference/life-tables/{name}.csv"))


def test_west_level_13():
    female, male = Model("west", "female"), Model("west", "male")  # United Nations (1990), annex
    level = np.array([13.0])
    assert female.childhood(female.at_level(level))[0, [0, 1, 3]] == pytest.approx(
        [0.11831, 0.15061, 0.18152], abs=2e-5
    )
    assert male.childhood(male.at_level(level))[0, [0, 3]] == pytest.approx([0.13942, 0.20039], abs=2e-5)
    assert male.tables(male.at_level(level)).ex[0, 0] == pytest.approx(47.11, abs=0.01)


def test_every_published_coale_demeny_level():
    for (family, sex), printed in reference("coale-demeny-levels").groupby(["family", "sex"]):
        model = Model(family, sex)
        position = model.at_level(printed["level"].to_numpy(float))
        ours = np.column_stack([model.childhood(position)[:, :7], model.tables(position).ex[:, 0]])
        sound = np.array([[name not in str(cells).split() for name in [*Q, "e0"]] for cells in printed["suspect"]])
        assert (np.abs(ours - printed[[*Q, "e0"]].to_numpy()) * sound <= [*[2e-5] * 7, 0.08]).all(), (family, sex)
        assert not model.beyond_print(position).any()


def test_the_two_printed_un_tables():
    model = Model("latin_american", "male")
    for e0, printed in reference("un-1982-latin-american-male").groupby("e0"):
        table = model.tables(model.match("e0", np.array([e0], float)))
        for name, tolerance in (("mx", 1.5e-5), ("qx", 1.5e-5), ("ax", 0.0015), ("ex", 0.0015)):
            assert np.nanmax(np.abs(getattr(table, name)[0, : len(printed)] - printed[name])) < tolerance, name


def test_the_standards_at_e0_60():
    for row in reference("standard-logits-e0-60").itertuples(index=False):
        ours = constants("logit-standards", " ".join(f"y{age}" for age in PRINTED_AGES), family=row[0], sex=row[1])
        assert tuple(ours[:, 0]) == row[2:]
        if row.sex != "both":
            model, dying = Model(row.family, row.sex), expit(2 * np.array(row[2:]))
            tolerance = 3e-4 if row.family in COALE_DEMENY else 2e-5
            assert model.childhood(model.match("u5mr", dying[3:4]))[0, :7] == pytest.approx(dying, abs=tolerance)


def test_the_uns_extended_tables():
    for (family, sex), printed in reference("un-extended-survivors").groupby(["family", "sex"]):
        model, e0 = Model(family, sex, extended=True), printed["e0"].to_numpy(float)
        theirs = 1 - printed[["l1", "l5", "l10", "l15", "l20"]].to_numpy() / 100_000
        ours = 1 - model.tables(e0).lx[:, 1:6]
        assert ours[e0 <= 70] == pytest.approx(theirs[e0 <= 70], abs=0.002 if family in COALE_DEMENY else 0.001)
        low = (e0 >= 75) & (e0 <= 90)
        assert ours[low] == pytest.approx(theirs[low], rel=0.05), (family, sex)


@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_mortality_falls_steadily_over_a_familys_whole_span(family, extended):
    for sex in ("female", "male", "both"):
        model = Model(family, sex, extended)
        position = np.linspace(*model.span, 60)
        table, dying = model.tables(position), model.childhood(position)
        assert ((table.qx[:, :-1] > 0) & (table.qx[:, :-1] < 1)).all()
        assert (table.ax > 0).all()
        assert (np.diff(table.ex[:, 0]) > 0).all()
        assert (np.diff(dying, axis=0) < 0).all()
        assert (np.diff(dying, axis=1) > 0).all()


@pytest.mark.parametrize("model", [Model("north", "both"), Model("general", "male", extended=True)])
def test_matching_finds_the_table_again_up_to_the_ends(model):
    position = np.linspace(*model.span, 9)
    table = model.tables(position)
    for name, value in (("e0", table.ex[:, 0]), ("imr", table.dying_by(1)), ("u5mr", table.dying_by(5))):
        assert model.match(name, value) == pytest.approx(position, abs=1e-5)
    assert np.isnan(model.match("u5mr", np.array([0, 1e-5, 0.999]))).all()


def test_both_sexes_are_mixed_at_the_same_level():
    level = np.array([9.5, 24.5])
    both, male, female = (Model("east", sex, sex_ratio=1.2) for sex in ("both", "male", "female"))
    found = [model.childhood(model.at_level(level)) for model in (both, male, female)]
    assert found[0] == pytest.approx((1.2 * found[1] + found[2]) / 2.2)

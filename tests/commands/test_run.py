import json
import subprocess
import sys

import openpyxl
import pytest

from tests.server import command, environment
from underfive.cli import main
from underfive.resources import EXAMPLES

DISTRICTS, STATES, ESTONIA = (
    EXAMPLES / f"{n}.csv" for n in ("myanmar-districts", "myanmar-states", "estonia-counties")
)


@pytest.fixture
def run(capfd):
    def ran(*arguments):
        status = main(["run", *map(str, arguments)])
        return status, *capfd.readouterr()

    return ran


def test_help_loads_neither_numpy_nor_pandas():
    line = [sys.executable, "-X", "importtime", "-m", "underfive", "--help"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "underfive.cli" in loaded
    assert not loaded & {"numpy", "pandas"}
    assert "serve" in done.stdout


def test_files_and_a_whole_request_print_the_same_readable_table(run):
    status, table, _ = run("sub-area", DISTRICTS, "--table", f"parents={STATES}")
    assert status == 0
    assert table.splitlines()[4].split()[:4] == ["Kachin", "Putao", "imr", "69.4"]  # Neupert 2019, table 1
    assert run("sub-area", EXAMPLES / "sub-area-myanmar.json")[1] == table


def test_the_outputs_ending_chooses_the_format(run, tmp_path):
    assert run("beta-binomial", ESTONIA, "--output", tmp_path / "rates.xlsx")[:2] == (0, "")
    assert openpyxl.load_workbook(tmp_path / "rates.xlsx").worksheets[0].max_row == 16
    assert run("beta-binomial", ESTONIA, "--output", tmp_path / "rates.doc")[0] == 2


def test_set_reaches_nested_options_lists_and_a_files_columns(run, tmp_path):
    (tmp_path / "counts.csv").write_text("woreda_x,births,2024\nA,70,0\n")
    sets = ["prior.alpha=2", "prior.beta=98", "data.columns.area=woreda_x", "data.columns.deaths=2024"]
    _, out, _ = run("beta-binomial", tmp_path / "counts.csv", *(f"--set={s}" for s in sets), "--format", "json")
    assert [(row["area"], row["value"]) for row in json.loads(out)["estimates"]] == [("A", pytest.approx(2000 / 170))]
    request = next(EXAMPLES.glob("indirect*.json"))
    _, out, _ = run(
        "indirect", request, "--set", "families=north,west", "--set", "survey_date=2008-06", "--format=json"
    )
    assert json.loads(out)["options"]["families"] == ["north", "west"]


def test_bad_input_exits_2_with_the_apis_message(run, client, tmp_path):
    request = {"data": [{"area": "Alpha", "births": 3, "deaths": 70}]}
    (tmp_path / "request.json").write_text(json.dumps(request))
    message = client.post("/v1/direct", json=request).json()["detail"]
    assert run("direct", tmp_path / "request.json") == (2, "", message + "\n")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["dirrect", ESTONIA], "Did you mean 'direct'?"),
        (["direct", "absent.csv"], "absent.csv"),
        (["direct", "absent.json"], "absent.json"),
        (["direct", ESTONIA, "--set", "confidence"], "OPTION=VALUE"),
        (["direct", ESTONIA, "--set", "seed=1", "--set", "seed.x=2"], "can't be set"),
        (["direct", ESTONIA, "--format", "geojson"], "--boundaries"),
        (["direct", ESTONIA, "--output", "absent/rates.csv"], "no folder"),
    ],
)
def test_a_slip_on_the_command_line_is_named(run, arguments, words):
    status, out, error = run(*arguments)
    assert (status, out) == (2, "")
    assert words in error


def test_warnings_stay_out_of_standard_output(run, tmp_path):
    (tmp_path / "counts.csv").write_text("area,births,deaths,altitude\nA,70,1,3\n")
    _, out, error = run("direct", tmp_path / "counts.csv", "--format", "csv")
    assert "altitude" in error
    assert len(out.splitlines()) == 2


def test_a_saved_or_stored_result_chains(run, tmp_path):
    env, saved = environment(tmp_path), tmp_path / "direct.json"
    assert command("run", "direct", ESTONIA, "--output", saved, "--store", env=env).returncode == 0
    by_id = command("run", "fay-herriot", "--set", f"data.result={json.loads(saved.read_text())['id']}", env=env)
    assert by_id.stdout == run("fay-herriot", saved)[1] != ""


def test_backup_and_restore_from_the_command_line(tmp_path):
    old, new = environment(tmp_path / "old"), environment(tmp_path / "new")
    command("keys", "create", "ministry", env=old)
    assert "keys: 1" in command("backup", tmp_path / "backup", env=old).stdout
    assert command("restore", tmp_path / "backup", env=new).returncode == 0
    assert "ministry" in command("keys", "list", env=new).stdout


def test_an_input_is_never_overwritten(run, tmp_path):
    (counts := tmp_path / "counts.csv").write_bytes(ESTONIA.read_bytes())
    assert run("direct", counts, "--output", counts)[0] == 2
    assert run("direct", "--table", f"data={counts}", "--output", counts)[0] == 2
    assert counts.read_bytes() == ESTONIA.read_bytes()


def test_a_printed_life_table_shows_its_small_probabilities(run):
    header, infants = run("life-tables", EXAMPLES / "life-tables-austria.json", "--show", "tables")[1].splitlines()[:2]
    assert dict(zip(header.split(), infants.split(), strict=False))["qx"] == "0.0087"


@pytest.mark.parametrize(
    ("text", "value"), [("98,99", [98, 99]), ("[98,99]", [98, 99]), ('{"age": [99]}', {"age": [99]})]
)
def test_an_option_that_may_be_a_list_takes_commas(run, tmp_path, text, value):
    (tmp_path / "women.csv").write_text("age,children_ever_born,children_dead\n30,3,1\n99,2,0\n")
    _, out, _ = run("tabulations", tmp_path / "women.csv", "--set", f"missing={text}", "--format=json")
    assert (json.loads(out)["options"]["missing"], json.loads(out)["details"]["rows_counted"]) == (value, 1)

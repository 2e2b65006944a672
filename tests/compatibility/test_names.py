"""Settings, commands, flags, codes, the Python interface and the fields of `details` outlast each release."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import underfive
from tests.compatibility.names import current_names, lost

ROOT = Path(__file__).parents[2]
FROZEN = sorted(Path(__file__).parent.glob("releases/*/names.json"))

# What is rewritten throughout the source, and the line that must report it.
BREAKS = {
    (r"\bretention_days\b", "keep_days"): "setting UNDERFIVE_RETENTION_DAYS",
    (r'"auto", "json", "text"', '"auto", "json"'): "setting UNDERFIVE_LOG_FORMAT=text",
    (r'add_parser\("backup"', 'add_parser("save"'): "command underfive backup",
    (r'"--dry-run"', '"--count"'): "command underfive prune --dry-run",
    (r'"--days",', '"--days", required=True,'): "command underfive prune without --days",
    (r"\bone_cluster\b", "sole_cluster"): "flag direct: one_cluster",
    (r'"key_missing"', '"no_key"'): "code key_missing",
    (r'"no_weights"', '"unweighted"'): "code no_weights",
    (r"\bto_frame\(self\b", "to_table(self"): "python Result.to_frame(table=)",
    (r"def run\(method: str, request", "def run(method: str, body"): "python run(request=)",
    (r"\bdesign_effect\b", "deff"): "details composite: details.design_effect",
}


@pytest.mark.parametrize("file", FROZEN, ids=lambda file: file.parent.name)
def test_no_released_name_is_gone(file):
    assert lost(json.loads(file.read_bytes()), current_names()) == []


@pytest.fixture(scope="module")
def lost_in_broken_copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("broken")
    shutil.copytree(Path(underfive.__file__).parent, folder / "underfive", ignore=shutil.ignore_patterns("*.pyc"))
    for name in ("examples", "migrations"):
        (folder / "underfive" / name).symlink_to(ROOT / name)
    for file in folder.rglob("*.py"):
        text = file.read_text()
        for pattern, replacement in BREAKS:
            text = re.sub(pattern, replacement, text)
        file.write_text(text)
    line, env = [sys.executable, "-m", "tests.compatibility.names"], os.environ | {"PYTHONPATH": str(folder)}
    names = subprocess.run(line, cwd=ROOT, env=env, stdout=subprocess.PIPE, check=True).stdout
    return lost(json.loads(FROZEN[0].read_bytes()), json.loads(names))


@pytest.mark.parametrize("report", BREAKS.values())
def test_each_kind_of_break_in_the_source_is_found(lost_in_broken_copy, report):
    assert report in lost_in_broken_copy

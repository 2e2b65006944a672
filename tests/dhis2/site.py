"""A stand-in for DHIS2 with a pipeline that points at it."""

import json
import tomllib
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.dhis2.double import Double
from tests.dhis2.double.world import DEFAULT
from underfive.analyses.core.parsing import parse
from underfive.dhis2 import pipeline
from underfive.dhis2.client import Client
from underfive.dhis2.config import Pipeline
from underfive.dhis2.connections import find_connection
from underfive.errors import UnderfiveError
from underfive.exports.dhis2 import Outputs
from underfive.resources import EXAMPLES
from underfive.running.library import Library

both_importers = pytest.mark.parametrize("version", ["2.42.1", "2.43.0"])
rule_of_2_43 = pytest.mark.parametrize("version", ["2.43.0"])
all_releases = pytest.mark.parametrize("version", ["2.38.7", "2.42.1", "2.43.0"])


def connections_file(folder, url, **more):
    entries = {"url": url, "token_env": "DHIS2_TOKEN", "backoff_seconds": 0} | more
    lines = [f"{name} = {json.dumps(value)}" for name, value in entries.items() if value is not None]
    (folder / "connections.toml").write_text("\n".join(["[hmis]", *lines]))
    return folder / "connections.toml"


def example(name):
    return tomllib.loads((EXAMPLES / "dhis2" / f"{name}.toml").read_text())


def refusal(action, *arguments, **options):
    with pytest.raises(UnderfiveError) as caught:
        action(*arguments, **options)
    return caught.value


def codes(error):
    return [fault.code for fault in error.faults]


def warned(report, code):
    """The messages of one kind of warning, joined."""
    return " ".join(warning["message"] for warning in report["warnings"] if warning["code"] == code)


def rows(report, **equal):
    return [row for row in report["estimates"] if equal.items() <= row.items()]


@dataclass
class Site:
    """Keywords of its methods replace keys of the pipeline."""

    double: Double
    library: Library
    config: dict
    connections: Path

    @property
    def world(self):
        return self.double.world

    @property
    def outputs(self):
        return Outputs(self.pipeline().output.code)

    def connect(self, **more):
        connections_file(self.connections.parent, **{"url": self.double.url} | more)

    def client(self, **more):
        self.connect(**more)
        return Client(find_connection("hmis", "local"))

    def pipeline(self, **changes):
        return parse(Pipeline, self.config | changes)

    def check(self, **changes):
        return list(pipeline.check(self.pipeline(**changes), "local", self.library))

    def setup(self, **changes):
        return pipeline.setup(self.pipeline(**changes), "local")

    def ready(self, **changes):
        """Keep the changes, and set up."""
        self.config |= changes
        self.setup()
        self.double.calls.clear()
        return self

    def preview(self, **changes):
        return pipeline.run(self.pipeline(**changes), self.library, pushing=False)

    def push(self, force=False, **changes):
        return pipeline.run(self.pipeline(**changes), self.library, pushing=True, force=force)

    def element(self, indicator="imr", part="value", *measure):
        return self.outputs.element(indicator, "both", part, *measure)

    def stored(self, element):
        """What the stand-in stores, by org unit and period."""
        return {(key[2], key[1]): float(value) for key, (value, _) in self.world.values.items() if key[0] == element}

    def published(self, indicator="imr", part="value", *measure):
        """By org unit and year."""
        return {
            (unit, int(year)): v for (unit, year), v in self.stored(self.element(indicator, part, *measure)).items()
        }

    def reporting(self):
        return {(unit, int(year)): value for (unit, year), value in self.stored(self.outputs.reporting).items()}

    def comment(self, unit, year):
        return self.world.values[self.element(), str(year), unit, DEFAULT, DEFAULT][1]

"""Serve the simulated country until interrupted."""

import argparse
import contextlib
import threading

from tests.dhis2.double import TOKEN, Double

parser = argparse.ArgumentParser(description="A stand-in for DHIS2, with simulated data.")
parser.add_argument("--version", default="2.43.0")
parser.add_argument("--port", type=int, default=0)
parser.add_argument("--calendar", choices=["ethiopian", "nepali"])
arguments = parser.parse_args()
with Double(arguments.version, port=arguments.port) as double, contextlib.suppress(KeyboardInterrupt):
    if arguments.calendar:
        double.world.use_calendar(arguments.calendar)
    print(f"url: {double.url}\ntoken: {TOKEN}", flush=True)
    threading.Event().wait()

"""Serve the simulated country until interrupted."""

import argparse
import contextlib
import threading

from tests.dhis2.double import TOKEN, Double

parser = argparse.ArgumentParser(description="A stand-in for DHIS2, with simulated data.")
parser.add_argument("--version", default="2.43.0")
parser.add_argument("--port", type=int, default=0)
arguments = parser.parse_args()
with Double(arguments.version, port=arguments.port) as double, contextlib.suppress(KeyboardInterrupt):
    double.world.shares_new_data_sets = True
    print(f"url: {double.url}\ntoken: {TOKEN}", flush=True)
    threading.Event().wait()

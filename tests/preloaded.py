"""Starts `underfive` by forking a process that has done the slow imports, which saves seconds on each of many starts.

Each child is a real process with its own environment, folder and process group. Only its parent differs.
"""

import gc
import json
import os
import runpy
import signal
import subprocess
import sys
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path

# Nothing here may read a setting on import.
MODULES = (
    "dbos fastapi uvicorn alembic.command psycopg httpx underfive.cli underfive.exports.formats underfive.jobs.worker"
)


class Child:
    """As much of `subprocess.Popen` as the tests use."""

    def __init__(self, pid, status_file):
        self.pid, self.status_file = pid, status_file

    def poll(self):
        with suppress(FileNotFoundError, ValueError):
            return int(self.status_file.read_text())
        return None

    returncode = property(poll)

    def wait(self, timeout=240):
        deadline = time.monotonic() + timeout
        while (status := self.poll()) is None:
            if time.monotonic() > deadline:
                raise subprocess.TimeoutExpired(str(self.pid), timeout)
            time.sleep(0.01)
        return status

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


class Parent:
    """The process that is forked."""

    def __init__(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process = subprocess.Popen([sys.executable, "-P", __file__], text=True, **pipes)

    def can_start(self, line, env):
        return line[0] == sys.executable and line[1] != "-c" and env.get("PYTHONPATH") == os.environ.get("PYTHONPATH")

    def start(self, line, env, folder, log_file):
        status_file = log_file.with_suffix(f".{time.monotonic_ns()}.status")
        order = [line[1:], env, folder, log_file, status_file]
        print(json.dumps(order, default=str), file=self.process.stdin, flush=True)
        return Child(int(self.process.stdout.readline()), status_file)

    def close(self):
        self.process.communicate()


def fork_on_request():
    """Returns only in a child, with its arguments."""
    for order in sys.stdin:
        arguments, env, folder, log_file, status_file = json.loads(order)
        if os.fork():
            continue
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        if pid := os.fork():  # stay behind, to note how the child ends
            os.setpgid(pid, pid)
            os.write(1, b"%d\n" % pid)
            os.close(1)
            Path(status_file).write_text(str(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])))
            os._exit(0)
        log = os.open(log_file, os.O_WRONLY | os.O_APPEND | os.O_CREAT)
        for source, stream in ((os.open(os.devnull, os.O_RDONLY), 0), (log, 1), (log, 2)):
            os.dup2(source, stream)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(env)
        return arguments
    sys.exit()


if __name__ == "__main__":
    gc.disable()
    for name in MODULES.split():
        import_module(name)
    list(import_module("underfive.analyses.registry").METHODS.values())
    import_module("underfive.api.app")
    import_module("tempfile").tempdir = None  # a child may have its own TMPDIR
    gc.freeze()
    gc.enable()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    arguments = fork_on_request()
    if arguments[0] == "-m":
        sys.argv = arguments[1:]
        runpy.run_module(arguments[1], run_name="__main__", alter_sys=True)
    else:
        sys.argv = arguments
        for package, name in (("underfive.api", "app"), ("underfive.api.routes", "methods")):
            del sys.modules[f"{package}.{name}"]  # a script may add a method, and its route is made on import
            delattr(sys.modules[package], name)
        runpy.run_path(arguments[0], run_name="__main__")

"""Real processes of the service, for tests and benchmarks."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress

import httpx


def wait_until(condition, seconds=90, what="the condition"):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.05)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def environment(folder, **settings):
    """Variables for a process whose database is in `folder` unless `database_url` says otherwise."""
    settings = {"database_url": f"sqlite:///{folder}/underfive.sqlite"} | settings
    others = {name: value for name, value in os.environ.items() if not name.startswith("UNDERFIVE_")}
    return others | {"OPENBLAS_NUM_THREADS": "1"} | {f"UNDERFIVE_{k.upper()}": str(v) for k, v in settings.items()}


def command(*arguments, env=None, **options):
    """Run `underfive` to its end."""
    line = [sys.executable, "-m", "underfive", *map(str, arguments)]
    return subprocess.run(line, env=env, capture_output=True, text=True, timeout=240, check=False, **options)


class Process:
    """A long-running command, in a process group of its own so that it can be killed with its children."""

    preloaded = None
    """A `tests.preloaded.Parent` to fork from. Benchmarks have none, so they measure processes as users start them."""

    def __init__(self, folder, arguments, launcher=(sys.executable, "-m", "underfive"), **settings):
        self.env = environment(folder, **settings)
        self.line = [*launcher, *arguments]
        self.folder = folder
        self.log_file = folder / f"{arguments[0]}-{time.monotonic_ns()}.log"

    def start(self):
        with self.log_file.open("ab") as log:
            if self.preloaded and self.preloaded.can_start(self.line, self.env):
                self.process = self.preloaded.start(self.line, self.env, self.folder, self.log_file)
            else:
                self.process = subprocess.Popen(
                    self.line, env=self.env, cwd=self.folder, stdout=log, stderr=log, start_new_session=True
                )
        wait_until(self._is_up, what=self.line)
        return self

    def _is_up(self):
        exited, ready = self.process.poll() is not None, self.is_ready()
        assert ready or not exited, self.log
        return ready

    def is_ready(self):
        raise NotImplementedError

    @property
    def log(self):
        return self.log_file.read_text()

    def stop(self):
        """Stop gracefully, and give the exit status."""
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.kill()

    def kill(self):
        """`kill -9`, children too."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()


class Worker(Process):
    """`underfive worker`."""

    def __init__(self, folder, **settings):
        super().__init__(folder, ["worker"], **settings)

    def is_ready(self):
        return "worker_started" in self.log


class Server(Process):
    """`underfive serve` on a free port. Keywords are settings; it runs jobs only if `job_workers` is given."""

    def __init__(self, folder, **settings):
        port = free_port()
        super().__init__(folder, ["serve"], **{"port": port, "job_workers": 0} | settings)
        self.url = f"http://127.0.0.1:{port}"
        self.client = httpx.Client(base_url=self.url, timeout=240, trust_env=False)

    def is_ready(self):
        with suppress(httpx.TransportError):
            return self.client.get("/health").status_code == 200
        return False

    def new_key(self, owner):
        return command("keys", "create", owner, env=self.env).stdout.strip()


def finished(client, job, seconds=180):
    """A job once it has ended."""

    def ended():
        now = client.get(job["url"]).json()
        return now if now.get("status") in ("succeeded", "failed", "cancelled") else None

    return wait_until(ended, seconds, "the job to end")

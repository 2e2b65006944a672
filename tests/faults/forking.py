"""`underfive` as a child that is forked again on SIGUSR1, which spares a test of many restarts the imports."""

import os
import signal
import sys

import psutil

LAUNCHER = (sys.executable, __file__)


def serving_process(server):
    return psutil.Process(server.process.pid).children()[0].pid


def start_another(server):
    from tests.server import wait_until

    os.kill(server.process.pid, signal.SIGUSR1)
    wait_until(server.is_ready)


if __name__ == "__main__":
    import underfive.api.app  # noqa: F401
    from underfive.cli import main

    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    while child := os.fork():
        os.waitpid(child, 0)
        signal.sigwait([signal.SIGUSR1])
    sys.exit(main())

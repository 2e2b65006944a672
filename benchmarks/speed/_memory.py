"""How much memory a process has needed."""

import resource
import sys
from pathlib import Path


def peak_megabytes() -> float:
    """This process's own peak. On Linux, `ru_maxrss` would start at the peak of the parent process."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    status = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6

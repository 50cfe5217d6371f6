"""How the processes that read files and train are started, on every system."""

import subprocess
import sys
from typing import Any

# Arguments of Popen. Ctrl+C must reach only the parent, which then ends its children in order.
OUT_OF_TERMINAL: dict[str, Any]
if sys.platform == "win32":
    OUT_OF_TERMINAL = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    OUT_OF_TERMINAL = {"start_new_session": True}


def thread_limits(threads: int) -> dict[str, str]:
    """For a child's environment, which is the only way to limit Apple's Accelerate."""
    names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
    return dict.fromkeys(names, str(threads))

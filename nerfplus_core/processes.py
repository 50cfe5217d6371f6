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

# Apple's Accelerate cannot be limited once it is loaded, as the other BLAS libraries can.
ONE_ACCELERATE_THREAD = {"VECLIB_MAXIMUM_THREADS": "1"}
ONE_THREAD = ONE_ACCELERATE_THREAD | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

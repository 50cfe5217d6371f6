"""`run.py` names the true cause of a failed install."""

import sys

import pytest

import run

NO_VERSION = "ERROR: No matching distribution found for numba==0.68.1"
OFFLINE = (
    "WARNING: Retrying (Retry(total=0)) after connection broken by 'NewConnectionError('Failed to "
    "establish a new connection: [Errno 111] Connection refused')': /simple/numba/"
)
UNTRUSTED = (
    "WARNING: Retrying (Retry(total=0)) after connection broken by 'SSLError("
    "SSLCertVerificationError(1, '[SSL: CERTIFICATE_VERIFY_FAILED] certificate verify failed'))'"
)


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        (NO_VERSION, f"No ready-made numba==0.68.1 was found for Python 3.{sys.version_info[1]}."),
        (f"{OFFLINE}\n{NO_VERSION}", "could not be reached"),
        (f"{UNTRUSTED}\n{NO_VERSION}", "certificate is not trusted"),
        ("OSError: [Errno 28] No space left on device", "The disk is full"),
        ("Error: [Errno 13] Permission denied: '.venv'", "cannot be written to"),
        ("was not created successfully because ensurepip is not\navailable", "python3-venv"),
        ("Something else", "The cause is in the lines above"),
    ],
)
def test_a_failed_step_shows_its_output_and_then_the_cause(said, cause):
    with pytest.raises(SystemExit) as stop:
        run.attempt(sys.executable, "-S", "-c", f"raise SystemExit({said!r})")
    assert stop.value.code.startswith(said)
    assert cause in stop.value.code.splitlines()[-1]

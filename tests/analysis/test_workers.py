import os
import signal
import subprocess
import sys

import pytest

# Each worker imports the script again, and is still doing so when Ctrl-C comes.
SCRIPT = """
import time

if __name__ == "__main__":
    from coxbo.analysis.workers import in_parallel

    try:
        in_parallel(max, 0, [(1,), (2,)], scheduler=None, workers=2, progress=float)
    except KeyboardInterrupt:
        raise SystemExit(130)
else:
    print("starting", flush=True)
    time.sleep(1)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="It signals a process group.")
def test_ctrl_c_while_workers_start_is_quiet(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, script],
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **pipes,
    ) as process:
        process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate(timeout=120)[1] == b"" and process.returncode == 130

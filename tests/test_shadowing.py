import subprocess
import sys

import pytest


@pytest.mark.parametrize("name", ["surrogate.py", "acquisitions/__init__.py"])
def test_a_module_that_hides_ours_is_named(name, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("raise SystemExit('It was run.')")
    command = [sys.executable, "-c", "import coxbo"]
    error = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
    assert f"{tmp_path / name.split('/')[0]} hides coxbo's own package" in error

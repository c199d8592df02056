import os
import subprocess
import sys

import pytest

from ...helpers import ROOT


def run(script, **environment):
    kept = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-W", "error", "-c", script]
    return subprocess.run(command, cwd=ROOT, env=kept | environment, capture_output=True, text=True, check=True)


def test_models_without_options_go_without_numba():
    script = """
import pickle, sys
from rcarma_sm import RCARMA
results = pickle.loads(pickle.dumps(RCARMA(RCARMA.simulate(500, 0.3, 0.5, 0.1, rng=0), order=(2, 1)).fit()))
results.summary(), results.get_forecast(3).summary_frame(), results.coefficients(), results.simulate(3)
print("numba" in sys.modules)
"""
    assert run(script).stdout.strip() == "False"


@pytest.mark.slow
def test_code_is_cached_when_its_folder_cannot_be_written_and_only_the_first_wait_is_announced(tmp_path):
    (tmp_path / "install").mkdir()
    (tmp_path / "install" / "__pycache__").touch()  # a file in the cache's place stops even the superuser
    source = "from rcarma_sm.core.compiled.jit import compiled\n@compiled\ndef double(x):\n    return 2 * x\n"
    (tmp_path / "install" / "loop.py").write_text(source)
    script = f"""
import importlib.util, sys
found = importlib.util.spec_from_file_location("rcarma_sm.loop", {str(tmp_path / "install" / "loop.py")!r})
found.loader.exec_module(sys.modules.setdefault(found.name, importlib.util.module_from_spec(found)))
print(sys.modules[found.name].double(2.0))
"""
    first, second = (run(script, XDG_CACHE_HOME=str(tmp_path / "cache"), HOME=str(tmp_path)) for _ in range(2))
    assert first.stdout == second.stdout == "4.0\n"
    assert "is compiling its filter" in first.stderr
    assert second.stderr == ""

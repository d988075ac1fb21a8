"""deploy/kubernetes.yaml, without a cluster."""

import re
import subprocess
import sys
from pathlib import Path

from harness import BIN, ROOT, run

MANIFEST = ROOT / "deploy/kubernetes.yaml"


def fits_the_schema(path: Path) -> bool:
    validator = Path(sys.executable).with_name("kubernetes-validate")
    return subprocess.run([validator, "--strict", "-k", "1.33", path]).returncode == 0


def test_it_fits_the_schema_and_a_misspelt_one_does_not(tmp_path: Path) -> None:
    assert fits_the_schema(MANIFEST)
    misspelt = tmp_path / "misspelt.yaml"
    misspelt.write_text(MANIFEST.read_text().replace("livenessProbe", "livelinessProbe"))
    assert not fits_the_schema(misspelt)


def test_it_names_this_version_and_variables_that_the_server_reads() -> None:
    text = MANIFEST.read_text()
    assert f"/ccf:{run(BIN / 'ccfd', '--version').split()[1]}\n" in text
    variables = set(re.findall(r"CCF_\w+", text))
    assert variables and variables <= set(re.findall(r"CCF_\w+", run(BIN / "ccfd", "--help")))

"""What the wheel holds, its types, and the examples of the docs."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ccf_graph
from harness import ROOT, ccf, run

SITE = Path(ccf_graph.__file__).parents[1]
PROGRAM = Path(__file__).with_name("program.py")
PAGES = [
    page for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")] if "```pycon" in page.read_text()
]


def test_the_commands_are_installed_and_load_nothing_from_the_checkout() -> None:
    assert (
        run(SITE / "bin/ccf", "--version") == ccf("--version") == f"ccf {ccf_graph.__version__}\n"
    )
    assert run(SITE / "bin/ccfd", "--version").startswith("ccfd ")
    native = SITE / "ccf_graph/_native"
    libraries = run("ldd", *native.glob("bin/*"), native / "lib/ccf/arrow/ccf_arrow.so")
    outside = {
        name for name, path in re.findall(r"(\S+) => (\S+)", libraries) if str(SITE) not in path
    }
    everywhere = {"libc", "libdl", "libgcc_s", "libm", "libpthread", "librt", "libstdc++", "libz"}
    assert {name.partition(".")[0] for name in outside} <= everywhere


def test_it_leaves_the_name_ccf_to_others() -> None:
    assert {path.name.partition("-")[0] for path in SITE.iterdir()} == {
        "bin",
        "ccf_graph",
        "ccf_graph.libs",
    }


def test_a_users_program_runs(tmp_path: Path) -> None:
    assert run(sys.executable, shutil.copy(PROGRAM, tmp_path), cwd=tmp_path).endswith("works\n")


def test_a_users_program_passes_mypy_and_a_wrong_one_does_not(tmp_path: Path) -> None:
    # Arrow has no types of its own.
    program = PROGRAM.read_text().replace("as pa\n", "as pa  # type: ignore[import-untyped]\n")
    (tmp_path / "right.py").write_text(program)
    (tmp_path / "wrong.py").write_text(
        "import ccf_graph, polars\n"
        "count: int = ccf_graph.connected_components(polars.DataFrame())\n"
        "ccf_graph.connect().graph('g').run(max_degree='high')\n"
        "ccf_graph.conect()\n"
    )
    command = [sys.executable, "-m", "mypy", "--strict", "right.py", "wrong.py"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    errors = re.findall(r"(?m)^(\S+): error", printed)
    assert errors == ["wrong.py:2", "wrong.py:3", "wrong.py:4"], printed


def test_a_missing_package_is_named_and_not_installed() -> None:
    script = f"source {ROOT}/scripts/packages.sh; install_packages bash ccf-no-such-package"
    environment = os.environ | {"CCF_INSTALL_PACKAGES": "0"}
    done = subprocess.run(["bash", "-c", script], env=environment, capture_output=True, text=True)
    assert done.stderr.endswith(" ccf-no-such-package\n")


@pytest.mark.filterwarnings("error::ccf_graph.CcfWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_docs_print_what_they_show(
    page: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(tmp_path)
    text = page.read_text().replace("\n```\n", "\n\n")
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert failed == 0 < tried
    if page.name == "deduplicating.md":
        [(command, shown)] = re.findall(r"(?s)```console\n\$ (.*?)\n(.*?)```", page.read_text())
        assert run("bash", "-c", f"PATH={SITE}/bin:$PATH; {command}") == shown

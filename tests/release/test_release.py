"""Programs that were written against an earlier release work unchanged with this build."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from harness import BIN, ROOT, run, serving
from release import build_release, installed_wheel

SESSION = r"""
ccf generate clusters --nodes 30000 --bridges 100 -o ints.txt
printf 'l,r,w\nann,bo,0.9\nbo,cy,0.4\ndi,"e,d",0.8\n' >texts.csv
ccf health
ccf load ints ints.txt --request-id one
ccf load ints ints.txt --request-id one
ccf load texts texts.csv --weight w
for algorithm in auto ccf ccf-basic cc-mr propagate; do
  ccf submit ints --algorithm $algorithm --full --wait --json |
    jq -c '[.components, [.rounds[].new_pairs]]'
  ccf export ints --consecutive | cksum
done
ccf submit texts --threshold 0.5 >/dev/null
ccf watch job-6 --json | jq -c '[.state, .nodes, .components, .size_distribution]'
ccf submit texts --max-degree 1 --wait --json | jq -c .hubs
ccf diff job-6 job-7 --list-nodes
echo 'ann bo' | ccf remove texts -
ccf lookup texts ann nobody
ccf compact texts --json | jq .edges
ccf submit texts --wait >/dev/null
ccf explain texts bo cy
ccf export texts --non-roots --output-format csv
ccf members ints 5 | cksum
ccf components ints --limit 3
ccf run texts.csv -o - 2>/dev/null
ccf compare ints.txt --json | jq .agree
ccf report job-2 -o report.html && grep -c '<svg' report.html
ccf cancel job-1 --json | jq .state
ccf delete job-1
ccf status job-1
ccf jobs texts --json | jq -c '[.jobs[] | [.job, .state]]'
ccf backup one --json | jq .backup
ccf drop ints
ccf graphs --json | jq -c '[.graphs[] | [.graph, .revision, .latest_result_job]]'
"""


@pytest.fixture(scope="module", params=["18fcc1e", "363a21e"])
def release(request: pytest.FixtureRequest) -> Path:
    """Its source, which has been built."""
    systems = Path(os.environ.get("CCF_SYSTEMS", ROOT / "build/systems"))
    return build_release(systems, request.param).parents[1]


def run_its_python_tests(release: Path, directory: Path, site: Path, *words: str) -> None:
    """With the package in `site`, and this build's ccfd wherever a test starts a server itself."""
    if not (release / "tests/python").exists():
        pytest.skip("it had no Python package")
    for name in "docs", "tests":
        shutil.copytree(release / name, directory / name)
    shutil.copy(release / "README.md", directory)
    (directory / "build").mkdir()
    (directory / "build/bin").symlink_to(BIN)
    command = [sys.executable, "-m", "pytest", "-o", f"pythonpath=tests {site}", *words]
    subprocess.run(command, cwd=directory, check=True)


def test_its_python_guides_run_on_this_package(release: Path, tmp_path: Path) -> None:
    words = ["tests/python/test_wheel.py", "-k", "docs or program_runs"]
    run_its_python_tests(release, tmp_path, ROOT / "build/python-site", *words)


def test_its_python_package_works_with_this_server(release: Path, tmp_path: Path) -> None:
    site = tmp_path / "site"
    if (release / "tests/python").exists():
        shutil.copytree(installed_wheel(release / "build/bin", Path(sys.executable)), site)
        (site / "ccf_graph/_native/bin/ccfd").unlink()
        (site / "ccf_graph/_native/bin/ccfd").symlink_to(BIN / "ccfd")
    files = [f"tests/python/test_{name}.py" for name in ("server", "living", "analysis")]
    # That one expects a live graph to refuse rules, which it now takes.
    run_its_python_tests(release, tmp_path, site, *files, "-k", "not keep_a_graph_live")


def test_its_command_gets_the_answers_that_its_own_server_gave(
    release: Path, tmp_path: Path
) -> None:
    def session(name: str, programs: Path) -> str:
        directory = tmp_path / name
        directory.mkdir()
        with serving(directory, "--backup-dir", directory / "backups", programs=programs) as server:
            start = f"exec 2>&1; PATH={release}/build/bin:$PATH; export CCF_SERVER={server.address}"
            return run("bash", "-c", start + SESSION, cwd=directory)

    printed = session("new", BIN)
    assert printed == session("old", release / "build/bin")
    assert re.search(r"bo\tcy\t0.4\tweakest\n", printed) and "unavailable" not in printed


def test_its_example_clients_pass_their_own_tests(release: Path, tmp_path: Path) -> None:
    for name in "client/examples", "docs", "proto", "tests":
        shutil.copytree(release / name, tmp_path / name)
    (tmp_path / "build/bin").mkdir(parents=True)
    (tmp_path / "build/bin/ccf").symlink_to(release / "build/bin/ccf")
    (tmp_path / "build/bin/ccfd").symlink_to(BIN / "ccfd")
    # grpcurl lists the services, of which there are more now.
    pytest = [sys.executable, "-m", "pytest", "-o", "pythonpath=tests", "-k", "not grpcurl"]
    subprocess.run([*pytest, "tests/integration/test_clients.py"], cwd=tmp_path, check=True)


def test_its_cpp_example_builds_on_this_library(release: Path, tmp_path: Path) -> None:
    prefix, build = tmp_path / "prefix", tmp_path / "build"
    run("cmake", "--install", ROOT / "build", "--prefix", prefix)
    example = release / "client/examples/cpp"
    run("cmake", "-G", "Ninja", "-S", example, "-B", build, f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", build)
    with serving(tmp_path) as server:
        labels = run(build / "components", server.address, "people", stdin="cy bob bob ann")
    assert labels == "ann\tann\nbob\tann\ncy\tann\n"

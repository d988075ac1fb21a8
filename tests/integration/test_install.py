"""What `cmake --install` and the Debian package give."""

import re
import subprocess
from pathlib import Path

import pytest

from harness import ROOT, eventually, run, serving


@pytest.fixture(scope="module")
def package() -> Path:
    return Path(run(ROOT / "scripts/package").strip())


@pytest.fixture(scope="module")
def prefix(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """An installation that has been moved since."""
    directory = tmp_path_factory.mktemp("install")
    run(ROOT / "scripts/setup", "ccf_public_client")
    run("cmake", "--install", ROOT / "build", "--prefix", directory / "first")
    return (directory / "first").rename(directory / "moved")


def files_under(directory: Path) -> set[str]:
    return {str(path.relative_to(directory)) for path in directory.rglob("*") if path.is_file()}


def complete(prefix: Path, line: str) -> list[str]:
    """What bash offers for the last word of the line."""
    script = """
        PATH=$0/bin:$PATH
        source "$0/share/bash-completion/completions/$1"
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        [[ $(complete -p "$1") =~ -F\\ ([a-z_]+) ]]
        "${BASH_REMATCH[1]}" "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
        echo "${COMPREPLY[@]}"
    """
    return run("bash", "-c", script, prefix, *line.split(" ")).split()


def test_an_outside_project_links_the_library_and_runs_a_job(prefix: Path, tmp_path: Path) -> None:
    build = tmp_path / "build"
    example = ROOT / "client/examples/cpp"
    run("cmake", "-G", "Ninja", "-S", example, "-B", build, f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", build)
    with serving(tmp_path) as server:
        labels = run(build / "components", server.address, "people", stdin="cy bob bob ann eve dee")
    assert labels == "ann\tann\nbob\tann\ncy\tann\ndee\tdee\neve\tdee\n"


def test_headers_and_protos_take_only_the_name_ccf(prefix: Path, tmp_path: Path) -> None:
    include = prefix / "include"
    assert [path.name for path in include.iterdir()] == ["ccf"]
    protos = sorted(include.rglob("*.proto"))
    assert len(protos) == len(list((ROOT / "proto").rglob("*.proto")))
    run("protoc", "-I", include, "--descriptor_set_out", tmp_path / "api", *protos)


def test_the_spark_application_is_where_ccfd_looks(prefix: Path) -> None:
    application = files_under(prefix / "lib/ccf/spark")
    modules = {f"ccf_spark/{path.name}" for path in (ROOT / "engine/spark/ccf_spark").glob("*.py")}
    assert application == {"ccf-spark.py", "ccf_spark/kernel.tar", *modules}


def test_a_moved_installation_reads_and_writes_parquet_with_its_own_libraries(
    prefix: Path, tmp_path: Path
) -> None:
    ccf, labels = prefix / "bin/ccf", tmp_path / "labels.parquet"
    run(ccf, "run", "-", "-o", labels, stdin="2 1\n")
    assert run(ccf, "run", labels, "-o", "-") == "1\t1\n2\t1\n"
    if (ROOT / "build/arrow").exists():
        assert str(ROOT) not in run("ldd", prefix / "lib/ccf/arrow/ccf_arrow.so")
        assert files_under(prefix / "share/doc/ccf/arrow") == {"LICENSE.txt", "NOTICE.txt"}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("ccf comp", ["compact", "components", "compare"]),
        ("ccf --server a lo", ["load", "lookup"]),
        ("ccf --json lo", ["load", "lookup"]),
        ("ccf run a.csv --out", ["--output", "--output-format"]),
        ("ccf run --algorithm cc", ["ccf", "ccf-basic", "cc-mr"]),
        ("ccf export g --output-format ", ["tsv", "csv", "jsonl", "parquet", "arrow"]),
        ("ccf load run --skip-l", ["--skip-lines"]),
        ("ccf run -o ", []),
        ("ccf run ", []),
        ("ccfd --data", ["--data-dir"]),
        ("ccfd --log-level ", ["info", "warning", "error", "off"]),
        ("ccfd --data-dir ", []),
    ],
)
def test_completion(prefix: Path, line: str, expected: list[str]) -> None:
    assert complete(prefix, line) == expected


def test_completion_offers_every_flag_of_every_command(prefix: Path) -> None:
    commands = complete(prefix, "ccf ")
    assert {"run", "health", "report"} < set(commands)
    for program, *words in [["ccfd"], ["ccf"], *(["ccf", command] for command in commands)]:
        text = run(prefix / "bin" / program, *words, "--help").partition("Examples:")[0]
        flags = re.findall(r"^  (?:-\w,)?(--[-\w]+)", text, re.MULTILINE)
        assert complete(prefix, " ".join([program, *words, "--"])) == flags


def test_the_package_holds_the_installation_and_the_service(
    package: Path, prefix: Path, tmp_path: Path
) -> None:
    run("dpkg-deb", "--raw-extract", package, tmp_path)
    service = {"etc/default/ccfd", "usr/lib/systemd/system/ccfd.service"}
    control = {"conffiles", "control", "md5sums", "postinst", "postrm", "prerm"}
    expected = {f"usr/{name}" for name in files_under(prefix)} | service
    assert files_under(tmp_path) == expected | {f"DEBIAN/{name}" for name in control}

    version = run("dpkg-deb", "--field", package, "Version")
    for program in "ccf", "ccfd":
        assert run(tmp_path / "usr/bin" / program, "--version") == f"{program} {version}"


def test_the_package_depends_on_libraries_and_on_no_toolchain(package: Path) -> None:
    depends = run("dpkg-deb", "--field", package, "Depends")
    for name in "adduser", "libgrpc++", "librocksdb", "libarchive":
        assert name in depends
    assert "-dev" not in depends


def test_the_service_has_only_settings_that_exist(prefix: Path) -> None:
    known = set(re.findall(r"Env:(\w+)", run(prefix / "bin/ccfd", "--help")))
    for name in "systemd/ccfd.default", "systemd/ccfd.service", "Dockerfile", "compose.yaml":
        used = set(re.findall(r"(?<!\{)\bCCF_\w+", (ROOT / "deploy" / name).read_text()))
        assert used and used <= known


def test_health_follows_the_server(prefix: Path, tmp_path: Path) -> None:
    def health(address: str) -> subprocess.CompletedProcess[str]:
        command = [str(prefix / "bin/ccf"), "health", "--server", address, "--retry-for", "0"]
        return subprocess.run(command, capture_output=True, text=True)

    tokens = tmp_path / "tokens"
    tokens.write_text("0123456789abcdef admin *\n")
    with serving(tmp_path, "--tokens-file", tokens) as server:
        assert server.ccf("health", "--json") == '{"serving":true}\n'
    stopped = health(server.address)
    assert stopped.returncode == 1 and "unavailable" in stopped.stderr

    with serving(tmp_path, "--min-free-disk", "1000TiB") as server:
        eventually(lambda: health(server.address).returncode == 1)
        assert "cannot write" in health(server.address).stderr

"""scripts/check-api, on a copy of the protos that each test changes."""

import shutil
import subprocess
from pathlib import Path

import pytest

from harness import ROOT


@pytest.fixture
def tree(tmp_path: Path) -> Path:
    shutil.copytree(ROOT / "proto", tmp_path / "proto")
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    for name in ("build", "tests"):
        (tmp_path / name).symlink_to(ROOT / name)
    return tmp_path


def edit(tree: Path, old: str, new: str) -> None:
    """Replaces the text in all the protos."""
    protos = [path for path in tree.glob("proto/ccf/v1/*.proto") if old in path.read_text()]
    assert protos
    for path in protos:
        path.write_text(path.read_text().replace(old, new))


def check(tree: Path, *flags: str) -> tuple[int, str]:
    done = subprocess.run([tree / "scripts/check-api", *flags], capture_output=True, text=True)
    return done.returncode, done.stderr


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("bool replayed = 5;", "", 'field "5" with name "replayed"'),
        ("bool replayed = 5;", "reserved 5;", 'field "5" with name "replayed"'),
        ("bool replayed = 5;", "bool repeat = 5;", "changed name"),
        ("bool replayed = 5;", "bool replayed = 99;", 'field "5" with name "replayed"'),
        ("int32 attempts", "int64 attempts", "changed type"),
        ("repeated Hub hubs", "Hub hubs", "changed cardinality"),
        ("optional double threshold", "double threshold", "changed cardinality"),
        ("bool replayed = 5;", "oneof how { bool replayed = 5; }", "to inside a oneof"),
        ("int_id = 1 [jstype = JS_STRING]", "int_id = 1", "jstype"),
        ("ENGINE_SPARK = 2;", "", 'enum value "2"'),
        ("ENGINE_SPARK = 2;", "ENGINE_CLUSTER = 2;", "changed name"),
        ("ENGINE_SPARK = 2;", "ENGINE_SPARK = 9;", 'enum value "2"'),
        ("JobError", "JobFailure", 'message "JobError"'),
        ("rpc GetJob(GetJobRequest) returns (Job);", "", 'RPC "GetJob"'),
        ("rpc GetJob(", "rpc FetchJob(", 'RPC "GetJob"'),
        ("(stream Job)", "(Job)", "server streaming"),
        ("(stream StreamEdgesRequest)", "(StreamEdgesRequest)", "client streaming"),
        ("service AdminService", "service BackupService", 'service "AdminService"'),
        ("package ccf.v1;", "package ccf.v2;", "package"),
        ("ccf/v1;ccfv1", "ccf/v1;ccf", "go_package"),
        ("java_multiple_files = true", "java_multiple_files = false", "java_multiple_files"),
    ],
)
def test_a_break_fails(tree: Path, old: str, new: str, complaint: str) -> None:
    edit(tree, old, new)
    status, said = check(tree)
    assert status == 1
    assert complaint in said


def test_a_break_cannot_be_recorded(tree: Path) -> None:
    edit(tree, "bool replayed = 5;", "")
    assert check(tree, "--update")[0] == 1
    assert check(tree)[0] == 1


def test_a_comment_may_change(tree: Path) -> None:
    edit(tree, "// The graph's name.", "// Which graph.\n//")
    assert check(tree) == (0, "")


def test_an_addition_must_be_recorded_and_is_then_guarded(tree: Path) -> None:
    edit(tree, "bool replayed = 5;", "bool replayed = 5; string note = 1000;")
    status, said = check(tree)
    assert status == 1
    assert "--update" in said
    assert check(tree, "--update") == (0, "")
    assert check(tree) == (0, "")
    edit(tree, "string note = 1000;", "")
    assert 'field "1000" with name "note"' in check(tree)[1]

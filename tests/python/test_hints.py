"""Each hint is provoked and pasted. That must give the right components, and no further warning."""

import json
import re
import shlex
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from harness import BIN, ROOT

WORD = r"(?:'[^']*'|[^\s']*[^\s'.,]|,)"
PROSE = "(?:if|in|or|as|and|instead|to)\\b"
FLAG = rf"--[a-z-]+(?: (?!--|{PROSE}){WORD})?"


@dataclass(frozen=True)
class Hint:
    text: str
    advised: str
    """How the advice starts. The rest is taken from the message."""
    components: str
    flags: str = ""
    replaced: str = ""
    """The flags that the advice takes the place of."""
    files: dict[str, str] = field(default_factory=dict)


def rows(count: int, form: str) -> str:
    return "".join(form.format(n=n, next=n + 1) + "\n" for n in range(10, 10 + count))


def each(count: int, form: str) -> str:
    return " ".join(rows(count, form).split())


HINTS = [
    Hint("db_l,id_l,db_r,id_r\na,1,b,1\n", "--left", "a:1,b:1"),
    Hint("db_l,id_l,db_r,id_r\na,1,b,2\n", "--left", "a:1,b:2", replaced="--columns id_l,id_r"),
    Hint("db_l,id_l,db_r,id_r\na,1,b,2\n", "--left", "a:1,b:2", replaced="--left 1,2 --right 4,3"),
    Hint("from_kind,from_id,to_kind,to_id\nu,1,o,4\no,1,u,9\n", "--left", "o:1,u:9 o:4,u:1"),
    Hint("ltable_id,rtable_id\n0,1\n1,2\n", "--sources", "left:0,right:1 left:1,right:2"),
    Hint("user_id,item_id\n1,1\n", "--sources", "item:1,user:1"),
    Hint(":START_ID(A),:END_ID(B)\n1,1\n", "--sources", "A:1,B:1"),
    Hint("id1,id2,label\n1,2,1\n2,3,0\n", "--where", "1,2 3"),
    Hint("id1,id2,Is Match\n1,2,True\n2,3,False\n", "--where", "1,2 3"),
    Hint("id1,id2,kept\n1,2,TRUE\n2,3,FALSE\n3,4,TRUE\n", "--where", "1,2 3,4"),
    Hint(
        '["a","b","positive"]\n["b","c","negative"]\n["c","d","positive"]\n', "--where", "a,b c,d"
    ),
    Hint(
        "id1,id2,x\n" + rows(5, "a{n},b{n},ja") + rows(5, "b{n},a{next},nein"),
        "--where",
        "a15 " + each(5, "a{n},b{n}"),
    ),
    Hint("g,ok,id\n0,1,a\n0,1,b\n1,0,b\n1,0,c\n", "--where", "a,b c", "--member id --group-by g"),
    Hint("id1,id2,ok\n1,2,true\n2,3,false\n", "--where", "1,2 3", replaced="--distance ok"),
    Hint("source,target\na,NA\nb,NA\n", "--null", "a b"),
    Hint("source,target\na,\nb,c\n", "--null", "a b,c"),
    Hint("source,target\na,#DIV/0!\nb,#DIV/0!\n", "--null", "a b"),
    Hint("source,target\na,[object Object]\nb,[object Object]\n", "--null", "a b"),
    Hint("source,target\na,Guest\nb,Guest\n", "--null", "a b"),
    Hint("source,target\na,0\nb,0\n", "--null", "a b"),
    Hint("1,4294967295\n2,4294967295\n", "--null", "1 2"),
    Hint("id,key\n1,4294967295\n2,4294967295\n", "--null", "1 2", "--member id --group-by key"),
    Hint("source,target,w\na,b,NA\n", "--null", "a b", "--weight w --threshold 1"),
    Hint(
        "source,target\n" + rows(12, "a{n},till") + rows(12, "a{n},b{n}"),
        "--null",
        each(12, "a{n},b{n}"),
    ),
    Hint(
        "id,key\n" + rows(20, "{n},till") + rows(20, "{n},k{n}") + rows(20, "x{n},k{n}"),
        "--max-group",
        each(20, "{n},x{n}"),
        "--member id --group-by key",
    ),
    Hint("a,b,99\nb,c,81\n", "--threshold 9", "a,b c", "--weight 3", "--threshold 0.95"),
    Hint("a,b,0.99\nb,c,0.81\n", "--threshold 0", "a,b c", "--weight 3", "--threshold 95"),
    Hint(
        "src,dst,distance\na,b,0.1\nb,c,0.9\n",
        "--distance",
        "a,b c",
        "--threshold 0.5",
        "--weight 3",
    ),
    Hint(
        "src,dst,similarity\na,b,0.9\nb,c,0.1\n",
        "--weight",
        "a,b c",
        "--threshold 0.5",
        "--distance 3",
    ),
    Hint("a,a,0\na,b,3\nb,b,0\nb,c,90\n", "--distance", "a,b c", "--threshold 12", "--weight 3"),
    Hint("doc_id,band,bucket\n1,0,7\n2,0,7\n3,1,7\n", "--member", "1,2 3"),
    Hint("7,0,5\n7,1,6\n8,0,5\n8,1,9\n9,0,6\n9,1,3\n", "--member", "7,8 9"),
    Hint("tx_hash,n,address\nt1,0,A\nt1,1,B\nt2,0,C\n", "--member", "A,B C", "--header"),
    Hint("id,name,email,phone\n1,a,x,p\n2,b,x,q\n3,c,y,r\n", "--member", "1,2 3"),
    Hint('n,ids\n9,"[1, 2]"\n', "--member", "1,2", replaced="--columns n,ids"),
    Hint("g1\tg1,g2\ng3\tg3\n", "--member", "g1,g2 g3"),
    Hint("dataset,id,key\na,1,x\nb,1,y\n", "--member", "a:1 b:1", "--group-by key", "--member id"),
    Hint(
        "g,id,z\n0,1,crm\n0,2,shop\n1,2,crm\n1,3,shop\n",
        "--member",
        "crm:1,shop:2 crm:2,shop:3",
        "--group-by g",
        "--member id",
    ),
    Hint("id,band,bucket\n1,0,7\n2,1,7\n", "--group-by", "1 2", "--member id", "--group-by bucket"),
    Hint("id,band,bucket\n1,0,7\n2,0,8\n", "--group-by", "1 2", "--member id", "--group-by band"),
    Hint("id,mail\n1,Ann@x\n2,ann@x\n", "--ignore-case", "1,2", "--member id --group-by mail"),
    Hint(
        "id,a,b\n1,55-01,55-02\n2,55-02,\n",
        "--group-by-any",
        "1,2",
        "--member id",
        "--group-by a --group-by b",
    ),
    Hint("1 2 3\n4 5\n", "--format", "1,2,3 4,5"),
    Hint("[1,2,3]\n[4,5,6]\n", "--format", "1,2,3 4,5,6"),
    Hint("(1, 2)\n(2, 3)\n", "--format", "1,2,3"),
    Hint("id,nb_1,nb_2,nb_3\n1,2,3,4\n5,6,7,8\n", "--format", "1,2,3,4 5,6,7,8"),
    Hint("g1,pp,g2,g5\ng3,pp,g4\n", "--format", "g1,g2,g5 g3,g4"),
    Hint("g1\tpp\tg2\ng3\tpd\tg4\n", "--columns", "g1,g2 g3,g4"),
    Hint("a -> b\nc -> d\n", "--columns", "a,b c,d"),
    Hint(",,name,dob\n1,2,1,1\n5,3,1,1\n", "--columns", "1,2 3,5"),
    Hint("3 2\n1 2\n2 3\n", "--skip-lines", "1,2,3"),
    Hint("#a,b\nc,d\n", "--no-comments", "#a,b c,d"),
    Hint('c,d\n"12 inch,b\n', "--no-quotes", '"12_inch,b c,d'),
    Hint(
        "key_l,key_r\n11,12\n",
        "--node-columns",
        "11,12 13",
        "--columns 1,2 --nodes n",
        files={"n": "id,key\n1,11\n2,13\n"},
    ),
]


def run(folder: Path, words: list[str]) -> subprocess.CompletedProcess[str]:
    command = [str(BIN / "ccf"), "run", *words, "-o", "-", "--output-format", "jsonl"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def components_in(output: str) -> list[str]:
    found: dict[object, list[str]] = {}
    for row in map(json.loads, output.splitlines()):
        found.setdefault(row["component"], []).append(str(row["node"]).replace(" ", "_"))
    return sorted(",".join(sorted(members)) for members in found.values())


@pytest.mark.parametrize("hint", HINTS, ids=lambda hint: hint.advised)
def test_a_pasted_hint_gives_the_right_components(tmp_path: Path, hint: Hint) -> None:
    for name, text in {"in": hint.text, **hint.files}.items():
        (tmp_path / name).write_text(text)
    kept = ["in", *shlex.split(hint.flags)]
    said = run(tmp_path, kept + shlex.split(hint.replaced)).stderr
    advice = re.search(rf"[Pp]ass ((?={hint.advised}){FLAG}(?: {FLAG})*)", said)
    assert advice, said
    done = run(tmp_path, kept + shlex.split(advice[1]))
    assert components_in(done.stdout) == sorted(hint.components.split()), said + done.stderr
    assert "warning" not in done.stderr


def test_every_flag_that_a_rule_advises_has_been_pasted() -> None:
    rules = "".join(path.read_text() for path in (ROOT / "client/formats/rules").glob("*.cc"))
    advised = set(re.findall(r"[Pp]ass (--[a-z-]+)", rules))
    assert advised - {hint.advised.split()[0] for hint in HINTS} <= {"--header"}


@pytest.mark.parametrize(
    ("text", "components"),
    [
        ("./my a\n./my b\n\n./c\n./d\n./e\n", ["./c,./d,./e", "./my_a,./my_b"]),
        ('{"a": ["b"], "b": ["a"], "c": []}', ["a,b", "c"]),
    ],
)
def test_a_pasted_pipe_gives_the_right_components(
    tmp_path: Path, text: str, components: list[str]
) -> None:
    (tmp_path / "FILE").write_text(text)
    said = run(tmp_path, ["FILE"]).stderr
    advice = re.search("pipe it in: (.*)", said)
    assert advice, said
    pipe = f"PATH={shlex.quote(str(BIN))}:$PATH; {advice[1]} -o - --output-format jsonl"
    done = subprocess.run(["sh", "-c", pipe], cwd=tmp_path, capture_output=True, text=True)
    assert components_in(done.stdout) == components, done.stderr


@pytest.mark.parametrize(
    ("text", "flags", "said", "unsaid"),
    [
        ('"a "b" c",d\n"e, f",g\n', "", "double each quote", "--no-quotes"),
        ("left,right,is_match\na,b,true\n", "--apart in", "kept apart too", "is_match=true"),
        ("db_l,id_l,db_r,id_r\na,1,b,2\n", "--columns 1,3 --apart in", "write this one", "skip"),
        ('["a","b","yes","ann"]\n', "--columns 1,2", "ignored column 3", "--format"),
        (rows(12, "a{n},till") + rows(12, "a{n},b{n}"), "--max-degree 5", "read as", "warning"),
    ],
)
def test_advice_that_would_mislead_is_not_given(
    tmp_path: Path, text: str, flags: str, said: str, unsaid: str
) -> None:
    (tmp_path / "in").write_text(text)
    errors = run(tmp_path, ["in", *flags.split()]).stderr
    assert said in errors
    assert unsaid not in errors

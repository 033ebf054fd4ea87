import pytest

from seafleet_core import InputError
from seafleet_core.yaml_files import MAX_YAML_BYTES, dump_yaml, load_yaml, parse_yaml

CLEAN = "name: 无人船\ngains:\n  yaw: -0.001\n  heading: 45\n"
LAUGHS = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "gbk")),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("  ", "\u00a0\u00a0").encode(),
        CLEAN.replace(": ", ":\t").replace("45", "45\t# deg\n\t").encode(),
        CLEAN.replace("-0.001", "−1e-3").replace("45", "045").encode(),
    ],
)
def test_yaml_as_people_save_it(tmp_path, content):
    (tmp_path / "a.yaml").write_bytes(content)
    assert load_yaml(tmp_path / "a.yaml") == {"name": "无人船", "gains": {"yaw": -0.001, "heading": 45}}


def test_what_only_looks_like_a_number_stays_text():
    assert parse_yaml("[1:30, 2026-03-14, 20260314_0926, 1.2.3]", "") == [
        "1:30",
        "2026-03-14",
        "20260314_0926",
        "1.2.3",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a:\n\tb: 1\n", "line 2: indented with a tab"),
        ("a: 1\na: 2\n", "line 2: 'a' is given twice"),
        ("a: 1\nb：2\nc: 3\n", "line 2: expected 'key: value'"),
        ("a: [1, 2\nb: 3\n", "of line 1 not closed"),
        ("a: 1\n---\nb: 2\n", "line 2: a second document"),
        ("a: !!python/name:math.pi ''\n", "line 1"),
        ("a: &a [*a]\n", "aliases expand"),
        (LAUGHS, "aliases expand"),
        ("[" * 2000, "not YAML"),
        ("#" * (MAX_YAML_BYTES + 1), "over the limit of 5 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_cause(tmp_path, text, cause):
    (tmp_path / "a.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"a.yaml.*{cause}"):
        load_yaml(tmp_path / "a.yaml")


def test_what_is_written_reads_back_and_has_no_aliases():
    shared = [1e-7, 2.0]
    content = {"group": {"a": shared, "b": shared, "text": "1e3", "digits": "089", "flag": True}}
    text = dump_yaml(content)
    assert parse_yaml(text, "") == content
    assert "&" not in text

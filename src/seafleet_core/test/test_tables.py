import datetime
import math
import zipfile

import numpy as np
import openpyxl
import pytest

from seafleet_core import InputError, table_files
from seafleet_core.tables import csv_text, read_table, sheet_names

CLEAN = "time,force,mode\n0.0,1.5,手动\n0.1,-2.25,auto\n0.2,1234.5,auto\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
HEADER, _, BODY = CLEAN.partition("\n")

SAME_AS_CLEAN = {
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "gbk")},
    "mixed line ends": CLEAN.replace("\n", "\r\n", 1).replace("动\n", "动\r"),
    "no last line end": CLEAN.rstrip(),
    "decimal commas": SEMICOLONS,
    "thousands": SEMICOLONS.replace("1234", "1.234"),
    "Excel's hint": "sep=;\n" + SEMICOLONS,
    "tabs": SEMICOLONS.replace(";", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "quoted decimal commas": 'time,force,mode\n"0,0","1,5",手动\n"0,1","-2,25",auto\n"0,2","1234,5",auto\n',
    "title": 'Sea trial,,\nBoat,3,\n# a 5" propeller, left, new\n\n' + CLEAN,
    "comments between": CLEAN.replace("0.1", "# mode, 1, 2\n,,\n0.1") + "\n# end\n",
    "commented header": "# " + CLEAN,
    "case, spaces and units": " TIME (s), Force [N] ,Mode\n" + BODY,
    "row of units": f"{HEADER}\ns,N,-\n{BODY}",
    "header again": CLEAN.replace("0.2", f"{HEADER}\n0.2"),
    "trailing delimiters": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "unnamed index": "," + HEADER + "\n" + "".join(f"{i},{row}\n" for i, row in enumerate(BODY.split())),
    "cut last line": CLEAN + "0.3,7",
    "zeros after a power loss": CLEAN + "0.3" + "\0" * 5000,
    "total": CLEAN + "Total,1233.75,\n",
    "typographic minus": CLEAN.replace("-", "−"),
}


def table(tmp_path, content):
    path = tmp_path / "log.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path)


@pytest.mark.parametrize("content", SAME_AS_CLEAN.values(), ids=SAME_AS_CLEAN)
def test_tables_as_people_save_them(tmp_path, content):
    read = table(tmp_path, content)
    assert read.times("time").tolist() == [0.0, 0.1, 0.2]
    assert read.numbers("force").tolist() == [1.5, -2.25, 1234.5]
    assert read.text("mode") == ["手动", "auto", "auto"]


def test_three_digits_after_a_mark_are_decimals_unless_other_cells_tell(tmp_path):
    contents = ("t;x\n0;1.234\n", "t;x\n0;1,234\n", "t;x\n0,5;1.234\n", 't,x\n0.5,"1,234"\n')
    assert [table(tmp_path, each).numbers("x")[0] for each in contents] == [1.234, 1.234, 1234, 1234]


def test_empty_cells_are_nan(tmp_path):
    read = table(tmp_path, "t,x\n0,\n1,N/A\n2\n3,#DIV/0!\n4,TRUE\n")
    np.testing.assert_array_equal(read.numbers("x"), [math.nan] * 4 + [1.0])


def test_a_number_cut_in_the_last_cell_is_left_out_with_a_warning(tmp_path):
    read = table(tmp_path, "t,pwm\n" + "".join(f"{i},1500\n" for i in range(20)) + "20,15")
    assert set(read.numbers("pwm")) == {1500}
    assert "line 22" in read.warnings[0]


@pytest.mark.parametrize(
    "stamps",
    [
        ("2026-03-04T23:59:59.5Z", "2026-03-05T00:00:01Z"),
        ("2026-03-04 23:59:59.5+00:00", "2026-03-05 02:00:01+02:00"),
        ("04.03.2026 23:59:59,5", "05.03.2026 00:00:01"),
        ("04/03/2026 23:59:59.5", "05/03/2026 00:00:01"),
        ("3/4/2026 11:59:59.5 PM", "3/5/2026 12:00:01 AM"),
        ("23:59:59.5", "00:00:01"),
        ("59:59.5", "00:01.0"),
        ("1770099188000", "1770099189500"),
        ("1770099188000000000", "1770099189500000000"),
        ("46085.5", f"{46085.5 + 1.5 / 86400}"),
    ],
)
def test_stamps(tmp_path, stamps):
    times = table(tmp_path, "t\tx\n{}\t1\n{}\t2\n".format(*stamps)).times("t")
    assert times[1] - times[0] == pytest.approx(1.5, abs=1e-5)


def test_a_date_time_is_seconds_since_1970(tmp_path):
    expected = datetime.datetime(2026, 3, 4, 9, 26, 53, tzinfo=datetime.timezone.utc).timestamp()
    assert table(tmp_path, "t,x\n2026-03-04 09:26:53,1\n").times("t") == [expected]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("t,x\n", "no rows of numbers"),
        ("0,1\n1,2\n", "line 1: no row above"),
        ("t,y\n0,1\n", "no column 'x'; it has t, y"),
        ("t,x\n0,1\n\n1,about 2\n", "line 4, column 'x': 'about 2' is not a number"),
        ("t,x\n0,1\n1,2\n2,2,5\n", "line 4: 3 cells under 2 names"),
        ("t\tx\n0\t1,234\n", "decimals or thousands"),
        ("t,x,x\n0,1,2\n", "columns 2 and 3 are both named"),
        ("t,x\n01/02/2026 10:00,1\n01/07/2026 10:00,1\n", "day and month may be either way"),
        (b"\xd0\xcf\x11\xe0rest", ".xls"),
        (b"PK\x03\x04rest", "damaged"),
        (bytes(range(256)), "not "),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"log.csv.*{cause}"):
        read = table(tmp_path, content)
        read.times("t"), read.numbers("x")


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("16 V")
    start = datetime.datetime(2026, 3, 4, 9)
    for row in (["Bench"], [], [" Time", "Force"], [start, 1.5], [start.replace(second=2), "2,5"], [start]):
        sheet.append(row)
    book.save(path := tmp_path / "bench.xlsx")
    assert sheet_names(path) == ["Sheet", "16 V"]
    for read in (read_table(path), read_table(path, "16 v")):
        np.testing.assert_array_equal(read.numbers("force"), [1.5, 2.5, math.nan])
        assert np.diff(read.times("time")).tolist() == [2.0, -2.0]
    with pytest.raises(InputError, match="no sheet '12 V'; it has Sheet, 16 V"):
        read_table(path, "12 V")


def test_size_limits(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(table_files.MAX_CSV_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 500 MB"):
        read_table(tmp_path / "huge.csv")
    monkeypatch.setattr(table_files, "MAX_WORKBOOK_BYTES", 1e6)
    with zipfile.ZipFile(tmp_path / "huge.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(2_000_000))
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        read_table(tmp_path / "huge.xlsx")


def test_written_text_is_never_a_formula():
    text = csv_text(["=name", "x"], [["@SUM(A1)", -1.5], [" -2+3", math.nan], ["a,b", np.float64(2)]])
    assert text == "'=name,x\n'@SUM(A1),-1.5\n' -2+3,\n\"a,b\",2.0\n"


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
def test_a_table_with_too_many_columns_is_refused_before_its_cells_are_read(tmp_path, delimiter):
    (tmp_path / "wide.csv").write_text(f"a{delimiter}" * 3_000_000 + "\n1\n")
    with pytest.raises(InputError, match="line 1: more columns than the limit of 16384"):
        read_table(tmp_path / "wide.csv")


def test_decimal_commas_beside_text_and_a_unit_in_full_width_brackets(tmp_path):
    (tmp_path / "a.csv").write_text("east;name;depth（m）\n10,7;x;59,9\n10,8;x;5,25\n", encoding="utf-8")
    table = read_table(tmp_path / "a.csv")
    assert (table.numbers("depth").tolist(), table.unit("depth")) == ([59.9, 5.25], "m")

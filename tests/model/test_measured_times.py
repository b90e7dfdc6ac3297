"""Columns of CSV files as spreadsheets save them: the right times, or the cause of the doubt."""

import pytest

import apqsym as aq
from apqsym.model.modelfile.times import read_times

TIMES = ["12.5", "7", "1200.25"]
CLEAN = "id,minutes,note\n1,12.5,a\n2,7,b\n3,1200.25,c\n"
FRENCH = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, column=None, decimal=None):
        path = tmp_path / "times.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_times(path, column, decimal)

    return read


TABLES = {
    "clean": CLEAN,
    "semicolons and decimal commas": FRENCH,
    "semicolons and points": CLEAN.replace(",", ";"),
    "tabs in UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "a legacy code page": FRENCH.replace("note", "détail").encode("cp1252"),
    "a separator line": "sep=;\n" + FRENCH,
    "a title": "Service times 2024\n\n" + CLEAN,
    "a padded title": "Service times;;\n;;\n" + FRENCH,
    "a title with the heading in it": "Service times, minutes\n" + FRENCH,
    "a title that is the heading": "Minutes\n" + CLEAN,
    "a title with a date": "Exported,2024-03-01\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "stray spaces and capitals": CLEAN.upper().replace(",", " , "),
    "quoted decimal commas": 'id,minutes\n1,"12,5"\n2,7\n3,"1200,25"\n',
    "grouped thousands": CLEAN.replace("1200.25", '"1,200.25"'),
    "grouped thousands, French": FRENCH.replace("1200", "1\u202f200"),
    "grouped thousands, German": FRENCH.replace("1200", "1.200"),
    "trailing separators": FRENCH.replace("\n", ";\n").replace("note;", "note"),
    "a repeated header": CLEAN.replace("3,", "id,minutes,note\n3,"),
    "notes with separators and line ends": CLEAN.replace(",a", ',"a; b,\nc"'),
}


@pytest.mark.parametrize("column", ["minutes", 2])
@pytest.mark.parametrize("content", TABLES.values(), ids=TABLES)
def test_a_table_gives_the_same_times_however_it_is_saved(read, content, column):
    assert read(content, column) == TIMES


@pytest.mark.parametrize(
    "content",
    [
        "12.5\n7\n1200.25",
        "12,5\n7\n1200,25",
        "minutes\n12,5\n7\n1200,25\n",
        'minutes\n"12,5"\n7\n"1200,25"\n',
        "Ward B, March\n\nminutes\n12.5\n\n7\n1200.25\n",
        ";minutes\n;12,5\n;7\n;1200,25\n",
    ],
)
def test_a_single_column_needs_no_name(read, content):
    assert read(content) == TIMES


def test_a_heading_may_hold_a_comma_or_an_accent(read):
    content = "Durée, min\n12,5\n7\n1200,25\n".encode("cp1252")
    assert read(content, "durée, MIN") == TIMES


@pytest.mark.parametrize(
    ("content", "column", "with_point", "with_comma"),
    [
        ("minutes\n1,250\n2,500\n", "minutes", ["1250", "2500"], ["1.250", "2.500"]),
        ("id;minutes\n1;1.250\n2;7\n", "minutes", ["1.250", "7"], ["1250", "7"]),
        ("12,5\n7,25\n", 1, ["12", "7"], ["12.5", "7.25"]),
    ],
)
def test_an_ambiguous_file_asks_for_its_decimal_mark(read, content, column, with_point, with_comma):
    with pytest.raises(aq.ModelFileError, match=r"line \d.* may be .*decimal = "):
        read(content, column)
    assert read(content, column, ".") == with_point
    assert read(content, column, ",") == with_comma


def test_rows_without_a_time_are_left_out_with_a_warning(read):
    with pytest.warns(UserWarning, match="1 of 4 rows .*line 5"):
        assert read(CLEAN + "4,,d\n", "minutes") == TIMES


@pytest.mark.parametrize(
    ("content", "column", "message"),
    [
        ("", None, "is empty"),
        ("minutes\n", "minutes", "no times"),
        ("minutes\n", None, "no numbers"),
        (CLEAN, None, "3 columns .*'minutes'"),
        (CLEAN, "minuets", "did you mean 'minutes'"),
        (CLEAN, 4, "column 4"),
        (CLEAN, 0, "count from 1"),
        (CLEAN, "note", "line 2: 'a' is not a number"),
        ("1,12.5\n2,7\n", "minutes", "no headings"),
        (CLEAN.replace("note", "Minutes"), "minutes", "columns 2 and 3"),
        (CLEAN.replace(",7,", ",-7,"), "minutes", "line 3: '-7' is negative"),
        (CLEAN.replace(",7,", ",NaN,"), "minutes", "line 3: 'NaN' is not a number"),
        ("minutes\nabout 12\n7\n", None, "line 2: 'about 12'"),
        ("#DIV/0!\n7\n", None, "line 1: '#DIV/0!'"),
        (CLEAN.replace("12.5", "unknown"), 2, "line 2: 'unknown'"),
        ("NaN\n7\n", None, "line 1: 'NaN'"),
        ("12 min\n7\n", None, "line 1: '12 min'"),
        (CLEAN.replace(",7,", ",0:07:00,"), "minutes", "line 3.*clock time"),
        (FRENCH.replace(";7;", ";7.5;"), "minutes", "line 3.*different decimal mark"),
        (CLEAN.replace(".", ","), "minutes", "line 2 has 4 cells.*decimal comma"),
        (CLEAN + "Total,1219.75,\n", "minutes", "line 5 is a summary"),
        (CLEAN.replace(",b", ',"b'), "minutes", "line 3.*quote"),
    ],
)
def test_a_bad_table_is_refused_with_its_line_and_cause(read, content, column, message):
    with pytest.raises(aq.ModelFileError, match=f"times.csv: .*{message}"):
        read(content, column)


def test_a_model_names_the_class_whose_data_is_missing(tmp_path):
    model = tmp_path / "ward.toml"
    model.write_text(
        "[[class]]\narrival_rate = 0.001\naccumulation_rate = 1\n"
        'service = { distribution = "empirical", file = "times.csv", column = "minutes" }\n'
    )
    with pytest.raises(aq.FileError, match="ward.toml: class 1: .*times.csv: no such file"):
        aq.Queue.load(model)
    (tmp_path / "times.csv").write_text(FRENCH)
    assert aq.Queue.load(model).services[0] == aq.Empirical(TIMES)

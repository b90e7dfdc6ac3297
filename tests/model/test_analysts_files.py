"""Measured times among summaries, durations, gaps and other classes' rows, in CSV and .xlsx."""

from datetime import time, timedelta

import numpy as np
import openpyxl
import pytest
import sympy as sp

import apqsym as aq
from apqsym.model.modelfile.times import read_times

EAST, WEST = "East,8\nEast,13\nEast,9\n", "West,7\nWest,11\nWest,15\n"
WARDS, TIMES = EAST + WEST, ["8", "13", "9", "7", "11", "15"]
BARE = "8\n13\n9\n7\n11\n15\n"


@pytest.fixture
def read(tmp_path):
    def read(rows, header="ward,minutes", **options):
        (path := tmp_path / "times.csv").write_text(f"{header}\n{rows}", encoding="utf-8")
        return read_times(path, "minutes", **options)

    return read


@pytest.fixture
def service(tmp_path):
    def service(keys):
        (path := tmp_path / "model.toml").write_text(
            f"[[class]]\narrival_rate = 1e-4\naccumulation_rate = 1\nservice = {{ {keys} }}\n"
        )
        return aq.Queue.load(path).services[0]

    return service


SUMMARIES = {
    "subtotals": (f"{EAST}East Total,30\n{WEST}West Total,33\n", [5, 9]),
    "and a grand total": (f"{EAST}Total,30\n{WEST}Total,33\nGrand Total,63\n", [5, 9, 10]),
    "a total at the top": (f"Total,63\n{WARDS}", [2]),
    "above each group": (f"All wards,63\nE,30\n{EAST}W,33\n{WEST}", [2, 3, 7]),
    "at the top, and subtotals below": (f"Total,63\n{EAST},30\n{WEST},33\n", [2, 6, 10]),
    "above a footnote": (f"{WARDS}Total,63\nSource: the ward book,\n", [8]),
    "a total that is out of date": (f"{EAST}Total,70\n{WEST}", [5]),
    "a mean and an SD": (f"{WARDS}Mean,10.5\nSD,3.08\n", [8, 9]),
    "a whole block": (f"{WARDS}n,6\nMin,7\nMax,15\nMedian,10\nAvg.,10.5\n", [8, 9, 10, 11, 12]),
    "a mean of each group": (f"{EAST}East Average,10\n{WEST}West Average,11\n", [5, 9]),
    "a total in Welsh": (f"{WARDS}Cyfanswm,63\n", [8]),
    "subtotals in Welsh": (f"{EAST}Is-gyfanswm,30\n{WEST}Is-gyfanswm,33\n", [5, 9]),
    "a mean and an SD in Finnish": (f"{WARDS}Keskiarvo,10.5\nKeskihajonta,3.1\n", [8, 9]),
    "no label": (f"{WARDS},63\n", [8]),
    "the label of its group": (f"{EAST}East,30\n{WEST}West,33\n", [5, 9]),
    "one column": (f"{BARE}63\n", [8]),
    "one column, a mean and an SD": (f"{BARE}10.5\n3.082\n", [8, 9]),
}


@pytest.mark.filterwarnings("ignore:.*have no time")
@pytest.mark.parametrize(("rows", "lines"), SUMMARIES.values(), ids=SUMMARIES)
def test_every_summary_is_named_and_can_be_left_out(read, rows, lines):
    header = "ward,minutes" if "," in rows else "minutes"
    with pytest.raises(aq.ModelFileError, match=".*".join(f"line {n} " for n in lines)):
        read(rows, header)
    with pytest.warns(UserWarning, match=f"left out: line {lines[0]} "):
        assert read(rows, header, summaries="leave out") == TIMES
    assert len(read(rows, header, summaries="none")) == len(TIMES) + len(lines)


@pytest.mark.parametrize(
    "rows",
    [
        "a,5\nb,5\nc,10\n",
        f"{EAST}Total knee replacement,95\n{WEST}",
        f"{EAST}Max,13\n{WEST}",
        f"{WARDS}North,15\n",
        "Total,8\nTotal,13\nPartial,9\nTotal,7\nPartial,11\n",
        "East,10\n" * 6 + "West,10\n",
    ],
)
def test_a_time_that_only_looks_like_a_summary_is_kept(read, rows):
    assert read(rows) == [row.split(",")[1] for row in rows.splitlines()]


def test_chance_makes_no_summaries_in_files_of_a_usual_size(read):
    generator = np.random.default_rng(1)
    for trial in range(150):
        times = generator.lognormal(2, 0.8, generator.integers(20, 120)).round(trial % 3)
        wards = generator.choice(["East", "West", "Total hip", "Max", "SD", ""], times.size)
        rows = "".join(f"{ward},{time:g}\n" for ward, time in zip(wards, times, strict=True))
        assert len(read(rows)) == times.size


@pytest.mark.parametrize(
    ("rows", "options", "expected"),
    [
        ("a,0:08:00\nb,1:00:30\n", {"unit": "minutes"}, ["8", "121/2"]),
        ("a,0:08:20\nb,25:00:00\n", {"unit": "Hour"}, ["5/36", "25"]),
        ('a,"1 day, 0:00:01.5"\nb,0 days 00:08:00\n', {"unit": "s"}, ["172803/2", "480"]),
        ("a,8:30\nb,0\n", {"unit": "min", "clock": "mm:ss"}, ["17/2", "0"]),
        ("a,8:30\n", {"unit": "minutes", "clock": "h:mm"}, ["510"]),
        ("a,8.5\n", {"unit": "hours"}, ["8.5"]),
    ],
)
def test_durations_are_read_in_the_models_unit(read, rows, options, expected):
    assert read(rows, **options) == expected


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("a,0:08:00\n", {}, 'line 2.*unit = "minutes"'),
        ("a,8:30\n", {"unit": "minutes"}, 'line 2.*clock = "h:mm" or "m:ss"'),
        ("a,0:08:00\nb,12\n", {"unit": "minutes"}, "line 3: '12' is not a duration"),
        ("a,0:08:00\nb,0:75:00\n", {"unit": "minutes"}, "line 3"),
        ("a,8\n", {"unit": "minuets"}, "did you mean 'minutes'"),
        ("a,0:08:00\nb,0:09:30\nΣ,0:17:30\nb,0:02:00\nTotal,0:19:30\n", {"unit": "h"}, "line 6"),
        (WARDS, {"where": {"wrad": ["East"]}}, "did you mean 'ward'"),
        (WARDS, {"where": {"ward": ["North"]}}, "unknown ward 'North'; choose from 'East', 'West'"),
        (WARDS, {"sheet": 1}, "not an .xlsx workbook"),
    ],
)
def test_a_doubt_is_named_with_its_cure(read, rows, options, message):
    with pytest.raises(aq.ModelFileError, match=message):
        read(rows, **options)


def test_a_missing_value_is_a_blank(read):
    with pytest.warns(UserWarning, match="4 of 10 rows .*line 5"):
        assert read(f"{EAST}East,NA\nEast,#N/A\n{WEST}West,NULL\nWest,\n") == TIMES


def test_each_class_can_take_its_own_rows(tmp_path, service):
    (tmp_path / "t.csv").write_text("triage,site,minutes\n4,A,8\n5,A,x\n4.0,B,12\n3,a,3\n")
    for where, times in [
        ('triage = "4"', [8, 12]),
        ("Triage = 4", [8, 12]),
        ('triage = [3, 4], site = "A"', [8, 3]),
    ]:
        keys = f'file = "t.csv", column = "minutes", where = {{ {where} }}'
        assert service(keys) == aq.Empirical(times)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def test_a_workbook_is_read_as_its_cells_are_shown(tmp_path, service):
    rows = [["Visits; March, 2024"], [], ["triage", "minutes", "took"]]
    rows += [[4, 0.1 + 0.2, time(0, 8, 30)], [5, 1.25, timedelta(hours=25)], [4, 7, time(0, 2)]]
    workbook(tmp_path / "t.xlsx", Notes=[["Read me"]], March=rows)
    assert service('file = "t.xlsx", column = "minutes"') == aq.Empirical(["0.3", "1.25", 7])
    assert service('file = "t.xlsx", sheet = "march", column = 3, unit = "minutes"') == (
        aq.Empirical(["8.5", 1500, 2])
    )
    keys = 'file = "t.xlsx", column = "minutes", where = { triage = 4 }'
    assert service(keys).mean() == sp.Rational("3.65")
    workbook(tmp_path / "t.xlsx", March=[*rows, ["Total", 8.55]])
    with pytest.raises(aq.ModelFileError, match="t.xlsx: line 7 is a summary"):
        service('file = "t.xlsx", column = "minutes"')
    workbook(tmp_path / "t.xlsx", March=rows, April=rows)
    with pytest.raises(aq.ModelFileError, match="'March', 'April'; choose one with sheet ="):
        service('file = "t.xlsx", column = "minutes"')
    (tmp_path / "t.xlsx").write_bytes((tmp_path / "t.xlsx").read_bytes()[:900])
    with pytest.raises(aq.ModelFileError, match="t.xlsx: this is not a workbook that can be read"):
        service('file = "t.xlsx"')


@pytest.mark.parametrize(
    ("keys", "law"),
    [
        ("mean = 10, sd = 4", aq.Gamma("25/4", 10)),
        ('distribution = "gamma", mean = 10, cv = 0.5', aq.Gamma(4, 10)),
        ('distribution = "gamma", shape = 2.5, scale = 4', aq.Gamma("5/2", 10)),
        ('distribution = "erlang", shape = 2, rate = 0.2', aq.Erlang(2, 10)),
        ('distribution = "exponential", scale = 4', aq.Exponential(mean=4)),
    ],
)
def test_a_law_may_be_given_by_its_usual_parameters(service, keys, law):
    assert service(keys) == law


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('distribution = "normal", mean = 10, cv = 0.2', "negative values.*sd = .*lognormal"),
        ("mean = 10, std = 4", "did you mean 'sd'"),
        ("mean = 10, sd = 4, cv = 0.4", "takes mean and cv or mean and sd, not mean and sd and cv"),
        ('distribution = "triangular", mean = 10', "choose from 'exponential'"),
        ('distribution = "exp", mean = 10', "did you mean 'exponential'"),
        ('distribution = "uniform", low = 1, high = 2, sd = 1', "unknown key 'sd'; choose from"),
    ],
)
def test_a_hint_helps(service, keys, message):
    with pytest.raises(aq.ModelFileError, match=message):
        service(keys)

import numpy as np
import pytest
from pytest import approx

from course import read_trace
from course.arrivals import traces

TIMES = [0, 1.5, 1.75, 4, 4.5, 7.25, 7.5, 10, 11.5]
POINT = [f"{t:.2f}" for t in TIMES]
COMMA = [t.replace(".", ",") for t in POINT]
GAPS = [str(gap) for gap in np.diff(TIMES)]


def column(values, head="", row="{}", end="\n"):
    return head + "".join(row.format(value) + end for value in values)


@pytest.fixture
def read(tmp_path):
    def read(content, *args, **options):
        path = tmp_path / "trace.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_trace(path, *args, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        column(POINT),
        column(POINT[::-1], "time\n"),
        column(GAPS),
        column(GAPS, "Inter-arrival time (s)\n"),
        column(["", *GAPS], "host,gap\n", "a,{}"),
        column(POINT, "\ufeff# made by tcpdump\r\ntime\r\n", end="\r\n\r\n"),
        column(POINT, "Router 7\nExported;2024-01-05\n\nbytes;time\n", "1500;{}"),
        column(POINT, "time bytes\n", "  {}   40"),
        column(COMMA, "Zeit;Straße\n", "{};Köln").encode("cp1252"),
        column(COMMA, "time\n"),
        column(COMMA, "time,host\n", '"{}","a, b"'),
        column(POINT, "time\thost\n", "{}\ta").encode("utf-16"),
        column(TIMES, row="2024-03-01 23:59:{:05.2f}"),
        column(TIMES, "id,when_stamp\n", "7,2024-03-01T08:00:{:05.2f}+01:00"),
        column(TIMES, row="3/1/2024 1:15:{:05.2f} PM"),
        column(TIMES, "date\n", "1 Mar 2024 13:15:{:05.2f}"),
        column(POINT, "time,size\n(s),(bytes)\n", "{},40"),
        column(TIMES, row="9:30:{:05.2f}"),
    ],
)
def test_every_way_of_saving_reads_alike(read, content):
    assert read(content) == approx(TIMES)


def test_thousands_are_grouped_in_either_style(read):
    for text in ['time\n"1,200.5"\n"1,300"\n', "time;x\n1.200,5;a\n1 300;a\n"]:
        assert read(text).tolist() == [1200.5, 1300]


@pytest.mark.parametrize(
    "content, cause, remedy, result",
    [
        ("1\n2\n4\n", "times or gaps", {"kind": "gaps"}, [0, 1, 3, 7]),
        ("time\n1\n4\n2\n5\n", "line 4: 2 is out of order", {"kind": "times"}, [1, 2, 4, 5]),
        ("a,b\n1,5\n2,6\n", "several columns", {"column": "B", "kind": "times"}, [5, 6]),
        ("01/02/2024\n02/02/2024\n", "day or the month", {"day_first": True}, [0, 86400]),
        ("1,5\n2,5\n", "one number or two", {"decimal": ",", "kind": "times"}, [1.5, 2.5]),
        ("time;x\n1,500;a\n2,250;a\n", "decimals or thousands", {"decimal": "."}, [1500, 2250]),
    ],
)
def test_a_doubt_is_named_and_can_be_settled(read, content, cause, remedy, result):
    with pytest.raises(ValueError, match=cause):
        read(content)
    assert read(content, **remedy).tolist() == result


@pytest.mark.parametrize(
    "content, cause",
    [
        ("", "no numbers"),
        ("time\n1\n", "only one value"),
        ("time\n1\nNaN\n3\n", "line 3: 'NaN' is not a number"),
        ("time,x\n1,a\n,b\n3,c\n", "line 3: the cell is empty"),
        ("gap\n1\n-2\n", "line 3: the gap -2 is negative"),
        ("time\n2024-02-28 10:00\n2024-02-30 10:05\n", "line 3: '2024-02-30 10:05' is not a date"),
        ("gap\nn/a\n2\n3\n", "line 2: 'n/a' is not a number"),
        ("gap\nabout 5\n2\n3\n", "line 2: 'about 5' is not a number"),
        ("gap\n1\n#DIV/0!\n3\n", "line 3: '#DIV/0!' is not a number"),
        ("23:59:58\n00:00:03\n", "past midnight"),
        ("time,x\n1.5,a\n2,5,b\n", "line 3 has 3 cells"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_a_fault_is_named(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


def test_a_file_past_the_limit_is_refused(read):
    with pytest.raises(ValueError, match="limit of 20 MB"):
        read(b"1\n" * (traces.MAX_BYTES // 2 + 1))

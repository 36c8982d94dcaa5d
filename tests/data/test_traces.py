import gzip

import numpy as np
import pytest
from pytest import approx

from course import read_trace
from course.data import traces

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
        column(POINT, "\ufeff# made by tcpdump\r\ntime\r\n", end="\r\n\r\n"),
        column(POINT, "Router 7\nExported;2024-01-05\n\nbytes;time\n", "1500;{}"),
        column(POINT, "Arrival times\ntime\n"),
        column(POINT, 'Report\n""\ntime\n'),
        column(POINT, "Router 7, east\ntime bytes\n", "{} 40"),
        column(TIMES, "Exported,2024-01-05\n\nid,when\n", "1,2024-03-01 12:00:{:05.2f}"),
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
        gzip.compress(column(POINT, "time\n").encode()),
        column(TIMES, "created_at,wait_seconds\n", "2024-03-01 12:00:{:05.2f},3"),
        column(TIMES, row="202403011200{:05.2f}"),
        column(TIMES, row="2024-03-01 12:00:{:05.2f} +0100"),
        column(
            TIMES, "listening on eth0\n", "12:00:{:09.6f} IP a.22 > b.5: Flags [P.], seq 1:9, win 5"
        ),
        column(np.diff(TIMES, prepend=0), row=" 00:00:{:09.6f} IP a.22 > b.5: UDP, length 9"),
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
        ("1\n2\n4\n", "arrival times or inter-arrival", {"kind": "gaps"}, [0, 1, 3, 7]),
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
        ("", "no column of numbers"),
        ("host,gap\na,\nb,1\nc,2\n", "line 2: the cell is empty"),
        ("date,time\n240305,09:00:00\n240306,09:10:00\n", "'date' may give the day"),
        ("visit,time\n240305,09:00:00\n240306,09:10:00\n", "'visit' may give the day"),
        ("Datum,time\n05032024,09:00:00\n06032024,09:10:00\n", "'Datum' may give the day"),
        ("when,time\n3/5,09:00:00\n,09:05:00\n3/6,09:10:00\n", "'when' may give the day"),
        ("when,time\nMonday,09:00:00\nTuesday,09:10:00\n", "'when' may give the day"),
        ("2024-03-31 01:59:00 CET a\n2024-03-31 03:01:00 CEST b\n", "changes its time zone"),
        ("2024-11-03 01:59:00.1 EDT a\n2024-11-03 01:01:00.1 EST b\n", "changes its time zone"),
        ("240305,09:00:00\n240306,09:10:00\n", "column 0 may give the day"),
        ("March 1, 2024 12:00\nMarch 2, 2024 13:00\n", "'March 1' is not a date with its year"),
        ("31 Dec 09:00\n1 Jan 09:10\n", "New Year"),
        ("03/05 09:00:00 a\n03/06 09:10:00 b\n", "may give the day"),
        ("Mon 09:00:00\nTue 09:10:00\n", "may give the day"),
        (column([3, 1, 4, 1, 5, 9, 2, 6, 5], "wait\n"), "'wait' could hold arrival times or"),
        (column(range(30), "Row,When\n", "{},noon"), "'Row' could hold arrival times or"),
        ('{"timestamp": 1.5}\n{"timestamp": 2.5}\n', "is JSON"),
        ("Dec 31 23:00:00 a b\nJan  1 01:00:00 a b\n", "line 2: .* New Year"),
        ("Feb 28 23:00:00 a b\nMar  1 01:00:00 a b\n", "give each date its year"),
        ("13/01/2024\n01/13/2024\n", "line 2: '01/13/2024' is not a date"),
        ("t\n2024-03-01 12:00 CST\n2024-03-11 12:00 CDT\n", "line 2: .* is not a date"),
        ("t\n24-03-01 12:00\n24-03-02 12:00\n", "line 2: .* could start with its year"),
        ('Report\n""\ngap\n1\n""\n2\n', "line 5: the cell is empty"),
        ("gap\n-\n1\n2\n", "line 2: '-' is not a number"),
        ('gap\n""\n1\n2\n', "line 2: the cell is empty"),
        ("time\n1\n", "only one value"),
        ("time\n1\nNaN\n3\n", "line 3: 'NaN' is not a number"),
        ("time,x\n1,a\n,b\n3,c\n", "line 3: the cell is empty"),
        ("gap\n1\n-2\n", "line 3: the inter-arrival time -2 is negative"),
        ("time\n2024-02-28 10:00\n2024-02-30 10:05\n", "line 3: '2024-02-30 10:05' is not a date"),
        ("gap\nn/a\n2\n3\n", "line 2: 'n/a' is not a number"),
        ("gap\nabout 5\n2\n3\n", "line 2: 'about 5' is not a number"),
        ("gap\n1\n#DIV/0!\n3\n", "line 3: '#DIV/0!' is not a number"),
        ("23:59:58\n00:00:03\n", "past midnight"),
        ("time,x\n1.5,a\n2,5,b\n", "line 3 has 3 cells"),
        ("date,hour,minute\n2024-03-01,12,0\n2024-03-01,12,5\n", "several columns"),
        (
            "start,end\n2024-03-01 12:00,2024-03-01 12:02\n2024-03-01 12:01,2024-03-01 12:03\n",
            "several",
        ),
        ("20240301125958\n20240301125959\n20240301126000\n", "line 3"),
        (gzip.compress(b"time\n1\n2\n")[:-5], "incomplete gzip"),
        ("host,time\na,1\nb,2\nTotal,3\n", "line 4: 'Total' is no arrival"),
        (b"PK\x03\x04\x14\0", "workbook"),
    ],
)
def test_a_fault_is_named(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


def test_a_file_past_the_limit_is_refused(read):
    with pytest.raises(ValueError, match="limit of 50 MB"):
        read(b"1\n" * (traces.MOST_BYTES // 2 + 1))


def test_the_limit_holds_for_the_unpacked_text(read, monkeypatch):
    monkeypatch.setattr(traces, "MOST_BYTES", 10_000)
    with pytest.raises(ValueError, match="more than the limit"):
        read(gzip.compress(b"1\n" * 10_000))


ACCESS = '10.0.0.1 - ann [{}] "GET /a,b HTTP/1.1" 200 5 "-" "Mozilla/5.0 (X11; Linux)"'
PYTHON = "2024-03-01 12:00:00,100 INFO a\n2024-03-01 12:00:00,400 ERROR b, c\n"
PYTHON += "{}2024-03-01 12:00:01,900 INFO\n"


@pytest.mark.parametrize(
    "content, times, said",
    [
        (
            column(
                [
                    "31/Mar/2024:01:59:59 +0100",
                    "31/Mar/2024:03:00:02 +0200",
                    "31/Mar/2024:03:00:00 +0200",
                ],
                row=ACCESS,
            ),
            [0, 1, 3],
            "3 arrivals from a web server's access log",
        ),
        (PYTHON.format(""), [0, 0.3, 1.8], "from a log, read as timestamps"),
        (PYTHON.format("Traceback:\n  File 3\n"), [0, 0.3, 1.8], "timestamp: 2, from line 3"),
        (
            "1709294400.500000 IP a > b\n1709294401.000000 ARP, who\n",
            [1709294400.5, 1709294401],
            "tcpdump",
        ),
        (
            "created_at,wait_seconds\n12:00,5\n12:01,9\n12:05,2\n",
            [0, 60, 300],
            "column 'created_at'",
        ),
        (
            "date,hour\n2024-03-01,23:59\n2024-03-02,0:00\n2024-03-02,0:04\n",
            [0, 60, 300],
            "'date' and column 'hour'",
        ),
        ("t\n2024-03-01T12+05:30\n2024-03-01T13+05:00\n", [0, 5400], "'t'"),
        ("20240301125958\n20240301125959\n20240301130000\n", [0, 1, 2], "timestamps"),
        ("name,time\nMaria,09:00:00\nMartin,09:10:00\n", [0, 600], "'time'"),
        ("name,time\nMay,09:00:00\nBob,09:10:00\n", [0, 600], "'time'"),
        ("id,time\n483920,09:00:00\n240305,09:10:00\n", [0, 600], "'time'"),
        ("2024-07-01 09:00:00 CEST a\n2024-07-01 09:10:00 CEST b\n", [0, 600], "a log"),
        ("2024-07-01 09:00:00 GET a\n2024-07-01 09:10:00 POST b\n", [0, 600], "a log"),
        ("id,gap\n1,79\n2,54\n", [0, 79, 133], "'gap', read as inter-arrival times"),
        ("Row,Time\n1,Tue Mar 05 09:00:00 2024\n2,Wed Mar 06 09:10:00 2024\n", [0, 87000], "Time"),
        ("date,time\n20240305,09:00:00\n20240306,09:10:00\n", [0, 87000], "'date' and"),
        ("Mar  5 09:00:00 a b: c\nMar  6 09:10:00 a b: c\n", [0, 87000], "system log"),
        ("t\n2024-03-31 01:00 GMT+0100\n2024-03-31 03:00 GMT+0200\n", [0, 3600], "'t'"),
    ],
)
def test_it_says_what_it_read(read, capsys, content, times, said):
    assert read(content) == approx(times, abs=1e-9, rel=0)
    assert said in capsys.readouterr().err


def test_days_and_times_are_joined_beyond_the_first_rows(read):
    rows = "".join(f"7,2024-03-{day:02},09:00:{day:02}\n" for day in range(1, 31))
    assert read("id,date,time\n" + rows) == approx([86401 * k for k in range(30)])


def test_counts_for_each_interval_are_not_read_as_single_arrivals(tmp_path):
    (path := tmp_path / "day.csv").write_text("time,arrivals\n09:00,4\n09:15,7\n09:30,12\n")
    with pytest.raises(ValueError, match="may count arrivals"):
        read_trace(path)
    assert read_trace(path, column="time").tolist() == [0, 900, 1800]

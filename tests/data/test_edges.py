import gzip
import unicodedata

import pytest

from course import pagerank, read_edges
from course._core.errors import CourseError
from course.data import edges

LINKS = [("Home", "About us"), ("About us", "Café"), ("Café", "Home")]
ROWS = "Home,About us\nAbout us,Café\nCafé,Home\n"


@pytest.fixture
def read(tmp_path):
    def saved_and_read(content, **options):
        file = tmp_path / "links.csv"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_edges(file, **options)

    return saved_and_read


@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        "# a crawl\n\n" + ROWS.replace(",", "\t"),
        "Source; Target\r\n" + ROWS.replace(",", " ; ").replace("\n", ";;\r\n"),
        "My web\n\nFromNodeId,ToNodeId\n" + ROWS + "FromNodeId,ToNodeId\n",
        ",to,from,weight\n0,About us,Home,1\n1,Café,About us,1\n2,Home,Café,1\n",
        'Home  "About us"\n"About us" Café\nCafé Home',
        ROWS.encode("utf-8-sig"),
        gzip.compress(ROWS.encode()),
        "#source,target\n#crawled\n# by me, today\n" + ROWS,
        ROWS.encode("utf-16"),
        ROWS.encode("cp1252"),
        unicodedata.normalize("NFD", ROWS).replace(" ", "\xa0", 1),
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one(read, content):
    assert read(content) == LINKS


@pytest.mark.parametrize("content", ["1 2\n2 10\n", "paper,reference\n1,2.0\n2,10.0\n"])
def test_numbered_pages(read, content):
    assert read(content) == [("1", "2"), ("2", "10")]


def test_a_link_that_resembles_a_header_is_kept(read):
    assert read("page1,page2\npage2,page3\n") == [("page1", "page2"), ("page2", "page3")]


def test_names_that_look_different_stay_different(read):
    assert read("x²,x2\nx2,№ 7\n") == [("x²", "x2"), ("x2", "№ 7")]


def test_options_settle_a_doubt(read):
    assert read("who,whom\n" + ROWS, header=True) == LINKS
    assert read("who,whom\n" + ROWS, header=False) == [("who", "whom"), *LINKS]
    assert read("whom,who\n" + ROWS, columns=("Who", "Whom")) == [link[::-1] for link in LINKS]
    assert read(ROWS.replace("\n", ",0.5\n"), columns=(0, 1)) == LINKS


@pytest.mark.parametrize(
    "content, cause",
    [
        ("who,whom\n" + ROWS, "header=True or header=False"),
        (ROWS.replace(",", " "), "line 1 has 3 fields.*quotes"),
        (ROWS + "Blog,Tea, green\n", "line 4 has 3 fields"),
        (ROWS + "Blog,\n", "line 4 lacks a source or a target"),
        (ROWS + 'Blog,"Home\nShop,Home\n', "quote"),
        (ROWS + "#N/A,Home\n", "line 4 holds the spreadsheet error"),
        (ROWS + "#NULL!,Home\n", "line 4 holds the spreadsheet error"),
        ("1,2\n2,NaN\n", "'NaN' where a page's number"),
        ("1,2\n2,1.23E+15\n", "numbers in full"),
        ("source,target\n", "no links"),
        ("", "no links"),
        ("%%MatrixMarket matrix coordinate pattern general\n", "mmread"),
        ("%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n", "mmread"),
        (b"PK\x03\x04\x14\0", "workbook"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(CourseError, match=cause):
        read(content)


def test_wrong_options_and_limits(read, monkeypatch):
    with pytest.raises(CourseError, match="no header with the columns 'a', 'b'"):
        read(ROWS, columns=("a", "b"))
    with pytest.raises(CourseError, match="two names or two positions"):
        read(ROWS, columns=(0, 0))
    monkeypatch.setattr(edges, "MOST_BYTES", 10)
    with pytest.raises(CourseError, match="limit"):
        read(ROWS)


@pytest.mark.parametrize("separator", [",", " ", "\t"])
@pytest.mark.parametrize(
    "links",
    [
        [("#python", "#numpy"), ("alice", "#python")],
        [("#fromage", "#tomato"), ("#tomato", "#fromage")],
        [("%C3%85land", "Finland"), ("Finland", "Sweden")],
    ],
)
def test_a_name_may_start_like_a_comment(read, links, separator):
    rows = "".join(f"{source}{separator}{target}\n" for source, target in links)
    assert read(rows) == read(f"# my links\nsource{separator}target\n{rows}") == links


def test_a_row_is_never_dropped_silently(read):
    with pytest.raises(CourseError, match="line 4: '#Blog,Home' could be a comment or a link"):
        read(ROWS + "#Blog,Home\n")
    assert read(ROWS + "#Blog,Home\n", comments=True) == LINKS
    assert read(ROWS + "#Blog,Home\n", comments=False) == [*LINKS, ("#Blog", "Home")]
    with pytest.warns(UserWarning, match="line 2 was taken as the header, so line 1"):
        assert read("walk,home\nfrom,to\n" + ROWS) == LINKS


@pytest.mark.parametrize(
    "content",
    [
        "% sym unweighted\n1 2\n2 3\n",
        "# Undirected graph\n1 2\n2 3\n",
        "Source,Target,Type\n1,2,Undirected\n2,3,Undirected\n",
        "Type,Source,Target\nUndirected,1,2\nUndirected,2,3\n",
        "Source Type Target\n1 Undirected 2\n2 Undirected 3\n",
        "Undirected graph\n\nsource,target\n1,2\n2,3\n",
    ],
)
def test_a_graph_that_is_called_undirected_gets_a_question(read, content):
    with pytest.raises(CourseError, match="directed=False"):
        read(content)
    assert pagerank(read(content, directed=False)).top(1) == [("2", pytest.approx(18 / 37))]
    assert read(content, directed=True) == [("1", "2"), ("2", "3")]


def test_a_comma_in_one_name_is_not_the_separator(read):
    assert read("a,1 b\nb c\nc b\n") == [("a,1", "b"), ("b", "c"), ("c", "b")]


@pytest.mark.parametrize("a, b", [("Smith, J", "Lee, B"), ("1,5", "2,5"), ("a;x", "b;y")])
def test_names_between_tabs_may_all_hold_another_separator(read, a, b):
    assert read(f"{a}\t{b}\n{b}\t{a}\n") == [(a, b), (b, a)]


def test_full_width_digits_number_the_same_page(read):
    assert read("\uff11 2\n2 1\n") == [("1", "2"), ("2", "1")]


def test_weights_that_differ_are_not_dropped_in_silence(tmp_path):
    (path := tmp_path / "links.csv").write_text("source,target,weight\na,b,1\nb,a,5\n")
    with pytest.raises(CourseError, match="'weight', which would be ignored"):
        read_edges(path)
    assert read_edges(path, columns=("source", "target")) == [("a", "b"), ("b", "a")]

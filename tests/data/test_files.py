import gzip

import pytest

from course.data.files import decode, read_rows, read_text

ROWS = [["ID", "Name"], ["#001", "Muñoz, José"], [], ["002", "Søren O'Neil-Lefèvre"]]
TABLE = 'ID;Name\n#001;"Muñoz, José"\n;\n002;Søren O\'Neil-Lefèvre\n'


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "roster.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_every_way_of_saving_reads_alike(saved, encoding, delimiter, end):
    content = TABLE.replace(";", delimiter).replace("\n", end).encode(encoding)
    assert read_rows(saved(content)) == read_rows(saved(gzip.compress(content))) == ROWS


@pytest.mark.parametrize(
    "text, rows",
    [
        ("ID\n1\n\n2", [["ID"], ["1"], [], ["2"]]),
        ('Name\n"Lee, Bo"\n', [["Name"], ["Lee, Bo"]]),
        ("a;b\n1,5;2,5\n", [["a", "b"], ["1,5", "2,5"]]),
        ("Title\n\na,b\n1,2\n", [["Title"], [], ["a", "b"], ["1", "2"]]),
        ("sep=;\na,b;c\n", [[], ["a,b", "c"]]),
        ('a,b\n1,"x;\ny; ""z"""\n', [["a", "b"], ["1", 'x;\ny; "z"']]),
    ],
)
def test_rows(saved, text, rows):
    assert read_rows(saved(text)) == rows


@pytest.mark.parametrize("text", ["", "李 ☃☃ €±¤ \x01", "Ã© as typed", "# coding: cp1252\né"])
def test_valid_utf8_is_always_utf8(text):
    assert decode(text.encode(), "it") == text


@pytest.mark.parametrize(
    "data, cause",
    [
        ("Zürich,Bern\n".encode() + b"Gen\xe8ve,Z\xfcrich\n", "only partly in UTF-8 .'ZÃ¼rich'"),
        ("Łódź\n".encode() + b"\xa0", "only partly|not text"),
        (b"PK\x03\x04\x14\0\0\0", "not text"),
    ],
)
def test_what_is_not_in_one_encoding_is_refused(data, cause):
    with pytest.raises(ValueError, match=f"roster.csv is ({cause}).*in UTF-8"):
        decode(data, "roster.csv")


@pytest.mark.parametrize("text", ["Cost (£m)", "Tõnu Jõgi", "1ºano", "Thèo", "Þórðarson"])
def test_windows_1252_is_read_whatever_its_language(text):
    assert decode(text.encode("cp1252"), "it") == text


@pytest.mark.parametrize(
    "name, encoding, seen",
    [("Łukasz", "cp1250", "£ukasz"), ("Němec", "cp1250", "Nìmec"), ("Иван", "cp1251", "Èâàí")],
)
def test_another_encoding_never_passes_in_silence(capsys, name, encoding, seen):
    decode(f"1,Ann\n2,{name}\n".encode(), "roster.csv")
    assert not capsys.readouterr().err
    decode(f"1,Ann\n2,{name}\n".encode(encoding), "roster.csv")
    assert f"was read as Windows-1252 ({seen!r})" in capsys.readouterr().err


@pytest.mark.parametrize(
    "content, cause",
    [
        ('a,b\n1,"Al\n2,Bo\n', "line 2: a quote is left open"),
        (gzip.compress(b"a,b\n")[:-5], "incomplete gzip"),
        (b"1\n" * 501, "limit of 0.001 MB"),
        (gzip.compress(b"1\n" * 501), "limit of 0.001 MB"),
    ],
)
def test_a_fault_is_named(saved, content, cause):
    with pytest.raises(ValueError, match=f"roster.csv.*{cause}"):
        read_rows(saved(content), most_bytes=1000)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ValueError, match="Cannot read .*none.csv"):
        read_text(tmp_path / "none.csv")

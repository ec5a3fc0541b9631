import random

import pytest

from sunward_sim._errors import InputError
from sunward_sim._files.table import parse_table
from sunward_sim._files.text import read_text

TEXT = "Tromsø;12,5°\nsecond\n"


def read(tmp_path, data, limit=1000):
    path = tmp_path / "file.csv"
    path.write_bytes(data)
    return read_text(path, limit_bytes=limit, what="test file")


def values(text):
    table = parse_table(text, "test")
    columns, rows = table.columns({"azimuth": [], "altitude": ["height"]})
    return [
        [table.number(row, columns[key], key) for key in ("azimuth", "altitude")] for row in rows
    ]


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_unicode_encoding_reads_alike(tmp_path, encoding, mark):
    assert read(tmp_path, (mark + TEXT).encode(encoding)) == TEXT


@pytest.mark.parametrize("newline", ["\r\n", "\r", "\r\r\n"])
def test_windows_code_page_and_any_newline(tmp_path, newline):
    assert read(tmp_path, TEXT.replace("\n", newline).encode("cp1252")) == TEXT


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"x" * 1001, "over the limit of 1,000 bytes"),
        (b"PK\x03\x04sheet", "workbook"),
        (b"\x89PNG\r\n\x1a\n\x00\x01\x02", "not a text file"),
        ("cut short".encode("utf-16")[:-1], "not valid utf-16"),
    ],
)
def test_unusable_content_is_refused(tmp_path, data, reason):
    with pytest.raises(InputError, match=reason):
        read(tmp_path, data)


@pytest.mark.parametrize(("name", "reason"), [("absent", "does not exist"), (".", "is a folder")])
def test_unusable_path_is_refused(tmp_path, name, reason):
    with pytest.raises(InputError, match=reason):
        read_text(tmp_path / name, limit_bytes=10, what="test file")


@pytest.mark.parametrize(
    "text",
    [
        "azimuth,altitude\n90,12.5\n180,-3\n",
        "Azimuth;ALTITUDE\n90;12,5\n180;-3",
        "Garden, seen from the shed;;\n\nazimuth (°);Height [deg];\n90;12,5;\n;;\n180;−3;\n",
        'sep=,\n"azimuth","altitude"\n"90","12,5"\n"180","-3"\n',
        "altitude\tazimuth\n12,5°\t90°\n-3\t1.8E2\n",
        "azimuth  altitude\n  90   12,5\n 180   -3\n",
        "# note\nazimuth, altitude\n90, 12.5\nazimuth, altitude\n180, -3\n",
    ],
)
def test_tables_as_they_are_saved(text):
    assert values(text) == [[90, 12.5], [180, -3]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('azimuth,altitude\n"1,013",2.5\n', 1013),
        ("azimuth;altitude\n1.013;2,5\n", 1013),
        ("azimuth;altitude\n1,013;2,5\n", 1.013),
        ("azimuth,altitude\n1.013,2\n", 1.013),
        ("azimuth;altitude\n1\u00a0013,5;2\n", 1013.5),
        ("azimuth;altitude\n1.013,5;2\n", 1013.5),
    ],
)
def test_the_rest_of_the_file_settles_a_thousands_mark(text, expected):
    assert values(text)[0][0] == expected


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("azimuth,altitude\n\n\n90,tall\n", "line 4: altitude is 'tall'"),
        ("azimuth,altitude\n90,nan\n", "line 2: altitude is 'nan'"),
        ("azimuth,altitude\n90,1e999\n", "line 2: altitude is '1e999'"),
        ("azimuth,altitude\n90\n", "line 2: altitude is missing"),
        ("azimuth,altitude\n90,12,5\n", "line 2: .* decimal comma"),
        ('azimuth,altitude\n"1,013",2\n', "line 2: azimuth is '1,013'"),
        ('azimuth,altitude,note\n1,2,"a\nb"\n3,x\n', "line 4"),
        ("azimuth,altitude,height\n1,2,3\n", "line 1: two columns"),
        ("azimuth;altitude\n1.013;2,5\n1;2.5\n", "line 2: azimuth is '1.013'"),
        ("azimuth,altitude\n#REF!,2\n", "line 2: azimuth is '#REF!'"),
        ("azimuth,size\n1,2\n", "no column named altitude"),
        ("\n \n", "is empty"),
    ],
)
def test_messages_name_the_line(text, reason):
    with pytest.raises(InputError, match=reason):
        values(text)


def test_random_numbers_survive_any_locale():
    rng = random.Random(1)
    for _ in range(200):
        digits = rng.choice([0, 1, 2, 4])
        rows = [[round(rng.uniform(-360, 360), digits) for _ in "ab"] for _ in range(3)]
        delimiter, mark = rng.choice([",.", ";,", ";.", "\t,", "\t.", " ,", "|."])
        lines = [delimiter.join(str(value).replace(".", mark) for value in row) for row in rows]
        assert values("\n".join([f"azimuth{delimiter}altitude", *lines])) == rows

"""The example tables, as people and their programs save them."""

import csv
import io
import re
import unicodedata

import pytest

from fas_client.files import read_instance
from tests.support import EXAMPLES

FREE = {"stations": 1, "order": "free"}


def joined(rows, delimiter=",", **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, **dialect).writerows(rows)
    return buffer.getvalue()


def each(change, rows):
    return [[change(value) for value in row] for row in rows]


def with_commas(rows):
    return each(lambda value: re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", value), rows)


WAYS = {
    "byte-order mark": lambda rows: joined(rows).encode("utf-8-sig"),
    "Unicode text": lambda rows: joined(rows, "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: joined(rows).encode("utf-16-be"),
    "German Excel": lambda rows: joined(with_commas(rows), ";").encode("cp1252"),
    "Polish Excel": lambda rows: joined(with_commas(rows), ";").encode("cp1250"),
    "quoted decimal commas": lambda rows: joined(with_commas(rows)),
    "bars": lambda rows: joined(rows, "|"),
    "declared separator": lambda rows: "sep=;\r\n" + joined(rows, ";"),
    "all quoted": lambda rows: joined(rows, quoting=csv.QUOTE_ALL),
    "old Mac line ends": lambda rows: joined(rows, lineterminator="\r"),
    "end-of-file mark": lambda rows: joined(rows) + "\x1a",
    "stray spaces": lambda rows: joined(each(lambda value: f" {value.replace(' ', chr(0xA0))}\xa0 ", rows)),
    "titles": lambda rows: "Parts, week 12; plant A\n\n" + joined(rows, ";"),
    "empty rows": lambda rows: joined(line for row in rows for line in (row, [], [""] * len(row))),
    "empty columns": lambda rows: joined(["", *row, "", ""] for row in rows),
    "heading in capitals": lambda rows: joined([[rows[0][0].upper(), *rows[0][1:]], *rows[1:]]),
    "thousands with spaces": lambda rows: joined(rows).replace("1200", "1\u202f200"),
    "ids guarded as formulas": lambda rows: joined(each(lambda value: re.sub(r"^0\d+$", r'="\g<0>"', value), rows)),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(("name", "options"), [("parts.csv", {"stations": 3}), ("matrix.csv", FREE)])
def test_every_way_of_saving_gives_the_same_cell(save, way, name, options):
    path = EXAMPLES / "tables" / name
    rows = list(csv.reader(path.read_text("utf-8").splitlines()))
    assert read_instance(save(WAYS[way](rows), name), **options) == read_instance(path, **options)


def test_columns_in_another_order_and_case_among_others(save, warned):
    path = EXAMPLES / "tables/parts.csv"
    header, *rows = ([*row[::-1], "Supplier"] for row in csv.reader(path.read_text("utf-8").splitlines()))
    instance, warnings = warned(save(joined([map(str.title, header), *rows]), "parts.csv"), stations=3)
    assert instance == read_instance(path, stations=3)
    assert warnings == 'parts.csv, row 1: these columns are not read: "Supplier"'


def table(*parts):
    return "product;part;time;demand\n" + "".join(f"A;{part};1;1\n" for part in parts)


@pytest.mark.parametrize(
    ("encoding", "parts"),
    [
        ("cp1250", ["Łożysko"]),
        ("cp1250", ["koło zębate", "sprężyna", "Śruba", "wałek 10 µm"]),
        ("cp1250", ["nakrętka", "pierścień"]),
        ("cp1250", ["trzpień"]),
        ("cp1250", ["młotek"]),
        ("cp1250", ["rączka", "Gehäuse"]),
        ("cp1252", ["Kabel 1,5 mm²", "Rohr Ø12", "Größe"]),
        ("cp1252", ["piñón"]),
        ("cp850", ["Gehäuse", "10 µF"]),
        ("mac_roman", ["Gehäuse", "Tür"]),
    ],
)
def test_a_code_page_that_alone_spells_the_words_is_taken_and_told(save, warned, encoding, parts):
    instance, warnings = warned(save(table(*parts), encoding=encoding), **FREE)
    assert [part.id for part in instance.parts] == parts
    assert f"read as {encoding}" in warnings


@pytest.mark.parametrize(("encoding", "part"), [("cp1250", "čep"), ("cp1251", "Корпус"), ("cp932", "ねじ")])
def test_an_uncertain_encoding_needs_the_flag(save, refused, encoding, part):
    path = save(table("plain", part), encoding=encoding)
    assert re.fullmatch(
        r"t.csv, row 3, column B \(part\): the encoding is uncertain.*--encoding.*", refused(path, **FREE)
    )
    assert read_instance(path, encoding=encoding, **FREE).parts[1].id == part


def test_an_uncertain_encoding_does_not_matter_in_a_title(save):
    assert read_instance(save("Корпус\n" + table("x"), encoding="cp1251"), **FREE).parts[0].id == "x"


def test_a_wrong_encoding(save, refused):
    assert "line 2: this is not utf-8" in refused(save(table("ä"), encoding="cp1252"), encoding="utf-8", **FREE)


def test_an_accent_written_in_two_ways_is_one_id(save):
    apart = unicodedata.normalize("NFD", "é")
    instance = read_instance(save(f"product,part,time,demand,after\nA,{apart},1,1\nA,b,1,1,é\nB,é,1,1"), stations=1)
    assert [part.id for part in instance.parts] == [apart, "b"]
    assert instance.products[0].operations[1].after == [apart]


def numbers(time, demand, delimiter=";"):
    return joined([["product", "part", "time", "demand"], ["A", "x", time, demand]], delimiter)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("0,125", 0.125), ("1,25", 1.25), (".5", 0.5), ("1.250,5", 1250.5), ("1,250.5", 1250.5), ("1.250.000", 1250000)],
)
def test_numbers_that_can_mean_one_thing(save, text, expected):
    assert read_instance(save(numbers("1", text)), **FREE).products[0].demand == expected


@pytest.mark.parametrize(("text", "delimiter"), [("1,250", ","), ("1,250", ";"), ("1.250", ";"), ("1.250", "\t")])
def test_an_ambiguous_number_needs_the_flag(save, refused, text, delimiter):
    path = save(numbers("1", text, delimiter))
    assert f'row 2, column D (demand): "{text}" is ambiguous' in refused(path, **FREE)
    point, comma = (read_instance(path, decimal=mark, **FREE).products[0].demand for mark in ("point", "comma"))
    assert (point, comma) == ((1250, 1.25) if "," in text else (1.25, 1250))


@pytest.mark.parametrize(("time", "demand"), [("2,5", 1.25), ("2.5", 1250)])
def test_other_numbers_settle_it_aloud(save, warned, time, demand):
    instance, warnings = warned(save(numbers(time, "1,250")), **FREE)
    assert instance.products[0].demand == demand
    assert f'"1,250" is read as {demand}, since "{time}" has' in warnings


def test_numbers_that_disagree_settle_nothing(save, refused):
    assert "is ambiguous" in refused(save(numbers("2,5", "1,250") + "B;x;2.5;1"), **FREE)


def test_a_point_between_commas_is_a_decimal_point(save):
    assert read_instance(save(numbers("1.125", "1", ",")), **FREE).products[0].operations[0].time == 1.125


def test_a_number_against_the_flag(save, refused):
    assert '"2.5" is not a number with --decimal comma' in refused(save(numbers("2.5", "1")), decimal="comma", **FREE)


def test_a_rounded_code_is_told(save, warned):
    assert "a spreadsheet has rounded" in warned(save(table("4,00638E+12")), **FREE)[1]

import io
import json
import re
from decimal import Decimal

import numpy as np
import published
import pytest
from packfarm.formats.reading import read_bytes
from published import CENTRED, CORNERED, POINTS, RADIUS, M, lines


def read(content):
    return read_bytes("file", content if isinstance(content, bytes) else content.encode())


def npy(array):
    data = io.BytesIO()
    np.save(data, array)
    return data.getvalue()


FLOATS = np.array(POINTS, dtype=float)


@pytest.mark.parametrize(
    ("content", "convention", "claimed"),
    [
        (published.solution(), "unit radius in a square of side 5.328.* centred", True),
        (published.packomania(), "circles in the unit square centred", True),
        (published.old_packomania(), "circles in the centred unit square", False),
        (published.pck(), "circles in the unit square centred", True),
        (published.arena(), "circles in the unit square with a corner", True),
        (published.table(), "circles in the unit square with a corner", True),
        (published.plain(), "points in the unit square", False),
        (lines(CORNERED), "circles in the unit square", False),
        (lines(published.UNIT_CIRCLES), "circles of unit radius", False),
        (lines((x, y, 1) for x, y in published.UNIT_CIRCLES), "no square stated", True),
        (
            lines((x - Decimal("0.5"), y - Decimal("0.5")) for x, y in POINTS),
            "points in the centred",
            False,
        ),
        (lines((7 * x + 3, 7 * y) for x, y in POINTS), "scale of their own", False),
        (f"6\n{published.plain()}", "points", False),
        (f"# m = {M:.15f}\n{published.plain()}", "points in the unit square", True),
        (f"{M:.15f}\n{published.plain()}", "points in the unit square", True),
        (f"6 {M:.15f}\n{published.plain()}", "points in the unit square", True),
        (f"{lines(CENTRED)}radius: {RADIUS:.15f}\n", "circles", True),
        (f"6 {RADIUS:.15f}\n{lines(CORNERED)}", "circles", True),
        (
            lines([("Y", "name", "X"), *((y, "a b", x) for x, y in POINTS)], 15, ","),
            "points",
            False,
        ),
        (
            lines([("", "x", "y"), *((i, *p) for i, p in enumerate(POINTS))], 15, ","),
            "points",
            False,
        ),
        (",0,1\n" + lines([(i, *p) for i, p in enumerate(POINTS)], 15, ","), "points", False),
        ("".join(f"({x:.15f}, {y:.15f}),\n" for x, y in POINTS), "points", False),
        (np.array2string(FLOATS, precision=15), "points", False),
        (json.dumps(FLOATS.tolist()), "points", False),
        (json.dumps({"x": list(FLOATS[:, 0]), "y": list(FLOATS[:, 1])}), "points", False),
        (
            json.dumps([{"x": str(x), "y": str(y), "r": str(RADIUS)} for x, y in CORNERED]),
            "circles",
            True,
        ),
        (npy(FLOATS), "points", False),
        (npy(FLOATS.T), "points", False),
        (npy(np.asfortranarray(FLOATS.astype(">f8"))), "points", False),
        (npy(np.array([(x, y, RADIUS) for x, y in CORNERED], dtype=float)), "circles", True),
    ],
    ids=lambda value: value if isinstance(value, str) and value[0].isalpha() else "",
)
def test_each_layout_gives_the_same_m_and_names_its_convention(content, convention, claimed):
    reading = read(content)
    assert reading.certificate.n == 6
    assert abs(reading.certificate.m - M) < 1e-11
    assert re.search(convention, reading.convention)
    assert reading.claim in (("holds", "rounding") if claimed else ("none",))


def test_no_digit_is_lost_to_a_float():
    assert abs(read(published.old_packomania()).certificate.m - M) < Decimal("1e-29")
    bare_numbers = f'{{"centers": [{", ".join(f"[{x}, {y}]" for x, y in CENTRED)}]}}'
    assert abs(read(bare_numbers).certificate.m - M) < Decimal("1e-55")


def test_m_is_measured_against_the_longer_side_of_the_bounding_box():
    assert read("0.1 0.1\n0.9 0.1\n0.1 0.3\n").certificate.m == Decimal("0.25")


def test_a_first_point_of_whole_numbers_is_not_taken_for_a_count():
    assert read("3 3\n1 1\n1 3\n3 1\n").certificate.n == 4


def with_decimal_commas(text, separator):
    return re.sub(r"[ ,]+", separator, text).replace(".", ",")


SAVED = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n \n" + text.replace("\n", "\n\n"),
    "no last line end": str.rstrip,
    "Unicode minus": lambda text: re.sub(r"-(?=\d)", "−", text),
    "Fortran": lambda text: re.sub(
        r"\d+\.\d+", lambda x: f"{Decimal(x[0]):E}".replace("E", "D"), text
    ),
    "code fence": lambda text: f"```\n{text}\n```\n",
}
RETYPED = {
    "tabs": lambda text: re.sub(r"[ ,]+", "\t", text),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "semicolons and decimal commas": lambda text: with_decimal_commas(text, ";"),
    "spaces and decimal commas": lambda text: with_decimal_commas(text, " "),
    "quoted decimal commas": lambda text: re.sub(
        r"(?m)^(.+)$", r'"\1"', with_decimal_commas(text, '","')
    ),
    "a title": lambda text: f"6 circles, density 0.66\n{text}",
    "capitals": str.upper,
}


@pytest.mark.parametrize("change", SAVED)
@pytest.mark.parametrize("layout", published.LAYOUTS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(layout, change):
    clean, saved = read(layout()), read(SAVED[change](layout()))
    assert (saved.certificate, saved.claim, saved.author) == (
        clean.certificate,
        clean.claim,
        clean.author,
    )


@pytest.mark.parametrize("change", RETYPED)
@pytest.mark.parametrize("layout", [f for f in published.LAYOUTS if f is not published.arena])
def test_a_table_as_people_type_it_reads_like_a_clean_one(layout, change):
    clean, typed = read(layout()), read(RETYPED[change](layout()))
    assert (typed.certificate, typed.claim) == (clean.certificate, clean.claim)


def test_a_guessed_code_page_is_owned_up_to():
    assert "Windows-1252" in read(published.pck().encode("cp1252")).note
    assert read(published.pck()).note is None


@pytest.mark.parametrize("author", ["√ Team ✓", "€", "דוד", "Ö. Ün"])
def test_valid_utf_8_is_never_taken_for_a_code_page(author):
    reading = read(f"# author: {author}\n{published.plain()}")
    assert (reading.author, reading.note) == (author, None)


def test_a_credit_cannot_command_the_terminal():
    assert read(published.pck(author="\x1b[31mAnn\x07 \u202eLee")).author == "Ann Lee"


@pytest.mark.parametrize("remark", ["# x and y follow", "# coordinates x y", "# 3 circles rattle"])
def test_a_remark_is_not_taken_for_a_header(remark):
    clean = published.old_packomania()
    assert read(f"{remark}\n{clean}").certificate == read(clean).certificate


def test_a_corner_beside_an_empty_column_is_no_header():
    assert read(",0,1\n,1,0\n,0.5,0.5\n").certificate.n == 3


def each(form, separator="\n"):
    rows = enumerate(POINTS, 1)
    return separator.join(form.format(i=i, x=f"{x:.15f}", y=f"{y:.15f}") for i, (x, y) in rows)


@pytest.mark.parametrize(
    "content",
    [
        "Solution:\n" + each("[{i}] ({x},{y})"),
        each("Circle {i}: centre = ({x}, {y})"),
        each("P{i} = [{x}; {y}]").replace(".", ","),
        each("{i}: {x} {y}"),
        each("point {i}: x={x}, y={y}"),
        "centre = (0.5, 0.5)\nbounds = [[0, 0], [1, 1]]\n" + each("{x} {y}"),
        "x,y,note\n" + each("{x},{y},from 0.5 to 0.7 in 3 steps"),
        "note,x,y\n" + each('"run {i} #2",{x},{y}'),
        "x;y;note\n" + each('{x};{y};"a ""b""\n3 4\n\n# c; d"'),
        "x,y,touches\n" + each('{x},{y},"[2, 3]"'),
        "touches\tx\ty\n" + each("[2, 3]\t{x}\t{y}"),
        "{\n"
        + each("{{{x}, {y}}},").replace("\n", " // a corner\n").replace(" // a corner", "", 2)
        + "\n}",
        "x,y,note\n" + each('{x},{y},5" disc'),
        "{" + each("{{{x}, {y}}}", ", ") + "}",
        "Out[3]= {" + each("{{{x}`15.,\n {y}*^0}}", ", \\\n") + "};\n",
        "[" + each("({x}, {y})", ", ") + "]",
        f"points = np.{np.array_repr(FLOATS, precision=15)}\n",
    ],
    ids=lambda content: content[:24],
)
def test_brackets_labels_and_notes_around_the_numbers_make_no_difference(content):
    reading = read(content)
    assert (reading.certificate.n, reading.claim) == (6, "none")
    assert abs(reading.certificate.m - M) < 1e-14


def test_a_packing_on_one_line_may_be_longer_than_any_other_line():
    points = ", ".join(f"{{{i % 40}.000000000, {i // 40}.000000000}}" for i in range(1600))
    assert read(f"{{{points}}}").certificate.n == 1600


def test_the_last_corner_of_a_grid_is_no_sum():
    assert read("0 0\n1 0\n0 1\n1 1\n").certificate.n == 4


@pytest.mark.parametrize("count", ["6.0", "6.000e+00"])
def test_a_count_that_was_saved_as_a_float_is_no_circle(count):
    clean, saved = read(published.solution()), read(published.solution().replace("6", count, 1))
    assert (saved.certificate, saved.claim) == (clean.certificate, clean.claim)
    assert read("3.0 3.0\n1.0 1.0\n1.0 3.0\n3.0 1.0\n").certificate.n == 4

"""Labelled rows, a radius before x and y, the .pac layout, and an optimiser's flat vector."""

import io
import json
from decimal import Decimal

import numpy as np
import pytest
from packfarm.formats.reading import read_bytes, read_file
from packfarm.plumbing.errors import InputError
from published import CORNERED, POINTS, SIDE, UNIT_CIRCLES, M, lines

RADIUS = "0.187680601"


def read(content, read_as=None):
    return read_bytes("file", content if isinstance(content, bytes) else content.encode(), read_as)


def assert_is_the_six(reading, claim):
    assert (reading.certificate.n, reading.claim) == (6, claim)
    assert abs(reading.certificate.m - M) < 1e-7


def each(form):
    return "".join(
        form.format(i=i + 1, name="LMNRXY"[i], x=f"{x:.12f}", y=f"{y:.12f}", r=RADIUS) + "\n"
        for i, (x, y) in enumerate(CORNERED)
    )


LABELLED = [
    "Centre of circle: {x}, {y}",
    "centre {x} {y}",
    "Circle {i} of 6: {x},{y}",
    "Circle #{i} is at ({x}, {y}).",
    "Disk no. {i} -> {x}; {y}",
    "{i}. circle: [{x} {y}]  # checked",
    "c{i}\t{x}\t{y}",
    "c10{i} {x} {y}",
    "P-{i} {x} {y}",
    "{name} {x} {y}",
    "{name}: {x}, {y}",
    "Point {name} = ({x}, {y})",
    '"Mittelpunkt, Kreis {i}",{x},{y}',
    "圆心 {i}: {x}, {y}",
    "circle {i} x {x} y {y}",
    "x = {x} y = {y}",
    "run 7, circle {i}: {x} {y}",
    "Circle({x}, {y}, {r})",
    "Circle {i}: r={r}, x={x}, y={y}",
    "Circle of radius {r} at ({x}, {y})",
    "({x}, {y}), r = {r}",
    "Circle {i}\n  centre: {x}, {y}\n  radius: {r}",
    "{r} {x} {y}",
    "{i} {r} {x} {y}",
]


@pytest.mark.parametrize("form", LABELLED)
def test_words_before_the_numbers_are_a_label(form):
    assert_is_the_six(read(each(form)), "holds" if "{r}" in form else "none")
    assert_is_the_six(read(f"My best 6\nn = 6, radius = {RADIUS}\n{each(form)}"), "holds")
    assert_is_the_six(read(f"{each(form)}Radius: 0.1878\n"), "false")


WORDED = each("Centre: {x}, {y}")


@pytest.mark.parametrize(
    "content",
    [
        "Container centre: 0.5, 0.5\n" + WORDED,
        WORDED + "Square size: 1, 1\nTime: 1.5 2.5\n",
        "Origin 0.0 0.0\n" + each("{name} {x} {y}"),
        WORDED.replace("Centre", "Rattler", 1),
        WORDED.replace("Centre", "Loose", 2),
        "x y\n" + WORDED,
        "6\n" + WORDED,
        each("Mitte: {x}; {y}").replace(".", ","),
        "Centre: 0,0\nCentre: 1,0\n"
        + lines([("Centre: " + str(x), y) for x, y in POINTS[2:]], 15, ","),
    ],
)
def test_other_labels_neither_add_a_circle_nor_lose_one(content):
    assert_is_the_six(read(content), "none")


def test_the_user_says_whether_an_odd_label_is_a_circle():
    content = WORDED + "Offset: 0.5, 0.5\n"
    with pytest.raises(InputError, match=r'line 7: .* --read-as "offset=centres"'):
        read(content)
    assert read(content, "offset=centres").certificate.n == 7
    assert_is_the_six(read(content, "offset=skip"), "none")
    assert_is_the_six(read(content, "skip,x,y,offset=skip"), "none")


@pytest.mark.parametrize(
    "slip", ["0.5", "(0.5", "O.5, 0.5", "0.5, O.5", "nan, 0.5", "0.5, 0.5, 0.1"]
)
@pytest.mark.parametrize(
    ("label", "form"), [("Centre:", "Centre: {x}, {y}"), ("A", "{name} {x}, {y}")]
)
def test_a_labelled_row_with_a_slip_is_refused_wherever_it_stands(label, form, slip):
    for content, line in ((f"{label} {slip}\n{each(form)}", 1), (f"{each(form)}{label} {slip}", 7)):
        with pytest.raises(InputError, match=f"line {line}"):
            read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (each("Circle {i}: {x} {y}").replace("Circle 3", "# Circle 3"), "the count disagrees"),
        (each("Circle: x={x} y={y} z={r}"), "no coordinates found"),
        (each("Circle of diameter {r} at {x} {y}"), "no coordinates found"),
        (each("6 {x} {y}"), "name the columns"),
        ("(0.3),(0.3)\n0.3,(0.3)\n(0.3),0.1\n0.2,0.2\n", "line 1"),
    ],
)
def test_what_is_no_label_or_radius_is_not_taken_for_one(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def pac(shape="SquareAA", size="2.664100588676 0 0", item="Circle", count=6, rows=UNIT_CIRCLES):
    head = f"#PACKING\n#CONTAINER\n{shape}\n1\n{size}\n#CONTENT\n{item}\n{count}\n"
    return head + lines([(1, x * WIDER, y * WIDER) for x, y in rows], 14)


WIDER = 1 + Decimal("1e-13")
SHIFTED = [(x + 7, y - 2) for x, y in UNIT_CIRCLES]


@pytest.mark.parametrize(
    ("content", "claim"),
    [
        (pac(), "holds"),
        (pac().replace("\n", "\r\n\r\n").replace(" ", "\t").lower(), "holds"),
        (pac().replace(".", ","), "holds"),
        (pac("RectangleAA", "2.6642 2.6642 0 0"), "holds"),
        (pac(size="2.6642 7 -2", rows=SHIFTED), "holds"),
        (pac().replace("#CONTENT", "# checked\n#CONTENT"), "holds"),
        (pac(size="2.664 0 0"), "rounding"),
        (pac(size="2.663 0 0"), "false"),
        (pac(size="2.6642 0.1 0"), "false"),
    ],
)
def test_a_pac_is_judged_against_its_container(tmp_path, content, claim):
    assert abs(SIDE / 2 - Decimal("2.664100588676")) < 1e-12
    (tmp_path / "six.pac").write_text(content)
    assert_is_the_six(read_file(tmp_path), claim)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (pac("Circle"), 'line 2: this packs "Circle" into "Circle"'),
        (pac(item="SquareAA"), "circles in a square only"),
        (pac("RectangleAA", "3 4 0 0"), "expected one square"),
        (pac(count=7), "line 8: the count disagrees"),
        (pac()[::-1].replace(" 1\n", " 9.0\n", 1)[::-1], "line 14: unequal radii"),
    ],
)
def test_a_pac_of_another_problem_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


VECTOR = np.array(CORNERED, dtype=float).ravel()
CELLS = [f"{value:.12f}" for value in VECTOR]


def saved(save, *arrays, **named):
    data = io.BytesIO()
    save(data, *arrays, **named)
    return data.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(separator.join(CELLS) for separator in (" ", "\t", ",", ", ", ";", "\n", ",\n")),
        ";".join(CELLS).replace(".", ","),
        "\n".join(CELLS).replace(".", ","),
        "# the best of 20 runs\n6\n" + " ".join(CELLS) + "  # done\n",
        "Solution: " + " ".join(CELLS),
        "best vector " + " ".join(CELLS),
        "12\n" + " ".join(CELLS),
        "x1,y1,x2,y2,x3,y3,x4,y4,x5,y5,x6,y6\n" + ",".join(CELLS),
        *(lines(CELLS[at : at + width] for at in range(0, 12, width)) for width in (3, 4, 5)),
        str(VECTOR),
        repr(VECTOR.astype(np.float32)),
        f"fun: 1e-20\nx = np.{VECTOR!r}\nnit: 12\n",
        saved(np.savetxt, VECTOR),
        json.dumps(VECTOR.tolist()),
        json.dumps(CELLS, indent=1),
        json.dumps([VECTOR.tolist()]),
        json.dumps({"x": VECTOR.tolist(), "nit": 12}),
        json.dumps({"n": 6, "seeds": [1, 2], "result": {"vector": VECTOR.tolist()}}),
        *(saved(np.save, VECTOR.reshape(shape)) for shape in (12, (1, 12), (12, 1))),
        saved(np.savez, x=VECTOR, nit=12),
    ],
    ids=lambda content: ascii(content[:20]),
)
def test_a_flat_vector_is_read_when_asked_for_and_else_the_refusal_names_the_option(content):
    assert_is_the_six(read(content, "flat"), "none")
    with pytest.raises(InputError, match="--read-as flat"):
        read(content)


def test_the_claim_beside_a_flat_vector_is_judged():
    for radius, claim in ((RADIUS, "holds"), ("0.1878", "false")):
        assert_is_the_six(read(f"n = 6\nradius = {radius}\n{' '.join(CELLS)}", "flat"), claim)
        assert_is_the_six(read(json.dumps({"r": radius, "centers": CELLS}), "flat"), claim)
        assert_is_the_six(read(f"6 {radius}\n{' '.join(CELLS)}", "flat"), claim)
        triples = each(f"{{x}} {{y}} {radius}").replace("\n", " ")
        assert_is_the_six(read(triples, "flat,x,y,radius"), claim)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([*CELLS, RADIUS], "13 numbers"),
        ([*CELLS[:3], "O.5", *CELLS[4:]], '"O.5" is not a coordinate'),
        (["O.5", *CELLS[1:11], "O.5"], '"O.5" is not a coordinate'),
        ([*CELLS, "nan", "nan"], '"nan" is not a coordinate'),
        (["0.5"] * 20_002, "limit of 10,000 points"),
    ],
)
@pytest.mark.parametrize("separator", [" ", "\n"])
def test_a_bad_vector_is_refused(cells, message, separator):
    with pytest.raises(InputError, match=message):
        read(separator.join(cells), "flat")


def test_of_two_lists_that_may_be_the_vector_the_user_names_one():
    content = json.dumps({"gradient": CELLS[::-1], "optimum": CELLS})
    with pytest.raises(InputError, match="two lists may be the vector"):
        read(content, "flat")
    assert_is_the_six(read(content, "flat,optimum=centres"), "none")


def test_empty_cells_do_not_shift_a_vector():
    with pytest.raises(InputError, match="line 1: a cell of the vector is empty"):
        read(",".join([CELLS[0], "", *CELLS[2:7], "", *CELLS[8:]]), "flat")


def test_a_vector_may_be_as_long_as_the_largest_packing():
    vector = np.indices((100, 100)).reshape(2, -1).T.ravel() / 99
    for content in (" ".join(map(str, vector)), saved(np.save, vector)):
        assert read(content, "flat").certificate.n == 10_000
        with pytest.raises(InputError, match="--read-as flat"):
            read(content)

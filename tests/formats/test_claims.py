import io
import json
from decimal import Decimal

import numpy as np
import published
import pytest
from packfarm.formats.reading import read_bytes
from published import CENTRED, CORNERED, POINTS, RADIUS, SIDE, UNIT_CIRCLES, M, lines, moved


def judge(text):
    reading = read_bytes("file", text.encode())
    return reading.claim, reading.fault


def own(points, m):
    return json.dumps({"n": len(points), "m": m, "points": [[str(c) for c in p] for p in points]})


FOUR = [(Decimal(x), Decimal(y)) for x in ("-0.25", "0.25") for y in ("-0.25", "0.25")]
NINE = [(x, y) for x in ("0", "0.5", "1") for y in ("0", "0.5", "1")]
FIVE_UNIT_CIRCLES = [(0, 0), *((x * 2**0.5, y * 2**0.5) for x in (-1, 1) for y in (-1, 1))]
SHRUNK = Decimal("0.996")


def test_a_claim_that_is_met_exactly_holds():
    assert judge(published.pck(FOUR, "0.25")) == ("holds", None)
    assert judge(own(NINE, "0.5")) == ("holds", None)
    assert judge("4 4\n-1 -1\n-1 1\n1 -1\n1 1\n") == ("holds", None)


@pytest.mark.parametrize("places", range(3, 31))
@pytest.mark.parametrize("layout", ["solution", "packomania", "pck", "arena"])
def test_honest_rounding_is_never_called_false(layout, places):
    assert judge(getattr(published, layout)(places=places))[0] in ("holds", "rounding")


def test_rounding_to_significant_digits_is_excused_too():
    rows = [f"{float(x):g} {float(y):g} {float(RADIUS):g}" for x, y in CORNERED]
    assert judge("\n".join(rows))[0] in ("holds", "rounding")


def test_a_claim_rounded_up_is_rounding():
    assert Decimal("0.6009252126") > M
    assert judge(own(POINTS, "0.6009252126"))[0] == "rounding"
    assert judge(own(POINTS, "0.6009252127"))[0] == "false"


def test_a_shortfall_under_1e_12_is_rounding_whatever_the_digits():
    assert judge(own(NINE, "0.5000000000009000"))[0] == "rounding"
    assert judge(own(NINE, "0.5000000000011000"))[0] == "false"


@pytest.mark.parametrize("places", [12, 15, 30])
@pytest.mark.parametrize(
    ("layout", "centres"),
    [("solution", UNIT_CIRCLES), ("packomania", CENTRED), ("pck", CENTRED), ("arena", CORNERED)],
)
def test_an_overlap_or_a_breach_of_1e_9_is_false(layout, centres, places):
    write = getattr(published, layout)
    claim, fault = judge(write(moved(centres, 2, dy="-1e-9"), places=places))
    assert claim == "false" and "overlap" in fault
    claim, fault = judge(write(moved(centres, 0, dx="-1e-9"), places=places))
    assert claim == "false" and "wall" in fault


@pytest.mark.parametrize("radius", ["0.25", "0.250000"])
def test_a_short_radius_does_not_excuse_an_overlap_in_long_coordinates(radius):
    assert judge(published.pck(moved(FOUR, 0, dx="1e-9"), radius, places=12))[0] == "false"


def test_one_long_number_among_short_ones_is_no_sign_of_rounding():
    assert judge("0.25\nAnn\n-0.249999999 -0.25\n0.25 -0.25\n-0.25 0.25\n0.25 0.25")[0] == "false"
    assert judge(own([*NINE[:-1], ("1", "0.999999999")], "0.5"))[0] == "false"


@pytest.mark.parametrize("places", range(3, 12))
def test_rounding_is_excused_where_trailing_zeros_were_dropped(places):
    points = [[round(float(c), places) for c in point] for point in POINTS]
    assert judge(own(points, f"{M:.15f}"))[0] in ("holds", "rounding")


def test_a_claim_of_three_digits_may_be_rounded_up():
    assert judge(own(POINTS, "0.601"))[0] == "rounding"
    assert judge(own(POINTS, "0.602"))[0] == "false"


def test_a_grid_is_exact_though_its_numbers_look_rounded():
    ticks = [Decimal(k) / 8 for k in (-3, -1, 1, 3)]
    grid = [(x, y) for x in ticks for y in ticks]
    assert judge(published.pck(grid, "0.125000001", places=3))[0] == "false"
    assert judge(published.pck(moved(grid, 0, dx="1e-9"), "0.125", places=12))[0] == "false"


def test_short_numbers_do_not_excuse_a_gross_claim():
    assert judge(own(NINE, "0.55"))[0] == "false"
    assert judge(own(NINE, "0.6"))[0] == "false"
    assert judge(own(NINE, "1"))[0] == "false"
    assert judge(published.pck(FOUR, "0.3", places=2))[0] == "false"
    assert judge(published.pck(CENTRED, "0.2"))[0] == "false"
    assert judge(published.solution(side="5"))[0] == "false"


def test_circles_shifted_through_the_wall_are_false_though_m_is_whole():
    text = published.arena([(x - RADIUS * 2, y) for x, y in CORNERED])
    reading = read_bytes("file", text.encode())
    assert reading.claim == "false"
    assert abs(reading.certificate.m - M) < 1e-14


def test_centres_on_the_walls_are_false():
    assert "wall" in judge(published.arena(POINTS, M / 2 - Decimal("1e-6")))[1]


def test_a_side_that_is_too_small_is_false():
    assert judge(published.solution(side=SIDE - Decimal("1e-9")))[0] == "false"


def test_every_statement_is_judged():
    honest = f"# m = {M:.15f}\n# radius = {RADIUS:.15f}\n"
    for rows in (POINTS, CENTRED):
        assert judge(honest + lines(rows))[0] != "false"
        assert judge(honest.replace("0.6009", "0.6010") + lines(rows))[0] == "false"
        assert judge(honest.replace("0.1876", "0.1877") + lines(rows))[0] == "false"


@pytest.mark.parametrize(
    ("statement", "rows", "claim"),
    [
        ("radius = 0.188", CORNERED, "rounding"),
        ("radius = 0.19", CORNERED, "false"),
        ("radius = 0.2", CORNERED, "false"),
        ("radius = 0.19", POINTS, "false"),
        ("radius = 0.20", CORNERED, "false"),
        ("diameter = 0.38", CORNERED, "false"),
        ("diameter = 0.39", CORNERED, "false"),
        ("side = 5.3", UNIT_CIRCLES, "false"),
        ("side = 4.8", FIVE_UNIT_CIRCLES, "false"),
        ("side = 5.3", [(x * SHRUNK, y * SHRUNK) for x, y in UNIT_CIRCLES[:2]], "rounding"),
        ("side = 5.2", UNIT_CIRCLES, "false"),
        ("m = 0.61", POINTS, "false"),
        ("m = 0.71", [("0", "0"), ("0", "1"), ("1", "0"), ("1", "1"), ("0.5", "0.5")], "rounding"),
    ],
)
def test_a_short_claim_may_be_rounded_by_half_a_percent_at_most(statement, rows, claim):
    assert judge(f"# {statement}\n{lines(rows)}")[0] == claim


@pytest.mark.parametrize("places", [2, 3, 4, 15])
@pytest.mark.parametrize("rows", range(2, 30))
def test_no_digits_excuse_a_claim_that_is_over_half_a_percent_too_high(rows, places):
    ticks = [Decimal(2 * k + 1) / (2 * rows) for k in range(rows)]
    grid = [(x, y) for x in ticks for y in ticks][: min(rows * rows - 1, 2 * rows)]
    for digits in (1, 2, 3):
        radius = Decimal(f"{1.006 / (2 * rows):.{digits}g}")
        if radius * 2 * rows > Decimal("1.005"):
            assert judge(f"radius = {radius}\n{lines(grid, places)}")[0] == "false"


def test_a_short_radius_that_placed_the_circles_is_exact():
    assert judge("# radius = 0.25\n" + lines(moved(FOUR, 0, dx="1e-3")))[0] == "false"


@pytest.mark.parametrize("shift", [0, Decimal("-0.5")])
def test_a_radius_over_points_is_that_of_the_circles_that_they_stand_for(shift):
    points = [(x + shift, y + shift) for x, y in POINTS]
    assert judge(f"radius = 0.18768\n{lines(points)}") == ("holds", None)
    assert judge(published.arena(points, RADIUS - Decimal("1e-9"))) == ("holds", None)
    assert judge(f"radius = 0.18769\n{lines(points)}")[0] == "false"
    assert judge(f"radius = {M / 2:.9f}\n{lines(points)}")[0] != "false"
    assert judge(published.arena(points, M / 2))[0] == "false"


@pytest.mark.parametrize("scale", [1, 1.7, 5.3, 1000])
def test_single_precision_is_rounding(scale):
    def verdicts(radius):
        array = np.array([(x, y, radius) for x, y in CORNERED], np.float32) * np.float32(scale)
        data = io.BytesIO()
        np.save(data, array)
        files = (data.getvalue(), json.dumps(array.tolist()).encode())
        return {read_bytes("file", file, f"side={scale}").claim for file in files}

    assert verdicts(RADIUS) <= {"holds", "rounding"}
    assert verdicts(RADIUS + Decimal("1e-6")) == {"false"}

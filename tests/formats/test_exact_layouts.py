"""Fractions, numerators, arrays and sums of radii: each true claim holds, and no false one does."""

import io
import json

import numpy as np
import pytest
from archives import make_zip
from packfarm.formats.reading import read_all, read_bytes, read_file
from packfarm.plumbing.errors import InputError

GRID = [(x, y) for x in (1, 3, 5) for y in (1, 3, 5)]  # nine circles of radius 1 in a side of 6
LONG = 10**30


def read(content):
    return read_bytes(
        "file", (content if isinstance(content, str) else json.dumps(content)).encode()
    )


def rows(form, scale=1):
    return "".join(form.format(x=x * scale, y=y * scale) + "\n" for x, y in GRID)


def long_pairs():
    return [[x * LONG, y * LONG] for x, y in GRID]


# Each takes the numerator of the radius, over 6 * LONG.
EXACT_LAYOUTS = [
    lambda r: {
        "circles": [{"x": f"{x}/6", "y": f"{y}/6", "r": f"{r}/{6 * LONG}"} for x, y in GRID]
    },
    lambda r: {
        "r": {"num": r, "den": 6 * LONG},
        "centers": [[f"{x}/6", f"{y}/6"] for x, y in GRID],
    },
    lambda r: f"# radius = {r}/{6 * LONG}\n" + rows("{x}/6 {y}/6"),
    lambda r: f"{r}/{6 * LONG}\nAda\n" + rows("{x}/6 {y}/6"),
    lambda r: "x,y,diameter\n" + rows(f"{{x}} / 6,{{y}}/6,{r}/{3 * LONG}"),
    lambda r: {"radius": [r, 6 * LONG], "centers": [[[x, 6], [y, 6]] for x, y in GRID]},
    lambda r: rows(f"(Fraction({{x}}, 6), Fraction({{y}}, 6), Fraction({r}, {6 * LONG}))"),
    lambda r: rows(f"{{x}} / 6  {{y}}//6  {r} / {6 * LONG}"),
    lambda r: rows(f"x={{x}}/6, y={{y}}/6, r={r}/{6 * LONG}"),
    lambda r: {"denominator": "6e30", "radius_numerators": [r] * 9, "centers": long_pairs()},
    lambda r: {"certificate": {"scale": 6 * LONG, "exact_radius": r, "circles": long_pairs()}},
    lambda r: {"denominator": 6 * LONG, "radius_numerator": r, "centers": long_pairs()},
    lambda r: {"scale": str(6 * LONG), "side": 1, "r": r, "center_numerators": long_pairs()},
    lambda r: {"points": long_pairs(), "radius": r, "meta": {"common_denominator": 6 * LONG}},
    lambda r: f"# radius {r}\n# denominator {6 * LONG}\n" + rows("{x} {y}", LONG),
    lambda r: f"denominator: {6 * LONG}\n" + rows(f"{{x}} {{y}} {r}", LONG),
    lambda r: "x,y,r,denominator\n" + rows(f"{{x}},{{y}},{r},{6 * LONG}", LONG),
    lambda r: "x_num,x_den,y_num,y_den,r_num,r_den\n" + rows(f"{{x}},6,{{y}},6,{r},{6 * LONG}"),
]


@pytest.mark.parametrize("write", EXACT_LAYOUTS)
def test_fractions_are_judged_exactly(write):
    true, over, false = (read(write(r)) for r in (LONG, LONG + 1, LONG + LONG // 1000))
    assert (true.certificate.m, true.claim, true.note) == (0.5, "holds", None)
    assert "in the unit square" in true.convention
    assert (over.claim, false.claim) == ("rounding", "false")


def test_a_shortfall_beyond_any_decimal_of_a_fraction_does_not_hold():
    assert read(f"r = {10**90 + 1}/{6 * 10**90}\n" + rows("{x}/6 {y}/6")).claim == "rounding"


@pytest.mark.parametrize("denominator", ["10^15", "10**15", "1e15"])
def test_a_denominator_may_be_a_power(denominator):
    quarter = 10**15 // 4
    circles = f"{quarter} {quarter} {quarter}\n{3 * quarter} {3 * quarter} {quarter}\n"
    found = read(f"denominator = {denominator}\n{circles}")
    assert (found.claim, found.note) == ("holds", None) and "unit square" in found.convention


CIRCLES = "".join(f"{x / 8} {y / 8} 0.125\n" for x in (1, 3, 5, 7) for y in (1, 3, 5, 7))


@pytest.mark.parametrize(
    "top", ["2.0", "16\n2.000000", "16\n2", "16 2.0", "2.0\nAda", "16\n0.125\n2.0", "2.0\n0.125"]
)
@pytest.mark.parametrize("radii", [" 0.125\n", "\n"])
def test_the_sum_of_the_radii_is_not_taken_for_the_radius(top, radii):
    found = read(f"{top}\n" + CIRCLES.replace(" 0.125\n", radii))
    assert (found.certificate.n, found.note) == (16, None)
    assert found.claim == ("holds" if "0.125" in top + radii else "none")


@pytest.mark.parametrize(
    "label", ["", "sum of the radii = ", "sum r = ", "sum_radius ", "# Total radius: ", "Sum "]
)
def test_a_true_sum_may_have_any_label_and_stand_above_or_below(label):
    for content in (f"{label}2.0\n{CIRCLES}", f"{CIRCLES}{label}2.0\n"):
        found = read(content)
        assert (found.certificate.n, found.claim, found.note) == (16, "holds", None)


def test_a_last_row_that_is_cut_short_is_not_taken_for_a_sum():
    with pytest.raises(InputError, match="line 17"):
        read(f"{CIRCLES}0.875")


def test_a_number_that_is_no_sum_is_still_judged_or_named():
    assert read(f"0.126\n{CIRCLES}").claim == "false"
    assert read(f"16\n2.25\n{CIRCLES}").not_understood == ('"top = 2.25" at line 2',)
    assert read(f"sum r = 2.25\n{CIRCLES}").not_understood == ('"sum r = 2.25" at line 1',)


CENTRES = np.array([[0.25, 0.25], [0.75, 0.25], [0.25, 0.75], [0.75, 0.75], [0.5, 0.5]])


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize(
    "arrays",
    [
        lambda r: {"centers": CENTRES, "radii": np.full(5, r), "sum_radii": 5 * r},
        lambda r: {"positions": CENTRES.T, "radius": r, "n": 5, "author": "Ada"},
        lambda r: {
            "x": CENTRES[:, 0],
            "y": CENTRES[:, 1],
            "r": [r],
            "history": np.zeros((9, 9, 9)),
        },
        lambda r: {"centres": CENTRES, "radii": np.full((5, 1), r), "notes": {"pickled": 1}},
        lambda r: {"arr_0": CENTRES, "arr_1": np.full(5, r)},
        lambda r: {"circles": np.column_stack([CENTRES, np.full(5, r)]), "score": 5 * r},
        lambda r: {"xs": CENTRES[:, 0], "ys": CENTRES[:, 1], "rs": np.full(5, r)},
        lambda r: {"X": CENTRES, "R": r},
        lambda r: {"best": np.column_stack([CENTRES, np.full(5, r)])},
    ],
)
def test_an_npz_is_one_packing(tmp_path, save, arrays):
    for radius, claim in ((0.17, "holds"), (0.19, "false")):
        save(tmp_path / "a.npz", **arrays(radius))
        assert read_file(tmp_path / "a.npz").claim == claim
    zipped = make_zip(tmp_path / "all.zip", {"a.npz": (tmp_path / "a.npz").read_bytes()})
    assert read_file(zipped).claim == "false"


def test_a_zip_of_arrays_is_still_several_packings(tmp_path):
    array = io.BytesIO()
    np.save(array, CENTRES)
    files = dict.fromkeys(("a.npy", "b.npy"), array.getvalue())
    assert [r.certificate.n for r in read_all([make_zip(tmp_path / "all.zip", files)])] == [5, 5]

"""Claims under unusual labels, claims that are not understood, and `--read-as`."""

import json

import published
import pytest
from packfarm.formats.reading import read_bytes
from packfarm.packing import InputError, read
from published import CORNERED, POINTS, RADIUS, UNIT_CIRCLES, M, lines

CIRCLES = lines(CORNERED)
PAIRS = [[f"{c:.15f}" for c in centre] for centre in CORNERED]


def reading(content, read_as=None):
    text = content if isinstance(content, str) else json.dumps(content)
    return read_bytes("file", text.encode(), read_as)


def column(name, value):
    return lines([("x", "y", name), *((x, y, value) for x, y in CORNERED)], separator=",")


RADIUS_CLAIMS = [
    lambda r: f"Objective (radius): {r}\n{CIRCLES}",
    lambda r: f"Best radius {r}\n{CIRCLES}",
    lambda r: f"# 6 circles of radius {r}\n{CIRCLES}",
    lambda r: f"# n=6,r={r}\n{CIRCLES}",
    lambda r: f"{CIRCLES}**Radius (mm):** {r}\n",
    lambda r: f"diameter = {2 * r}\n{CIRCLES}",
    lambda r: column("diameter", 2 * r),
    lambda r: column("circle_radius", r),
    lambda r: {"centers": PAIRS, "bestRadius": r},
    lambda r: {"result": {"centers": PAIRS, "radius": r}},
    lambda r: {"result": {"centers": PAIRS, "radii": [r] * 6}},
    lambda r: [{"center": pair, "diameter": 2 * r} for pair in PAIRS],
]


@pytest.mark.parametrize("write", RADIUS_CLAIMS)
def test_a_radius_is_judged_however_it_is_labelled(write):
    true, false = reading(write(0.1876)), reading(write(0.1901))
    assert (true.claim, true.not_understood, false.claim) == ("holds", (), "false")


@pytest.mark.parametrize(
    "container",
    [
        lambda side: {"container": {"shape": {"type": "square", "side": side}}},
        lambda side: {"box": {"width": side, "height": side}},
        lambda side: {"square_size": side},
    ],
)
def test_a_side_is_judged_at_any_depth(container):
    circles = {"r": 1, "centers": [[str(x), str(y)] for x, y in UNIT_CIRCLES]}
    assert "side 5.33" in reading(circles | container(5.33)).convention
    assert reading(circles | container(5.33)).claim != "false"
    assert "wall" in reading(circles | container(5.21)).fault


@pytest.mark.parametrize(
    "container", [{"bounds": [0, 2]}, {"square": 2}, {"half_side": 1}, {"box": {"side": "2 cm"}}]
)
def test_a_square_that_is_not_understood_is_not_taken_for_the_unit_square(container):
    doubled = {"centers": [[f"{2 * c:.15f}" for c in centre] for centre in CORNERED]} | container
    found = reading(doubled | {"radius": 0.3752})
    assert (found.claim, len(found.not_understood)) == ("holds", 1)
    assert "without walls" in found.convention
    assert "overlap" in reading(doubled | {"radius": 0.3812}).fault


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (f"score: 0.25\n{CIRCLES}", '"score = 0.25" at line 1'),
        (f"{CIRCLES}Objective: 0.25\n", '"Objective = 0.25" at line 7'),
        (f"# radius = 1/4e\n{CIRCLES}", '"radius = 1/4e" at line 1'),
        (f"# sum of radii = 1.126\n{CIRCLES}", '"sum of radii = 1.126" at line 1'),
        (column("size", 0.46), '"size = 0.46" at line 2'),
        ({"centers": PAIRS, "container": {"radius": 0.7}}, '"container.radius = 0.7"'),
        ({"centers": PAIRS, "container": {"side": 3}}, '"container.side = 3"'),
    ],
)
def test_what_looks_like_a_claim_and_is_not_understood_is_named(content, named):
    found = reading(content)
    assert (found.claim, found.not_understood) == ("none", (named,))


@pytest.mark.parametrize(
    "content",
    [
        f"# 2024-01-03 10:22, time: 3.25 s, seed = 4\n{CIRCLES}",
        {"centers": PAIRS, "radius": 0.1876, "density": 0.66, "runs": 12},
        [{"x": x, "y": y, "min_dist": 0.9 + i} for i, (x, y) in enumerate(PAIRS)],
    ],
)
def test_other_numbers_raise_no_alarm(content):
    assert reading(content).claim != "false" and reading(content).note is None


def test_the_record_that_a_file_mentions_is_not_its_claim():
    found = reading({"centers": PAIRS, "radius": 0.1876, "best_radius": 0.25})
    assert (found.claim, found.not_understood) == ("holds", ('"best_radius = 0.25"',))


@pytest.mark.parametrize(
    ("content", "read_as", "claim"),
    [
        (f"score: 0.25\n{CIRCLES}", "score=radius", "false"),
        (f"final score: 0.6009\n{CIRCLES}", "Final score = m", "holds"),
        (f"radius: 0.25\n{CIRCLES}", "radius=skip", "none"),
        (f"0.6009\n{CIRCLES}", "top=m", "holds"),
        (CIRCLES, "radius=0.1876", "holds"),
        (CIRCLES, "radius=0.1876,side=0.91", "false"),
        (column("size", 0.3752).replace("x,y", "u,v"), "u=x,v=y,size=diameter", "holds"),
        (column("z", 0), "x,y,skip", "none"),
        (lines((f"c{i}", 0.1876, *c) for i, c in enumerate(CORNERED)), "skip,r,x,y", "holds"),
        ({"found": {"xy": PAIRS, "d": 0.46}}, "xy=centres,found.d=diameter", "false"),
    ],
)
def test_the_user_says_what_a_file_means(content, read_as, claim):
    found = reading(content, read_as)
    assert (found.claim, found.note) == (claim, None)
    assert abs(found.certificate.m - M) < 1e-14


@pytest.mark.parametrize("read_as", ["x", "x,y,colour", "score=best", "side=-1", "side=nan", "=x"])
def test_a_mistake_in_the_option_is_named_before_any_file_is_read(cli, read_as):
    result = cli("verify", "missing.txt", "--read-as", read_as)
    assert result.returncode == 2
    assert "--read-as" in result.stderr and "missing.txt" not in result.stderr


def test_verify_owns_up_to_a_claim_that_it_did_not_judge(cli, tmp_path):
    path = tmp_path / "six.txt"
    path.write_text(f"score: {RADIUS:.3f}1\n{lines(POINTS)}")
    result = cli("verify", path)
    assert "not understood" in result.stdout and "makes no claim" not in result.stdout
    assert (result.returncode, "--read-as" in result.stderr) == (0, True)
    assert json.loads(cli("verify", path, "--json").stdout)["not_understood"]
    assert cli("verify", path, "--read-as", "score=radius").returncode == 1


def test_the_public_reader_takes_the_same_words(tmp_path):
    path = tmp_path / "six.csv"
    path.write_text(published.table().replace("radius", "z"))
    with pytest.raises(InputError, match="three dimensions"):
        read(path)
    assert read(path, read_as="z=radius").shape == (6, 2)

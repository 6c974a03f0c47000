import io
import json

import numpy as np
import published
import pytest
from packfarm.formats.reading import read_bytes
from packfarm.plumbing.errors import InputError

GOOD = "0.1 0.1\n0.9 0.1\n"
SQUARE = [["0", "0"], ["1", "0"], ["0", "1"]]


def npy(array):
    data = io.BytesIO()
    np.save(data, np.array(array), allow_pickle=True)
    return data.getvalue()


def own(**changes):
    return json.dumps({"n": 3, "m": "1", "points": SQUARE} | changes)


NUMBERED = "id,x,y\n1,0.1,0.1\n2,0.9,0.1\n3,0.1,0.9\n"

REFUSALS = [
    ("0.312- 0.312-\n" + GOOD, "line 1: .* is not a pair"),
    (NUMBERED + "Total,1.1,1.1\n", 'line 5: the row "Total" looks like a summary'),
    (NUMBERED + "Mittel,0.37,0.37\n", 'line 5: the row "Mittel" looks like a summary'),
    (NUMBERED + ",0.37,0.37\n", 'line 5: the row "" looks like a summary'),
    ("x,y,note\n0.1,0.1,\n0.9,0.1,\n0.5,0.1,mean\n", 'line 4: the row "mean" looks like'),
    (GOOD + "0.1 0.9\n0.9 0.9\n2.0 2.0\n", "line 5: this row is the sum of the others"),
    ("N radius\n10 0.1482\n11 0.1424\n12 0.14\n", "line 2: .*`packfarm reference load`"),
    ("2,1.414\n3,1.035\n4,1\n5,0.707\n", "line 1: .*`packfarm reference load`"),
    ("".join(f"{n} {0.5 / n} {2 / n}\n" for n in range(1, 7)), "a table with a value for each n"),
    ("{{0, 0}, {1, 1},\n {0, 1}", "line 2: the list of points is cut short"),
    ("{{0, 0}, {1, 1}, {Sqrt[2], 0}}", "something other than numbers"),
    ("{{0, 0}, {1, 1}, {1/0, 0.5}}", 'line 1: "1/0" is not a coordinate'),
    ("[1] (0.5, O.7)\n[2] (0.1, 0.1)\n[3] (0.9, 0.1)\n", "line 1: .* is not a pair"),
    ("0,1\n0.1,0.1\n0.9,0.1\n", "line 1: ambiguous: write `x,y` for a header"),
    (GOOD + "nan 0.5\n", 'line 3: "nan" is not a coordinate'),
    ("NaN NaN\n" + GOOD, 'line 1: "NaN" is not a coordinate'),
    (GOOD + "0.5 -Infinity\n", 'line 3: "-Infinity" is not a coordinate'),
    ("0.5 O.7\n" + GOOD, 'line 1: "O.7" is not a coordinate'),
    ("#DIV/0!,0.5\n0.1,0.1\n0.9,0.1\n", 'line 1: "#DIV/0!" is not a coordinate'),
    ("x,y\n,0.5\n0.1,0.1\n0.9,0.1\n", 'line 2: "" is not a coordinate'),
    ("x,y\n(0.5),0.5\n0.1,0.1\n", "line 2: .* is not a coordinate"),
    ("# a\n0 0\n1 1\n\n# b\n0 0.1\n1 0.27\n0.27 1\n", "line 6: the file holds two tables"),
    ("1 0 0\n2 1 0\n3 1 1\n1 0 .1\n2 .9 1\n", "line 4: the file holds two tables"),
    ("1/0 0\n1/2 1/2\n0 1\n", 'line 1: "1/0" is not a coordinate'),
    ("0.5x 0\n1 1\n0 1\n", 'line 1: "0.5x" is not a coordinate'),
    ("x,y\n0,0\n1,1\n\nx,y\n0,1\n1,0\n", "line 5: the file holds two tables"),
    (GOOD + "0.5\n", "line 3: the other rows have 2 values"),
    (published.pck(radius="nan"), 'line 1: "nan" is not a radius'),
    (published.arena(radius=-published.RADIUS), "radius must be positive"),
    ("0.2\nA. Author\n-0.3 0.3 0.2\n0.3 0.3 0.1\n", "line 4: unequal radii"),
    ("x,y,r\n0.2,0.2,0.1\n0.7,0.7,0.100000001\n", "line 3: unequal radii"),
    ('{"centers": [[0.2, 0.2], [0.7, 0.7]], "radii": [0.1, 0.2]}', "unequal radii"),
    ("0.2 0.2 0.1\n0.7 0.7 0.2\n", "line 2: .*unequal radii or points in three dimensions"),
    ("X;Y;Z\n0;0;1\n1;1;1\n", "line 1: three dimensions"),
    ("0.1 0.1 0\n0.9 0.9 0.5\n", "line 1: three dimensions"),
    ("0.2 0.2 0.2 0.1\n0.7 0.7 0.7 0.1\n", "three dimensions"),
    (GOOD + "0.10 1e-1\n", "line 3: duplicate point, the same as line 1"),
    ("3\n" + GOOD, "line 1: the count disagrees: the header says 3 points, but the file has 2"),
    (published.solution().replace("6", "7", 1), "line 1: the count disagrees"),
    (published.solution().replace("6", "5", 1), "line 1: the count disagrees"),
    (published.packomania().replace("csq6", "csq7"), "line 2: the count disagrees"),
    (published.old_packomania().replace("\n3 ", "\n# 3 "), "line 4: the count disagrees"),
    ("0,123456,0,25\n0,75,0,987654\n", "line 1: the commas are ambiguous"),
    ("0.5;0.25\n0,75;0.5\n", "line 2: the comma is ambiguous"),
    ("0.5 0.5\n", "n = 1 is too small"),
    ("", "no coordinates"),
    ("Call me Ishmael.\n" * 600, "line 501: still no coordinates"),
    ("0.1 0.1 ok\n0.9 0.9 ok\n", 'line 1: "ok" is not a coordinate'),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    (own(n=4), "the count disagrees"),
    (own(points=[*SQUARE[:2], ["0", "1.00000000000000000001"]]), "point 3: .* outside"),
    (own(points=[*SQUARE[:2], [float("nan"), 1]]), 'point 3: "NaN" is not a coordinate'),
    (own(points=[*SQUARE[:2], [True, None]]), 'point 3: "true" is not a coordinate'),
    (own(points=[[*point, "0.5"] for point in SQUARE]), "three dimensions"),
    (own(m=float("nan")), '"NaN" is not a distance'),
    (own(format_version=2), "upgrade"),
    (own()[:-1] + ', "m": "0.1"}', "appears twice"),
    (own()[:-9], "line 1: not valid JSON"),
    ("[" * 50_000 + ",", "nested too deeply"),
    (npy([[0, 0], [np.nan, 1]]), 'point 2: "nan" is not a coordinate'),
    (npy([[0, 0], [None, 1]]), "holds object"),
    (npy([0.0, 1.0]), r"shape \(2,\)"),
    (npy([[0.0, 0.0], [1.0, 1.0]])[:-1], "count disagrees"),
    (GOOD + "0.5 1e-999999999\n", "line 3: .* past the limit"),
    (GOOD + "0.5 1e13\n", "line 3: .* past the limit"),
    (GOOD + "0.5 0." + "3" * 3000, "line 3: .* limit of 2,000 digits"),
    (GOOD + " " * 30_000, "line 3: over the limit"),
    ("".join(f"{i}.5 0\n" for i in range(10_005)), "limit of 10,000 points"),
    ("\n" * 300_000, "50,000 lines"),
    (json.dumps([[0, 0]] * 150_000), "limit of 10,000 points"),
    (npy(np.zeros((10_001, 2))), "limit of 10,000 points"),
]


@pytest.mark.parametrize(("content", "message"), REFUSALS, ids=[message for _, message in REFUSALS])
def test_a_bad_file_is_refused_by_name(content, message):
    with pytest.raises(InputError, match=message):
        read_bytes("file", content if isinstance(content, bytes) else content.encode())

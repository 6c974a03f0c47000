import csv
import json
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import numpy as np
import published
import pytest
from packfarm.formats.reading import read_bytes
from packfarm.formats.table_writing import render_table
from packfarm.formats.writing import FORMATS, render, save
from packfarm.packing import InputError, certify, read, write
from packings import grid

PACKINGS = [
    certify([(0, 0), (1, 1)]),
    grid(9),
    grid(7, "0.8"),
    certify(published.POINTS),
    *(certify(np.random.default_rng(seed).random((12, 2))) for seed in range(3)),
]


def circles(text, format):
    """The radius and centres, read without the readers."""
    lines = text.splitlines()
    if format == "pck":
        rows = [[*line.split(), lines[0]] for line in lines[2:]]
    elif format == "csv":
        rows = list(csv.reader(lines[1:]))
    else:
        rows = [line.split()[1:] for line in lines if not line.startswith("#")]
    (radius,) = {Fraction(row[2]) for row in rows}
    return radius, [(Fraction(x), Fraction(y)) for x, y, _ in rows]


@pytest.mark.parametrize("format", ["txt", "csv", "pck"])
@pytest.mark.parametrize("packing", PACKINGS)
def test_a_written_file_is_exactly_feasible_at_its_radius_and_loses_nothing(packing, format):
    text = render(packing, format)
    radius, centres = circles(text, format)
    assert len(centres) == packing.n
    assert all(abs(c) + radius <= Fraction(1, 2) for centre in centres for c in centre)
    for (x, y), (u, v) in combinations(centres, 2):
        assert (x - u) ** 2 + (y - v) ** 2 >= 4 * radius**2
    m, digit = Fraction(packing.m), Fraction(10) ** packing.m.as_tuple().exponent
    assert abs(radius - m / (2 * (1 + m))) < 3 * digit
    back = read_bytes("file", text.encode())
    assert back.claim == "holds"
    assert Fraction(back.certificate.m) > m - 9 * digit


@pytest.mark.parametrize("packing", PACKINGS)
def test_our_json_reads_back_to_the_very_same_certificate(packing):
    text = render(packing, "json", extra={"gap": Decimal("1e-30"), "m": "2"})
    back = read_bytes("file", text.encode())
    assert (back.certificate, back.claim) == (packing, "holds")
    assert json.loads(text)["format_version"] == 1
    assert json.loads(text)["gap"] == "0." + "0" * 29 + "1"


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "author",
    [
        'Szabó, P. "G." (Szeged); 王',
        "m = 5, n = 3",
        "0.1 0.2",
        "47",
        "x y",
        "Team #1",
        "Solver 2.5",
        "nan",
        "=1+1",
        "---",
    ],
)
def test_the_credit_survives_and_stays_text(format, author):
    back = read_bytes("file", render(grid(4), format, author).encode())
    assert (back.certificate.n, back.claim) == (4, "holds")
    assert back.author == author


def test_a_pck_that_credits_nobody_reads_back_without_an_author():
    text = render(grid(4), "pck")
    assert text.splitlines()[1] == "packfarm" and read_bytes("file", text.encode()).author is None


def test_a_credit_is_one_line_and_no_formula():
    assert render(grid(4), "pck", "Ann\nLee").splitlines()[1] == "Ann Lee"
    assert ",'=cmd()" in render(grid(4), "csv", "=cmd()")


@pytest.mark.parametrize("suffix", [*FORMATS, "npy"])
def test_arrays_go_out_and_come_back(tmp_path, suffix):
    points = np.array(published.POINTS, dtype=float)
    write(tmp_path / f"new folder/six.{suffix}", points)
    assert np.allclose(read(tmp_path / f"new folder/six.{suffix}"), points, rtol=0, atol=1e-15)


def test_an_exact_read_keeps_every_digit(tmp_path):
    write(tmp_path / "six.json", PACKINGS[3])
    assert certify(read(tmp_path / "six.json", exact=True)) == PACKINGS[3]


def test_the_public_pair_refuses_what_is_false(tmp_path):
    (tmp_path / "bold.pck").write_text(published.pck(radius="0.19"), encoding="utf-8")
    with pytest.raises(InputError, match="claim is false"):
        read(tmp_path / "bold.pck")
    with pytest.raises(InputError, match="outside the unit square"):
        write(tmp_path / "out.json", [(0, 0), (1, 1.5)])
    with pytest.raises(InputError, match="must end in"):
        write(tmp_path / "out.doc", grid(4))


def test_a_failed_save_names_the_file_and_leaves_nothing_behind(tmp_path):
    (tmp_path / "taken.json").mkdir()
    with pytest.raises(OSError, match=r"taken\.json"):
        save(tmp_path / "taken.json", grid(4))
    assert [path.name for path in tmp_path.iterdir()] == ["taken.json"]


def test_tables_keep_numbers_as_numbers_and_text_as_text():
    rows = [(2, Decimal("-1e-7"), "=A1|\\input{x}_%"), (3, None, "a,b\nc")]

    def table(format):
        return render_table(["n", "gain", "by"], rows, format).splitlines()

    assert table("csv") == ["n,gain,by", "2,-0.0000001,'=A1|\\input{x}_%", '3,,"a,b c"']
    assert table("markdown")[1:3] == [
        "| --: | --: | :-- |",
        r"| 2 | -0.0000001 | =A1\|\\input{x}\_% |",
    ]
    assert r"$2$ & $-0.0000001$ & =A1\textbar{}\textbackslash{}input\{x\}\_\% \\" in table("latex")

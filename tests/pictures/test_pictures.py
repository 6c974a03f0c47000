import json
from xml.etree import ElementTree

import numpy as np
import published
import pytest
import showcase
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from packfarm.formats.writing import save
from packfarm.packing.literature.paper import paper_table
from packfarm.packing.proof.certificate import certify
from packfarm.pictures import palette
from packfarm.pictures.colourings import coloured
from packfarm.pictures.contacts import analysed_network, tightened
from packfarm.pictures.curves import Gain, gain_ticks, peaks
from packings import grid
from showcase import SEVEN


def shapes(path, group):
    return ElementTree.parse(path).findall(f".//*[@id='{group}']//{{*}}path")


@pytest.fixture
def seven(tmp_path):
    save(tmp_path / "seven.pck", SEVEN)
    return tmp_path / "seven.pck"


def test_each_bar_of_a_scene_joins_two_circles_or_reaches_a_wall():
    network = analysed_network(SEVEN)
    scene = coloured("contacts", SEVEN.array(), float(SEVEN.m), network)
    bars = scene.bars[0].ends
    lengths = np.linalg.norm(bars[:, 0] - bars[:, 1], axis=1) / scene.radius
    assert sorted(lengths.round(9)) == [1] * 6 + [2] * 8
    assert np.allclose(abs(bars[lengths < 1.5, 1] - 0.5).max(axis=1), 0.5)
    assert network.rattlers.tolist() == [False] * 6 + [True]


@pytest.mark.parametrize(
    ("suffix", "opening"), [("pdf", b"%PDF"), ("eps", b"%!PS-Adobe-3.0 EPSF"), ("SVG", b"<?xml")]
)
def test_the_suffix_chooses_the_format(cli, seven, suffix, opening):
    out = seven.with_suffix(f".{suffix}")
    assert cli("draw", seven, "--out", out).returncode == 0
    assert out.read_bytes().startswith(opening)


def test_the_rattler_is_painted_apart_and_darker(cli, seven):
    out = seven.with_suffix(".png")
    assert json.loads(cli("draw", seven, "--out", out, "--json").stdout)["rattlers"] == 1
    image = imread(out)[::-1, :, :3]
    rattler, held = (image[int(t * len(image)), int(t * len(image))] for t in (0.8, 0.1))
    assert np.allclose(rattler, to_rgb(palette.RATTLER), atol=0.01)
    assert np.allclose(held, to_rgb(palette.CIRCLE), atol=0.01)
    assert (held - rattler) @ [0.3, 0.59, 0.11] > 0.2


def test_a_rounded_file_is_drawn_with_its_contacts(cli, tmp_path):
    (tmp_path / "six.json").write_text(published.arena(places=6))
    result = cli("draw", tmp_path / "six.json", "--out", tmp_path / "six.svg")
    assert "0 of them rattlers; read as circles in the unit square" in result.stdout
    assert len(shapes(tmp_path / "six.svg", "contacts")) == 6 + 7


def test_a_poor_packing_is_drawn_as_it_is():
    poor = certify([(0, 0), (1, 0), (0.4, 0.5), (0, 1), (1, 1)])
    assert tightened(poor) == poor


def test_a_batch_is_drawn_into_a_folder_past_its_bad_files(cli, tmp_path):
    for name in ("a.json", "a.pck"):
        save(tmp_path / "in" / name, grid(4))
    (tmp_path / "in/0.pck").write_text(published.pck(radius="0.19"), encoding="utf-8")
    result = cli("draw", tmp_path / "in", "--out", tmp_path / "out", "--format", "pdf")
    assert result.returncode == 1 and "0.pck: its claim is false" in result.stderr
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a-2.pdf", "a.pdf"]


def test_stored_records_are_drawn_and_plotted(cli, database, tmp_path):
    for command in (["draw", 7], ["plot"]):
        refused = cli(*command, "--out", tmp_path / "p.svg")
        assert refused.returncode == 2 and "packfarm run" in refused.stderr
        assert ".svg, .png" in cli(*command, "--out", tmp_path / "p.gif").stderr
    showcase.fill(database)
    assert cli("draw", 7, "--out", tmp_path / "p.svg").returncode == 0
    assert len(shapes(tmp_path / "p.svg", "contacts")) == 14
    assert cli("plot", "--out", tmp_path / "p.svg").returncode == 0
    text = (tmp_path / "p.svg").read_text()
    assert "over the paper" in text and "over the value to beat" in text and "1 above" in text
    assert cli("plot", "4", "--out", tmp_path / "p.svg").returncode == 0
    assert "over the value to beat" not in (tmp_path / "p.svg").read_text()


def test_the_papers_lattice_packings_are_named_as_peaks():
    density = {n: n * np.pi * float(m / (2 + 2 * m)) ** 2 for n, m in paper_table().items()}
    assert {4, 9, 16, 25, 39, 52, 68, 120, 188} <= set(peaks(density, 100))
    assert {4, 188} <= set(peaks(density, 20)) and len(peaks(density, 20)) < 8


def test_gains_are_drawn_by_sign_and_decade_within_their_axis():
    gains = [Gain(2, 1e-3, "above"), Gain(3, 5e-11, "tie"), Gain(4, -1e-6, "below")]
    assert [round(gain.height, 9) for gain in gains] == [8, 0, -5]
    assert gain_ticks(gains) == [-5, -2, 0, 2, 5, 8]

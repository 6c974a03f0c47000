"""What the pages say is proved, and by whom."""

import re
from xml.etree import ElementTree

import pytest
import showcase
from farms import offer, rows
from packfarm.dashboard.app import create_app
from packfarm.dashboard.site import write_site
from packfarm.dashboard.snapshots import Snapshots
from packfarm.db import analyses
from packfarm.formats.reading import read_bytes
from packfarm.packing import certify
from packfarm.packing.analysis.analyse import analyse


@pytest.fixture
def get(database):
    snapshots = Snapshots(database.url.render_as_string(False))
    yield create_app(snapshots).test_client().get
    snapshots.engine.dispose()


def test_a_records_page_draws_every_located_optimum_and_so_does_the_site(get, database, tmp_path):
    showcase.locate_optima(database, 17)
    page = get("/n/17").text
    assert "At most 2 optimal packings" in page and "not proved exactly equal" in page
    assert "Peikert" in page and "by packfarm’s checked certificate" in page
    addresses = re.findall(r'src="\.\.(/optima/[^"]+)"', page)
    pictures = {get(address).text for address in addresses}
    assert len(pictures) == 2
    assert all(ElementTree.fromstring(picture).tag.endswith("svg") for picture in pictures)
    for name in ("17-0", "17-3", "16-1", "17-" + "9" * 30):
        assert get(f"/optima/csq{name}.svg").status_code == 404
    for address in addresses:
        file = address.replace(".svg", ".json")
        assert file in page and read_bytes("file", get(file).data).certificate.n == 17
    assert page.partition('id="optima"')[2].count("held circles: ") == 2
    assert "/optima/" not in get("/n/16").text
    with database.begin() as connection:
        write_site(connection, tmp_path)
    assert {(tmp_path / address[1:]).read_text() for address in addresses} == pictures


def test_an_unchecked_bound_is_marked(get, database):
    offer(database, showcase.SEVEN)
    assert "unchecked" not in get("/n/7").text
    insert = "INSERT INTO upper_bounds (n, upper) VALUES (7, 0.54)"
    rows(database, f"SET LOCAL packfarm.restoring = on; {insert}")
    assert re.search(r"0\.540* <[^>]*>unchecked", get("/n/7").text)


def test_the_table_sorts_the_proofs_by_their_strength(get, database):
    showcase.fill_without_points(database, 45)
    rows(
        database,
        """
        INSERT INTO analyses (n, m, threshold, smallest_gap, contacts, wall_contacts, rattlers,
            exact_contacts, symmetry, fingerprint, family, existence, local_optimum,
            local_optimum_radius)
        SELECT n, m, 1e-40, 0.1, 9, 4, 0, 9, 'C1', '', 'none', 'proved',
            CASE n WHEN 41 THEN 'proved' ELSE 'not proved' END, CASE n WHEN 41 THEN 1e-9 END
        FROM records WHERE n IN (40, 41)
        """,
    )
    shown = re.findall(r'data-rank="(\d)">([^<]*)', get("/records?sort=-proof").text)
    assert shown[:3] == [("2", "local optimum"), ("1", "existence"), ("0", "m only")]


def test_a_packing_that_is_not_jammed_has_no_count_of_rattlers(get, database, cli):
    loose = certify([(0.1, 0.1), (0.8, 0.2), (0.4, 0.9)])
    offer(database, loose)
    with database.begin() as connection:
        analyses.store(connection, loose, analyse(loose))
    assert rows(database, "SELECT contacts, rattlers FROM best_known WHERE n = 3") == [(1, None)]
    assert "not known, since" in get("/n/3").text
    assert "not known, since" in cli("show", 3).stdout

import json
import math
from dataclasses import replace

from packfarm.cli.options import parse_sizes
from packfarm.packing.formula_bounds import hexagonal_packing
from packfarm.packing.literature.paper import paper_table
from packfarm.packing.proof.certificate import certify
from packfarm.packing.targets import Prospect, rank
from tables import load_table


def prospect(n, waste=0.3, **more):
    """A listed size whose square is `waste` diameters wider than a perfect crystal's."""
    m = 1 / (math.sqrt(n * math.sqrt(3) / 2) + waste - 1)
    return Prospect(n, m, m + 1e-10, n, True, **more)


def best(prospects, count):
    return [target.n for target in rank(prospects)[:count]]


def table(**wastes):
    return [prospect(n, wastes.get(f"n{n}", 0.4)) for n in range(884, 900)]


def test_a_value_less_dense_than_its_neighbours_comes_first():
    prospects = table(n888=0.41, n894=0.415)
    assert best(prospects, 2) == [894, 888]
    assert "below its neighbours'" in rank(prospects)[0].reason


def test_time_spent_and_a_shortfall_each_move_a_size_down():
    def after(**effort):
        prospects = table(n888=0.41, n894=0.415)
        return best([replace(p, **effort) if p.n == 894 else p for p in prospects], 2)

    tied, short = prospect(894, 0.415).m_to_beat, prospect(894, 0.6).m_to_beat
    assert after(m=tied, cpu_seconds=10) == after(m=short, cpu_seconds=0) == [894, 888]
    assert after(m=tied, cpu_seconds=1000) == after(m=short, cpu_seconds=10) == [888, 894]


def test_a_value_below_a_plain_lattice_is_a_sure_gain_until_it_is_taken():
    lattice = float(certify(hexagonal_packing(3000)).m)
    weak = Prospect(3000, 0.999 * lattice, 0.999 * lattice + 1e-10, 3000, True)
    first = rank([*table(n894=0.55), weak])[0]
    assert first.n == 3000 and "a plain lattice is 0.1% above it" in first.reason
    assert best([*table(n894=0.55), replace(weak, m=lattice)], 1) == [894]


def test_targets_prints_a_range_without_proven_sizes_and_with_unlisted_ones_last(
    database, cli, tmp_path
):
    refused = cli("targets")
    assert refused.returncode == 2 and "packfarm reference load" in refused.stderr
    load_table(cli, tmp_path, {n: paper_table()[n] for n in range(25, 41)} | {250: "0.06900000"})

    picked = cli("targets", "--count", 3)
    assert picked.stdout.startswith("250,") and len(parse_sizes(picked.stdout.strip())) == 3
    assert "250  a plain lattice is" in picked.stderr
    ranked = json.loads(cli("targets", "33,34,50,250", "--json").stdout)
    assert [target["n"] for target in ranked] == [250, 34, 50]
    assert ranked[-1]["reason"] == "no table lists this size"
    assert cli("targets", "25-30").returncode == 2

"""Any bytes give a result that is true, or an error of one clean line."""

import gzip
import io
import json
import random

import numpy as np
import published
import pytest
from archives import make_tar, make_zip
from packfarm.formats.reading import read_all, read_bytes
from packfarm.formats.reference import read_table
from packfarm.packing.proof.exact import recheck
from packfarm.plumbing.errors import InputError

PIECES = [*b'0 1 . , ; - e D nan 1e400 1e-30 # " [ ] { } : x y r m= radius= n= L='.split()]
PIECES += [*b"/ /0 1/3 | |-|-| ** ]( _num _den denominator=1 10^9 n N m <b> \\".split()]
PIECES += [*b"sum= Fraction(1,3) [1,3] 6e99 <!-- ##crt ... //".split()]
PIECES += [b"\n", b"\t", b" ", b"\0", b"\xff", b"\xff\xfe", "−²٣".encode(), b"9" * 40, b"9" * 400]

POINTS = np.array(published.POINTS, dtype=float)
PACKINGS = [
    *(layout() for layout in published.LAYOUTS),
    json.dumps({"n": 3, "m": "1", "points": [["0", "0"], ["1", "0"], ["0", "1"]]}),
    '{"r": "1/4", "centers": [["1/4", "1/4"], ["3/4", {"num": 3, "den": 4}]]}',
    "denominator = 12\nradius = 3\n3 3\n9 3\n9 9\n",
    "x_num,x_den,y_num,y_den\n1,4,1,4\n3,4,6,8\n",
    "3\n0.75\n0.25 0.25 0.25\n0.75 0.25 0.25\n0.25 0.75 0.25\n",
    "Mine\n\n| x | y |\n|---|---|\n| **0.0** | 0.0 |\n| 1.0 | 1.0 |\n\nThe end.\n",
]
TABLES = [
    "1 0.500000\n4 0.250000\n9 0.166666\n16 0.125000\n",
    'set,N,radius,note\ncsq,4,1/4,"a, b"\ncci,9,0.2767,\ncsq,16,0.125,c\n',
    "n;m_num;m_den\n4;1;1\n9;1;2\n",
    "# A\n\n| N | m |\n|--|--|\n| 4 | [1.0](a) |\n| 9 | **0,5** |\n\nText.\n\n|a|b|\n|-|-|\n|1|2|",
]


def saved(save, *arrays, **named):
    data = io.BytesIO()
    save(data, *arrays, **named)
    return data.getvalue()


def mutants(originals, count):
    rng = random.Random(1)
    for _ in range(count):
        data = rng.choice(originals)
        data = data.encode() if isinstance(data, str) else data
        for _ in range(rng.randint(1, 4)):
            start = rng.randrange(len(data) + 1)
            end = start + rng.choice([0, 1, 1, 5, 40, 400])
            copied = data[rng.randrange(len(data) + 1) :][:30]
            data = data[:start] + rng.choice([b"", copied, *rng.sample(PIECES, 4)]) + data[end:]
        yield data


def test_a_mangled_packing_is_refused_in_one_line_or_gives_a_true_certificate(count=4000):
    accepted = 0
    for data in mutants([*PACKINGS, saved(np.save, POINTS)], count):
        try:
            proved = read_bytes("file", data).certificate
        except InputError as error:
            assert str(error).isprintable(), data
        else:
            assert recheck(proved.n, proved.m, proved.points) is None, data
            accepted += 1
    assert count / 30 < accepted < count / 2


def test_a_mangled_table_is_refused_in_one_line_or_gives_possible_values(count=3000):
    accepted = 0
    for data in mutants(TABLES, count):
        try:
            entries = read_table(data).entries
        except InputError as error:
            assert str(error).isprintable(), data
        else:
            assert all(2 <= e.n <= 10_000 and 0 < e.m < 2 and e.tie > 0 for e in entries), data
            accepted += 1
    assert count / 30 < accepted < count * 0.7


FILES = {"a.pck": published.pck(), "deep/" * 30 + "b.json": published.arena()}
ARCHIVES = {
    "zip": lambda path: make_zip(path, FILES).read_bytes(),
    "tar": lambda path: make_tar(path, FILES, "").read_bytes()[:5120],
    "tar.gz": lambda path: gzip.compress(make_tar(path, FILES, "").read_bytes(), mtime=0),
    "tar.xz": lambda path: make_tar(path, FILES, "xz").read_bytes(),
    "npz": lambda path: saved(np.savez, centers=POINTS, m=0.6, author="Ada"),
}


@pytest.mark.parametrize("kind", ARCHIVES)
def test_a_mangled_archive_never_raises(tmp_path, kind, count=300):
    rng, path = random.Random(1), tmp_path / "archive"
    whole, kinds = ARCHIVES[kind](path), set()
    for changes in range(count):
        data = bytearray(whole)
        for _ in range(changes % 4):
            data[rng.randrange(4, len(data))] = rng.randrange(256)
        path.write_bytes(data)
        kinds |= {type(result).__name__ for result in read_all([path])}
    assert kinds == {"Reading", "InputError"}

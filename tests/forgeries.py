"""Changes to a true certificate that make it false, each with the checker's reason."""

from copy import deepcopy
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
from packfarm.bounds.branch_and_bound import listing
from packfarm.bounds.branch_and_bound.tiles import mirrored
from packfarm.bounds.checker.optima import fixed_points
from packfarm.bounds.checker.regions import GRID
from packfarm.bounds.checker.replay import CAPTURE
from packfarm.bounds.checker.theorem import Piece
from packfarm.packing import certify
from packfarm.packing.proof.certificate import EXACT


def with_lemmas(pieces, change):
    return [replace(piece, lemmas=change(piece.lemmas)) for piece in pieces]


OF_A_GAP = {
    "the first piece dropped": (lambda c, p: (c, p[1:]), "is due"),
    "a middle piece dropped": (lambda c, p: (c, p[::2]), "is due"),
    "the last piece dropped": (lambda c, p: (c, p[:-1]), "the pieces end"),
    "no pieces": (lambda c, p: (c, []), "the pieces end"),
    "a piece repeated": (lambda c, p: (c, [p[0], *p]), "is due"),
    "a piece in place of another": (lambda c, p: (c, [p[0], p[0], p[2]]), "is due"),
    "a piece stretched over a dropped one": (
        lambda c, p: (c, [replace(p[0], stop=p[1].stop), p[2]]),
        "no lemma covers",
    ),
    "lemmas dropped": (lambda c, p: (c, with_lemmas(p, lambda x: x[:-1])), "no lemma covers"),
    "steps dropped": (
        lambda c, p: (c, with_lemmas(p, lambda x: [lemma[:1] for lemma in x])),
        "do not refute",
    ),
    "a step added": (
        lambda c, p: (c, with_lemmas(p, lambda x: [[*lemma, 0] for lemma in x])),
        "does not apply",
    ),
    "a lemma of two tiles": (lambda c, p: (c, [Piece(0, c.cases, [[3]])]), "do not refute"),
    "an empty lemma": (lambda c, p: (c, [Piece(0, c.cases, [[0]])]), "out of range"),
    "a lemma of text": (lambda c, p: (c, with_lemmas(p, lambda x: [["1"]])), "whole numbers"),
    "a bound below the optimum": (lambda c, p: (replace(c, upper=c.upper - 2 * GAP), p), "lemma"),
    "a smaller n": (lambda c, p: (replace(c, n=c.n - 1), p), "no lemma covers"),
    "fewer tiles than points": (
        lambda c, p: (replace(c, columns=1, rows=1), [Piece(0, 2, [])]),
        "two points",
    ),
    "too many tiles": (lambda c, p: (replace(c, columns=9), p), "out of range"),
}
GAP = Decimal("1e-6")


def captures(lemma):
    """The places of a lemma's capturing steps."""
    at = 1
    while at < len(lemma):
        if lemma[at] >= CAPTURE:
            yield at
        at += 2 - 2 * lemma[at] if lemma[at] < 0 else 1


def with_capturing(change):
    def forge(theorem, pieces):
        lemmas = [x for p in pieces for x in p.lemmas]
        changed = [change(theorem, list(x)) if any(captures(x)) else x for x in lemmas]
        return theorem, [Piece(0, theorem.cases, list(filter(None, changed)))]

    return forge


def with_entry(change):
    def forge(theorem, pieces):
        entries = deepcopy(theorem.optima)
        change(entries[0])
        return replace(theorem, optima=entries), pieces

    return forge


def with_steps(change):
    def changed(theorem, lemma):
        for at in list(captures(lemma)):
            lemma[at] = change(lemma[at])
        return lemma

    return with_capturing(changed)


def first_only(theorem, pieces):
    return replace(theorem, optima=theorem.optima[:1]), pieces


def without_second_lemmas(theorem, lemma):
    return None if any(lemma[at] >= CAPTURE + 8 for at in captures(lemma)) else lemma


def with_turned_copy(theorem, pieces):
    copy = listing.entry_for(theorem, certify([p[::-1] for p in theorem.optima[0]["points"]]))
    return replace(theorem, optima=(*theorem.optima, copy)), pieces


def moved(theorem, lemma):
    """To the tiles that its own have when the top row is put at the bottom."""
    tiles, top = theorem.columns * theorem.rows, theorem.columns * (theorem.rows - 1)
    return [(lemma[0] << theorem.columns) % (1 << tiles) | lemma[0] >> top, *lemma[1:]]


def nudged(entry):
    i = next(i for i, j, _ in entry["contacts"] if j == "left")
    entry["points"][i][0] = "0." + "0" * 20 + "1"


def shifted(lower, upper):
    def forge(theorem, pieces):
        ends = EXACT.add(theorem.lower, Decimal(lower)), EXACT.add(theorem.upper, Decimal(upper))
        return replace(theorem, lower=ends[0], upper=ends[1]), pieces

    return forge


def scaled_contact(factor):
    return with_entry(lambda e: e["contacts"][0].__setitem__(2, e["contacts"][0][2] * factor))


OF_THE_OPTIMA = {
    "an optimum left off the list": (first_only, "does not apply"),
    "an optimum left off, with its lemmas": (
        lambda t, p: first_only(*with_capturing(without_second_lemmas)(t, p)),
        "no lemma covers",
    ),
    "an optimum left off, and captured by the other": (
        lambda t, p: first_only(*with_steps(lambda step: CAPTURE + step % 8)(t, p)),
        "does not apply",
    ),
    "no optimum listed": (lambda t, p: (replace(t, optima=()), p), "no packing is listed"),
    "the list reversed": (lambda t, p: (replace(t, optima=t.optima[::-1]), p), "does not apply"),
    "an image listed as another optimum": (with_turned_copy, "not shown to differ"),
    "a capturing lemma moved": (with_capturing(moved), "lemma"),
    "a capturing lemma mirrored without its steps": (
        with_capturing(lambda t, x: [int(mirrored(x[0], t.columns, t.rows, 3)), *x[1:]]),
        "lemma",
    ),
    "a capture by the wrong image": (with_steps(lambda step: step ^ 7), "does not apply"),
    "a capture at the root": (
        with_capturing(lambda t, x: [x[0], x[next(captures(x))]]),
        "does not apply",
    ),
    "a radius enlarged by a step": (
        with_entry(lambda e: e.update(radius=e["radius"] + 1)),
        "radius is larger",
    ),
    "a radius as large as the square": (with_entry(lambda e: e.update(radius=GRID)), "in range"),
    "a radius too small for its captures": (with_entry(lambda e: e.update(radius=1)), "not apply"),
    "a force doubled": (scaled_contact(2), "forces that balance"),
    "a force that pulls": (scaled_contact(-1), "a force above 0"),
    "a force of zero": (scaled_contact(0), "a force above 0"),
    "an inverse of zeros": (
        with_entry(lambda e: e.update(inverse=[[0] * len(row) for row in e["inverse"]])),
        "not shown to be rigid",
    ),
    "an inverse without a row": (with_entry(lambda e: e["inverse"].pop()), "`inverse` lacks"),
    "no contacts": (with_entry(lambda e: e.update(contacts=[], inverse=[])), "no contact is"),
    "a point dropped": (with_entry(lambda e: e["points"].pop()), "`points` are not"),
    "a point outside": (with_entry(lambda e: e["points"].__setitem__(0, ["1.1", "0"])), "`points`"),
    "a point off its wall": (with_entry(nudged), "closer than `lower`"),
    "both bounds raised": (shifted("1e-41", "1e-41"), "closer than `lower`"),
    "both bounds lowered": (shifted("-2e-40", "-2e-40"), "not closed tightly enough"),
    "the bounds set apart": (shifted("0", "1e-50"), "by 1e-40 at most"),
    "captures in a proof of a gap": (
        lambda t, p: (replace(t, upper=round(t.lower, 20), lower=None, optima=()), p),
        "lemma",
    ),
}


def with_form(change):
    def forge(theorem, pieces):
        form = deepcopy(theorem.exact)
        change(form, theorem)
        return replace(theorem, exact=form), pieces

    return forge


def with_keys(**values):
    return with_form(lambda form, _: form.update(values))


def scale(form, factor):
    """Every numerator and the denominator, which changes no number unless the factor is 0."""
    coordinates = (value for points in form["packings"] for point in points for value in point)
    for polynomial in (form["m"], form["denominator"], *coordinates):
        polynomial[:] = [factor * coefficient for coefficient in polynomial]


def with_tiny_change(choose):
    def change(form, _):
        scale(form, 10**90)
        polynomial = choose(form)
        polynomial[:] = [sum(polynomial[:1]) + 1, *polynomial[1:]]

    return with_form(change)


def inner_coordinate(form):
    values = (value for point in form["packings"][-1] for value in point)
    return next(value for value in values if value not in ([], form["denominator"]))


def wall_coordinate(form):
    return next(value for point in form["packings"][0] for value in point if value == [])


def conjugate(form, _):
    """Another root closes the same contacts, with other points."""
    roots = np.roots(form["polynomial"][::-1])
    root = max(root.real for root in roots if not root.imag and root.real < 9)
    assert root > float(form["root"][1]) + 1e-6
    form["root"] = [f"{root - 1e-9:.12f}", f"{root + 1e-9:.12f}"]


def with_rational_root(form, _):
    """The polynomial gains a root that is far closer to θ than 1e-40, and that one is named."""
    near = Fraction(form["root"][0][:82])
    factor = np.array([-near.numerator, near.denominator], object)
    form["polynomial"] = np.convolve(np.array(form["polynomial"], object), factor).tolist()
    form["root"] = [form["root"][0][:82]] * 2


def as_listed(form, theorem):
    """The listed decimals themselves, which close the contacts only to 40 places."""
    unit = 10**100
    form.update(polynomial=[0, 1], root=["0", "0"], denominator=[unit])
    form["m"] = [int(Fraction(theorem.lower) * unit)]
    form["packings"] = [
        [[[int(value * unit)] for value in point] for point in fixed_points(entry)]
        for entry in theorem.optima
    ]


# For n = 17, which has two optimal packings.
OF_THE_EXACT_FORM = {
    "m changed by 1e-90": (with_tiny_change(lambda form: form["m"]), "not closed exactly"),
    "a point moved by 1e-90": (with_tiny_change(inner_coordinate), "not closed exactly"),
    "a point 1e-90 off its wall": (with_tiny_change(wall_coordinate), "not closed exactly"),
    "the listed decimals": (with_form(as_listed), "not closed exactly"),
    "a rational root beside the true one": (with_form(with_rational_root), "not closed exactly"),
    "another root": (with_form(conjugate), "is not shown to"),
    "an interval without a root": (with_keys(root=["0.3", "0.3"]), "to have a root"),
    "the interval reversed": (with_form(lambda f, _: f["root"].reverse()), "to have a root"),
    "an interval too wide": (with_keys(root=["0.3061", "0.3062"]), "`m` is not shown"),
    "a negative end": (with_keys(root=["-1", "0.31"]), "`root` is not"),
    "the polynomial 0": (with_keys(polynomial=[0, 0]), "to have a root"),
    "a degree too high": (with_keys(polynomial=[1] * 66), "not a list of up to 65"),
    "a coefficient too long": (with_form(lambda f, _: scale(f, 10**300)), "in range"),
    "a coefficient with a point": (with_keys(m=[1.0]), "whole numbers"),
    "every number 0": (with_form(lambda f, _: scale(f, 0)), "`denominator`"),
    "a negative denominator": (with_form(lambda f, _: scale(f, -1)), "`denominator`"),
    "a negative m": (with_form(lambda f, _: f.update(m=[-c for c in f["m"]])), "`m` is not"),
    "one packing for both": (
        with_form(lambda f, _: f.update(packings=f["packings"][:1] * 2)),
        "the exact form",
    ),
    "a mirror image": (
        with_form(lambda f, _: [point.reverse() for point in f["packings"][0]]),
        "within 1e-40",
    ),
    "a packing dropped": (with_form(lambda f, _: f["packings"].pop()), "`packings` lacks"),
    "a point dropped": (with_form(lambda f, _: f["packings"][0].pop()), "`packings` lacks"),
    "an empty form": (with_form(lambda f, _: f.clear()), "the exact form"),
}

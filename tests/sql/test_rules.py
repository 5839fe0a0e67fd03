"""Each rule on both sides of each limit. The limits are typed here from the paper."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st


@pytest.fixture(scope="module")
def rule(loaded):
    with loaded.connect() as connection:

        def evaluate(name, *arguments, criteria=None):
            marks = ["%s"] * len(arguments)
            if criteria:
                marks.append(f"c => jsonb_populate_record(sqls.paper_criteria(), '{criteria}')")
            return connection.execute(
                f"SELECT sqls.{name}({', '.join(marks)})", arguments
            ).fetchone()[0]

        yield evaluate


@pytest.mark.parametrize(
    ("name", "on_limit", "beyond"),
    [
        ("in_redshift_range", 0.6, 0.59999),
        ("in_redshift_range", 2.2, 2.20001),
        ("in_magnitude_range", 15.0, 14.99999),
        ("in_magnitude_range", 19.1, 19.10001),
        ("has_good_seeing", 1.8, 1.80001),
    ],
)
def test_source_cuts_include_their_limits_even_in_single_precision(
    rule, loaded, name, on_limit, beyond
):
    assert (rule(name, on_limit), rule(name, beyond)) == (True, False)
    assert loaded.value(f"SELECT sqls.{name}({on_limit}::real)")


def test_unknown_seeing_keeps_a_quasar_and_other_unknowns_do_not(rule):
    assert rule("is_source", 1.0, 18.0, None) is True
    assert rule("is_source", None, 18.0, 1.0) is None
    assert rule("is_source", math.nan, 18.0, 1.0) is False


@pytest.mark.parametrize(
    ("name", "objc_type", "band", "limit", "failing"),
    [
        ("m1", 6, "u", 0.03, ""),
        ("m1", 6, "g", 0.04, ""),
        ("m1", 6, "r", 0.07, "i"),
        ("m1", 6, "i", 0.07, "r"),
        ("m2", 6, "u", 0.06, ""),
        ("m2", 6, "g", 0.04, ""),
        ("m2", 6, "r", 0.04, "i"),
        ("m2", 6, "i", 0.04, "r"),
        ("m3", 3, "u", 0.45, "g"),
        ("m3", 3, "g", 0.35, "u"),
        ("m3", 3, "r", 0.60, "i"),
        ("m3", 3, "i", 0.60, "r"),
    ],
)
def test_morphology_limits_are_inclusive(rule, name, objc_type, band, limit, failing):
    def passes(lnl, kind=objc_type):
        return rule(
            name, kind, *(lnl if b == band else 0.0 if b == failing else -30.0 for b in "ugri")
        )

    assert passes(math.log(limit)) is True
    assert passes(math.log(limit * 1.0001)) is False
    assert passes(math.log(limit), kind=9 - objc_type) is False
    assert passes(-227880.0) is True
    assert passes(-9999.0) is None
    assert passes(None) is None


def test_star_l_of_zero_is_a_poor_fit_and_a_sentinel_is_missing(rule):
    assert rule("star_lnl", 0.0) == -math.inf
    assert rule("star_lnl", -9999.0) is None
    assert rule("star_lnl", 0.5) == pytest.approx(-0.693147)


@pytest.mark.parametrize(
    ("separation", "delta_i", "objc_type", "expected"),
    [
        (20.0999, 0.0, 6, True),
        (20.1, 0.0, 6, False),
        (10.0, 1.2999, 6, True),
        (10.0, 1.3, 6, False),
        (10.0, -1.2999, 6, True),
        (10.0, -1.3, 6, False),
        (7.0, 0.0, 3, True),
        (7.0001, 0.0, 3, False),
        (3.0, 0.0, 0, False),
        (3.0, None, 6, None),
    ],
)
def test_companion_limits(rule, separation, delta_i, objc_type, expected):
    assert rule("is_companion", separation, delta_i, objc_type) is expected


@pytest.mark.parametrize(
    ("separation", "sigma", "expected", "larger"),
    [
        (2.0, 0.04, 0.24, 0.27),
        (2.0001, 0.04, 0.12, 0.27),
        (3.4999, 0.1, 0.3, 0.3),
        (3.5, 0.1, 0.27, 0.27),
        (3.0, None, None, None),
        (3.0, math.nan, None, None),
        (4.0, None, 0.27, 0.27),
    ],
)
def test_sigma_replaces_the_fixed_tolerance_of_close_pairs(
    rule, separation, sigma, expected, larger
):
    assert rule("color_tolerance", separation, sigma, 0.27) == pytest.approx(expected)
    switched = rule(
        "color_tolerance", separation, sigma, 0.27, criteria='{"larger_tolerance": true}'
    )
    assert switched == pytest.approx(larger)


def test_color_difference_and_its_error(rule):
    assert rule("color_difference", 19.0, 18.5, 20.0, 19.8) == 0.3
    assert rule("color_difference", -9999.0, 18.5, -9999.0, 18.5) is None
    assert rule("color_sigma", 0.01, 0.02, 0.02, 0.04) == pytest.approx(0.05)
    assert rule("color_sigma", 0.01, 0.02, -9999.0, 0.04) is None


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("color", "limit"), list(enumerate([0.6, 0.27, 0.27, 0.9])))
def test_c1_limits_are_strict(rule, color, limit, sign):
    def passes(d):
        return rule("c1", *(sign * d if k == color else 0.0 for k in range(4)))

    assert (passes(limit - 1e-4), passes(limit)) == (True, False)


# Points on each edge of C2, worked out by hand from the fixed tolerances, and the way out.
@pytest.mark.parametrize(
    ("point", "color", "outward"),
    [
        ((0.8, 0.4, 0.1, 0.1), 0, +1),  # D(u-g) < 0.2 + 0.6
        ((0.0, 0.67 / 0.9 * 0.6, 0.2, 0.2), 1, +1),  # first plane: left edge
        ((0.7, 0.67 * 0.7 - 0.27, 0.1, 0.1), 1, -1),  # its lower edge
        ((0.7, 0.67 - 0.27 / 0.7 * 0.4, 0.15, 0.1), 1, +1),  # its upper right edge
        ((0.3, 0.1, 0.37, 0.2), 2, +1),  # second plane: left edge
        ((0.3, 0.4, 0.47 - 0.37 / 0.47 * 0.2, 0.2), 2, +1),  # upper right edge
        ((0.3, 0.4, 0.37 / 0.67 * 0.4 - 0.27, 0.0), 2, -1),  # lower edge
        ((0.3, 0.3, 0.0, 1.1 / 0.37 * 0.27), 3, +1),  # third plane: left edge
        ((0.3, 0.3, 0.3, 1.1 - 1.0 / 0.57 * 0.2), 3, +1),  # upper right edge
        ((0.3, 0.3, 0.3, 1.0 / 0.67 * 0.3 - 0.9), 3, -1),  # lower edge
        ((0.3, 0.3, 0.003, -0.9 + 1.0 / 0.67 * 0.003), 3, -1),  # near the bottom corner
        ((0.3, 0.25, -0.1, -0.9 + 0.9 / 0.27 * 0.1), 3, -1),  # lower left edge
    ],
)
def test_c2_edges_are_strict_for_either_sign(rule, point, color, outward):
    inside = [d - outward * 1e-4 * (k == color) for k, d in enumerate(point)]
    for sign in (1, -1):
        assert rule("c2", *(sign * d for d in inside)) is True
        assert rule("c2", *(sign * d for d in point)) is False


def test_c2_needs_one_sign_in_all_planes(rule):
    assert rule("c2", 0.7, 0.4, 0.0, 0.0) is True
    assert rule("c2", 0.0, 0.0, 0.0, 0.0) is True
    assert rule("c2", -0.7, -0.25, 0.1, 1.0) is False


def c2_by_polygons(d, tolerance):
    """Equation 8 as what it draws: a quadrilateral in each plane. None if too near an edge."""
    margins = []
    for sign in (1, -1):
        sides = [0.2 + tolerance[0] - sign * d[0]]
        for k, (x1, y1, x2, y2) in enumerate(
            [(0.3, 0.4, 0.4, 0.4), (0.2, 0.2, 0.4, 0.1), (0.1, 0.2, 0.4, 0.1)]
        ):
            x, y, dx, dy = sign * d[k], sign * d[k + 1], tolerance[k], tolerance[k + 1]
            corners = [(-dx, 0), (0, -dy), (x2 + dx, y2), (x1, y1 + dy)]
            for (ax, ay), (bx, by) in zip(corners, corners[1:] + corners[:1], strict=True):
                sides.append(((bx - ax) * (y - ay) - (by - ay) * (x - ax)) / abs(bx - ax))
        margins.append(min(sides))
    return None if abs(max(margins)) < 1e-5 else max(margins) > 0


def four(low, high):
    return st.lists(st.floats(low, high).map(lambda x: round(x, 4)), min_size=4, max_size=4)


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(d=four(-0.7, 0.7), tolerance=four(0.05, 1))
def test_color_rules_ignore_which_object_is_the_quasar(rule, d, tolerance):
    swapped = [-x for x in d]
    assert rule("c1", *d, *tolerance) == rule("c1", *swapped, *tolerance)
    assert rule("c2", *d, *tolerance) == rule("c2", *swapped, *tolerance)
    assert c2_by_polygons(d, tolerance) in (None, rule("c2", *d, *tolerance))


@pytest.mark.parametrize(
    ("on_limit", "beyond"),
    [
        ((0.4, 1.0, 1.0, 1.0), (0.3999, 1.0, 1.0, 1.0)),
        ((1.0, 0.4, 1.0, 1.0), (1.0, 0.3999, 1.0, 1.0)),
        ((1.0, 1.0, 2.5, 1.0), (1.0, 1.0, 2.5001, 1.0)),
        ((1.0, 1.0, 1.0, -2.2), (1.0, 1.0, 1.0, -2.2001)),
        ((2.2, 1.2, 1.0, 1.0), (2.2001, 1.2, 1.0, 1.0)),
        ((1.2, 2.2, 1.0, 1.0), (1.2, 2.2001, 1.0, 1.0)),
    ],
)
def test_s1_limits_are_inclusive(rule, on_limit, beyond):
    assert (rule("s1", *on_limit), rule("s1", *beyond)) == (True, False)


@pytest.mark.parametrize("missing", [None, math.nan])
def test_s1_waits_for_both_bands_even_if_one_fails(rule, missing):
    assert rule("s1_status", missing, 0.1, missing, 5.0) == "pending"


def test_the_significance_test_is_off_unless_the_criteria_set_it(rule):
    fit = (1.0, 1.0, 1.0, 1.0)
    strict = '{"s1_delta_chi2_min": 20}'
    assert rule("s1_status", *fit, 19.0) == "pass"
    assert rule("s1_status", *fit, 19.0, criteria=strict) == "fail"
    assert rule("s1_status", *fit, 20.0, criteria=strict) == "pass"

import numpy as np
import pytest

from sqls_db import Criteria
from sqls_db.figures import color_planes
from sqls_db.server.connection import open_server


def test_the_plotted_c2_region_ends_where_the_rule_cuts_u_minus_g(loaded):
    with open_server(loaded.url) as connection:
        plane = color_planes.planes(connection, Criteria())[0]
    u_minus_g = [x for x, _ in plane.c2]
    assert max(u_minus_g) == pytest.approx(0.2 + 0.6)
    assert min(u_minus_g) == pytest.approx(-0.6)


def test_each_plane_has_the_corners_of_equation_9_widened_by_its_own_tolerances(loaded):
    criteria = Criteria(tolerance_gr=0.25, tolerance_ri=0.3, tolerance_iz=0.9)
    with open_server(loaded.url) as connection:
        _, second, third = color_planes.planes(connection, criteria)
    np.testing.assert_allclose(second.c2, [(-0.25, 0), (0, -0.3), (0.65, 0.1), (0.2, 0.5)])
    np.testing.assert_allclose(third.c2, [(-0.3, 0), (0, -0.9), (0.7, 0.1), (0.1, 1.1)])

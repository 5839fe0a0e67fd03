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

"""A release with something in every view: fits, verdicts, known lenses and Gaia sources."""

from support import gaia, read_csv, write_csv
from vetted import FAIL, PASS

# Something of each rule is changed, and the search reaches beyond the paper's stored pairs.
OTHER = (
    *("i_max=20", "z_max=2.4", "m1_u=0.3", "m3_ri=0.1", "separation_max=26", "delta_i_max=2.3"),
    *("tolerance_gr=0.15", "inner_sigmas=4", "s1_theta_min=0.1", "s1_dm_u_max=1.5"),
)


def vetting_files(sky, folder):
    """For quasars of every kind, selected or not."""
    quasars, objects = read_csv(sky["quasars"]), read_csv(sky["objects"])
    fits = (PASS, FAIL, PASS | {"dm_u": 2})
    tables = {
        "s1": [{"name": q["name"]} | fits[k % 3] for k, q in enumerate(quasars[::4])],
        "followup": [{"name": q["name"], "verdict": "lens"} for q in quasars[::9]],
        "known_lenses": [{k: q[k] for k in ("name", "ra", "dec")} for q in quasars[::8]],
        "gaia": [
            gaia(k, float(o["ra"]), float(o["dec"]), parallax=k % 3 * 2.0)
            for k, o in enumerate(objects[:300])
        ],
    }
    return {kind: write_csv(folder / f"{kind}.csv", rows) for kind, rows in tables.items()}

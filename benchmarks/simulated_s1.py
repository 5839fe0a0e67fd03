"""What S1 removes of simulated doubles and quads, beside the paper's "more than 99%" that pass at 1 arcsec."""

from pathlib import Path

import sqls_db

RUNS = 100
_KEPT = """SELECT lens_type, separation, before_s1, total, total_err, kept_by_s1, kept_by_s1_err
FROM sqls.mean_completeness
WHERE simulation LIKE 'fitted %' AND (separation IS NULL OR separation IN (0, 1)) ORDER BY 1, 2"""


def run(_: Path) -> None:
    with sqls_db.connect() as db:
        for lens in ("double", "quad"):
            db.simulate(f"fitted {lens}", lens=lens, runs=RUNS, s1=True, workers=2)
        kept = db.query(_KEPT)
    for name in kept.colnames[2:]:
        kept[name].format = ".3f"
    print(f"{RUNS} runs each. The rows without a separation are over the statistical sample.\n")
    kept.pprint_all()

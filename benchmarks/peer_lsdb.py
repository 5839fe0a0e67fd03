"""LSDB's import of both catalogs as HATS, and its cross-match within 11 arcsec. It selects and ranks nothing.

    python -I benchmarks/peer_lsdb.py QUASARS OBJECTS FOLDER OUT.npz

It runs in an environment of its own, which `make bench` creates.
"""

import sys
import time
from pathlib import Path

import lsdb
import numpy as np
from dask.distributed import Client
from hats_import import CollectionArguments, pipeline_with_client


def imported(name, files, folder, client):
    arguments = CollectionArguments(
        output_artifact_name=name, output_path=folder, progress_bar=False
    )
    arguments = arguments.catalog(
        input_file_list=files, file_reader="parquet", ra_column="ra", dec_column="dec"
    )
    if name == "objects":  # Without a margin, the pairs across two partitions are lost.
        arguments = arguments.add_margin(margin_threshold=12, is_default=True)
    pipeline_with_client(arguments, client)
    return Path(folder, name)


def main(quasar_path, object_path, folder, out):
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        start = time.perf_counter()
        quasars = imported("quasars", [quasar_path], folder, client)
        objects = imported("objects", sorted(Path(object_path).rglob("*.parquet")), folder, client)
        importing = time.perf_counter() - start
        pairs = lsdb.open_catalog(quasars).crossmatch(
            lsdb.open_catalog(objects, columns=["ra", "dec", "brickid", "objid"]),
            radius_arcsec=11,
            n_neighbors=30,
            suffixes=("", "_object"),
            suffix_method="overlapping_columns",
        )
        pairs = pairs[["targetid", "brickid", "objid"]].compute()
    name, brick, number = (pairs[c].to_numpy(np.int64) for c in ("targetid", "brickid", "objid"))
    np.savez(out, pair_name=name, pair_id=(brick << 22) + number, importing=importing)


if __name__ == "__main__":
    main(*sys.argv[1:])

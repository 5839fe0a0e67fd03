"""Real rows of other surveys, as they come and as people save them, beside astropy's reading."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
import survey_skies
from astropy.table import Table
from support import write_csv

REAL = {
    "ls_dr9_tractor-1054p567.fits": "legacy",
    "ls_sweep-310m005-320p000.fits": "legacy",
    "gaia_dr3_2rows.vot": "gaia",
    "gaia_dr3_5rows.ecsv": "gaia",
}


def flat(table):
    table = table[[name for name in table.colnames if table[name].ndim == 1]]
    for name in table.colnames:
        if table[name].dtype == object:
            table[name] = table[name].astype(str)
    table.meta = {}
    return table


def renamed(change):
    def save(table):
        table.rename_columns(table.colnames, list(map(change, table.colnames)))
        return written("csv")(table)

    return save


def written(suffix, form=None, **options):
    def save(table):
        flat(table).write(path := Path(f"copy.{suffix}"), format=form, **options)
        return path

    return save


def by_pandas(method, suffix, **options):
    def save(table):
        getattr(flat(table).to_pandas(), method)(path := Path(f"copy.{suffix}"), **options)
        return path

    return save


FORMS = {
    "as it comes": None,
    "csv": written("csv"),
    "ecsv": written("ecsv"),
    "votable": written("vot", "votable", tabledata_format="binary2"),
    "tab": written("tsv", "ascii.tab"),
    "lower case": renamed(str.lower),
    "upper case": renamed(str.upper),
    "pandas csv": by_pandas("to_csv", "csv.gz"),
    "pandas parquet": by_pandas("to_parquet", "parquet"),
    "decimal commas": by_pandas("to_csv", "csv", sep=";", decimal=",", index=False),
}


def expected_values(table, survey):
    """Ids, and {band: (magnitudes, errors)}."""
    table = table.copy()
    table.rename_columns(table.colnames, [name.lower() for name in table.colnames])

    def column(name):
        return np.ma.filled(np.ma.array(table[name], dtype=float), np.nan)

    if survey == "gaia":
        phot = {band: f"phot_{band.lower()}_mean" for band in ("G", "BP", "RP")}
        return list(table["source_id"]), {
            band: (column(f"{name}_mag"), 1.085736 / column(f"{name}_flux_over_error"))
            for band, name in phot.items()
        }
    bands = {}
    for band in ("g", "r", "z", "W1", "W2"):
        flux, ivar = (column(f"{what}_{band.lower()}") for what in ("flux", "flux_ivar"))
        flux = np.where((flux > 0) & (ivar > 0), flux, np.nan)
        bands[band] = 22.5 - 2.5 * np.log10(flux), 1.085736 / (flux * np.sqrt(ivar))
    parts = zip(*(table[name].tolist() for name in ("release", "brickid", "objid")), strict=True)
    return [release << 42 | brick << 22 | number for release, brick, number in parts], bands


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "survey"), REAL.items())
def test_real_rows_have_astropys_values_however_they_were_saved(db, shared, name, survey):
    path = shared / "data/surveys" / name
    table = Table.read(path, **({"use_names_over_ids": True} if ".vot" in name else {}))
    ids, bands = expected_values(table, survey)
    ra, dec = (table[n if n in table.colnames else n.upper()] for n in ("ra", "dec"))
    quasars = write_csv(
        "q.csv", [{"name": k, "ra": x, "dec": y} for k, x, y in zip(ids, ra, dec, strict=True)]
    )
    for form, save in FORMS.items():
        for old in Path().glob("copy.*"):
            old.unlink()
        objects = save(table.copy()) if save else path
        db.ingest("--survey", survey, release=form, quasars=quasars, objects=objects)
        query = "SELECT objid, band, ra, dec, mag, mag_err FROM sqls.photometry WHERE release = %s"
        stored = {(objid, band): values for objid, band, *values in db.rows(query, form)}
        assert stored == {
            (objid, band): [
                *(pytest.approx(angle[k], abs=1e-10) for angle in (ra, dec)),
                pytest.approx(mags[k], abs=1e-5),
                pytest.approx(errors[k], rel=1e-4),
            ]
            for band, (mags, errors) in bands.items()
            for k, objid in enumerate(ids)
            if np.isfinite(mags[k])
        }, form
        shapes = db.rows(
            "SELECT objid, survey_type, ruwe FROM sqls.shapes WHERE release = %s", form
        )
        for objid, kind, ruwe in shapes:
            row = table[ids.index(objid)]
            if survey == "legacy":
                assert kind == row["TYPE"].strip(), form
                own = db.value(
                    "SELECT mag_cor FROM sqls.quasars WHERE release = %s AND name = %s",
                    form,
                    str(objid),
                )
                assert own == pytest.approx(
                    22.5 - 2.5 * np.log10(row["FLUX_R"] / row["MW_TRANSMISSION_R"]), abs=1e-4
                )
            else:
                assert ruwe == (pytest.approx(row["ruwe"]) if row["ruwe"] > 0 else None)
        assert len(shapes) == len(table)


def test_every_column_of_masts_table_may_be_there(db, shared):
    names = [
        c["name"] for c in json.loads((shared / "data/surveys/ps1_mast_columns.json").read_text())
    ]
    row = dict.fromkeys(names, -999) | {"objName": "PSO J150", "raMean": 150, "decMean": 2}
    row |= {
        f"{b}Mean{kind}Mag": 19 + k / 10 for k, b in enumerate("grizy") for kind in ("PSF", "Kron")
    }
    assert row.keys() == set(names)
    pair = [
        row | {"objID": 110401500000000001},
        row | {"objID": 110401500000000002, "decMean": 2.001},
    ]
    quasars = write_csv("q.csv", [{"ra": 150, "dec": 2}])
    db.ingest("--survey", "panstarrs", quasars=quasars, objects=write_csv("o.csv", pair))
    assert db.rows("SELECT by_color, by_morphology, companion_objid FROM sqls.candidates") == [
        (True, False, 110401500000000002)
    ]
    assert db.rows("SELECT DISTINCT band, mag, mag_err FROM sqls.photometry ORDER BY 2") == [
        (band, pytest.approx(19 + k / 10), None) for k, band in enumerate("grizy")
    ]


def test_rows_of_another_survey_are_refused_with_its_name(db, shared):
    path = shared / "data/surveys/ls_sweep-310m005-320p000.fits"
    assert "--survey legacy" in db.ingest(objects=path, ok=False).err
    db.ingest("--survey", "legacy", objects=path)
    assert "legacy" in db.ingest("--survey", "gaia", objects=path, ok=False).err
    assert db.rows("SELECT survey FROM sqls.surveys") == [("legacy",)]


def whole_survey(sky, form):
    """The sky's objects among as many far from any quasar, dealt out so that pairs lie across files."""
    table, root = survey_skies.as_written(sky), Path("survey")
    far = table.copy()
    far["dec"] *= 0.97
    far["brickid" if sky.survey == "legacy" else "source_id"] += 10_000
    for k in range(12):
        part = [table, far][k % 2][k // 2 :: 6]
        if form == "sweeps":
            part.rename_columns(part.colnames, [name.upper() for name in part.colnames])
            root.mkdir(exist_ok=True)
            part.write(root / f"sweep-{k:03}m005-{k + 1:03}p000.fits")
        elif form == "bulk csv":
            root.mkdir(exist_ok=True)
            part.write("part.ecsv", delimiter=",", overwrite=True)
            text = Path("part.ecsv").read_text().replace("nan", "null")
            (root / f"GaiaSource_{k:06}-{k + 1:06}.csv.gz").write_bytes(
                gzip.compress(text.encode())
            )
            (root / "_MD5SUM.txt").write_text("0123abcd  GaiaSource_000000-000001.csv.gz\n")
        else:
            (folder := root / f"dataset/Norder={k % 2}/Dir=0").mkdir(parents=True, exist_ok=True)
            part.to_pandas().rename_axis("_healpix_29").to_parquet(
                folder / f"Npix={k}.parquet", index=True
            )
            part[:1].to_pandas().to_parquet(root / "dataset/data_thumbnail.parquet")
            Table({"Norder": [0], "Npix": [1]}).write(root / "partition_info.csv", overwrite=True)
            (root / "properties").write_text("obs_collection=synthetic\n")
    return root, len(table)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("survey", "form", "has_dask"),
    [
        ("legacy", "sweeps", False),
        ("gaia", "bulk csv", False),
        ("legacy", "hats", True),
        ("gaia", "hats", False),
    ],
)
def test_a_sweep_of_a_whole_survey_gives_the_independent_selection(db, survey, form, has_dask):
    sky = survey_skies.make(survey, ".", count=150)
    folder, near = whole_survey(sky, form)
    options = ("--survey", survey, "--near-quasars")
    if has_dask:
        from distributed import LocalCluster

        with LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster:
            db.ingest(
                *options,
                "--scheduler",
                cluster.scheduler_address,
                quasars=sky.files["quasars"],
                objects=folder,
            )
    else:
        db.ingest(*options, "--workers", 2, quasars=sky.files["quasars"], objects=folder)
    assert len(survey_skies.assert_selected(db, sky)) > 30
    assert db.value("SELECT count(*) FROM sqls.objects") < 1.05 * near

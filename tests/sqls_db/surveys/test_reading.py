"""A user's own description: where it comes from, and what is said of its mistakes."""

from pathlib import Path

import pytest
import survey_skies
from support import call
from survey_skies import INVENTED

from sqls_db import SqlsError, surveys


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("epoch = 2025", "epoch = ", "not valid TOML: .*line 4"),
        ("epoch = 2025", "", "epoch: it is missing"),
        ("own_radius", "own_raduis", "own_raduis: there is no such key. Is it own_radius"),
        ('reference_band = "Y"', 'reference_band = "r"', "r is none of the bands: u, g, Y, J"),
        ('name = "invented"', 'name = "SDSS"', "SDSS is taken"),
        ('{band}_psfFlux"', 'g_psfFlux"', r"flux in \[photometry\]: it needs \{band\}"),
        ('flux_unit = "nJy"', "", "zero_point .* Fluxes need one of them"),
        ('"nJy"', '"counts"', "it must be one of nanomaggy"),
        ("[3300, 3900]", "[330, 390]", "two edges in Angstrom"),
        ('g.filter = "lsst2023-g"', "g = {}", "g counts, so C2 needs a filter"),
        ("point_above = 0.8", "", "point_above .* stellarity needs it"),
        ("z_min = 1", 'z_min = "one"', r"z_min in \[criteria\]"),
        ("z_min = 1", 'bands = "g r"', "of the survey's bands: u g Y J"),
        ("z_min = 1", "i_max = 20", "mag_max"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_key(old, new, said):
    assert old in INVENTED
    Path("mine.toml").write_text(INVENTED.replace(old, new))
    with pytest.raises(SqlsError, match=f"mine.toml: .*{said}"):
        surveys.chosen("mine.toml")


def test_an_unknown_filter_or_survey_is_refused_before_anything_is_stored(db):
    sky = survey_skies.make("invented", ".", count=5)
    Path("two.toml").write_text(INVENTED.replace("[0.6, 0.3, 0.2]", "[0.6, 0.3]"))
    said = db.ingest("--survey", "two.toml", ok=False, **sky.files).err
    assert "two.toml: in its criteria, tolerances must be" in said
    Path("y.dat").write_text("940 0\n1000 1\n1090 0\n")
    assert (
        "y.dat: its wavelengths must be in Angstrom"
        in db.ingest("--survey", sky.option, ok=False, **sky.files).err
    )
    Path("y.dat").unlink()
    assert (
        "y.dat is neither a file nor a curve"
        in db.ingest("--survey", sky.option, ok=False, **sky.files).err
    )
    assert "legacy" in db.ingest("--survey", "decals", ok=False, **sky.files).err
    assert db.rows("SELECT * FROM sqls.releases") == []


@pytest.mark.parametrize("name", ["sdss", "legacy", "panstarrs", "gaia"])
def test_a_shown_description_loads_as_the_shipped_one(db, sky, name):
    files = sky if name == "sdss" else survey_skies.make(name, ".", count=40).files
    Path("copy.toml").write_text(call("sqls_db.cli", "surveys", "show", name).out)
    db.ingest("--survey", name, **files)
    db.ingest("--survey", "copy.toml", release="copy", **files)
    assert db.contents("copy") == db.contents("r")


def test_an_edited_copy_has_its_own_criteria_and_outlives_its_file(db):
    sky = survey_skies.make("legacy", ".", count=60)
    text = db.sqls("surveys show", "legacy").out.replace(
        "separation_max = 11", "separation_max = 4"
    )
    Path("mine.toml").write_text(text)
    db.ingest("--survey", "mine.toml", quasars=sky.files["quasars"])
    Path("mine.toml").unlink()
    db.ingest(objects=sky.files["objects"])
    db.ingest("--survey", "legacy", release="shipped", **sky.files)
    widest = dict(db.rows("SELECT release, max(separation) FROM sqls.pairs GROUP BY 1"))
    assert 3 < widest["r"] <= 4 and 10 < widest["shipped"] <= 11
    assert db.sqls("surveys show", "r").out == text
    assert all(name in db.sqls("surveys list").out for name in ("sdss", "panstarrs", "shipped"))


@pytest.mark.slow
def test_a_backup_restores_a_survey_with_its_kept_columns(db, databases):
    sky = survey_skies.make("invented", ".", count=60)
    db.ingest("--survey", sky.option, "--keep", "ID", **sky.files)
    db.sqls("backup", "all.dump")
    views = ("quasars", "pair_colors", "photometry", "kept_of_objects", "vetted", "surveys")
    with databases() as other:
        other.sqls("restore", "all.dump")
        assert other.contents(views=views) == db.contents(views=views)
        other.ingest(objects=sky.files["objects"])
        survey_skies.assert_selected(other, sky)

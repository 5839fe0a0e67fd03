"""Which column is read as what, where names alone would mislead."""

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Column, Table
from support import quasar, read, text_file, write_csv

from sqls_db.errors import SqlsError

MOTION = "parallax,parallax_error,pmra,pmra_error,pmdec,pmdec_error"
VIZIERS_MOTION = "Plx,e_Plx,pmRA,e_pmRA,pmDE,e_pmDE"


def said(report):
    return "\n".join(report.notices)


@pytest.fixture
def cases(shared):
    return shared / "cases/tables"


def test_the_shared_gaia_tables(cases):
    plain, _ = read("gaia", cases / "gaia_plain.csv")
    matched, report = read("gaia", cases / "gaia_match_ra_deg.csv")
    assert (matched["ra"][::-1], matched["dec"][::-1]) == (plain["ra"], plain["dec"])
    assert "ra from ra (not ra_deg), dec from dec (not dec_deg)" in said(report)
    assert read("gaia", cases / "gaia_j2000_and_epoch.csv")[0]["epoch"] == [2000]
    for name in ("gaia_designation.csv", "gaia_left_join.csv"):
        assert read("gaia", cases / name)[0]["source_id"] == [1001]


def test_the_shared_lens_lists_and_verdicts(cases):
    found, report = read("known-lenses", cases / "lens_matched_in_stilts.vot")
    assert "separation" not in found and "Separation is not read as separation" in said(report)
    assert read("known-lenses", cases / "lens_sep_as.csv")[0]["separation"] == [1.25]
    assert len(read("known-lenses", cases / "header_name_and_remark.csv")[0]["name"]) == 2
    with pytest.raises(
        SqlsError, match=r"--map name=COLUMN\. Its columns are: Object, RA1, Dec1, Remark"
    ):
        read("known-lenses", cases / "header_unknown_names.csv")
    verdicts = read("followup", cases / "verdicts_of_papers.csv")[0]["verdict"]
    assert verdicts == ["lens", "not a lens", "not a lens", "quasar pair"]


def test_the_shared_quasar_tables(cases):
    assert read("quasars", cases / "dr16q_superset_vizier.tsv")[0]["ra"] == [150]
    found, _ = read("quasars", cases / "single_quoted.csv")
    assert (*found["ra"], *found["dec"]) == pytest.approx((142.717708, 0.583036), abs=1e-6)


def test_the_shared_gaia_tables_flag_only_true_stars(db, cases):
    ours = write_csv("q.csv", [quasar("Q", 31.827378, 6.681684)])
    objects = text_file(
        "objID,ra,dec,type,psfMag_i,lnLStar_u,lnLStar_g,lnLStar_i\n"
        "1,31.827378,6.681684,6,18,-50,-50,-50",
        "o.csv",
    )
    stars = "SELECT source_id FROM sqls.gaia_matches WHERE release = %s AND likely_star"
    for name, expected in (("gaia_match_ra_deg.csv", []), ("gaia_j2000_and_epoch.csv", [(1003,)])):
        db.ingest(release=name, quasars=ours, objects=objects, gaia=cases / name)
        assert db.rows(stars, name) == expected


@pytest.mark.parametrize(
    ("header", "motion"),
    [
        ("RAdeg,DEdeg,source_id,ra,dec", MOTION),
        ("RA,DEC,source_id,ra,dec", MOTION),
        ("RA_DEG,DEC_DEG,SOURCE_ID,RA,DEC", MOTION.upper()),
        ("ra,dec,source_id,gaia_ra,gaia_dec", MOTION),
        ("ra,dec,Source,RAdeg,DEdeg", VIZIERS_MOTION),
        ("RAJ2000,DEJ2000,Source,RA_ICRS,DE_ICRS", VIZIERS_MOTION),
        ("ra_deg,dec_deg,Source,RAJ2000,DEJ2000", VIZIERS_MOTION),
    ],
)
def test_of_two_positions_in_a_match_to_gaia_its_own_is_taken_and_both_are_named(header, motion):
    found, report = read("gaia", text_file(f"{header},{motion}\n1,2,7,3,4,1,1,1,1,1,1"))
    assert (found["ra"], found["dec"]) == ([3], [4])
    assert f"(not {header.partition(',')[0]})" in said(report)


@pytest.mark.parametrize(
    ("header", "overrides", "told"),
    [
        ("ra,x,RAJ2000,DEJ2000", {}, "ra from RAJ2000 (not ra)"),
        ("RA_ICRS,DE_ICRS,RAJ2000,DEJ2000", {}, "(not DE_ICRS)"),
        ("PLUG_RA,PLUG_DEC,RA,DEC", {}, "ra from RA (not PLUG_RA)"),
        ("ra,dec,qra,qdec", {"ra": "qra"}, "dec from qdec"),
    ],
)
def test_ra_and_dec_are_taken_as_a_pair(header, overrides, told):
    found, report = read("known-lenses", text_file(f"{header}\n1,2,3,4"), overrides=overrides)
    assert (found["ra"], found["dec"]) == ([3], [4]) and told in said(report)


def test_plain_names_need_no_notice_and_a_second_choice_gets_one():
    assert (
        read("known-lenses", text_file("name,ra,dec,pmra,pmdec,separation\nA,150,2,0,0,1"))[
            1
        ].notices
        == []
    )
    _, report = read("quasars", text_file("name,ra,dec,Z,Z_PIPE,psfMag_i\nA,150,2,1,3,18"))
    assert report.notices == [
        "it reads redshift from Z (not Z_PIPE), psf_mag_i from psfMag_i. --map chooses other columns"
    ]


def described(form, **columns):
    """Each column is a value, a description and a UCD."""
    table = Table()
    for name, (cell, text, ucd) in columns.items():
        table[name] = Column([cell], description=text or None, meta={"ucd": ucd})
    if form == "tsv":
        notes = "".join(
            f"#Column\t{name}\t(F5.2)\t{text}\t[ucd={ucd}]\n"
            for name, (_, text, ucd) in columns.items()
        )
        rows = ("\t".join(columns), "\t".join(str(cell) for cell, _, _ in columns.values()))
        return text_file(notes + "\n".join(rows), "t.tsv")
    if form == "fits":
        hdu = fits.table_to_hdu(Table({name: table[name].data for name in columns}))
        for k, (_, text, ucd) in enumerate(columns.values(), 1):
            hdu.header.update({f"TCOMM{k}": text, f"TUCD{k}": ucd})
        hdu.writeto("t.fits", overwrite=True)
    else:
        table.write(f"t.{form}", format={"vot": "votable"}.get(form), overwrite=True)
    return f"t.{form}"


@pytest.mark.parametrize("form", ["vot", "ecsv", "fits", "tsv"])
def test_a_description_or_ucd_outranks_the_name(form):
    place = {
        "x": (150.0, "", "pos.eq.ra;meta.main"),
        "y": (2.0, "Declination (J2000)", "pos.eq.dec"),
    }
    path = described(
        form,
        name=("A", "", "meta.id"),
        **place,
        theta=(0.6, "Einstein radius", "phys.angSize"),
        thetaM=(1.25, "Maximum image separation", "pos.angDistance"),
        Irat=(0.5, "The I band flux ratio", "phot.flux;arith.ratio"),
    )
    found, report = read("known-lenses", path)
    assert [found[key] for key in ("ra", "dec", "separation", "flux_ratio")] == [
        [150],
        [2],
        [1.25],
        [0.5],
    ]
    assert "ra from x, dec from y, separation from thetaM, flux_ratio from Irat" in said(report)
    i = (18.0, "PSF magnitude", "phot.mag")
    path = described(
        form,
        **place,
        imag=i,
        z=(8.9, "", "phot.mag;em.opt.I"),
        best=(1.5, "Redshift", "src.redshift"),
    )
    assert read("quasars", path)[0]["redshift"] == [1.5]
    path = described(form, **place, imag=i, z=(8.9, "z magnitude", "phot.mag"))
    found, report = read("quasars", path)
    assert np.isnan(found["redshift"]).all()
    assert "Column z is not it, since it is described as 'z magnitude'" in said(report)


def test_a_main_ucd_outranks_a_secondary_one_but_not_the_users_own_column():
    main = {
        "SDSS": ("B", "", "meta.id;meta.main"),
        "RAJ2000": (160.0, "", "pos.eq.ra;meta.main"),
        "DEJ2000": (3.0, "", "pos.eq.dec;meta.main"),
    }
    for ucd, expected in (("meta.id", (["B"], [160])), ("", (["A"], [150]))):
        others = {"name": ("A", "", ucd), "ra": (150.0, "", ucd), "dec": (2.0, "", ucd)}
        found, _ = read("known-lenses", described("ecsv", **others, **main))
        assert (found["name"], found["ra"]) == expected


def test_columns_that_a_readme_describes_are_read():
    rule = "-" * 80
    text_file(
        f"""Byte-by-byte Description of file: lenses.dat
{rule}
   Bytes Format Units   Label     Explanations
{rule}
   1- 18  A18   ---     SDSS      SDSS name
  20- 23  F4.2  arcsec  thetaM    Maximum separation of the lensed images
  25- 28  F4.2  ---     Irat      Flux ratio in the I band
{rule}""",
        "ReadMe",
    )
    found, _ = read("known-lenses", text_file("100000.00+020000.0 1.25 0.50", "lenses.dat"))
    assert (found["separation"], found["flux_ratio"]) == ([1.25], [0.5])


@pytest.mark.parametrize(
    ("kind", "columns", "told"),
    [
        ("known-lenses", 'size (")', "no column is read as separation, but it has size"),
        ("known-lenses", "qra,qdec,Separation", "distance that a cross-match adds"),
        ("known-lenses", "sep,Irat", "--map 'flux_ratio=Irat'"),
        ("followup", "grade,Status", "--map 'verdict=Status'"),
        ("quasars", "z,psfMag_i,main_type", "--map 'spectral_class=main_type'"),
        ("quasars", "psfMag_i,z_best", "--map 'redshift=z_best'"),
        ("quasars", "z,psfMag_i,Class", "has numbers for classes"),
    ],
)
def test_an_unread_column_that_seems_to_matter_is_named(kind, columns, told):
    path = text_file(f"name,ra,dec,{columns}\nA,150,2{',2' * len(columns.split(','))}")
    found, report = read(kind, path)
    assert told in said(report)
    assert ("separation" in found) == columns.startswith("sep")


def test_desis_columns_mean_what_they_do_in_desi():
    rows = ["QSO,0", "STAR,0", "QSO,4", "GALAXY,4"]
    lines = [f"{k},2,18,18.1,0.02,1.5,0.001,{row}" for k, row in enumerate(rows, 100)]
    path = text_file("\n".join(["ra,dec,imag,zmag,i_err,Z,ZERR,SPECTYPE,ZWARN", *lines]))
    found, report = read("quasars", path)
    assert found["ra"] == [100, 102] and "psf_err_z" not in found
    assert "ZWARN marks the redshift of 1 row as doubtful, first in row 3" in said(report)
    path = text_file(
        "ra,dec,redshift,imag,i_err,zmag,z_err,ZWARNING,SOURCE_Z\n150,2,1.5,18,0.1,18,0.2,4,VI"
    )
    found, report = read("quasars", path)
    assert found["psf_err_z"] == [0.2] and "doubtful" not in said(report)


def test_a_column_qso_may_hold_names_and_a_sparse_name_loses_to_a_full_one():
    path = text_file(
        "SDSS,QSO,ra,dec,z,psfMag_i,Name\nA,B1422,150,2,1,18,\nB,3C 273,151,2,1,18,x\nC,Q1,152,2,1,18,"
    )
    found, report = read("quasars", path)
    assert found["name"] == [b"A", b"B", b"C"] and "name from SDSS (not Name)" in said(report)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "|"])
@pytest.mark.parametrize("remark", ["SDSS quasar with sep 1.2", "name from ref 3, RA 10:00"])
def test_a_row_is_never_taken_for_the_header(delimiter, remark):
    def table(*header):
        rows = [
            header,
            *[(f"SDSS J1{k}0000.00+020000.0", remark.replace(delimiter, "")) for k in range(3)],
        ]
        return text_file("\n".join(map(delimiter.join, rows)))

    assert len(read("known-lenses", table("name", "what"))[0]["name"]) == 3
    with pytest.raises(SqlsError, match=r"Its columns are: Target, what$"):
        read("known-lenses", table("Target", "what"))


@pytest.mark.parametrize("above", ["sep=,", "Lenses by name,", "My quasar list"])
def test_a_line_above_a_header_with_few_known_names_is_not_taken_for_it(above):
    rows = "\nJ100000.00+020000.0,double\nJ110000.00+020000.0,quad"
    assert len(read("known-lenses", text_file(f"{above}\nname,what{rows}"))[0]["name"]) == 2
    with pytest.raises(SqlsError, match=r"Its columns are: Target, what$"):
        read("known-lenses", text_file(f"{above}\nTarget,what{rows}"))


def test_single_quotes_enclose_cells_but_not_a_remark():
    found, _ = read(
        "followup", text_file("'name','verdict','note'\n'A', 'lens','O''Neil, \"new\"'")
    )
    assert (found["name"], found["note"]) == (["A"], ['O\'Neil, "new"'])
    assert read("followup", text_file("name,verdict,note\nA,lens,'odd'"))[0]["note"] == ["'odd'"]
    rows = [
        "ra,dec,z,imag,class,by",
        "'10:00:00','+02:00:00',1,18,'QSO',me",
        "'11:00:00',2,1,18,'STAR',me",
    ]
    assert read("quasars", text_file("\n".join(rows)))[0]["ra"] == [150]
    assert read("known-lenses", text_file("ra,dec,SEP_AS\n\"'10:00:00'\",2,1.5"))[0][
        "separation"
    ] == [1.5]


HEDGED = [
    *(
        "lens?",
        "lens (?)",
        "(lens)",
        "[lens]",
        "lens:",
        "~lens",
        "lens*",
        "lens\uff1f",
        "lens...",
        "lens 50%",
    ),
    *(
        "possible lens",
        "lens candidate",
        "lens (probable)",
        "lens (0.7)",
        "likely not a lens",
        "не lens",
    ),
    *(
        "QSO/star",
        "lens or pair",
        "QSO pair (z = 1.1, 1.4?)",
        "QSO pair? (z = 1.1)",
        "lens (Probable 2008)",
    ),
]


@pytest.mark.parametrize("text", HEDGED)
def test_a_hedged_verdict_is_never_certain(text):
    with pytest.raises(SqlsError, match="is none of"):
        read("followup", write_csv("v.csv", [{"name": "A", "verdict": text}]))


def test_verdicts_in_the_words_of_papers():
    words = {
        "Gravitational lens (Inada et al. 2008)": "lens",
        "Different SED, not QSO": "not a lens",
        "Star+QSO": "quasar + star",
        "Binary QSO (z=1.10, 1.11)": "quasar pair",
        "?": "undecided",
    }
    path = write_csv("v.csv", [{"name": k, "verdict": text} for k, text in enumerate(words)])
    assert read("followup", path)[0]["verdict"] == list(words.values())
    path = text_file(
        "name,flag_confirmed,info\nA,False,Color; QSO+star (?)\nB,False,Color; Different SED?"
    )
    assert read("followup", path)[0]["verdict"] == ["undecided"] * 2

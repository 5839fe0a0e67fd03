"""Files to candidates, and the queries after it, on synthetic skies of DR3's size and ten times it."""

import csv
import shutil
import sys
from pathlib import Path

from benchmarks.measure import DR3, Run, agree, fastest, ingest, process, report, sky_files
from sqls_db.server.cluster import DATABASE, Cluster
from sqls_db.server.connection import Connection, value
from sqls_db.server.schema import open_database

ROUNDS = 3
FLAGS = "SELECT name, by_morphology, by_color FROM "


def empty_database() -> Connection:
    cluster = Cluster()
    cluster.start()
    with cluster.connect("postgres") as server:
        server.execute(f"DROP DATABASE {DATABASE} WITH (FORCE)")
    connection = open_database(None)
    connection.execute("CHECKPOINT")
    return connection


def script(folder: Path, files: dict[str, Path], *more: str) -> tuple[Run, set]:
    peer, out = Path(__file__).with_name("peer_script.py"), folder / "peer.csv"
    timed = process(sys.executable, peer, *files.values(), out, *more)
    with out.open() as file:
        return timed, {(n, m == "True", c == "True") for n, m, c in list(csv.reader(file))[1:]}


def side_by_side(folder: Path, files: dict[str, Path], rounds: int) -> tuple[Run, Run, Connection]:
    """The best of several turns of the product and the script."""
    ours, theirs = [], []
    for _ in range(rounds):
        connection = empty_database()
        ours.append(ingest(files))
        timed, answer = script(folder, files)
        theirs.append(timed)
        agree("candidates", set(connection.execute(FLAGS + "sqls.candidates")), answer)
    return min(ours), min(theirs), connection


def stilts(folder: Path, files: dict[str, Path], connection: Connection) -> Run:
    out = folder / "stilts.csv"
    timed = process(
        "stilts",
        "-Xmx6g",
        "tskymatch2",
        f"in1={files['quasars']}",
        f"in2={files['objects']}",
        "ra1=ra",
        "dec1=dec",
        "ra2=ra",
        "dec2=dec",
        "error=20.1",
        "find=all",
        f"out={folder}/m.fits",
    )
    keep = 'cmd=select "mode==1 && Separation<20.0999995"; keepcols "name objID"'
    process("stilts", "tpipe", f"in={folder}/m.fits", keep, f"out={out}")
    with out.open() as file, connection.transaction():
        connection.execute("CREATE TEMP TABLE peer (name text, objid bigint) ON COMMIT DROP")
        with connection.cursor().copy("COPY peer FROM STDIN (FORMAT csv, HEADER)") as copy:
            while block := file.read(1 << 20):
                copy.write(block)
        digest = "SELECT count(*), sum(hashtext(name || objid)) FROM ({}) pairs"
        ours = """SELECT name, companion_objid AS objid FROM sqls.select_pairs('bench')
                  UNION ALL SELECT name, objid FROM sqls.source_sample WHERE objid IS NOT NULL"""
        theirs = "SELECT * FROM peer WHERE name IN (SELECT name FROM sqls.source_sample)"
        agree("pairs", *(connection.execute(digest.format(q)).fetchone() for q in (ours, theirs)))
    return timed


def lookups(connection: Connection) -> dict[str, float]:
    """Seconds for each, over 50 quasars."""
    some = connection.execute(
        "SELECT name, ra, dec FROM sqls.candidates ORDER BY md5(name) LIMIT 50"
    )
    some = [dict(zip(("name", "ra", "dec"), row, strict=True)) for row in some]
    queries = {
        "One quasar's `pairs`": "SELECT * FROM sqls.pairs WHERE release = 'bench' AND name = %(name)s",
        "Cone search, 1 arcmin": "SELECT * FROM sqls.objects "
        "WHERE release = 'bench' AND sqls.within(%(ra)s, %(dec)s, ra, dec, 60)",
    }
    times = {}
    for label, query in queries.items():
        plan = str(connection.execute(f"EXPLAIN {query}", some[0]).fetchall())
        if "Seq Scan on objects" in plan or "Seq Scan on matches" in plan:
            sys.exit(f"{label} is not an index lookup")
        times[label] = (
            fastest(lambda q=query: [connection.execute(q, p).fetchall() for p in some]) / 50
        )
    return times


def addition(folder: Path, connection: Connection) -> Run:
    """Give 1,000 source quasars a twin at 5 arcsec: each must become a candidate."""
    bands = ", ".join(f"psf_mag_{band}, psf_err_{band}" for band in "ugriz")
    cursor = connection.execute(
        f"""SELECT name, row_number() OVER () AS objid, ra, dec + 5.0 / 3600 AS dec, 6 AS type, {bands}
            FROM sqls.source_sample LIMIT 1000"""
    )
    rows = cursor.fetchall()
    with (path := folder / "more.csv").open("w") as file:
        csv.writer(file).writerows([[column.name for column in cursor.description], *rows])
    timed = ingest({"objects": path})
    query = "SELECT count(*) FROM sqls.candidates WHERE by_color AND name = ANY (%s)"
    agree("added objects", value(connection, query, [[row[0] for row in rows]]), 1000)
    return timed


def following(connection: Connection, criteria: str, answer: set, load: Run) -> None:
    """Have the release follow other criteria, read it, and go back to the paper's."""

    def seconds_per_candidate(view: str) -> float:
        query = f"SELECT * FROM sqls.{view} WHERE release = 'bench'"
        seconds = fastest(lambda: connection.execute(query).fetchall(), 30)
        return seconds / value(connection, "SELECT count(*) FROM sqls.candidates")

    use = (sys.executable, "-m", "sqls_db", "releases", "use", "bench")
    paper = {view: seconds_per_candidate(view) for view in ("candidates", "funnel")}
    switch = process(*use, criteria)
    agree("a release's own criteria", set(connection.execute(FLAGS + "sqls.candidates")), answer)
    report("`sqls releases use` / full load", str(switch), switch.seconds / load.seconds, "<=", 1)
    for view, before in paper.items():
        now = seconds_per_candidate(view)
        label = f"Reading `{view}` after it / before, per candidate"
        report(label, f"{now * 1e6:.1f} µs", now / before, "<=", 1.25)
    process(*use, "oguri2006")


def run(folder: Path) -> None:
    small, small_peer, connection = side_by_side(folder, sky_files(folder, DR3), ROUNDS)
    small_lookups = lookups(connection)
    server = connection.info.parameter_status("server_version")
    index = value(connection, "SELECT sky_index FROM sqls_data.installation")
    print(f"PostgreSQL {server}, {index}. At DR3 size: sqls {small}; script {small_peer}\n")
    print("| At ten times DR3 | Measured | Ratio | Target | |\n|---|---|---|---|---|")

    from_csv, csv_peer, _ = side_by_side(folder, sky_files(folder, 10 * DR3, "csv"), 1)
    files = sky_files(folder, 10 * DR3)
    ours, peer, connection = side_by_side(folder, files, ROUNDS)
    report(
        "FITS to candidates / script", f"{ours} / {peer}", ours.seconds / peer.seconds, "<=", 3.5
    )
    megabytes = value(connection, "SELECT pg_database_size(current_database()) / 2 ^ 20")
    report("Size of the database, MB", "FITS", megabytes, "<=", 920)
    if shutil.which("stilts"):
        match = stilts(folder, files, connection)
        report(
            "The same / STILTS's match", f"{ours} / {match}", ours.seconds / match.seconds, "<=", 1
        )
    else:
        print("| The same / STILTS's match | not run: no stilts | | | |")
    ratio = from_csv.seconds / csv_peer.seconds
    report("CSV to candidates / script", f"{from_csv} / {csv_peer}", ratio, "<=", 1.5)
    peak = max(ours.megabytes, from_csv.megabytes)
    report("Loader's peak memory, MB", "FITS or CSV", peak, "<=", 500)
    report("Memory / at DR3 size", "FITS", ours.megabytes / small.megabytes, "<=", 1.5)
    report("Time / at DR3 size", "FITS", ours.seconds / small.seconds, "<=", 12)

    connection.execute("INSERT INTO sqls.criteria (name, i_max) VALUES ('deeper', 20)")
    deeper = FLAGS + "sqls.select_candidates('bench', 'deeper')"
    rerun, answer = script(folder, files, "20")
    agree("changed thresholds", set(connection.execute(deeper)), answer)
    for label, query, theirs, target in (
        ("`select_candidates`, i < 20", deeper, min(rerun, peer), 5),
        ("reading `candidates`", "SELECT * FROM sqls.candidates WHERE release = 'bench'", peer, 50),
        ("reading `funnel`", "SELECT * FROM sqls.funnel WHERE release = 'bench'", peer, 50),
    ):
        seconds = fastest(lambda query=query: connection.execute(query).fetchall())
        report(
            f"Script / {label}", f"{seconds * 1e3:.0f} ms", theirs.seconds / seconds, ">=", target
        )
    for label, seconds in lookups(connection).items():
        report(
            f"{label} / at DR3 size",
            f"{seconds * 1e3:.2f} ms",
            seconds / small_lookups[label],
            "<=",
            2,
        )
    following(connection, "deeper", answer, ours)
    added = addition(folder, connection)
    report("Adding 1,000 objects / full load", str(added), added.seconds / ours.seconds, "<=", 0.15)

    usage, bare, library = (
        min(process(sys.executable, *arguments).seconds for _ in range(10))
        for arguments in (("-m", "sqls_db", "--help"), ("-c", "pass"), ("-c", "import typer"))
    )
    allowed = 5 * bare + (library - bare)
    report(
        "`sqls --help` / (5 × Python + typer)", f"{usage * 1e3:.0f} ms", usage / allowed, "<=", 1
    )

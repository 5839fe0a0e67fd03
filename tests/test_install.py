"""An installed copy works from outside the checkout. It borrows this environment's dependencies."""

import os
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
import yaml
from support import ROOT, flags

pytestmark = pytest.mark.slow


def run(*command, **environment):
    clean = {key: text for key, text in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(
        list(map(str, command)), env=clean | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(("source", "server"), [("wheel", "wheel"), ("git", "")])
def test_an_installed_copy_runs_the_demo_and_the_loader(source, server, sky):
    pip = (sys.executable, "-m", "pip", "--quiet")
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", ROOT)
        (package,) = Path().glob("*.whl")
        names = zipfile.ZipFile(package).namelist()
        assert {name.split("/")[0] for name in names if ".dist-info" not in name} == {
            "sqls_db",
            "loaders",
        }
        assert {"sqls_db/web/templates/base.html", "sqls_db/web/static/site.css"} <= set(names)
    elif not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    venv.create("env")
    python = Path("env/bin/python").absolute()
    run(*pip, "--python", python, "install", "--no-deps", package)
    (site,) = Path("env").glob("lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    assert str(site) in run(python, "-c", "import sqls_db; print(sqls_db.__file__)")
    assert "The best candidates" in run(
        "env/bin/sqls", "demo", "--quasars", 200, SQLS_PG_BIN=server
    )
    assert "lens candidates" in run(python, "-m", "loaders.ingest", "--release", "r", *flags(sky))


def test_the_shared_server_is_on_loopback_and_has_no_default_password():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert [
        port.split(":")[0] for service in services.values() for port in service.get("ports", [])
    ] == ["127.0.0.1"] * 2
    assert services["db"]["environment"]["POSTGRES_PASSWORD"].startswith("${POSTGRES_PASSWORD:?")
    for build in (service["build"] for service in services.values()):
        assert (ROOT / build["context"] / build["dockerfile"]).is_file()

"""Where the archives are."""

from __future__ import annotations

import os
import re

# For each archive: the environment variable that names other mirrors, and the usual ones.
ARCHIVES = {
    "SkyServer": ("SQLS_SKYSERVER_URL", "https://skyserver.sdss.org"),
    "SAS": ("SQLS_SAS_URL", "https://data.sdss.org/sas"),
    "VizieR": (
        "SQLS_VIZIER_URL",
        "https://vizier.cds.unistra.fr https://vizier.cfa.harvard.edu https://vizier.idia.ac.za",
    ),
    "Data Lab": ("SQLS_DATALAB_URL", "https://datalab.noirlab.edu/tap"),
    "Gaia": ("SQLS_GAIA_URL", "https://gea.esac.esa.int/tap-server/tap"),
    "Legacy viewer": ("SQLS_LEGACY_URL", "https://www.legacysurvey.org"),
}


def archive_urls(name: str) -> list[str]:
    """The mirrors of an archive, in the order in which they are tried."""
    variable, usual = ARCHIVES[name]
    listed = os.environ.get(variable, "").strip(" ,;\t\n") or usual
    urls = [url.rstrip("/") for url in re.split(r"[,;]*\s[\s,;]*|[,;]+(?=\w+://)", listed)]
    return [
        url.removesuffix("/viewer").removesuffix("/sync") for url in urls
    ]  # Requests add those.

FROM postgres:17-bookworm
RUN apt-get update \
 && apt-get install -y --no-install-recommends "postgresql-$PG_MAJOR-q3c" \
 && rm -rf /var/lib/apt/lists/*

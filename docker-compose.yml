# A shared server. Put POSTGRES_PASSWORD in the environment or in .env, then: docker compose up -d
services:
  db:
    build:
      context: docker
      dockerfile: postgres.Dockerfile
    command: postgres -c jit=off -c shared_buffers=1GB -c work_mem=64MB -c random_page_cost=1.1
    environment:
      POSTGRES_USER: sqls
      POSTGRES_DB: sqls
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database owner}
    ports:
      - "127.0.0.1:${SQLS_PORT:-5432}:5432"
    volumes:
      - data:/var/lib/postgresql/data
    shm_size: 1gb # Parallel queries need more than Docker's 64 MB.
    healthcheck:
      # Over TCP, because the image's first start answers on the socket before it is ready.
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "sqls", "-d", "sqls"]
      interval: 5s
      timeout: 5s
      retries: 20
    restart: unless-stopped

  migrate:
    build: &sqls
      context: .
      dockerfile: docker/sqls.Dockerfile
    command: sqls init --index q3c
    environment: &login
      SQLS_DATABASE_URL: postgresql://sqls@db/sqls
      PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database owner}
    depends_on:
      db:
        condition: service_healthy

  web:
    build: *sqls
    command: sqls serve --host 0.0.0.0 --port 8000
    environment: *login
    ports:
      - "127.0.0.1:${SQLS_WEB_PORT:-8000}:8000"
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')
      interval: 15s
    depends_on:
      migrate:
        condition: service_completed_successfully
    restart: unless-stopped

volumes:
  data:

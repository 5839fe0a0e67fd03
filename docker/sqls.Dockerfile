FROM python:3.12-slim-bookworm
COPY . /source
RUN pip install --no-cache-dir '/source[fetch,web]' && useradd --create-home sqls
USER sqls

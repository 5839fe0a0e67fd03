"""Prints what the sqls on the path offers to programs, one promise a line.

A later version keeps the promises if it prints every line that an earlier one did.
"""

import argparse
import inspect
import sys
from contextlib import suppress
from importlib import import_module
from unittest.mock import patch

import psycopg
import typer.main

import sqls_db
from sqls_db.web.app import create_app


def parser_of(module, kind, method):
    """Start a command, and stop it as it turns to its arguments."""
    with patch.object(kind, method, autospec=True, side_effect=SystemExit) as parse:
        with suppress(SystemExit):
            import_module(module).main()
        return parse.call_args.args[0]


def commands(command, path="sqls"):
    yield f"command {path}"
    positions = [p for p in command.params if p.param_type_name == "argument"]
    for parameter in command.params:
        form = f"flag={getattr(parameter, 'is_flag', False)} default={parameter.default!r}"
        if parameter in positions:
            yield f"argument {path} #{positions.index(parameter)} {form}"
        else:
            for spelling in (*parameter.opts, *parameter.secondary_opts):
                yield f"option {path} {spelling} {form}"
    yield f"required {path} {[p.opts[0] for p in command.params if p.required]}"
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def loader_options(module):
    actions = parser_of(module, argparse.ArgumentParser, "parse_args")._actions
    for action in actions:
        for spelling in action.option_strings or ["#"]:
            yield f"option {module} {spelling} nargs={action.nargs} default={action.default!r}"
            yield from (f"choice {module} {spelling} {choice}" for choice in action.choices or ())
    yield f"required {module} {[action.dest for action in actions if action.required]}"


def optional_services(url):
    """Vetting and TAP, in the versions that have them."""
    if "tap" not in inspect.signature(create_app).parameters:
        return ()
    from sqls_db.web.access import Vetting
    from sqls_db.web.tap import service

    return Vetting(url), (getattr(service, "TapService", None) or service.Service)(url, 30)


def routes(url):
    from fastapi.routing import APIRoute

    app = create_app(url, 30, *optional_services(url))
    with patch.object(APIRoute, "include_in_schema", property(lambda _: True), create=True):
        paths = app.openapi()["paths"]
    for path, methods in paths.items():
        for method, operation in methods.items():
            parameters = operation.get("parameters", [])
            yield f"route {method} {path} needs {[p['name'] for p in parameters if p['required']]}"
            for parameter in parameters:
                yield f"parameter {method} {path} {parameter['name']}"
                for form in (parameter["schema"], *parameter["schema"].get("anyOf", ())):
                    for choice in form.get("enum", ()):
                        yield f"choice {method} {path} {parameter['name']} {choice}"


def python_interface(url):
    yield from (f"export {name}" for name in sqls_db.__all__)
    with sqls_db.connect(url) as db:
        methods = {f"db.{name}": getattr(db, name) for name in dir(db) if name[0] != "_"}
    for name, function in (methods | {"connect": sqls_db.connect}).items():
        parameters = inspect.signature(function).parameters.values()
        needed = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
        for position, p in enumerate(parameters):
            place = position if p.kind == p.POSITIONAL_OR_KEYWORD else p.kind.name
            yield f"python {name} {place} {p.name} default={p.default!r}"
        yield f"python {name} needs {needed}"


COLUMNS = """
SELECT concat_ws(' ', 'column', relname, attnum, attname, atttypid::regtype, attcollation::regcollation)
FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
WHERE relnamespace = 'sqls'::regnamespace AND relkind IN ('r', 'v')
UNION ALL
SELECT concat_ws(' ', 'unit', view, name, unit) FROM sqls.columns
"""
# A function is known by its required arguments, since optional ones may be added after them.
FUNCTIONS = """
SELECT concat_ws(' ', 'function', proname, (proargtypes::regtype[])[:pronargs - pronargdefaults - 1], promise)
FROM pg_proc, LATERAL (
  SELECT concat_ws(' ', 'returns', prorettype::regtype, CASE WHEN proretset THEN 'rows' END)
  UNION ALL
  SELECT concat_ws(' ', mode, row_number() OVER (PARTITION BY mode ORDER BY k), name, type::regtype,
                   pg_get_function_arg_default(oid, k::integer))
  FROM unnest(coalesce(proallargtypes, proargtypes::oid[]), proargnames, proargmodes)
       WITH ORDINALITY arguments (type, name, mode, k)
) promises (promise)
WHERE pronamespace = 'sqls'::regnamespace
"""


def main(url):
    app = parser_of("sqls_db.cli", typer.Typer, "__call__")
    promises = [*commands(typer.main.get_command(app)), *routes(url), *python_interface(url)]
    for module in ("loaders.ingest", "loaders.simulation"):
        promises += loader_options(module)
    with psycopg.connect(url) as connection:
        promises += [
            line for query in (COLUMNS, FUNCTIONS) for (line,) in connection.execute(query)
        ]
    print("\n".join(promises))


if __name__ == "__main__":
    main(sys.argv[1])

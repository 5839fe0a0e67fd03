"""Parsing ADQL, and refusing what is not ADQL or is too large to read."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, ClassVar

from sqlglot import Dialect, exp, parser, tokens
from sqlglot.errors import ParseError, TokenError
from sqlglot.tokenizer_core import Token, TokenType

from sqls_db.errors import SqlsError

MAX_LENGTH = 20_000  # characters
MAX_NESTING = 20  # parentheses within each other
MAX_DEPTH = 100  # operations within each other; a list of ANDs or of ORs is one
MAX_TABLES = 30

_TOO_DEEP = f"the query is nested too deeply; the limit is {MAX_DEPTH} operations within each other"
_KEYWORDS = (
    *("SELECT", "DISTINCT", "ALL", "AS", "FROM", "WHERE", "GROUP BY", "HAVING", "ORDER BY", "ASC"),
    *("DESC", "OFFSET", "LIMIT", "WITH", "UNION", "EXCEPT", "INTERSECT", "JOIN", "INNER", "LEFT"),
    *(
        "RIGHT",
        "FULL",
        "OUTER",
        "CROSS",
        "NATURAL",
        "ON",
        "USING",
        "AND",
        "OR",
        "NOT",
        "IS",
        "NULL",
    ),
    *("TRUE", "FALSE", "IN", "BETWEEN", "LIKE", "ILIKE", "EXISTS", "CASE", "WHEN", "THEN", "ELSE"),
    *("END", "SMALLINT", "INTEGER", "INT", "BIGINT", "REAL", "DOUBLE", "DOUBLE PRECISION", "CHAR"),
    *("VARCHAR", "TIMESTAMP", "<>", "!=", "<=", ">=", "||"),
)
_OPERATORS = (
    *(exp.And, exp.Or, exp.EQ, exp.NEQ, exp.LT, exp.LTE, exp.GT, exp.GTE, exp.Is),
    *(exp.Add, exp.Sub, exp.Mul, exp.Dot),
)
_ORDERED = ("with_", "order", "limit", "offset")
# Every kind of node that a query may hold, with the parts that it may have.
_GRAMMAR: dict[type, tuple[str, ...]] = {
    exp.Select: (
        *("distinct", "expressions", "from_", "joins", "where", "group", "having"),
        *_ORDERED,
    ),
    **dict.fromkeys(
        (exp.Union, exp.Except, exp.Intersect), ("this", "expression", "distinct", *_ORDERED)
    ),
    exp.Subquery: ("this", "alias", "joins", *_ORDERED),
    exp.Table: ("this", "db", "alias", "joins"),
    exp.TableAlias: ("this", "columns"),
    exp.Join: ("this", "on", "using", "side", "kind", "method"),
    exp.Ordered: ("this", "desc", "nulls_first"),
    exp.Column: ("this", "table", "db"),
    exp.Identifier: ("this", "quoted"),
    exp.Literal: ("this", "is_string"),
    exp.Anonymous: ("this", "expressions"),
    exp.Between: ("this", "low", "high"),
    exp.In: ("this", "expressions", "query"),
    exp.Case: ("this", "ifs", "default"),
    exp.If: ("this", "true"),
    exp.Cast: ("this", "to"),
    exp.DataType: ("this", "expressions"),
    exp.Div: ("this", "expression", "typed"),
    exp.DPipe: ("this", "expression", "safe"),
    **dict.fromkeys((exp.Like, exp.ILike), ("this", "expression", "negate")),
    **dict.fromkeys(_OPERATORS, ("this", "expression")),
    **dict.fromkeys((exp.Alias, exp.CTE), ("this", "alias")),
    **dict.fromkeys((exp.With, exp.Group, exp.Order, exp.Distinct), ("expressions",)),
    **dict.fromkeys((exp.Limit, exp.Offset), ("expression",)),
    **dict.fromkeys((exp.From, exp.Where, exp.Having, exp.Exists, exp.DataTypeParam), ("this",)),
    **dict.fromkeys((exp.Paren, exp.Not, exp.Neg, exp.Boolean), ("this",)),
    **dict.fromkeys((exp.Star, exp.Null), ()),
}


class _Tokenizer(tokens.Tokenizer):
    KEYWORDS: ClassVar = {word: tokens.Tokenizer.KEYWORDS[word] for word in _KEYWORDS} | {
        "TOP": TokenType.TOP,
        "FLOAT": TokenType.DOUBLE,
    }
    COMMANDS: ClassVar = set()


class _Parser(parser.Parser):
    """A parser that treats every function but CAST as a plain name with arguments."""

    FUNCTIONS: ClassVar = {}
    NO_PAREN_FUNCTIONS: ClassVar = {}
    FUNCTION_PARSERS: ClassVar = {"CAST": parser.Parser.FUNCTION_PARSERS["CAST"]}
    NO_PAREN_FUNCTION_PARSERS: ClassVar = {"CASE": parser.Parser.NO_PAREN_FUNCTION_PARSERS["CASE"]}


class _Adql(Dialect):
    Tokenizer = _Tokenizer
    Parser = _Parser
    NULL_ORDERING = "nulls_are_large"  # as in PostgreSQL
    TYPED_DIVISION = True


def parse(text: str) -> exp.Query:
    if len(text) > MAX_LENGTH:
        raise SqlsError(f"the query is longer than the limit of {MAX_LENGTH:,} characters")
    if "\0" in text:
        raise SqlsError("the query holds a NUL character")
    dialect = _Adql()
    try:
        words = _one_statement(dialect.tokenize(text))
        _check_words(words)
        # The parser backtracks on some queries. max_nodes stops it if that grows out of hand.
        (tree,) = dialect.parser(max_nodes=10 * len(words) + 100).parse(words, text)
    except TokenError:
        raise SqlsError("the query has a quotation or a comment that is not closed") from None
    except ParseError as error:
        raise SqlsError(_syntax_error(error)) from None
    except RecursionError:
        raise SqlsError(_TOO_DEEP) from None
    if not isinstance(tree, exp.Query):
        raise SqlsError("only a SELECT query can be run")
    _check_tree(tree)
    _split_quoted_names(tree)
    # The parser reads a JOIN without a condition as a CROSS JOIN.
    crossed = sum(join.kind == "CROSS" for join in tree.find_all(exp.Join))
    if crossed > sum(word.token_type == TokenType.CROSS for word in words):
        raise SqlsError("a JOIN lacks its ON or USING")
    return tree


def _split_quoted_names(tree: exp.Query) -> None:
    """Read "sqls.quasars" as sqls.quasars, since VizieR's users quote whole names."""
    aliases = {alias.name for alias in tree.find_all(exp.TableAlias)}
    for node in list(tree.find_all(exp.Table, exp.Column)):
        part = "this" if isinstance(node, exp.Table) else "table"
        name = node.text(part)
        if name.count(".") == 1 and name not in aliases and not node.args.get("db"):
            for key, word in zip(("db", part), name.split("."), strict=True):
                node.set(key, exp.Identifier(this=word))


def _one_statement(words: list[Token]) -> list[Token]:
    if words and words[-1].token_type == TokenType.SEMICOLON:
        words = words[:-1]
    if any(word.token_type == TokenType.SEMICOLON for word in words):
        raise SqlsError(
            "only one statement can be run at a time; remove what follows the semicolon"
        )
    if not words or words[0].token_type not in (
        TokenType.SELECT,
        TokenType.WITH,
        TokenType.L_PAREN,
    ):
        raise SqlsError("only a SELECT query can be run")
    return words


def _check_words(words: Sequence[Token]) -> None:
    """Check the tokens before parsing, for queries too large to parse cheaply, and for syntax
    errors that the parser would silently accept."""
    kinds = [word.token_type for word in words]
    if kinds.count(TokenType.JOIN) >= MAX_TABLES:
        raise SqlsError(f"the query reads more than the limit of {MAX_TABLES} tables")
    depth = 0
    for kind in kinds:
        depth += {TokenType.L_PAREN: 1, TokenType.R_PAREN: -1}.get(kind, 0)
        if depth > MAX_NESTING:
            raise SqlsError(f"the query is nested beyond the limit of {MAX_NESTING} parentheses")
    ends_a_list = (TokenType.COMMA, TokenType.R_PAREN, TokenType.FROM)
    for word, following in pairwise(words):
        is_gap = word.token_type == TokenType.COMMA and following.token_type in ends_a_list
        # 0x1F would be read as the number 0 under the name x1F.
        is_joined = (word.token_type, following.token_type) == (TokenType.NUMBER, TokenType.VAR)
        if is_gap or (is_joined and following.start == word.end + 1):
            raise SqlsError(_near(following.text, following.line, following.col))


def _syntax_error(error: ParseError) -> str:
    place: dict[str, Any] = error.errors[0] if error.errors else {}
    if "line" not in place or "Maximum number" in str(place.get("description")):
        return "the query is not valid ADQL"
    return _near(place["highlight"], place["line"], place["col"])


def _near(word: str, line: int, column: int) -> str:
    return f"the query is not valid ADQL near '{word[:40]}' (line {line}, column {column})"


def _check_tree(tree: exp.Query) -> None:
    tables = 0
    for node, depth in _nodes(tree):
        tables += isinstance(node, exp.Table)
        if depth > MAX_DEPTH:
            raise SqlsError(_TOO_DEEP)
        if tables > MAX_TABLES:
            raise SqlsError(f"the query reads more than the limit of {MAX_TABLES} tables")
        if type(node) not in _GRAMMAR:
            raise not_adql(node)
        for part, content in node.args.items():
            if content and part not in _GRAMMAR[type(node)]:
                raise not_adql(node, part)


def _nodes(tree: exp.Query) -> Iterator[tuple[exp.Expr, int]]:
    waiting: list[tuple[exp.Expr, int]] = [(tree, 0)]
    while waiting:
        node, depth = waiting.pop()
        yield node, depth
        for child in node.iter_expressions():
            is_same_list = isinstance(node, exp.And | exp.Or) and type(child) is type(node)
            waiting.append((child, depth if is_same_list else depth + 1))


def not_adql(node: exp.Expr, part: str = "") -> SqlsError:
    kind = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", type(node).__name__).lower()
    what = f"{kind} with {part.strip('_').replace('_', ' ')}" if part else kind
    return SqlsError(f"the query holds something that this ADQL does not have here: {what}")

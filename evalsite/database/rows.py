"""Reads and writes model instances with SQL that is composed once.

The ORM takes several times longer to compile a query than the database takes to run it, and
saving an answer needs a dozen. Values are still converted by the model's own fields.
"""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Field, Model

Instance = TypeVar("Instance", bound=Model)
_Converter = tuple[int, Callable[..., Any], Any]


def run(sql: str, parameters: Sequence[Any]) -> list[tuple[Any, ...]]:
    with connections[DEFAULT_DB_ALIAS].cursor() as cursor:
        cursor.execute(sql, parameters)
        return list(cursor.cursor.fetchall()) if cursor.cursor.description else []


def _columns(fields: Iterable["Field[Any, Any]"]) -> list[str]:
    return [f'"{field.column}"' for field in fields]


@functools.cache
def _reading(model: type[Model], vendor: str) -> tuple[str, list[_Converter]]:
    connection, table = connections[DEFAULT_DB_ALIAS], model._meta.db_table
    converters = []
    for place, field in enumerate(model._meta.concrete_fields):
        column = field.get_col(table)
        for convert in connection.ops.get_db_converters(column) + column.get_db_converters(
            connection
        ):
            converters.append((place, convert, column))
    return f"SELECT {', '.join(_columns(model._meta.concrete_fields))} FROM {table}", converters


def select(
    model: type[Instance], where: str, *parameters: Any, lock: bool = False
) -> list[Instance]:
    """With ``lock``, nobody else can change the rows until the transaction ends."""
    connection = connections[DEFAULT_DB_ALIAS]
    sql, converters = _reading(model, connection.vendor)
    # A transaction on SQLite holds the whole database already.
    locking = " FOR NO KEY UPDATE" if lock and connection.features.has_select_for_update else ""
    found = []
    for row in run(f"{sql} WHERE {where}{locking}", parameters):
        values = list(row)
        for place, convert, column in converters:
            values[place] = convert(values[place], column, connection)
        found.append(model.from_db(DEFAULT_DB_ALIAS, (), values))
    return found


def reload(instance: Model, *, lock: bool = False) -> None:
    model = type(instance)
    if not (found := select(model, "id = %s", instance.pk, lock=lock)):
        raise model.DoesNotExist  # type: ignore[attr-defined]
    vars(instance).update({**vars(found[0]), "_state": instance._state})


def insertion(model: type[Model], fields: Sequence["Field[Any, Any]"]) -> str:
    marks = ", ".join(["%s"] * len(fields))
    return f"INSERT INTO {model._meta.db_table} ({', '.join(_columns(fields))}) VALUES ({marks})"


def prepared(
    fields: Sequence["Field[Any, Any]"], values: Iterable[Any], connection: BaseDatabaseWrapper
) -> list[Any]:
    return [f.get_db_prep_save(value, connection) for f, value in zip(fields, values, strict=True)]


def _values(instance: Model, fields: Sequence["Field[Any, Any]"]) -> list[Any]:
    own = vars(instance)
    return prepared(fields, (own[field.attname] for field in fields), connections[DEFAULT_DB_ALIAS])


@functools.cache
def _inserting(model: type[Model]) -> tuple[str, list["Field[Any, Any]"]]:
    meta = model._meta
    fields = [field for field in meta.concrete_fields if field is not meta.auto_field]
    return f'{insertion(model, fields)} RETURNING "{meta.pk.column}"', fields


def insert(instance: Model) -> None:
    sql, fields = _inserting(type(instance))
    [(instance.pk,)] = run(sql, _values(instance, fields))
    instance._state.adding, instance._state.db = False, DEFAULT_DB_ALIAS


@functools.cache
def _updating(model: type[Model], names: tuple[str, ...]) -> tuple[str, list["Field[Any, Any]"]]:
    fields = [field for field in model._meta.concrete_fields if field.attname in names]
    changes = ", ".join(f"{column} = %s" for column in _columns(fields))
    return f"UPDATE {model._meta.db_table} SET {changes} WHERE id = %s", fields


def update(instance: Model, *names: str) -> None:
    sql, fields = _updating(type(instance), names)
    run(sql, [*_values(instance, fields), instance.pk])

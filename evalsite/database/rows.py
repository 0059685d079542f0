"""Reads and writes model instances with SQL that is composed once.

The ORM takes several times longer to compile a query than the database takes to run it, and
saving an answer needs a dozen. Values are still converted by the model's own fields.
"""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Field, Model
from django.db.models.base import ModelState

Instance = TypeVar("Instance", bound=Model)
Fields = Sequence["Field[Any, Any]"]
# Every database takes their values as they are.
_PLAIN = {
    *(models.BooleanField, models.CharField, models.TextField),
    *(models.PositiveIntegerField, models.PositiveSmallIntegerField),
}


def run(sql: str, parameters: Sequence[Any]) -> list[tuple[Any, ...]]:
    return _run(connections[DEFAULT_DB_ALIAS], sql, parameters)


def _run(connection: Any, sql: str, parameters: Sequence[Any]) -> list[tuple[Any, ...]]:
    # A new cursor costs as much as a small query. One lasts as long as its connection.
    connection.close_if_health_check_failed()
    state = connection.connection, connection.queries_logged
    if state[0] is None or state != getattr(connection, "kept_cursor_state", None):
        connection.kept_cursor = connection.cursor()
        connection.kept_cursor_state = connection.connection, state[1]
    cursor = connection.kept_cursor
    cursor.execute(sql, parameters)
    with connection.wrap_database_errors:
        return list(cursor.cursor.fetchall()) if cursor.cursor.description else []


def _fields(model: type[Model], names: Sequence[str]) -> Fields:
    return [f for f in model._meta.concrete_fields if not names or f.attname in names]


def _columns(fields: Fields) -> list[str]:
    return [f'"{field.column}"' for field in fields]


class _Reading(NamedTuple):
    sql: str
    names: list[str]
    converters: list[tuple[str, Callable[..., Any], Any]]


@functools.cache
def _reading(model: type[Model], names: tuple[str, ...]) -> _Reading:
    connection, table = connections[DEFAULT_DB_ALIAS], model._meta.db_table
    fields, converters = _fields(model, names), []
    for field in fields:
        column = field.get_col(table)
        steps = connection.ops.get_db_converters(column) + column.get_db_converters(connection)
        converters += [(field.attname, convert, column) for convert in steps]
    sql = f"SELECT {', '.join(_columns(fields))} FROM {table}"
    return _Reading(sql, [field.attname for field in fields], converters)


def select(
    model: type[Instance],
    where: str,
    *parameters: Any,
    only: tuple[str, ...] = (),
    lock: bool = False,
) -> list[Instance]:
    """With ``lock``, nobody else can change the rows until the transaction ends."""
    connection = connections[DEFAULT_DB_ALIAS]
    sql, names, converters = _reading(model, only)
    # A transaction on SQLite holds the whole database already.
    locking = " FOR NO KEY UPDATE" if lock and connection.features.has_select_for_update else ""
    found = []
    for row in _run(connection, f"{sql} WHERE {where}{locking}", parameters):
        values = dict(zip(names, row, strict=True))
        for name, convert, column in converters:
            if values[name] is not None:
                values[name] = convert(values[name], column, connection)
        # As unpickling makes one.
        instance, state = model.__new__(model), ModelState()
        state.adding, state.db = False, DEFAULT_DB_ALIAS
        instance.__dict__.update(values, _state=state)
        found.append(instance)
    return found


def reload(instance: Model, *, lock: bool = False) -> None:
    model = type(instance)
    if not (found := select(model, "id = %s", instance.pk, lock=lock)):
        raise model.DoesNotExist  # type: ignore[attr-defined]
    vars(instance).update(vars(found[0]), _state=instance._state)


def insertion(model: type[Model], fields: Fields) -> str:
    marks = ", ".join(["%s"] * len(fields))
    return f"INSERT INTO {model._meta.db_table} ({', '.join(_columns(fields))}) VALUES ({marks})"


def prepared(fields: Fields, values: Iterable[Any], connection: BaseDatabaseWrapper) -> list[Any]:
    return [
        v if v is None or type(field) in _PLAIN else field.get_db_prep_save(v, connection)
        for field, v in zip(fields, values, strict=True)
    ]


def _write(instance: Model, sql: str, fields: Fields, *more: Any) -> list[tuple[Any, ...]]:
    connection, own = connections[DEFAULT_DB_ALIAS], vars(instance)
    values = prepared(fields, [own[field.attname] for field in fields], connection)
    return _run(connection, sql, [*values, *more])


@functools.cache
def _inserting(model: type[Model]) -> tuple[str, Fields]:
    numbered = model._meta.auto_field
    fields = [field for field in _fields(model, ()) if field is not numbered]
    return insertion(model, fields) + (" RETURNING id" if numbered else ""), fields


def insert(instance: Model) -> None:
    for (number,) in _write(instance, *_inserting(type(instance))):
        instance.pk = number
    instance._state.adding, instance._state.db = False, DEFAULT_DB_ALIAS


@functools.cache
def _updating(model: type[Model], names: tuple[str, ...]) -> tuple[str, Fields]:
    fields = _fields(model, names)
    changes = ", ".join(f"{column} = %s" for column in _columns(fields))
    return f"UPDATE {model._meta.db_table} SET {changes} WHERE id = %s", fields


def update(instance: Model, *names: str) -> None:
    _write(instance, *_updating(type(instance), names), instance.pk)

"""SQLite before 3.35 has no RETURNING. Django leaves it out there, and so must Recital."""

import pytest
from django.db import connection
from django.test import Client

from evalsite.ops.loading import load
from evalsite.results.export import export_study
from tests.evalsite.helpers.pilot import Visitor, exported


@pytest.fixture
def without_returning(db, monkeypatch):
    def refuse(execute, sql, *rest):
        assert "RETURNING" not in sql
        return execute(sql, *rest)

    if connection.vendor != "sqlite":
        yield
        return
    monkeypatch.setattr(connection.features, "can_return_columns_from_insert", False)
    with connection.execute_wrapper(refuse):
        yield


def test_people_sign_in_take_part_and_load_an_export(without_returning, study, owner, tmp_path):
    owner.set_password("a phrase")
    owner.save()
    assert Client().post("/sign-in/", {"username": "owner", "password": "a phrase"}).url
    for trials in (9, 2):
        Visitor(study).start().advance(trials)
    export_study(study, tmp_path / "export")
    copy = load(tmp_path / "export", slug="copy")
    original, loaded = exported(study, tmp_path / "a"), exported(copy, tmp_path / "b")
    assert len(original["ratings"]) == 8 and loaded["ratings"].equals(original["ratings"])

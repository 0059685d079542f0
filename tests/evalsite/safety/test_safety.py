import re
import time
from unittest.mock import Mock

import pytest
from django.db import OperationalError
from django.test import Client, RequestFactory

from evalsite.jobs.housekeeping import clean_up
from evalsite.listening import answering, tallies
from evalsite.listening.models import Participant, Response
from evalsite.safety import health, rate_limits
from evalsite.safety.logs import RedactingFormatter
from evalsite.safety.models import Attempts
from tests.evalsite.helpers.pilot import Visitor

PASSWORD = "a phrase nobody guesses"


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """Stands still, so that no span of a limit ends within a test."""
    now = [time.time()]
    monkeypatch.setattr(rate_limits, "time", type("Clock", (), {"time": lambda: now[0]}))
    return now


def sign_in(name, password, address="127.0.0.2"):
    form = {"username": name, "password": password}
    return Client(REMOTE_ADDR=address).post("/sign-in/", form).status_code


def test_guessing_a_password_is_stopped_without_locking_its_owner_out(django_user_model, clock):
    django_user_model.objects.create_user("owner", password=PASSWORD)
    assert {sign_in("owner", PASSWORD) for _ in range(10)} == {302}
    assert [sign_in(name, "guess") for name in ("owner", " OWNER") * 4] == [200] * 8
    assert sign_in("owner", PASSWORD) == 429
    assert sign_in("owner", PASSWORD, "127.0.0.3") == 302
    clock[0] += 15 * 60
    clean_up()
    assert not Attempts.objects.exists() and sign_in("owner", PASSWORD) == 302


def test_one_network_cannot_try_name_after_name(db):
    assert [sign_in(f"name{n}", "guess") for n in range(41)] == [200] * 40 + [429]


def test_a_classroom_joins_from_one_address_and_a_flood_does_not(study, settings):
    assert settings.RECITAL_JOINS_PER_HOUR >= 1000
    settings.RECITAL_JOINS_PER_HOUR = 3
    first = Visitor(study).start()
    replies = [Visitor(study).post(consent="yes").status_code for _ in range(4)]
    assert replies == [302, 302, 429, 429] and Participant.objects.count() == 3
    assert "Thank you" in first.advance(9).response.text
    elsewhere = Visitor(study)
    elsewhere.client.defaults["REMOTE_ADDR"] = "127.0.0.2"
    assert elsewhere.submit(consent="yes").participant.number == 4


@pytest.mark.parametrize(
    ("proxies", "forwarded", "network"),
    [
        (0, "127.0.0.5", "127.0.0.1"),
        (1, "", "127.0.0.1"),
        (1, "127.0.0.4, 127.0.0.5", "127.0.0.5"),
        (2, "127.0.0.4, 127.0.0.5", "127.0.0.4"),
        (1, "2001:db8::1:2", "2001:db8::/64"),
        (1, "::ffff:127.0.0.5", "127.0.0.5"),
    ],
)
def test_only_what_a_proxy_added_counts_as_the_address(settings, proxies, forwarded, network):
    settings.RECITAL_PROXIES = proxies
    request = RequestFactory().get("/", headers={"X-Forwarded-For": forwarded})
    assert rate_limits.client_network(request) == network


def test_only_researchers_may_send_much_and_not_without_limit(study, signed_in, settings):
    def status(client, path):
        return client.post(path, b"x" * 2**21, content_type="text/plain").status_code

    assert {status(Client(), path) for path in ("/s/pilot/", "/p/x/", "/library/uploads/")} == {413}
    assert status(signed_in, "/library/uploads/") != 413
    settings.RECITAL_UPLOAD_MB = 1
    assert status(signed_in, "/library/uploads/") == 413


def test_an_answer_needs_the_pages_csrf_token_and_a_real_link(study):
    visitor = Visitor(study).start().listen()
    assert visitor.answer(csrfmiddlewaretoken="").status_code == 403
    assert len(token := visitor.participant.token) == 24
    action = visitor.find(r'action="([^"]+)"')[0]
    assert Client().post(action.replace(token, token[::-1])).status_code == 404
    assert (
        Client().get(re.sub(r"trials/\d+", f"trials/{10**30}", visitor.clips[0])).status_code == 404
    )
    assert not Response.objects.exists()
    assert "default-src 'self'" in visitor.response["Content-Security-Policy"]


def test_an_answer_that_fails_halfway_leaves_nothing_and_can_be_sent_again(study, monkeypatch):
    def fail(*_, **__):
        raise OperationalError("database or disk is full")

    visitor = Visitor(study).start().listen()
    with monkeypatch.context() as patch:
        patch.setattr(tallies, "add", fail)
        assert visitor.answer().status_code == 503 and not Response.objects.exists()
    assert visitor.answer().json()["status"] == "saved"


def test_a_crash_is_logged_without_the_token_or_the_answer(study, monkeypatch, caplog):
    visitor = Visitor(study).start().advance(6).listen()
    visitor.client.raise_request_exception = False
    monkeypatch.setattr(answering, "clean_text", int)
    assert visitor.answer(comment="my private remark").status_code == 500
    [record] = caplog.records
    secrets = ("private remark", visitor.participant.token)
    assert all(secret in f"{record.getMessage()} {record.exc_info}" for secret in secrets)
    logged = RedactingFormatter().format(record)
    assert "ValueError" in logged and "in _checked" in logged and "/p/.../trials/" in logged
    assert not any(secret in logged for secret in secrets)


def test_health_reports_a_disk_that_is_nearly_full(db, client, monkeypatch):
    monkeypatch.setattr(health, "connection", Mock(vendor="sqlite", settings_dict={"NAME": "x"}))
    assert client.get("/health/").json() == {"status": "ok"}
    monkeypatch.setattr(health.shutil, "disk_usage", lambda _: Mock(free=10**6))
    assert client.get("/health/").status_code == 503

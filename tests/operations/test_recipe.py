"""The files in deploy/, with only their names, ports and folders changed."""

import configparser
import re
import shlex
import shutil
import subprocess
import sys
import time
import urllib.error
import urllib.parse
import urllib.request

import pytest

from evalsite.core.errors import StudyError
from evalsite.listening.simulation.browser import Browser
from tests.music import ROOT, write
from tests.operations.helpers import (
    at_the_first_trial,
    exported,
    ratings_study,
)
from tests.servers import free_port, is_listening, wait_until

UNIT = (ROOT / "deploy/recital.service").read_text()
NGINX = shutil.which("nginx", path="/usr/sbin:/usr/bin:/usr/local/bin")


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_unit(tmp_path):
    unit = write(
        tmp_path, "recital.service", UNIT.replace("/opt/recital/bin/recital", sys.executable)
    )
    checked = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert checked.returncode == 0 and "recital.service" not in checked.stderr, checked.stderr


def start_nginx(folder, ports):
    certificate = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=localhost -addext"
    files = "subjectAltName=DNS:localhost -keyout privkey.pem -out fullchain.pem"
    command = ["openssl", *certificate.split(), *files.split()]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    site = (ROOT / "deploy/nginx.conf").read_text()
    for old, new in {
        "/etc/letsencrypt/live/listen.example.org": folder,
        "https://listen.example.org": f"https://localhost:{ports['tls']}",
        "listen.example.org": "localhost",
        "listen 80": f"listen 127.0.0.1:{ports['plain']}",
        "listen 443": f"listen 127.0.0.1:{ports['tls']}",
        "127.0.0.1:8000": f"127.0.0.1:{ports['site']}",
    }.items():
        site = site.replace(old, str(new))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = "".join(f"{kind}_temp_path {folder};" for kind in kinds)
    main = (
        f"daemon off; master_process off; pid {folder}/pid; events {{}} http {{{scratch}\n{site}}}"
    )
    command = [NGINX, "-e", "stderr", "-c", write(folder, "nginx.conf", main)]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True)


def status_of(browser, path, body=None, **headers):
    request = urllib.request.Request(urllib.parse.urljoin(browser.url, path), body, headers)
    try:
        return browser.opener.open(request).status
    except urllib.error.HTTPError as error:
        return error.code


@pytest.mark.skipif(not NGINX, reason="nginx is not installed")
def test_a_study_runs_behind_nginx_with_tls(install, tmp_path, monkeypatch):
    ports = {name: free_port() for name in ("plain", "tls", "site")}
    site = f"https://localhost:{ports['tls']}"
    recital = install(RECITAL_URL=site, RECITAL_JOINS_PER_HOUR="1").set_up(ratings_study(1), "open")
    assert "no issues" in recital.run("check", "--deploy", "--fail-level", "WARNING")
    password = re.search(r"Password: (\S+)", recital.run("researcher", "researcher"))[1]
    unit = configparser.ConfigParser(strict=False)
    unit.read_string(UNIT)
    # The later --port stands.
    command = shlex.split(unit["Service"]["ExecStart"])[1:]
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "fullchain.pem"))

    with recital.serving(*command, port=ports["site"]), start_nginx(tmp_path, ports) as nginx:
        try:
            wait_until(lambda: is_listening(ports["tls"]), "nginx listened")
            browser = at_the_first_trial(f"http://localhost:{ports['plain']}")
            assert browser.url.startswith(f"{site}/p/")
            browser.download_clips()
            time.sleep(3)
            browser.send({"q0": 7, "plays": 1, "heard": "true"})
            headers = browser.opener.open(f"{site}/sign-in/").headers
            assert "max-age=31536000" in headers["Strict-Transport-Security"]
            assert "Secure" in headers["Set-Cookie"]

            # A visitor's own word on their address does not count.
            second = Browser(site, "")
            second.opener.addheaders = [("X-Forwarded-For", "127.0.0.9")]
            second.visit("/s/pilot/")
            with pytest.raises(StudyError, match="429"):
                second.submit({"consent": "yes"})

            large = b"x" * 2**21
            assert status_of(second, "/s/pilot/", large) == 413
            assert status_of(second, "/library/uploads/", large) == 403
            second.visit("/library/uploads/")
            second.submit({"username": "researcher", "password": password})
            assert second.url == f"{site}/library/uploads/"
            [token] = set(second.find(r'name="csrfmiddlewaretoken" value="(\w+)"'))
            part = b'--b\r\nContent-Disposition: form-data; name="files"; filename="a.wav"\r\n\r\n'
            sent = {"X-CSRFToken": token, "Referer": site}
            sent["Content-Type"] = "multipart/form-data; boundary=b"
            assert status_of(second, "", part + large + b"\r\n--b--\r\n", **sent) == 200
            second.visit(second.url)
            assert "a.wav" in second.page
        finally:
            nginx.terminate()
        assert "/p/" not in nginx.stderr.read()
    assert list(exported(recital)["rating"]) == [7]

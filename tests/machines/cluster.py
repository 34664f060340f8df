"""Seatbook as separate programs. Each has a data folder of its own, as it would on a machine of its own."""

from contextlib import ExitStack, suppress
from itertools import count

import psycopg
import requests
from cryptography.fernet import Fernet

from tests.machines import servers
from tests.processes import ROOT, SEATBOOK, environment, eventually, run, succeed


class Api:
    def __init__(self, url, token="", **options):
        self.url, self.session = url, requests.Session()
        self.session.trust_env = False
        self.session.headers.update({"Authorization": f"Bearer {token}", "Connection": "close"})
        self.options = {"timeout": 120, **options}

    def send(self, method, path, **more):
        address = self.url + (path if path.startswith("/") else f"/api/v1/{path}")
        return self.session.request(method, address, **self.options | more)

    def get(self, path):
        return self._read(self.send("GET", path))

    def post(self, path, **body):
        return self._read(self.send("POST", path, json=body))

    def answers(self):
        with suppress(requests.ConnectionError):
            return self.send("GET", "/healthz").ok
        return False

    @staticmethod
    def _read(response):
        assert response.ok, f"{response.url}: {response.status_code} {response.text[:600]}"
        return response.json()


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.numbers, self.programs = folder, count(), []

    def start_servers(self):
        self.certificate = servers.make_certificate(self.folder)
        self.postgres = servers.Postgres(self.folder)
        self.callback(self.postgres.crash)
        self.redis = self.own(servers.Redis(self.folder))
        self.smtp = servers.MailServer(self.folder)
        self.callback(self.smtp.stop)
        self.settings = {
            "DATABASE_URL": self.postgres.new_database("seatbook"),
            "REDIS_URL": self.redis.url,
            "EMAIL_URL": self.smtp.url,
            "SSL_CERT_FILE": str(self.certificate),
            "SEATBOOK_FROM_EMAIL": "membership@example.com",
            "SEATBOOK_DOCUMENTS": str(self.folder / "documents"),
            "SEATBOOK_SECRET_KEY": (Fernet.generate_key() * 2).decode(),
            "SEATBOOK_ENCRYPTION_KEYS": Fernet.generate_key().decode(),
            "SEATBOOK_API_RATE": "0",
        }

    def own(self, process):
        self.callback(process.kill)
        return process

    def start(self, program, *arguments):
        name = f"{program}-{next(self.numbers)}"
        options = {"env": environment(self.folder / name, **self.settings), "cwd": ROOT}
        process = self.own(servers.Process([SEATBOOK, program, *arguments], self.folder / f"{name}.log", **options))
        self.programs.append(process)
        return process

    def start_web(self):
        port = servers.free_port()
        web = self.start("web", "--bind", f"127.0.0.1:{port}")
        web.port, web.url = port, f"http://127.0.0.1:{port}"
        return web

    def wait_for(self, web):
        eventually(lambda: web.process.poll() is not None or Api(web.url).answers(), "the web server")
        assert web.process.poll() is None, web.log.read_text()

    def run(self, *arguments, **more):
        return run(self.folder / "operator", *arguments, **self.settings | more)

    def succeed(self, *arguments, **more):
        return succeed(self.folder / "operator", *arguments, **self.settings | more)

    def connect(self):
        return psycopg.connect(self.settings["DATABASE_URL"], autocommit=True)

    @property
    def logs(self):
        return "".join(each.log.read_text() for each in self.programs)

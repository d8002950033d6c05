import pytest

from labunc import environment
from tests.operations.installation import Installation, Visitor
from tests.pages import page_text

pytestmark = pytest.mark.one_database

READERS = {
    "DATABASE_URL": lambda name: environment.database(name, "default.sqlite3"),
    "LABUNC_ALLOWED_HOSTS": environment.hosts,
    "LABUNC_HTTPS": environment.flag,
    "LABUNC_SESSION_MINUTES": lambda name: environment.whole_number(name, 480, 5, 43_200),
    "LABUNC_SECRET_KEY": environment.secret_key,
    "LABUNC_DATABASE_PASSWORD_FILE": environment.secret_in_file,
}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "nonsense"),
        ("DATABASE_URL", "mysql://lab:hunter2@db/labunc"),
        ("DATABASE_URL", "postgres://lab:hunter2@db"),
        ("DATABASE_URL", "postgres://lab:hunter2@db:port/labunc"),
        ("DATABASE_URL", "postgres://lab:hunter2/x@db/labunc"),
        ("DATABASE_URL", "postgres://lab:12/hunter2@db/labunc"),
        ("DATABASE_URL", "postgres://lab:hunter2#@db/labunc"),
        ("DATABASE_URL", "sqlite://:memory:"),
        ("DATABASE_URL", "sqlite://"),
        ("LABUNC_ALLOWED_HOSTS", "https://lab.example"),
        ("LABUNC_ALLOWED_HOSTS", "lab.example:8000"),
        ("LABUNC_ALLOWED_HOSTS", "a.example;b.example"),
        ("LABUNC_HTTPS", "ture"),
        ("LABUNC_SESSION_MINUTES", "8h"),
        ("LABUNC_SESSION_MINUTES", "0"),
        ("LABUNC_SECRET_KEY", "hunter2"),
        ("LABUNC_SECRET_KEY", "ab" * 40),
        ("LABUNC_DATABASE_PASSWORD_FILE", "/no/such/file"),
    ],
)
def test_a_malformed_setting_is_named_and_its_value_is_not_shown(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(environment.Malformed, match=f"^{name} is malformed") as stop:
        READERS[name](name)
    assert "hunter2" not in str(stop.value)


def test_a_database_url_is_read_with_its_options(monkeypatch):
    monkeypatch.setenv("DATABASE_URL", "postgresql://lab:p%40ss@db:5433/labunc?sslmode=require")
    read = environment.database("DATABASE_URL", None)
    parts = [read[part] for part in ("USER", "PASSWORD", "HOST", "PORT", "NAME")]
    assert parts == ["lab", "p@ss", "db", 5433, "labunc"]
    assert read["OPTIONS"]["sslmode"] == "require"


def test_a_malformed_setting_stops_the_start(tmp_path):
    done = Installation(tmp_path, LABUNC_HTTPS="ture").run("serve", "--port", "0", timeout=60)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == "LABUNC_HTTPS is malformed: give true or false.\n"


def test_a_database_out_of_reach_is_named_without_its_password(tmp_path):
    url = f"postgres://lab:hunter2@{str(tmp_path).replace('/', '%2F')}/labunc"
    done = Installation(tmp_path, DATABASE_URL=url).run("serve", "--port", "0", timeout=60)
    assert done.returncode == 1
    assert "DATABASE_URL" in done.stderr
    assert "hunter2" not in done.stderr
    assert "Traceback" not in done.stderr


def test_behind_an_https_proxy(transactional_db):
    installation = Installation.on_the_tests_database(
        LABUNC_HTTPS="true", LABUNC_ALLOWED_HOSTS="lab.example"
    )
    checked = installation.run("check", "--deploy", "--fail-level", "WARNING")
    assert (checked.returncode, checked.stderr) == (0, "")
    with installation.serve() as server:
        assert "https://lab.example/set-up/" in server.log
        plain = Visitor(server, Host="lab.example").get("/sign-in/")
        assert plain.headers["Location"] == "https://lab.example/sign-in/"
        proxied = {"X-Forwarded-Proto": "https"}
        page = Visitor(server, Host="lab.example", **proxied).get("/sign-in/")
        assert "not encrypted" not in page_text(page)
        assert "Secure" in page.headers["Set-Cookie"]
        assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
        assert Visitor(server, Host="other.example", **proxied).get("/").status_code == 400

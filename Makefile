PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check

.PHONY: run test check bench messages

run: .venv/runs
	@sh .ci/system-packages pango || true
	$(BIN)/labunc serve --port $(PORT)

test: .venv/tests
	@sh .ci/system-packages pango browser gettext
	$(BIN)/pytest -n 2 --dist worksteal

check: .venv/tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/labunc makemigrations --check --dry-run

messages: .venv/runs
	@sh .ci/system-packages gettext
	$(BIN)/labunc makemessages --all --no-location --no-obsolete --ignore tests --ignore data
	msgfmt --check -o budgets/locale/zh_Hans/LC_MESSAGES/django.mo budgets/locale/zh_Hans/LC_MESSAGES/django.po

bench: .venv/runs
	$(PIP) -r tests/benchmarks/requirements.txt
	$(BIN)/python -m tests.benchmarks.engine
	$(BIN)/python -m tests.benchmarks.samples
	$(BIN)/python -m tests.benchmarks.pages
	$(BIN)/python -m tests.benchmarks.imports

.venv/runs: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "labunc needs Python 3.11 or later: make PYTHON=python3.11 run")'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || sh .ci/system-packages venv
	$(PYTHON) -m venv .venv
	$(PIP) -r requirements.txt
	$(PIP) --no-deps --editable .
	@touch $@

.venv/tests: .venv/runs tests/requirements.txt
	$(PIP) -r tests/requirements.txt
	@touch $@

PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --no-compile --disable-pip-version-check
PYTEST := $(BIN)/pytest -n 2 --dist worksteal
# These need no browser and no system package. The two files left out take half of the engine's time.
QUICK_TESTS := tests/engine tests/imports tests/web/test_assembly.py tests/web/test_picking.py \
	--ignore tests/engine/test_coverage.py --ignore tests/engine/test_malformed_documents.py

.PHONY: run quick test test-packages test-sqlite test-postgresql check bench messages

run: .venv/runs
	@sh .ci/system-packages pango || true
	$(BIN)/labunc serve --port $(PORT)

quick: check
	env -u DATABASE_URL $(PYTEST) $(QUICK_TESTS)

test: test-packages test-sqlite test-postgresql

# Asks once for all that the tests need, and not again between the two databases.
test-packages:
	@sh .ci/system-packages pango browser gettext gs pdftoppm postgresql

test-sqlite: .venv/tests
	@sh .ci/system-packages pango browser gettext gs pdftoppm
	env -u DATABASE_URL $(PYTEST)

# The engine and the readers of files use no database.
test-postgresql: .venv/tests
	@sh .ci/system-packages pango browser gettext postgresql
	POSTGRESQL_OPTIONS="-c fsync=off" .ci/with-postgresql $(PYTEST) -m "not one_database" --ignore tests/engine --ignore tests/imports

check: .venv/tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/labunc makemigrations --check --dry-run

messages: .venv/runs
	@sh .ci/system-packages gettext
	$(BIN)/labunc makemessages --all --no-location --no-obsolete --ignore tests --ignore data
	for po in budgets/locale/*/LC_MESSAGES/django.po; do msgfmt --check -o $${po%.po}.mo $$po || exit 1; done

bench: .venv/runs
	$(PIP) -r tests/benchmarks/requirements.txt
	@sh .ci/system-packages pango postgresql
	@missed=0; \
	for name in engine samples pages imports write_turn; do $(BIN)/python -m tests.benchmarks.$$name || missed=1; done; \
	for name in pages write_turn; do .ci/with-postgresql $(BIN)/python -m tests.benchmarks.$$name || missed=1; done; \
	for share in 0.1 1; do .ci/with-postgresql $(BIN)/python -m tests.benchmarks.load $$share || missed=1; done; \
	exit $$missed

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

PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
PEER := .venv/pymushra

ifneq ($(wildcard ../shared/corpora),)
export RECITAL_CORPORA ?= $(abspath ../shared/corpora)
endif

.PHONY: demo test test-postgres test-operations bench lint messages install

demo: $(INSTALLED)
	$(BIN)/python manage.py demo $(ARGS)

# More workers than cores, because the browser tests mostly wait for music to end.
test: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses 3 --dist worksteal --ignore tests/operations $(ARGS)

test-postgres: $(INSTALLED)
	$(BIN)/python -m tests.postgres $(BIN)/python -m pytest --numprocesses 2 --dist worksteal tests/evalsite tests/compatibility $(ARGS)

test-operations: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses 3 --dist worksteal tests/operations $(ARGS)

bench: $(INSTALLED) $(PEER)/bin/gunicorn
	RECITAL_BENCH_PYMUSHRA=$(PEER)/bin $(BIN)/python -m benchmarks.site $(ARGS)

$(PEER)/bin/gunicorn:
	$(PYTHON) -m venv $(PEER)
	$(PEER)/bin/python -m pip install --quiet --requirement benchmarks/site/peer-requirements.txt

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

messages: $(INSTALLED)
	cd evalsite && ../$(BIN)/django-admin makemessages --all --no-location --no-wrap --no-obsolete
	cd evalsite && ../$(BIN)/django-admin compilemessages

install: $(INSTALLED)

$(INSTALLED): requirements.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Recital needs Python 3.11 or newer. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	touch $@

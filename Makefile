PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

ifneq ($(wildcard ../shared/corpora),)
export RECITAL_CORPORA ?= $(abspath ../shared/corpora)
endif

.PHONY: demo test lint messages install

demo: $(INSTALLED)
	$(BIN)/python manage.py demo $(ARGS)

# More workers than cores, because the browser tests mostly wait for music to end.
test: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses 3 --dist worksteal $(ARGS)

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

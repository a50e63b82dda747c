# Each target sets up .venv on first use. PYTHON picks the interpreter, and ARGS passes options on:
#   make replicate ARGS=perez2022
#   make lab ARGS=--no-browser

RECENT := 'import sys; sys.exit(sys.version_info < (3, 11))'
PYTHON ?= $(firstword $(foreach name,python3 python3.13 python3.12 python3.11 python3.14 python,\
	$(shell $(name) -c $(RECENT) 2>/dev/null && echo $(name))))
RUN := .venv/bin/python -m
READY := .venv/.ready
STAMP := { pwd -P; cat pyproject.toml; }

.PHONY: help replicate test test-fast lab lint docs venv install

help:
	@echo "make replicate   check fresh runs against the papers"
	@echo "make test        run the tests, then the quick replication"
	@echo "make test-fast   run only the fast tests"
	@echo "make lab         open the notebooks in JupyterLab"
	@echo "make lint        check style, types and docstrings"
	@echo "make docs        build the documentation site in docs/_build/html"

replicate: venv
	$(RUN) acolib replicate $(ARGS)

test: venv
	$(RUN) pytest -n 2 --dist loadgroup $(ARGS)
	$(RUN) acolib replicate --profile quick

test-fast: venv
	$(RUN) pytest -n 2 --dist loadgroup -m "not slow and not browser" $(ARGS)

lab: venv
	$(RUN) acolib lab $(ARGS)

lint: venv
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) scripts.lint_docstrings

docs: venv
	$(RUN) scripts.site $(ARGS)

# The stamp is written last and names this folder, so a setup that was cut short, moved or outdated is done again.
venv:
	@$(STAMP) | cmp -s - $(READY) && test -x .venv/bin/python || $(MAKE) --no-print-directory install

# An environment is emptied only if its Python or its pip is of no use.
install:
	@rm -f $(READY)
	@.venv/bin/python -c $(RECENT) 2>/dev/null && $(RUN) pip --version >/dev/null 2>&1 || { \
		"$(PYTHON)" -c $(RECENT) 2>/dev/null || { echo "acolib needs Python 3.11 or later; set PYTHON" >&2; exit 2; }; \
		echo "Creating .venv"; "$(PYTHON)" -m venv --clear .venv; }
	@echo "Installing acolib and its dependencies, which can take a few minutes"
	$(RUN) pip install --quiet --editable ".[dev]"
	@$(STAMP) > $(READY)

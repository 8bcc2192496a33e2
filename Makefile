# Every target sets up what it needs. Pass options as: make book ARGS="--profile standard"
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: book data publish verify test lint bench requirements clean

book: $(READY)
	$(BIN)/roughvol build $(ARGS)

data: $(READY)
	$(BIN)/roughvol data fetch $(ARGS)

verify: $(READY)
	$(BIN)/roughvol verify $(ARGS)

publish: $(READY)
	$(BIN)/roughvol build --publish $(ARGS)

test: $(READY)
	$(BIN)/pytest --numprocesses 2 --dist loadgroup $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	$(BIN)/python tests/benchmarks/run.py $(ARGS)

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("roughvol needs Python 3.11 or later: try make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

# After a change to the dependencies in pyproject.toml. Needs uv.
requirements:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.txt

clean:
	rm -rf _build

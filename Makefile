# Every target sets up what it needs. Pass options as: make book ARGS="--profile standard"
# PYTHON=python3.12 chooses the Python of .venv, and CUDA=1 adds CUDA to it.
ANY_PYTHON := $(or $(PYTHON),python3)
INSTALL := $(ANY_PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 8))' \
	|| { echo "roughvol needs Python 3.11 to 3.14. Get one from python.org, then: make PYTHON=python3.14"; exit 1; }; \
	$(ANY_PYTHON) scripts/install.py $(if $(PYTHON),--this-python)
BIN := .venv/bin
READY := .venv/.ready $(if $(filter 1,$(CUDA)),.venv/.cuda)
COMPILE := uv pip compile --universal --python-version 3.11 --no-header --no-annotate --quiet

.PHONY: book read pdf lab link data publish verify test lint bench requirements wheels clean

book: $(READY)
	$(BIN)/roughvol build $(ARGS)

read: .venv/.read
	PYTHONPATH=lib PYTHONDONTWRITEBYTECODE= $(BIN)/python -m roughvol render $(ARGS)

pdf: $(READY)
	$(BIN)/roughvol pdf $(ARGS)

# Activated, so that the notebooks' kernel and Jupyter's terminals have .venv's commands.
lab: $(READY)
	. $(BIN)/activate && jupyter lab --LabApp.default_url=/lab/tree/notebooks $(ARGS)

link:
	$(ANY_PYTHON) scripts/link.py "$(URL)"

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

.venv/.read: requirements-read.txt
	@$(INSTALL) read
	@touch $@

.venv/.ready: requirements.txt pyproject.toml
	@$(INSTALL)
	@touch $@ .venv/.read

.venv/.cuda: .venv/.ready
	@$(INSTALL) cuda
	@touch $@

# After a change to the dependencies in pyproject.toml. Needs uv. Then run make wheels.
requirements:
	$(COMPILE) pyproject.toml --extra dev --output-file requirements.txt
	$(COMPILE) --group read --constraint requirements.txt --output-file requirements-read.txt

# A pip before 25.3 would download every wheel, and not only what it says of itself.
wheels: $(READY)
	$(BIN)/python -m pip install --quiet "pip>=25.3"
	$(BIN)/python scripts/wheels.py

clean:
	rm -rf _build

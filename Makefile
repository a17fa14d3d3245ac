PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
LISTS := pyproject.toml requirements.txt
SMALL_SOLVE := $(BIN)/regionflow solve sample_data/grid.gpkg -p 3 --columns height > /dev/null
SMALL_SITE := $(BIN)/regionflow select sample_data/grid.gpkg --cost areas --target areas=3 > /dev/null
BROWSERS := chromium-headless-shell chromium chromium-browser
FIND_CHROMIUM := [ -n "$$CHROMIUM" ] $(BROWSERS:%=|| command -v %)

# Without bytecode, each process that a test starts would compile every library again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-lowest fuzz lint pictures bench bench-models bench-launch bench-load kernels chromium debian-chromium

run: .venv/installed
	$(BIN)/regionflow $(ARGS)

# Three processes keep two cores busy, since many tests wait for a browser or a child process.
test: .venv/installed-dev chromium kernels
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder $(ARGS)

# A few solves fill numba's cache, or else all test processes would compile the same kernels at once.
kernels: .venv/installed-dev
	$(SMALL_SOLVE) --prove --balance areas=50 & $(SMALL_SOLVE) --method qubo && $(SMALL_SITE) && wait $$!

# The tests that need no browser, on the lowest version of each line of requirements.txt.
test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/pytest --ignore tests/browser $(ARGS)

fuzz: .venv/installed-dev
	$(BIN)/python -m tests.fuzz $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

pictures: .venv/installed-dev chromium kernels
	$(BIN)/python -m docs.pictures $(ARGS)

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

bench-models: .venv/installed
	$(BIN)/python -m benchmarks.models $(ARGS)

bench-launch: .venv/installed-dev chromium
	$(BIN)/python -m benchmarks.launch $(ARGS)

bench-load: .venv/installed-dev chromium
	$(BIN)/python -m benchmarks.load $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

# pip makes no bytecode for an editable install, and some machines forbid Python to write it later.
.venv/installed: $(LISTS) | $(BIN)/python
	$(BIN)/python -m pip install --editable .
	$(BIN)/python -m compileall -q engine ui
	touch $@

# uv is much quicker, and leaves the bytecode to the first import. It does not read pip's settings, so pip follows a failure.
.venv/installed-%: $(LISTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --python .venv --editable ".[$*]" || $(BIN)/python -m pip install --editable ".[$*]"
	touch $@ .venv/installed

# The floors are pinned first, since the test tools have none and would be taken at their oldest too.
$(LOWEST)/installed: $(LISTS)
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct requirements.txt -o $(LOWEST)/pins.txt
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/pins.txt --editable ".[dev]"
	touch $@

# Debian's package where we may install it, and Playwright's own download elsewhere.
chromium: .venv/installed-dev debian-chromium
	@$(FIND_CHROMIUM) || $(BIN)/playwright install chromium

debian-chromium:
	@$(FIND_CHROMIUM) || { [ "$$(id -u)" = 0 ] && apt-get update -qq && DEBIAN_FRONTEND=noninteractive \
	apt-get install -y -qq --no-install-recommends chromium-headless-shell fonts-liberation; } || true

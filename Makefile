PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
LISTS := pyproject.toml requirements.txt

.PHONY: run test test-lowest fuzz lint bench bench-models bench-launch chromium

run: .venv/installed
	$(BIN)/regionflow $(ARGS)

test: .venv/installed-dev chromium
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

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

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

bench-models: .venv/installed
	$(BIN)/python -m benchmarks.models $(ARGS)

bench-launch: .venv/installed-dev chromium
	$(BIN)/python -m benchmarks.launch $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

# pip makes no bytecode for an editable install, and some machines forbid Python to write it later.
.venv/installed: $(LISTS) | $(BIN)/python
	$(BIN)/python -m pip install --editable .
	$(BIN)/python -m compileall -q engine ui
	touch $@

.venv/installed-%: $(LISTS) | $(BIN)/python
	$(BIN)/python -m pip install --editable ".[$*]"
	$(BIN)/python -m compileall -q engine ui
	touch $@ .venv/installed

# The floors are pinned first, since the test tools have none and would be taken at their oldest too.
$(LOWEST)/installed: $(LISTS)
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct requirements.txt -o $(LOWEST)/pins.txt
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/pins.txt --editable ".[dev]"
	touch $@

# Debian's package where we may install it, and Playwright's own download elsewhere.
chromium: .venv/installed-dev
	@[ -n "$$CHROMIUM" ] || command -v chromium || command -v chromium-browser \
	|| { [ "$$(id -u)" = 0 ] && apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium; } \
	|| $(BIN)/playwright install chromium

PYTHON ?= python3
BIN := .venv/bin
LISTS := pyproject.toml requirements.txt

.PHONY: run test lint bench bench-models chromium

run: .venv/installed
	$(BIN)/regionflow $(ARGS)

test: .venv/installed-dev chromium
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks.peers $(ARGS)

bench-models: .venv/installed
	$(BIN)/python -m benchmarks.models $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: $(LISTS) | $(BIN)/python
	$(BIN)/python -m pip install --editable .
	touch $@

.venv/installed-%: $(LISTS) | $(BIN)/python
	$(BIN)/python -m pip install --editable ".[$*]"
	touch $@ .venv/installed

# Debian's package where we may install it, and Playwright's own download elsewhere.
chromium: .venv/installed-dev
	@[ -n "$$CHROMIUM" ] || command -v chromium || command -v chromium-browser \
	|| { [ "$$(id -u)" = 0 ] && apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium; } \
	|| $(BIN)/playwright install chromium

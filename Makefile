PYTHON ?= python3
BIN := .venv/bin

.PHONY: serve test lint format openapi bench coverage lock

serve: .venv/runtime  ## Start the service on http://127.0.0.1:8000; ARGS="--port 9000" passes flags
	$(BIN)/underfive serve $(ARGS)

test: .venv/dev .venv/generator/ready node_modules/ready  ## Run the tests; ARGS passes flags to pytest
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

lint: .venv/dev node_modules/ready  ## Style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	node_modules/.bin/eslint .

format: .venv/dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

openapi: .venv/runtime  ## Write openapi/openapi.json again
	$(BIN)/underfive openapi > openapi/openapi.json

bench: .venv/dev  ## Every speed and memory target beside its baseline; ARGS names some of them
	$(BIN)/python -m benchmarks.speed $(ARGS)

coverage: .venv/dev  ## Simulated coverage of every method's intervals; ARGS names some of them
	$(BIN)/python -m benchmarks.coverage $(ARGS)

lock: $(BIN)/python  ## Pin every dependency again
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile --quiet --universal --no-header --python-version 3.11 pyproject.toml -o requirements/runtime.lock
	$(BIN)/uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 pyproject.toml \
		--extra parquet --group dev -c requirements/runtime.lock -o requirements/dev.lock
	$(BIN)/uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 --group generator \
		-o requirements/generator.lock

$(BIN)/python:
	$(PYTHON) -m venv .venv

# ESLint for the page's scripts, and axe for its tests. The page itself needs neither.
node_modules/ready: package.json package-lock.json
	npm ci --ignore-scripts --loglevel=error
	touch $@

# The generator of clients needs an older httpx than ours, so it has an environment of its own.
.venv/generator/ready: requirements/generator.lock | $(BIN)/python
	$(PYTHON) -m venv .venv/generator
	.venv/generator/bin/pip install --quiet -r $<
	touch $@

.venv/runtime .venv/dev: .venv/%: requirements/%.lock pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -r $<
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

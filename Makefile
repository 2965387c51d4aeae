# To choose the Python: make run PYTHON=python3.12
BIN := .venv/bin

.PHONY: run test lint bench install install-dev

run: install
	$(BIN)/python -m sisfit run

# Many tests start Python afresh, and it may be set to keep no bytecode of its own.
test: lint
	@$(BIN)/python -m compileall -q pipeline
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Every benchmark runs, and any missed target fails the whole.
bench: install-dev
	@missed=0; for name in whole_job speed two_layer ingest models bifurcations; do \
		echo "benchmarks/$$name.py"; $(BIN)/python benchmarks/$$name.py || missed=1; \
	done; exit $$missed

install:
	@bash pipeline/install.sh

install-dev:
	@bash pipeline/install.sh dev

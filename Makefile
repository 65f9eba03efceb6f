PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
CLAIM_TESTS := tests/book/test_claims.py

ifneq ($(wildcard ../shared/data),)
export REALCOV_DATA ?= $(abspath ../shared/data)
endif

.PHONY: replicate calibration test test-code test-chapters quick lint book bench setup lock

replicate: $(READY)  ## run every chapter and build the book
	$(BIN)/realcov replicate

calibration: $(READY)  ## how often the interval covers, on real losses
	$(BIN)/python -m realcov.book.calibration

test: lint  ## every check, with the chapters rerun
	$(MAKE) --jobs=2 --keep-going --no-print-directory test-code test-chapters

test-code: $(READY)
	$(BIN)/pytest -q tests --ignore $(CLAIM_TESTS)

test-chapters: $(READY)  # the claims' tests read what the chapters wrote
	$(BIN)/pytest -q --nbval --nbval-current-env book/chapters $(CLAIM_TESTS)

quick: lint  ## for daily work: no chapter is rerun, no book or wheel built
	$(BIN)/pytest tests -m "not slow"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml
	$(BIN)/check-jsonschema --builtin-schema vendor.citation-file-format CITATION.cff

book: $(READY)  ## build the book from the committed chapters
	$(BIN)/realcov book

bench: $(READY)  ## time each hot path beside its peers
	$(BIN)/python benchmarks/run.py $(RECORD)

setup: $(READY)

$(READY): pyproject.toml requirements.lock
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	test -x $(BIN)/uv || $(BIN)/python -m pip install --quiet --constraint requirements.lock uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python \
		--requirement requirements.lock --editable .
	touch $@

lock:  ## pin the dependencies again, after a change to pyproject.toml
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras \
		--no-header --no-annotate pyproject.toml --output-file requirements.lock

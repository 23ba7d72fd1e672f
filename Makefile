# Each target builds .venv first, with Sage from the passagemath wheels.
# To test in an installed SageMath instead: make test-in SAGE=/path/to/sage

PYTHON ?= python3
SAGE ?= sage
BIN := $(CURDIR)/.venv/bin
RUN := PATH="$(BIN):$$PATH"
DOCTESTED := sage_lbisim doc/*.rst build/README.rst

.PHONY: demo test test-in lint doc bench clean

demo: .venv/.base
	$(RUN) python examples/demo.py

test: .venv/.tools build/README.rst
	$(RUN) python -m pytest
	$(RUN) sage -t -p 2 --optional=sage,optional,antimony,petab,roadrunner $(DOCTESTED)

# The sage of conda-forge has no -t and no -python. There the Python beside it runs both.
test-in: build/README.rst
	export PYTHONPATH="$(CURDIR)"; \
	if $(SAGE) -python -c "" > /dev/null 2>&1; then \
		$(SAGE) -t -p 2 $(DOCTESTED) && $(SAGE) -python -m pytest; \
	else \
		python=$$($(SAGE) -c "import sys; print(sys.executable)") && export PATH="$$(dirname "$$python"):$$PATH" && \
		"$$python" -m sage.doctest -p 2 $(DOCTESTED) && "$$python" -m pytest; \
	fi

lint: .venv/.tools
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports --no-cache

doc: .venv/.tools
	$(RUN) sphinx-build -W --keep-going -b html doc doc/_build/html

bench: .venv/.base
	$(RUN) python benchmarks/run.py $(TABLES)

clean:
	rm -rf build dist doc/_build

.venv/.base: pyproject.toml
	$(PYTHON) -m venv .venv
	@echo "Installing Sage into .venv. This happens once, takes some minutes, and needs several GB."
	"$(BIN)/python" -m pip install --editable ".[passagemath]"
	touch $@

.venv/.tools: .venv/.base
	"$(BIN)/python" -m pip install --editable ".[test,doc,lint]"
	touch $@

# sage -t reads no Markdown, so the README's sessions are run from an indented copy.
build/README.rst: README.md
	mkdir -p build
	{ printf '::\n\n'; sed -e 's/^```.*//' -e 's/^/    /' $<; } > $@

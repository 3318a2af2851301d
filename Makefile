# Every target sets up what it needs, in a virtual environment of its own.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

CYTHON := $(shell find src -name '*.pyx' -o -name '*.pxi' -o -name '*.pxd')
COMPILED := $(CYTHON) $(shell find src -name '*.h') setup.py pyproject.toml

.PHONY: demo test lint bench docs test-checked test-release test-platforms wheel clean

demo: $(VENV)/.built
	proxsc demo

test: $(VENV)/.dev
	bash scripts/install-r.sh "$(BIN)/python"
	OPENBLAS_NUM_THREADS=1 pytest -n auto --dist worksteal

lint: $(VENV)/.dev
	ruff check .
	ruff format --check .
	cython-lint $(CYTHON)
	mypy
	check-jsonschema --builtin-schema github-workflows .github/workflows/*.yml

bench: $(VENV)/.dev
	bash scripts/install-r.sh "$(BIN)/python"
	python benchmarks/speed.py

docs: $(VENV)/.dev
	mkdocs build --strict

# The kernels with bounds checks, the address sanitiser and the undefined-behaviour sanitiser.
test-checked: $(VENV)/.dev
	bash scripts/test-checked.sh

# The sdist, the wheel and a git URL (built by clang) in new environments; and the oldest allowed
# dependencies.
test-release: $(VENV)/.created
	bash scripts/test-release.sh

# The core's tests and a real study, for ARM under QEMU and for Windows under Wine.
test-platforms: $(VENV)/.built
	bash scripts/test-platforms.sh

# The source archive, and from it a wheel for this Python that needs no compiler, in dist/.
wheel: $(VENV)/.created
	bash scripts/build-wheel.sh dist

clean:
	rm -rf "$(VENV)" build dist site proxsc-demo.png
	find src -name '*.so' -delete

$(VENV)/.created:
	bash scripts/install-compiler.sh "$(PYTHON)"
	"$(PYTHON)" -m venv "$(VENV)"
	touch $@

$(VENV)/.built: $(VENV)/.created $(COMPILED)
	@echo "Compiling the kernels, which takes a minute or two."
	"$(BIN)/python" -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: $(VENV)/.built
	"$(BIN)/python" scripts/requirements.py dev > "$(VENV)/dev.txt"
	"$(BIN)/python" -m pip install --quiet --requirement "$(VENV)/dev.txt"
	touch $@

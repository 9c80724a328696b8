# Each target sets up what it needs in its own virtual environment. It takes Python 3.11 or later
# and a C compiler. ARGS goes to pytest, as in: make test ARGS="-k direction".

PYTHON ?= python3
VENV ?= .venv
MARKS ?= not slow and not torch
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

# Most of what is installed is never imported, so it is not worth byte-compiling.
PIP := $(BIN)/python -m pip install --quiet --no-compile
EDITABLE := $(PIP) --no-build-isolation --no-deps --editable .

.PHONY: demo test test-torch lint bench bench-all sanitize clean
.NOTPARALLEL:

demo: $(VENV)/demo.group $(VENV)/built
	$(BIN)/python examples/demo.py

# Compiling comes first, or each worker would set about it on import.
test: $(VENV)/dev.group $(VENV)/built
	$(BIN)/ninja --quiet -C $(VENV)/build
	$(RUN) $(BIN)/python -m pytest -n logical --dist loadfile -p no:benchmark -m '$(MARKS)' $(ARGS)

# PyTorch comes from PyPI with gigabytes of GPU libraries, so its tests are apart. If a CPU-only
# build is already installed in the environment, that one is used.
test-torch: $(VENV)/torch.group $(VENV)/built
	$(BIN)/python -m pytest -m torch tests/tools/test_from_torch.py tests/test_manual.py $(ARGS)

lint: $(VENV)/dev.group
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	find src python examples -name '*.pyx' -o -name '*.pxd' | xargs -n 40 -P 2 $(BIN)/cython-lint
	$(BIN)/mypy

bench: $(VENV)/bench.group $(VENV)/built
	$(BIN)/python -m pytest bench $(ARGS)

# Rewrites the tables and the picture in the docs. The peers' fronts are kept in build/peers, and
# the slowest in bench/peers.
bench-all: $(VENV)/bench.group $(VENV)/built
	$(BIN)/python -m pytest bench --write
	for script in calls census noise honesty large mixed few_calls fronts papers; do $(BIN)/python bench/$$script.py --write || exit; done
	$(BIN)/python bench/picture.py

# The tests on a build with AddressSanitizer and UBSan, in which every array of a workspace has a
# guard zone. The interpreter is not instrumented, so the runtimes are preloaded.
sanitize:
	$(MAKE) test VENV=$(VENV)-sanitize \
	  MARKS="not packaging and not memory and not plugins and not torch" \
	  ARGS="--capture=sys --max-worker-restart=0 $(ARGS)" \
	  SETUP="-Csetup-args=-Db_sanitize=address,undefined -Csetup-args=-Db_lundef=false \
	         -Csetup-args=-Dbuildtype=debugoptimized" \
	  RUN="LD_PRELOAD='$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)' \
	       ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 UBSAN_OPTIONS=halt_on_error=1"

clean:
	rm -rf $(VENV) $(VENV)-sanitize build dist front.png

# pip has read dependency groups since version 25.1.
$(VENV)/created:
	$(PYTHON) -m venv $(VENV)
	$(PIP) --upgrade 'pip>=25.1'
	touch $@

$(VENV)/%.group: pyproject.toml $(VENV)/created
	$(PIP) --group $*
	touch $@

# The install is editable: the core is compiled again on import whenever a source has changed.
$(VENV)/built: pyproject.toml $(VENV)/created
	@echo "Compiling the core, which takes about a minute."
	$(EDITABLE) -Cbuild-dir=$(VENV)/build $(SETUP)
	touch $@

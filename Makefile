VENV := .venv
IN_ROS := . $(VENV)/ros_env.sh &&
# Every node is a process of its own, and would compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: setup demo test lint bench soak docs lock clean

setup:
	@scripts/setup.sh

demo: setup
	@if [ "$$(cat $(VENV)/ros_source)" = none ]; then \
	    echo "No ROS 2 here, and no ROS 2 wheels for this machine: the fleet sails in one process."; \
	    $(VENV)/bin/seafleet sim; \
	else \
	    $(VENV)/bin/seafleet up; \
	fi

# conftest.py shares the tests out among the three workers.
test: lint
	$(IN_ROS) pytest -n 3 --dist loadgroup --no-loadscope-reorder $(ARGS)

lint: setup
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy --num-workers 2

# All benchmarks, or some: make bench ONLY="tracking allocation"
bench: setup
	$(IN_ROS) PYTHONPATH="test:$$PYTHONPATH" python -m benchmarks $(ONLY)

# The fleet under ROS on the wall clock: memory, CPU and latency.
MINUTES := 30
soak: setup
	$(IN_ROS) PYTHONPATH="test:$$PYTHONPATH" python -m benchmarks.soak $(MINUTES)

docs: setup
	$(VENV)/bin/python scripts/parameter_tables.py >docs/parameters.md

# Needs uv.
lock:
	uv pip compile -q --universal --python-version 3.10 --no-header --no-annotate \
	    --extra dev --extra console --extra cluster pyproject.toml -o requirements/python.lock
	uv pip compile -q --universal --python-version 3.10 --no-header --no-annotate \
	    -c requirements/python.lock requirements/ros-wheels.in -o requirements/ros-wheels.lock

clean:
	rm -rf $(VENV) build install log

#!/usr/bin/env bash
# Install acolib beside the versions of oldest.txt, and test what depends on them.
# Usage: bash .github/oldest.sh NEW_ENVIRONMENT [PYTHON]
set -euo pipefail
environment=$1
cd "$(dirname "$0")/.."

"${2:-python3}" -m venv "$environment"
"$environment/bin/python" -m pip install --quiet --constraint .github/oldest.txt --editable . pytest playwright
"$environment/bin/python" -m pytest -q tests/widgets/test_explore.py tests/widgets/test_live_views.py tests/widgets/test_upload.py tests/plot/test_plot.py \
    tests/test_results_version.py tests/widgets/test_widgets_in_browser.py::test_play_steer_run_other_cells_and_pause -k "not every_algorithm"

#!/usr/bin/env bash
# Runs a command with conda-forge's R, 4.5 or newer, in place of the system's. It needs micromamba.
# Usage: bash tools/new-r.sh Rscript tools/test.R --datashield
#
# The environment is made at the first call, and kept in FSPG_NEW_R or else in the user's cache.
set -euo pipefail

# Binaries of what DESCRIPTION names and of what DSI and DSLite import. tools/install.R builds from
# CRAN those that conda-forge lacks, or has in too old a version.
packages=(
  aer bit64 broom callr car cli codetools data.table ecosolver filelock generics ggplot2 haven
  insight jsonlite knitr lmtest lubridate marginaleffects matrix mice modelsummary multcomp
  parameters parsnip performance progress ps quantreg r6 rcpp rcppeigen rlang rly rmarkdown sodium
  survey testthat tibble units utf8 withr workflows
)
prefix=${FSPG_NEW_R:-${XDG_CACHE_HOME:-$HOME/.cache}/fspg/new-r}

command -v micromamba >/dev/null || { echo "Install micromamba to test with a new R." >&2; exit 1; }
mkdir -p "$(dirname "$prefix")"
(
  flock 9
  [ "$(cat "$prefix/packages" 2>/dev/null)" != "${packages[*]}" ] || exit 0
  [ -d "$prefix/conda-meta" ] && verb=install || verb=create
  micromamba "$verb" --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge \
    'r-base>=4.5' "${packages[@]/#/r-}"
  echo "${packages[*]}" >"$prefix/packages"
) 9>"$prefix.lock"

# The system's libraries were built for another R, and must stay out of sight.
unset R_HOME R_LIBS R_LIBS_SITE
export R_LIBS_USER=$prefix/lib/R/library FSPG_ECOSYSTEM_LIBRARY=$prefix/lib/R/library
set +u # The environment's own scripts read variables that are unset.
eval "$(micromamba shell activate --shell bash --prefix "$prefix")"
# R CMD check would take this R's own flag for one of the package's.
export _R_CHECK_COMPILATION_FLAGS_KNOWN_=-march=nocona

# Objects in src/ were built for another R too, so the command runs in a copy that has none.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/fspg"
tar -C "$(dirname "$0")/.." --exclude=.git --exclude='*.o' --exclude='*.so' -c . |
  tar -C "$scratch/fspg" -x
export R_MAKEVARS_USER=$scratch/Makevars CCACHE_NOHASHDIR=1
echo "CXX17FLAGS += -g0" >"$R_MAKEVARS_USER"
if command -v ccache >/dev/null; then echo "CXX17 = ccache $CXX" >>"$R_MAKEVARS_USER"; fi
cd "$scratch/fspg"
"$@"

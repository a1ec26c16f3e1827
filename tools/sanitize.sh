#!/usr/bin/env bash
# Builds the C++ core, without R, under AddressSanitizer and UBSan, and runs its doctest programs.
# Usage: bash tools/sanitize.sh [tests/cpp/program.cpp ...]
set -euo pipefail
cd "$(dirname "$0")/.."

build=$(mktemp -d)
trap 'rm -rf "$build"' EXIT
eigen=$(Rscript -e 'cat(system.file("include", package = "RcppEigen"))')
compile="$(command -v ccache || true) g++ -std=c++17 -O1 -g -pthread -Isrc -D_GLIBCXX_ASSERTIONS
  -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
  -fno-omit-frame-pointer -ffp-contract=off -isystem $eigen"

[ $# -gt 0 ] || set -- tests/cpp/*.cpp
mapfile -t core < <(find src -mindepth 2 -name '*.cpp')
object() { echo "$build/${1//\//_}.o"; }
export -f object
export build compile

printf '#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN\n#include <doctest/doctest.h>\n' \
  >"$build/main.cpp"
printf '%s\n' "$build/main.cpp" "${core[@]}" "$@" |
  xargs -P "${JOBS:-2}" -I{} bash -c '$compile -c "$1" -o "$(object "$1")"' _ {}

shared=()
for source in "$build/main.cpp" "${core[@]}"; do shared+=("$(object "$source")"); done

status=0
for program in "$@"; do
  echo "$program"
  $compile "$(object "$program")" "${shared[@]}" -o "$build/program"
  UBSAN_OPTIONS=print_stacktrace=1 "$build/program" --no-intro || status=1
done
exit $status

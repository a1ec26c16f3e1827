#!/usr/bin/env bash
# Builds the C++ core and its tests, without R, and runs them.
# Usage: bash tools/test-core.sh [build ...] [doctest option ...]
#
#   gcc       g++ at the flags with which R compiles the package; warnings are errors
#   sanitize  g++ under AddressSanitizer and UBSan
#   clang     clang++ with libc++, as on macOS; warnings are errors
#   aarch64   g++ for 64-bit Arm, run by qemu; warnings are errors
#
# Without a build it runs all four. An option such as --source-file='*wire*' chooses tests. JOBS
# files are compiled at once, through ccache if it is there. `bash .ci/run` installs the tools.
set -euo pipefail
cd "$(dirname "$0")/.."

# Sets the compiler with its flags, and the emulator if the program needs one.
choose_build() {
  local strict="-Wall -Wextra -Wpedantic -Werror"
  emulator=
  case $1 in
    gcc) compiler="g++ $(R CMD config CXX17FLAGS) -DNDEBUG -g0 $strict" ;;
    sanitize)
      compiler="g++ -O1 -g1 -D_GLIBCXX_ASSERTIONS -fsanitize=address,undefined,float-cast-overflow"
      compiler+=" -fno-sanitize-recover=all -fno-omit-frame-pointer"
      ;;
    clang) compiler="clang++ -O2 -DNDEBUG -stdlib=libc++ $strict" ;;
    aarch64)
      compiler="aarch64-linux-gnu-g++ -O2 -DNDEBUG -Wno-psabi $strict"
      emulator="qemu-aarch64 -L /usr/aarch64-linux-gnu"
      ;;
    *) echo "No build '$1'. The top of $0 lists them." && exit 2 ;;
  esac
  compiler+=" -std=c++17 -pthread -ffp-contract=off"
}

builds=()
options=()
for argument in "$@"; do
  if [[ $argument == -* ]]; then options+=("$argument"); else builds+=("$argument"); fi
done
[ ${#builds[@]} -gt 0 ] || builds=(gcc sanitize clang aarch64)
for build in "${builds[@]}"; do choose_build "$build"; done

eigen=$(Rscript -e 'cat(system.file("include", package = "RcppEigen", mustWork = TRUE))')
cache=$(command -v ccache || true)
# The files directly in src/ are the glue to R.
mapfile -t sources < <(find tests/cpp src/*/ -name '*.cpp')
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
bits=${FSPG_BITS_FOLDER:-$scratch}

# One program holds all the tests, so the core is compiled and linked once.
build_and_run() {
  local folder=$scratch/$1
  dirname "${sources[@]/#/$folder/}" | xargs mkdir -p
  printf '%s\n' "${sources[@]}" |
    xargs -P "${JOBS:-2}" -I{} $cache $compiler -Isrc -isystem "$eigen" \
      -DDOCTEST_CONFIG_SUPER_FAST_ASSERTS -c {} -o "$folder/{}.o" || return
  $compiler $(find "$folder" -name '*.o' | sort) -o "$folder/program" || return
  FSPG_TEST_BITS=$bits/$1.part UBSAN_OPTIONS=print_stacktrace=1 \
    $emulator "$folder/program" --no-intro "${options[@]}" || return
  # The fuzzer's messages are under a few kilobytes, so any allocation of a megabyte is a fault.
  if [ "$1" = sanitize ] && [ ${#options[@]} -eq 0 ]; then
    ASAN_OPTIONS=max_allocation_size_mb=1 "$folder/program" --no-intro \
      --source-file='*wire_fuzz*' || return
  fi
  same_bits "$1"
}

# One test writes out some fits, which must match those of every build that has finished.
same_bits() {
  local other
  [ -e "$bits/$1.part" ] || return 0
  mv "$bits/$1.part" "$bits/$1.done"
  for other in "$bits"/*.done; do cmp "$bits/$1.done" "$other" || return; done
}

status=0
for build in "${builds[@]}"; do
  echo "-- $build"
  choose_build "$build"
  build_and_run "$build" || status=1
done
exit $status

# shellcheck shell=bash
# Sourced by scripts/setup, after packages.sh: gets Apache Arrow, which Debian does not package.

# download_arrow DIRECTORY: the libraries need no Python, so the wheel for any version will do.
download_arrow() {
  local python=python3
  if ! python3 -m pip --version &>/dev/null; then
    install_packages python3-pip || return
    python=/usr/bin/python3
  fi
  "$python" -m pip download --quiet --disable-pip-version-check --retries 2 --no-deps \
    --only-binary :all: --python-version 3.11 --platform "manylinux_2_28_$(uname -m)" \
    --require-hashes --requirement scripts/arrow-requirements.txt --dest "$1" </dev/null
}

# install_arrow: unless the system has Arrow, unpacks the pyarrow wheel's into build/arrow.
install_arrow() {
  local pinned=scripts/arrow-requirements.txt partial=build/arrow.partial
  cmp -s "$pinned" build/arrow/requirements.txt && return
  pkg-config --exists 'parquet >= 22' 'arrow >= 22' && return
  echo "Fetching Apache Arrow" >&2
  rm -rf "$partial"
  if ! download_arrow "$partial" >&2; then
    echo "Going on without Parquet and Arrow files. The next scripts/setup will try again." >&2
    return
  fi
  (
    cd "$partial" &&
      cmake -E tar xf ./*.whl --touch -- pyarrow/include 'pyarrow/libarrow.so.*' \
        'pyarrow/libparquet.so.*' 'pyarrow-*.dist-info/licenses' &&
      rm ./*.whl
  ) || return
  cp "$pinned" "$partial/requirements.txt"
  # Without build.ninja, scripts/setup configures the build again.
  rm -rf build/arrow build/build.ninja
  mv "$partial" build/arrow
}

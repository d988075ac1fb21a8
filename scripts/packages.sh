# shellcheck shell=bash
# Sourced by the other scripts: installs the packages that are missing.

# as_root COMMAND...
as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# install_packages NAME...: with CCF_INSTALL_PACKAGES=0, it only says what is missing.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so install the equivalents of these yourself: $*" >&2
    return
  fi
  local missing=() package
  for package in "$@"; do
    if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]} > 0)) || return 0
  if [[ ${CCF_INSTALL_PACKAGES-} == 0 ]]; then
    echo "Some packages are missing. Install them with: sudo apt-get install ${missing[*]}" >&2
    return 1
  fi
  echo "Installing ${missing[*]}" >&2
  as_root apt-get update -qq >&2 </dev/null
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 </dev/null
}

# unpack_package DIRECTORY NAME: puts a package's files under DIRECTORY/NAME. This is for a server,
# which installing would also start and enable.
unpack_package() (
  [[ -d $1/$2 ]] && return
  mkdir -p "$1"
  cd "$1" || return
  as_root apt-get update -qq >&2 </dev/null
  apt-get download -qq "$2" >&2
  dpkg-deb --extract "$2"_*.deb "$2.partial"
  rm "$2"_*.deb
  mv "$2.partial" "$2"
)

# install_python_packages DIRECTORY REQUIREMENTS_FILE: makes or updates a virtual environment.
install_python_packages() {
  cmp -s "$2" "$1/requirements.txt" && return
  install_packages python3 python3-venv
  python3 -m venv "$1"
  "$1/bin/pip" install --quiet --disable-pip-version-check --requirement "$2" >&2
  cp "$2" "$1/requirements.txt"
}

# install_test_python ROOT: makes or updates build/venv/test, which all Python tests share.
install_test_python() {
  install_python_packages "$1/build/venv/test" "$1/tests/requirements.txt"
}

# install_wheel ROOT PYTHON: builds ccf-graph's wheel in build/wheel, and installs it without its
# dependencies in build/python-site.
install_wheel() {
  local pip=("$2" -m pip --quiet --disable-pip-version-check) build=$1/build
  rm -rf "$build/wheel" "$build/python-site"
  "${pip[@]}" wheel --no-deps --wheel-dir "$build/wheel" "$1" >&2
  "${pip[@]}" install --no-deps --target "$build/python-site" "$build"/wheel/*.whl >&2
}

# install_java: what Spark's scripts need.
install_java() {
  command -v java >/dev/null || install_packages default-jre-headless
  install_packages procps
}

# install_spark ROOT: PySpark, and Java if there is none.
install_spark() {
  install_java
  install_test_python "$1"
}

# install_oldest_spark ROOT: makes or updates build/spark-3.5. Debian has no Python 3.10, so that
# comes from conda-forge.
install_oldest_spark() {
  install_java
  local prefix
  prefix=$(realpath --canonicalize-missing "$1/build/spark-3.5")
  if [[ ! -x $prefix/bin/pip ]]; then
    if ! command -v micromamba >/dev/null; then
      echo "This needs micromamba, or a virtual environment of Python 3.10 in $prefix." >&2
      return 1
    fi
    micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge \
      python=3.10 pip >&2
  fi
  "$prefix/bin/pip" install --quiet --disable-pip-version-check \
    --requirement "$1/tests/engine/spark/requirements-3.5.txt" >&2
}

# install_go ROOT: leaves a Go that gRPC supports on PATH. Debian's is too old, so if there is no
# other, one comes from conda-forge.
install_go() {
  local prefix
  prefix=$(realpath --canonicalize-missing "$1/build/go")
  PATH=$prefix/bin:$PATH
  [[ $(go list -f '{{context.ReleaseTags}}' runtime 2>/dev/null) == *go1.25* ]] && return
  if ! command -v micromamba >/dev/null; then
    echo "This needs Go 1.25 or later. Install that, or micromamba, which will fetch it." >&2
    return 1
  fi
  micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge \
    go-nocgo=1.26.3 >&2
  hash -r
}

# shellcheck shell=bash
# What ci/setup and ci/peers share. They run it from the root of the repository.

say() { echo "setup: $*" >&2; }
has() { command -v "$1" >/dev/null 2>&1; }

apt_install() {
  [ -z "${BOSKY_NO_INSTALL:-}" ] && has apt-get || return 1
  local as_root=()
  if [ "$(id -u)" != 0 ]; then
    has sudo && sudo -n true 2>/dev/null || return 1
    as_root=(sudo -n)
  fi
  say "installing $*"
  "${as_root[@]}" apt-get update -qq >&2 &&
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
      apt-get install -qq -y --no-install-recommends "$@" >/dev/null
}

# need PACKAGES PURPOSE CHECK...: makes CHECK succeed, or says what is missing and fails.
need() {
  local packages=$1 purpose=$2
  shift 2
  # shellcheck disable=SC2086
  "$@" >/dev/null 2>&1 || { apt_install $packages && "$@" >/dev/null 2>&1; } || {
    say "missing for $purpose: $packages (Debian's names)"
    return 1
  }
}

# up_to_date STAMP FINGERPRINT
up_to_date() { [ "$(cat "$1" 2>/dev/null)" = "$2" ]; }

# need_python VENV PACKAGE...: puts the pinned version of each package in a virtual environment.
need_python() {
  local venv=$1 versions=$PWD/ci/python-versions.txt wanted
  shift
  local stamp=$venv/$1.stamp
  wanted=$({ echo "$*" && cat "$versions"; } | cksum)
  if "$venv/bin/python" -c '' 2>/dev/null && up_to_date "$stamp" "$wanted"; then return; fi
  if [ -n "${BOSKY_NO_INSTALL:-}" ]; then
    say "missing, and BOSKY_NO_INSTALL is set: $* (Python packages)"
    return 1
  fi
  if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
    need "python3 python3-venv" "$*" python3 -c 'import ensurepip' || return
    python3 -m venv --clear "$venv" >&2 || return
  fi
  say "installing $* in $venv"
  "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-input --no-compile \
    --retries 1 --timeout 15 --only-binary numpy,scipy,scikit-learn --constraint "$versions" \
    "$@" >"$venv/pip.log" 2>&1 || {
    say "pip could not install $*; see $venv/pip.log"
    return 1
  }
  echo "$wanted" >"$stamp"
}

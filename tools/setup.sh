# shellcheck shell=bash
# Set-up steps that the scripts in tools/ share. They print to standard error only, and do nothing when up to date.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/arealis
venv=$cache/venv

# install_packages LIST...: the Debian packages named in tools/packages/LIST.txt.
install_packages() {
  local list package wanted=() missing=() as_root=()
  for list in "$@"; do
    mapfile -t -O "${#wanted[@]}" wanted < <(grep -v -e '^#' -e '^$' "$root/tools/packages/$list.txt")
  done
  if ! command -v dpkg-query >/dev/null; then
    [[ -e $root/build/build.ninja ]] ||
      echo "This is not Debian, so nothing is installed for you. You need your system's equivalents of: ${wanted[*]}" >&2
    return
  fi
  local installed
  installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "${wanted[@]}" 2>/dev/null || true)
  for package in "${wanted[@]}"; do
    [[ $installed$'\n' == *"installed $package"$'\n'* && $installed$'\n' != *"-installed $package"$'\n'* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null || ! { sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; }; then
      echo "Some packages are missing. Ask an administrator to run this, or see docs/install.md:" >&2
      echo "  apt-get install --no-install-recommends ${missing[*]}" >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600)
  "${apt[@]}" update >&2 || echo "Could not refresh every package index; trying with those at hand." >&2
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >&2
}

# install_python LIST: the packages pinned in tools/packages/LIST.txt, in an environment that serves every clone.
install_python() (
  local pinned=$root/tools/packages/$1.txt python=/usr/bin/python3
  local folder=$venv
  [[ $1 == python ]] || folder=$cache/$1
  mkdir -p "$cache"
  exec 9>"$cache/venv.lock"
  flock 9
  if cmp -s "$pinned" "$folder/installed.txt"; then return; fi
  echo "Installing Python packages into $folder" >&2
  [[ -x $python ]] || python=python3
  [[ -x $folder/bin/pip ]] || "$python" -m venv "$folder" >&2
  "$folder/bin/pip" install --quiet --disable-pip-version-check --requirement "$pinned" >&2
  cp "$pinned" "$folder/installed.txt"
)

# configure PRESET
configure() {
  local output
  output=$(cmake -S "$root" --preset "$1" 2>&1) || {
    echo "$output" >&2
    return 1
  }
}

# build TARGET.... The lock lets several copies of tools/run start at once, as under mpirun.
build() (
  mkdir -p "$root/build"
  exec 9>"$root/build/.lock"
  flock 9
  [[ -e $root/build/build.ninja ]] || {
    echo "Building arealis. The first time takes a few minutes." >&2
    configure release
  }
  # Steps that run every time, such as noting the commit, are not worth a line.
  NINJA_STATUS='[%f/%t] ' ninja -C "$root/build" -j "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" "$@" |
    sed -u -E '/^ninja: (Entering|no work)|Re-checking globbed|Noting the commit/d' >&2
)

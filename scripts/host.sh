# Sourced by the other scripts. Finds FreeCAD and its Python, and installs what is missing.
#   FREECAD_LIB     the folder that holds FreeCAD.so
#   FREECAD_PYTHON  the Python that FreeCAD was built with
#   FREECAD         the program that opens the window

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

run_packages=(freecad freecad-python3 python3-numpy python3-scipy python3-pivy python3-matplotlib
  libopenblas0 g++ cmake make python3-dev pybind11-dev)
window_packages=(xvfb xauth libgl1-mesa-dri fonts-dejavu-core)
test_packages=(python3-pytest python3-hypothesis git)

: "${FREECAD_PYTHON:=/usr/bin/python3}"

# install_packages NAME...: Debian's packages. Fails at once on other systems.
install_packages() {
  command -v apt-get >/dev/null && command -v dpkg-query >/dev/null || return 1
  local missing=() name as_root=()
  for name in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null) == installed ]] ||
      missing+=("$name")
  done
  ((${#missing[@]})) || return 0
  echo "Keijo will install these packages: ${missing[*]}" >&2
  if ((EUID != 0)); then
    command -v sudo >/dev/null || {
      echo "There is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      exit 1
    }
    as_root=(sudo)
  fi
  # A broken third-party source fails the update, but need not stop the install.
  "${as_root[@]}" apt-get update -q >&2 || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qy --no-install-recommends "${missing[@]}" >&2 || exit 1
}

# install_tools FOLDER LIST: a Python environment with the packages that the file LIST names.
install_tools() {
  ! cmp -s "$2" "$1/installed.txt" || return 0
  install_packages python3-venv || true
  "$FREECAD_PYTHON" -m venv --clear "$1"
  "$1/bin/pip" install --quiet -r "$2"
  cp "$2" "$1/installed.txt"
}

find_freecad() {
  local folder
  for folder in "${FREECAD_LIB:-}" /usr/lib{,64}/freecad/lib{,64} /usr/local/lib; do
    [[ -n $folder && -f $folder/FreeCAD.so ]] && FREECAD_LIB=$folder && break
  done
  : "${FREECAD:=$(command -v freecad || command -v FreeCAD || true)}"
}

# prepare_host [window] [tests]: leaves FreeCAD and this checkout importable, or says what is missing.
prepare_host() {
  local packages=("${run_packages[@]}") programs=(c++ cmake) modules=(numpy scipy) missing=() name
  if [[ " $* " == *" window "* ]]; then
    packages+=("${window_packages[@]}") programs+=(xvfb-run)
  fi
  if [[ " $* " == *" tests "* ]]; then
    packages+=("${test_packages[@]}") programs+=(git) modules+=(pytest hypothesis)
  fi
  [[ -n ${FREECAD_LIB:-} ]] || install_packages "${packages[@]}" || true
  find_freecad

  [[ -f ${FREECAD_LIB:-}/FreeCAD.so ]] || missing+=("FreeCAD.so (set FREECAD_LIB to its folder)")
  [[ -n $FREECAD ]] || missing+=("the program freecad (set FREECAD)")
  for name in "${programs[@]}"; do
    command -v "$name" >/dev/null || missing+=("the program $name")
  done
  for name in "${modules[@]}"; do
    "$FREECAD_PYTHON" -c "import $name" 2>/dev/null ||
      missing+=("the module $name for $FREECAD_PYTHON (or set FREECAD_PYTHON)")
  done
  if ((${#missing[@]})); then
    echo "Install these, then run the command again:" >&2
    printf '  %s\n' "${missing[@]}" >&2
    exit 1
  fi
  export FREECAD PYTHONPATH=$root:$FREECAD_LIB
}

# CalculiX and gmsh, which judge the cooling of moulds. Where Debian lacks them, their tests skip.
install_calculix() {
  command -v apt-get >/dev/null && ! { command -v ccx && command -v gmsh; } >/dev/null || return 0
  ((EUID != 0)) || apt-get update -q >&2 || true
  [[ $(apt-cache policy calculix-ccx) =~ Candidate:\ [0-9] ]] || return 0
  install_packages calculix-ccx gmsh
}

# LinuxCNC's interpreter, which judges the G-code. Its package would bring a whole machine control,
# so it is only unpacked. Without it, its tests skip.
unpack_rs274() {
  command -v apt-get >/dev/null && [[ -r /etc/debian_version ]] || return 0
  export KEIJO_RS274=$root/build/rs274-$(cut -d. -f1 /etc/debian_version | tr -d /)
  [[ ! -x $KEIJO_RS274/usr/bin/rs274 ]] || return 0
  ((EUID != 0)) || apt-get update -q >&2 || true
  local boost
  boost=$(apt-cache depends linuxcnc-uspace | grep -o 'libboost-python[0-9.]*$' | sed -n 1p) || return 0
  install_packages "$boost" libedit2 libtirpc-dev
  mkdir -p "$KEIJO_RS274"
  (cd "$KEIJO_RS274" && apt-get download -q linuxcnc-uspace >&2 && dpkg -x ./*.deb . && rm ./*.deb)
}

# A new home for FreeCAD, so that the user's settings and addons neither count nor change.
use_scratch_home() {
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  export XAUTHORITY=${XAUTHORITY:-$HOME/.Xauthority}
  export HOME=$scratch KEIJO_KERNEL_DIR=${KEIJO_KERNEL_DIR:-$root/build/kernel}
  unset XDG_CONFIG_HOME XDG_DATA_HOME XDG_CACHE_HOME FREECAD_USER_HOME FREECAD_USER_DATA
}

# What the scripts share. Source it.
# shellcheck shell=bash

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# shellcheck disable=SC2034 # used by the scripts that source this
build_packages=(gcc libc6-dev cmake ninja-build pkgconf tshark libwireshark-dev libwiretap-dev
    libwsutil-dev libglib2.0-dev libjson-glib-dev libgsl-dev zlib1g-dev libarchive-dev libpcap-dev)

die() {
    echo "${0##*/}: $*" >&2
    exit 2
}

heading() {
    printf '\n== %s\n' "$*"
}

# install_packages PACKAGE...: installs those that are missing.
install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "${0##*/}: this is not Debian; assuming that the equivalents are installed: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    if ((EUID != 0)); then
        command -v sudo >/dev/null || die "there is no sudo; as root, run: apt-get install ${missing[*]}"
        as_root=(sudo)
    fi
    heading "Installing ${missing[*]}"
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${missing[@]}"
}

# configure FOLDER [CMAKE_OPTION...]
configure() {
    local folder=$1 generator=()
    shift
    # A folder that is already configured keeps its generator.
    [[ -e $folder/CMakeCache.txt ]] || generator=(-G Ninja)
    cmake -S "$root" -B "$folder" "${generator[@]}" --log-level=WARNING "$@" >/dev/null
}

# build_and_test FOLDER [CMAKE_OPTION...]
build_and_test() {
    configure "$@"
    cmake --build "$1" --parallel "$(nproc)"
    ctest --test-dir "$1" --parallel "$(nproc)" --output-on-failure --no-tests=error
}

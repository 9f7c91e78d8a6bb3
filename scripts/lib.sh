# shellcheck shell=bash
# Set-up and build steps that the scripts share. Their chatter goes to standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# What takes long to make and does not depend on the checkout: other Debian releases, cross-built
# libraries, the last release's build.
# shellcheck disable=SC2034 # for the scripts that source this one
cache=${DRIVETRACE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/drivetrace}

build_packages=(gcc libc6-dev cmake make pkg-config libglib2.0-dev libxml2-dev libpcap-dev
    zlib1g-dev libzstd-dev liblz4-dev libncurses-dev libwireshark-dev libwiretap-dev libwsutil-dev)
test_packages=(libcunit1-dev python3 tshark tcpreplay iproute2 util-linux tmux chromium zstd lz4)

# need_packages PACKAGE...: installs those that are missing. Other systems than Debian and its
# relatives are left to their user, and CMake says what it lacks.
need_packages() {
    command -v dpkg-query >/dev/null || return 0
    local package missing=() as_root=()
    for package in "$@"; do
        if [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) != installed* ]]; then
            missing+=("$package")
        fi
    done
    ((${#missing[@]} > 0)) || return 0
    echo "Installing ${missing[*]}" >&2
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq >&2 </dev/null
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 </dev/null
}

# debian_mirror: where this system's apt gets Debian from.
debian_mirror() {
    # shellcheck disable=SC2016 # apt expands it
    local ask=(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian')
    [[ -n $("${ask[@]}") ]] || quietly apt-get update
    "${ask[@]}" | sed -n 1p
}

# in_trixie COMMAND...: unless this script already runs in Debian 13, that command takes its place
# there.
in_trixie() {
    [[ ${DRIVETRACE_SUITE:-} == trixie ]] || exec "$root/scripts/debian" trixie "$@"
}

# quietly COMMAND...: shows the command's output only when it fails.
quietly() {
    local log status=0
    log=$(mktemp)
    "$@" >"$log" 2>&1 </dev/null || status=$?
    ((status == 0)) || cat "$log" >&2
    rm -f "$log"
    return "$status"
}

# configure FOLDER [CMAKE OPTION...]: in CI, warnings are errors.
configure() {
    local folder=$1 strict=()
    shift
    [[ -z ${CI:-} ]] || strict=(-DDRIVETRACE_WERROR=ON)
    quietly cmake -S "$root" -B "$root/$folder" "${strict[@]}" "$@"
}

# compile FOLDER [TARGET...]
compile() {
    local folder=$1
    shift
    quietly cmake --build "$root/$folder" --parallel "$(getconf _NPROCESSORS_ONLN)" ${1:+--target} "$@"
}

# build_product: the program and the plugin, in build/.
build_product() {
    need_packages "${build_packages[@]}"
    mkdir -p "$root/build"
    {
        # Two runs at once, as in a pipeline, take turns.
        ! command -v flock >/dev/null || flock 9
        if [[ ! -x $root/build/bin/drivetrace ]]; then
            echo "Building drivetrace in build/" >&2
            configure build -DBUILD_TESTING=OFF
        fi
        compile build product
    } 9>"$root/build/.lock"
}

# build_tests FOLDER [CMAKE OPTION...]: everything, tests and their tools included.
build_tests() {
    need_packages "${build_packages[@]}" "${test_packages[@]}"
    echo "Building everything in $1/" >&2
    configure "$@" -DBUILD_TESTING=ON
    compile "$1"
}

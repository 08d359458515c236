# shellcheck shell=bash
# Sourced by the scripts that fetch Debian packages for another system than this one.

cache=${XDG_CACHE_HOME:-$HOME/.cache}/photic
mkdir -p "$cache"

fail() {
  echo "$*" >&2
  exit 1
}

this_release() { sed -n 's/^VERSION_CODENAME=//p' /etc/os-release; }

# The package names in the given lists, without comments.
listed_packages() { awk '$1 !~ /^(#|$)/ { print $1 }' "$@"; }

# A short name for what comes in, under which to cache what is made from it.
cache_key() { sha256sum | cut -c1-12; }

# mirror LABEL: where this machine's apt gets that archive.
mirror() {
  # shellcheck disable=SC2016 # apt expands this, not the shell.
  apt-get indextargets --format '$(REPO_URI)' 'Identifier: Packages' "Label: $1" | sed -n 1p
}

# apt_sources RELEASE: a sources.list for any release, on this machine's mirrors.
apt_sources() {
  local main security options='[signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]'
  main=$(mirror Debian)
  security=$(mirror Debian-Security)
  [ -n "$main" ] || fail "apt knows no Debian mirror. Run this on Debian, after apt-get update."
  echo "deb $options $main $1 main non-free-firmware"
  [ -z "$security" ] || echo "deb $options $security $1-security main non-free-firmware"
}

# arm64_apt FOLDER ARGUMENTS...: apt-get for an empty arm64 system, with its lists and downloads in FOLDER.
arm64_apt() {
  local state=$1
  shift
  mkdir -p "$state"/{lists,archives}/partial
  apt_sources "$(this_release)" >"$state/sources.list"
  apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)" \
    -o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts=- -o Dir::State="$state" \
    -o Dir::State::Status=/dev/null -o Dir::Cache="$state" -o Debug::NoLocking=true \
    -o APT::Install-Recommends=false "$@"
}

# Lets this machine run arm64 programs. Where there is no systemd, installing QEMU does not see to that.
enable_arm64_programs() {
  local formats=/proc/sys/fs/binfmt_misc
  [ "$(dpkg --print-architecture)" != arm64 ] || return 0
  [ -e $formats/register ] || mount -t binfmt_misc binfmt_misc $formats
  [ -e $formats/qemu-aarch64 ] || cat /usr/lib/binfmt.d/qemu-aarch64.conf >$formats/register
}

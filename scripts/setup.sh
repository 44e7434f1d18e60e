# Sourced by the scripts beside it. `setup [EXTRA...]` makes .venv current and puts it on PATH.

root=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd -P)
venv=$root/.venv
stamps=$venv/stamps

setup() {
    # The subshell keeps the lock and the traps away from the command that follows.
    is_current "$@" || (install_extras "$@")
    export PATH="$venv/bin:$PATH"
}

# A virtual environment breaks when it moves or its interpreter changes.
identity() {
    printf '%s\n' "$root"
    "$venv/bin/python" -V 2>/dev/null
}

is_intact() {
    identity | cmp -s - "$stamps/identity"
}

is_current() {
    is_intact || return 1
    for extra in base "$@"; do
        cmp -s "$root/pyproject.toml" "$stamps/$extra.toml" || return 1
    done
}

find_python() {
    if [ -n "${PYTHON:-}" ]; then set -- "$PYTHON"; else
        set -- python3 python3.14 python3.13 python3.12 python3.11 python
    fi
    for python; do
        "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && return
    done
    fail "Python 3.11 or later is needed (tried: $*). Install it, or set PYTHON to its path."
}

install_extras() {
    trap 'exit 130' INT
    find_python
    # Two scripts may start at once. The lock lasts as long as the descriptor.
    exec >&2 9<"$root/scripts/setup.sh"
    "$python" -c 'import fcntl; fcntl.flock(9, fcntl.LOCK_EX)' 2>/dev/null || true
    is_current "$@" && return

    echo "spanweight: setting up $venv"
    if ! is_intact; then
        "$python" -c 'import ensurepip, venv' 2>/dev/null ||
            fail "$python has no venv module. On Debian or Ubuntu, install python3-venv."
        rm -rf "$stamps"
        "$python" -m venv --clear "$venv"
        mkdir "$stamps"
    fi

    # pip trusts a half-written package, so an interrupted install must start from nothing.
    rm -f "$stamps/identity"
    cd "$root"
    extras=$(IFS=,; echo "$*")
    status=0
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
        --editable ".${extras:+[$extras]}" || status=$?
    # A plain failure, such as being offline, leaves what was installed before usable.
    [ "$status" -gt 1 ] || identity >"$stamps/identity"
    [ "$status" -eq 0 ] || fail "the install failed. Run this again once the cause above is fixed."
    for extra in base "$@"; do
        cp pyproject.toml "$stamps/$extra.toml"
    done
}

fail() {
    echo "spanweight: $1" >&2
    exit 1
}

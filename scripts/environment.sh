# Sourced by the other scripts. `prepare` makes .venv on first use, and again when the dependencies change.
# It also compiles the checkout whenever its source has changed, or else leaves it to run interpreted.
# `prepare EXTRA` adds an extra, such as dev. Everything it prints goes to stderr.

set -o pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

prepare() {
    install_dependencies "$@"
    "$venv/bin/python" -m fogway.emulator.native --if-possible >&2 || true
}

install_dependencies() {
    local extra=${1:-} wanted python
    wanted=$({ echo "$root"; cat "$root/pyproject.toml" "$root/constraints.txt"; } | cksum)
    if [ "$(cat "$venv/.ready$extra" 2>/dev/null)" = "$wanted" ]; then return; fi

    if [ ! -x "$venv/bin/pip" ]; then
        for python in ${PYTHON:-python3 python3.13 python3.12 python3.11} ""; do
            if [ -z "$python" ]; then
                echo "fogway: found no Python 3.11 or later. Install one, or name it in PYTHON." >&2
                exit 1
            fi
            if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then break; fi
        done
        echo "Making $venv" >&2
        "$python" -m venv "$venv" >&2
    fi
    echo "Installing Fogway's dependencies${extra:+ with the extra $extra}; this happens once and takes a minute or two." >&2
    # pip would compile in silence, so that is left to the step after this.
    if ! FOGWAY_INTERPRETED=1 "$venv/bin/python" -m pip install --constraint "$root/constraints.txt" \
        --editable "$root[compile${extra:+,$extra}]" 2>&1 | tee "$venv/install.log" | show_progress; then
        tail -n 20 "$venv/install.log" >&2
        echo "fogway: the installation failed. The whole log is $venv/install.log" >&2
        exit 1
    fi
    echo "$wanted" | tee "$venv/.ready" >"$venv/.ready$extra"
}

# Reads pip's output, and shows a dot for each package that it fetches.
show_progress() {
    local line
    printf 'Fetching packages' >&2
    while IFS= read -r line; do
        case $line in
            "Collecting "*) printf . >&2 ;;
            "Installing collected packages"*) printf '\nUnpacking them' >&2 ;;
        esac
    done
    echo >&2
}

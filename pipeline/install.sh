#!/usr/bin/env bash
# For the Makefile: brings .venv up to date with the pinned versions. `install.sh dev` adds the test tools.
set -euo pipefail
cd "$(dirname "$0")/.."

extra=${1:-}
stamp=.venv/installed${extra:+-$extra}
wanted=$(cat pyproject.toml constraints.txt <(pwd) | cksum)
no_venv="this Python cannot make .venv. On Debian and Ubuntu, install python3-venv."

fail() {
    echo "sisfit: error: $*" >&2
    exit 1
}

is_supported() { "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; }
has_every_wheel() { "$1" -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14))' 2>/dev/null; }
version_of() { "$1" -c 'import sys; print("%d.%d" % sys.version_info[:2])' 2>/dev/null || echo missing; }

find_python() {
    for suits in has_every_wheel is_supported; do
        for name in python3 python3.13 python3.12 python3.11 python3.14 python3.15 python; do
            if $suits $name; then echo $name && return; fi
        done
    done
    fail "Python 3.11 or later is needed, and python3 is $(version_of python3). Install one, or name it: make run PYTHON=path/to/python"
}

venv_is_usable() {
    is_supported .venv/bin/python &&
        [[ -z ${PYTHON:-} || $(version_of "$PYTHON") == $(version_of .venv/bin/python) ]] &&
        # One that was never finished may be on a Python that cannot finish it.
        { has_every_wheel .venv/bin/python || compgen -G '.venv/installed*' >/dev/null; }
}

# uv is several times as fast as pip, but does not read pip's settings, which may name a mirror.
install_with_uv() {
    ! .venv/bin/python -m pip config list | grep -E '\.(index-url|no-index)=' >/dev/null || return 1
    command -v uv >/dev/null || .venv/bin/python -m pip install --quiet --constraint constraints.txt uv || return 1
    # uv leaves each module to be compiled at its first import, which helps only where Python may keep the result.
    PATH=$PATH:.venv/bin uv pip install --python .venv/bin/python ${PYTHONDONTWRITEBYTECODE:+--compile-bytecode} "$@"
}

if [[ -n ${PYTHON:-} ]] && ! is_supported "$PYTHON"; then
    fail "Python 3.11 or later is needed, and $PYTHON is $(version_of "$PYTHON")."
fi
if ! venv_is_usable; then
    python=${PYTHON:-$(find_python)}
    "$python" -m venv --clear .venv || fail "$no_venv"
elif [[ $(cat "$stamp" 2>/dev/null) == "$wanted" ]]; then
    exit 0
fi

[[ -x .venv/bin/pip3 ]] || .venv/bin/python -m ensurepip >/dev/null || fail "$no_venv"
echo "Installing into .venv, with Python $(version_of .venv/bin/python)"
options=(--quiet --constraint constraints.txt --editable ".${extra:+[$extra]}")
if ! install_with_uv "${options[@]}" && ! .venv/bin/python -m pip install "${options[@]}"; then
    has_every_wheel .venv/bin/python || fail "on Python 3.14 and later the install needs a C compiler. Add one, or use 3.11 to 3.13."
    fail "the install failed. docs/running.md lists what each system needs."
fi
echo "$wanted" | tee .venv/installed >"$stamp"

import runpy

import psutil
import pytest

from support import ROOT


@pytest.fixture
def check(tmp_path, capsys):
    """Checks a project that has this README and these examples."""
    main = runpy.run_path(str(ROOT / "scripts/check_docs.py"))["main"]

    def call(readme, names=(), limit_s=60, **examples):
        (tmp_path / "examples/deep").mkdir(parents=True, exist_ok=True)
        (tmp_path / "README.md").write_text(readme)
        for name, text in examples.items():
            (tmp_path / f"examples/deep/{name}.py").write_text(text)
        return main(list(names), tmp_path, limit_s), capsys.readouterr().out

    return call


def blocks(*pairs):
    return "".join(f"Text.\n```{kind}\n{text}\n```\n" for kind, text in pairs)


def test_a_pages_blocks_run_in_order_in_one_folder(check):
    page = blocks(
        ("python", "# own.py\nVALUE = 3"),
        ("python", "import own"),
        ("console", "false"),
        ("python", "open('out', 'w').write(str(own.VALUE))"),
        (
            "sh",
            "scripts/test  # skipped\ntest -x scripts/fogway\npython examples/deep/echo.py 3 | grep -f out",
        ),
    )
    status, out = check(page, echo="import sys; print(sys.argv[1])")
    assert status == 0 and out.endswith("docs: 2 passed, 0 failed\n")


def test_each_failure_is_found(check):
    status, out = check(blocks(("sh", "false | cat\ntrue")), forgotten="1 / 0")
    assert status == 1 and "README.md:2  FAILED" in out and "ZeroDivisionError" in out
    assert check("", ["forgotten"])[0] == 1 and check("", ["unknown"])[0] == 2


def test_a_step_that_hangs_is_ended_with_its_children(check, tmp_path):
    status, out = check(blocks(("sh", f"sleep 60 & echo $! > {tmp_path}/pid\nwait")), limit_s=1)
    assert status == 1 and "not done after 1 s" in out
    pid = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE

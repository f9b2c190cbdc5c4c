"""The package as a whole: its public names, its layers, and its installation."""

import ast
import inspect
import os
import shutil
import subprocess
import sys
import sysconfig
import zipapp
from importlib.util import resolve_name

import pytest

import revcomm

from .support import ROOT, code_blocks, python

# Programs depend on these. A name or an argument may be added, and none taken away.
DRIVER = "f method jac args known workers executor journal retries on_error callback progress"
METHOD = "lower upper xtol max_evals maximize"
PUBLIC = {
    "Auto": f"{METHOD} guess resolution log scan ftol ftarget choices step repeatable",
    "Cubic": f"{METHOD} guess rtol gtol",
    "Golden": METHOD,
    "Method": METHOD,
    "Noisy": f"{METHOD} noise resolution log seed choices",
    "NoisyRoot": "lower upper xtol max_evals target guess noise resolution log seed choices",
    "NoisyThreshold": "lower upper xtol max_evals chance find floor guess resolution log seed choices",
    "QuadGolden": f"{METHOD} guess rtol",
    "Quadratic": f"{METHOD} guess step",
    "Root": "lower upper xtol max_evals target guess ftol resolution log choices step repeatable",
    "Threshold": "lower upper xtol max_evals at_least at_most find confirm resolution log choices skip_nan guess step"
    " repeatable",
    "Run": "method workers known journal labels rolling",
    "minimize": f"{DRIVER} rolling time_limit keep_values retry_failed",
    "minimize_async": f"{DRIVER} timeout limiter rolling time_limit keep_values retry_failed",
    "minimize_many": "f lower upper args xtol max_evals maximize time_limit",
    "search_many": METHOD,
    "scipy_method": "fun args bracket bounds tol xtol xatol maxiter disp method jac options",
    "plot": "run figure",
    "report": "run path",
    "read_table": "path x_column f_column g_column sheet decimal labels sigma_column block pass_fail pass_value"
    " encoding batch_column",
    "Result": "x fun jac nfev nit status message bracket bracket_values history hump noise outliers method"
    " spread model",
    "ManyResult": "x fun nfev status",
    "Reading": "f sigma extras batch",
    "Observation": "x f g",
    **dict.fromkeys(["JournalError", "Status", "Stop", "Trail"]),
}
PUBLIC |= {"solve": PUBLIC["minimize"], "solve_async": PUBLIC["minimize_async"]}
LAYERS = "cli integrations programs drivers views run tables store engine goals methods core result errors".split()  # noqa: SIM905


def test_the_public_names_and_their_arguments():
    assert sorted(PUBLIC) == sorted(revcomm.__all__) == [name for name in dir(revcomm) if not name.startswith("_")]
    for name, arguments in PUBLIC.items():
        if arguments:
            assert " ".join(inspect.signature(getattr(revcomm, name)).parameters) == arguments


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_is_documented(name):
    public = getattr(revcomm, name)
    assert public.__doc__ and not public.__doc__.startswith(f"{name}(")
    assert f"`{name}" in (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    for attribute, member in vars(public).items():
        if not attribute.startswith("_") and (inspect.isroutine(member) or isinstance(member, property)):
            assert inspect.getdoc(getattr(public, attribute)), attribute


def test_type_checkers_see_the_same_names():
    tree = ast.parse((ROOT / "revcomm" / "__init__.py").read_text(encoding="utf-8"))
    assert sorted(node.asname for node in ast.walk(tree) if isinstance(node, ast.alias) and node.asname) == sorted(
        PUBLIC
    )


def test_it_runs_from_a_zipapp(tmp_path):
    shutil.copytree(ROOT / "revcomm", tmp_path / "app" / "revcomm", ignore=shutil.ignore_patterns("__pycache__"))
    main = "import revcomm; print(revcomm.__file__, revcomm.minimize(abs, (-1, 2))._repr_html_())"
    (tmp_path / "app" / "__main__.py").write_text(main)
    zipapp.create_archive(tmp_path / "app")
    assert "app.pyz" in (shown := call(sys.executable, "app.pyz", cwd=tmp_path)) and "CONVERGED" in shown


def layer(module):
    return LAYERS.index(module.split(".")[1])


def test_imports_point_down():
    for path in set(ROOT.glob("revcomm/**/*.py")) - set(ROOT.glob("revcomm/_*.py")):
        *package, _ = parts = path.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = resolve_name("." * node.level + (node.module or ""), ".".join(package))
                assert layer(f"{base}.{node.names[0].name}") >= layer(".".join(parts)), path


def test_a_plain_search_loads_no_other_package():
    loaded = python("minimize(bowl, (0, 5)); print(*sys.modules)").communicate()[0].split()
    assert "revcomm" in loaded and not {"numpy", "trio", "click", "rich", "filelock"} & set(loaded)


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def as_wheel(source):
    call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", cwd=source)
    return next(source.glob("dist/*.whl"))


def as_git_url(source):
    git = "git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for command in ["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]:
        call(*git, *command)
    return f"git+{source.as_uri()}"


@pytest.mark.posix
@pytest.mark.parametrize("package", [as_wheel, as_git_url])
def test_installed_elsewhere_with_no_extras_it_runs_the_readme_and_the_command(package, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT / "revcomm", source / "revcomm", ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, source)
    offline = "--no-index", "--no-deps", "--no-build-isolation", "--no-compile"
    call(sys.executable, "-m", "pip", "install", *offline, "--target", site, package(source))
    assert (site / "revcomm" / "py.typed").exists()

    # With -S, Python sees only what is linked here: the dependencies, and theirs.
    needed = "charset_normalizer click filelock lazy_loader msgspec numpy rich markdown_it mdurl pygments"
    needed += " trio attr attrs idna outcome sniffio sortedcontainers anyio typing_extensions.py"
    for name in needed.split():
        if os.path.exists(installed := os.path.join(sysconfig.get_path("purelib"), name)):
            (site / name).symlink_to(installed)

    def isolated(*arguments):
        return call(sys.executable, "-S", *arguments, cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(site)})

    assert str(site) in isolated("-c", "import revcomm; from revcomm import *; print(revcomm.__file__)")
    assert "CONVERGED" in isolated("-c", code_blocks(ROOT / "README.md")[0])
    assert "502.04" in isolated(ROOT / "examples" / "solar_peak.py")
    isolated(site / "bin" / "revcomm", "run", "j", "--lower", "1", "--upper", "2", "--", "echo", "{x}")
    assert "AT_BOUND" in isolated("-m", "revcomm", "status", "j")

"""Installs the last commit from an sdist, from a wheel of that, and from git, and runs each."""

import os
import subprocess
import sys
import tarfile
import tempfile
import venv
import zipfile
from pathlib import Path

from scripts.kernels import ROOT, TABLES, is_kernel


def run(*words: str | Path, folder: Path) -> None:
    # Either variable would let a build or a job pass with less than a user gets.
    environment = {k: v for k, v in os.environ.items() if k not in ("KERNELS", "PYTHONPATH")}
    subprocess.run(words, cwd=folder, env=environment, check=True)


def package_files(checkout: Path) -> set[str]:
    listing = subprocess.check_output(["git", "ls-files", "rdfgrammar"], cwd=checkout, text=True)
    return set(listing.splitlines())


def compare(archive: Path, names: set[str], wanted: set[str]) -> None:
    found = {name for name in names if name.startswith("rdfgrammar/")}
    if found != wanted:
        lacks, extra = sorted(wanted - found), sorted(found - wanted)
        raise SystemExit(f"{archive.name} lacks {lacks}, and should not have {extra}")


def check_sdist(sdist: Path, checkout: Path) -> None:
    with tarfile.open(sdist) as archive:
        names = {item.name.partition("/")[2] for item in archive if item.isfile()}
    compare(sdist, names, package_files(checkout))


def check_wheel(wheel: Path, checkout: Path) -> None:
    """Each kernel is a stub and a binary. ``installed_job.py`` imports every binary."""
    wanted = {TABLES.as_posix()} | {
        name + "i" * is_kernel(checkout / name)
        for name in package_files(checkout)
        if not name.endswith(".pxd")
    }
    with zipfile.ZipFile(wheel) as archive:
        compare(wheel, {name for name in archive.namelist() if not name.endswith(".so")}, wanted)


def install_and_run(name: str, source: str | Path, scratch: Path) -> None:
    print(f"Installing from {name}", flush=True)
    venv.create(scratch / name, with_pip=True, symlinks=True)
    python = scratch / name / "bin" / "python"
    run(python, "-m", "pip", "install", "--quiet", source, folder=scratch)
    run(python, ROOT / "scripts" / "installed_job.py", folder=scratch)


def main(scratch: Path) -> None:
    checkout, dist = scratch / "checkout", scratch / "dist"
    run("git", "clone", "--quiet", ROOT, checkout, folder=scratch)
    # Without options, build makes the sdist, and then the wheel from the sdist.
    run(sys.executable, "-m", "build", "--quiet", "--outdir", dist, checkout, folder=scratch)
    (sdist,), (wheel,) = dist.glob("*.tar.gz"), dist.glob("*.whl")
    check_sdist(sdist, checkout)
    check_wheel(wheel, checkout)
    for name, source in (("wheel", wheel), ("sdist", sdist), ("git", f"git+{ROOT.as_uri()}")):
        install_and_run(name, source, scratch)
    print("The wheel, the sdist and the git URL each install and run the main job.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))

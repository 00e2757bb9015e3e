"""``python -m fuzz``: builds the sanitized copy, and runs each target on it in its own process."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import click

from fuzz import sanitized

TARGETS = ("store", "scanner", "paths", "sparql", "hdt", "values")


@click.command()
@click.argument("targets", nargs=-1, type=click.Choice(TARGETS))
@click.option("--seed", default=0, help="The first case.")
@click.option("--runs", default=0, help="Cases for each target.")
@click.option("--seconds", default=0.0, help="CPU time for each target.  [default: 60, or --runs]")
@click.option("--jobs", default=os.cpu_count(), envvar="JOBS", help="Processes at a time.")
@click.option("--plain", is_flag=True, help="Use the normal build, which is several times faster.")
def main(
    targets: tuple[str, ...], seed: int, runs: int, seconds: float, jobs: int, plain: bool
) -> None:
    """Fuzz some targets, or all. The exit code is 1 if there is a find."""
    if plain:
        environment = os.environ | {"PYTHONPATH": str(sanitized.ROOT), "OPENBLAS_NUM_THREADS": "1"}
    else:
        sanitized.build(jobs)
        environment = sanitized.environment()

    def run(target: str) -> int:
        with tempfile.TemporaryDirectory() as folder:
            trail = Path(folder, "seed")
            words = map(str, (target, seed, runs, seconds or (0 if runs else 60), trail))
            code = subprocess.call([sys.executable, "-Pm", "fuzz.worker", *words], env=environment)
            if trail.exists():
                case = f"python -m fuzz {target} --seed {trail.read_text()} --runs 1"
                click.echo(f"FIND, a crash or a hang: {case}", err=True)
            return code

    with ThreadPoolExecutor(jobs) as pool:
        codes = list(pool.map(run, targets or TARGETS))
    sys.exit(int(any(codes)))


main()

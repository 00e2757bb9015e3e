"""``rdfgrammar serve``: a SPARQL endpoint and a page to explore the store."""

import math
import os
import re
from typing import BinaryIO

import click

from rdfgrammar.cli.options import find_store, store_argument
from rdfgrammar.errors import Error

_TOKEN = "RDFGRAMMAR_TOKEN"


@click.command()
@store_argument
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="PORT",
    default=7878,
    show_default=True,
    help="The port to listen on; 0 picks a free one.",
)
@click.option(
    "--timeout",
    metavar="SECONDS",
    type=click.FloatRange(0, 10**6, min_open=True),
    default=30,
    show_default=True,
    help="Stop a request that takes longer.",
)
@click.option(
    "--workers",
    metavar="N",
    type=click.IntRange(min=1),
    default=8,
    show_default=True,
    help="The most queries that run at a time.",
)
@click.option("--allow-update", is_flag=True, help="Take updates from clients that send the token.")
@click.option(
    "--token-file",
    type=click.File("rb"),
    help=f"Read the token from this file.  [default: ${_TOKEN}, else a new one, which is printed]",
)
@click.option(
    "--max-upload",
    metavar="MIB",
    type=click.IntRange(min=1),
    default=64,
    show_default=True,
    help="The most mebibytes that an upload to /store may have.",
)
@click.option(
    "--allow-host",
    "hosts",
    metavar="NAME",
    multiple=True,
    help="Answer to this host name, as behind a proxy. May be repeated.",
)
@click.option(
    "--public-url",
    metavar="URL",
    help="Where clients find the page behind a proxy, such as https://example.org/data/.",
)
@click.option("--no-cors", is_flag=True, help="Do not let pages on other origins read answers.")
def serve(
    store: str | None,
    host: str,
    port: int,
    timeout: float,
    workers: int,
    allow_update: bool,
    token_file: BinaryIO | None,
    max_upload: int,
    hosts: tuple[str, ...],
    public_url: str | None,
    no_cors: bool,
) -> None:
    """Serve a SPARQL endpoint and a page to explore the store.

    The endpoint is at /sparql, whole graphs at /store, and the page at /. Ctrl-C stops the server.
    """
    if math.isnan(timeout):
        raise click.UsageError("--timeout must be a finite number of seconds")
    if token_file and not allow_update:
        raise click.UsageError("--token-file needs --allow-update")
    try:
        from rdfgrammar.server import run
    except ModuleNotFoundError as error:
        if error.name != "httptools":
            raise
        raise Error("serve needs httptools: pip install httptools") from None
    from secrets import token_urlsafe

    from rdfgrammar.server.location import Location

    try:
        public = None if public_url is None else Location.parse(public_url)
    except Error as error:
        raise click.BadParameter(str(error), param_hint="--public-url") from None
    path = find_store(store)
    given = _given_token(token_file) if allow_update else None
    token = (given or token_urlsafe(24)) if allow_update else None

    def announce(url: str) -> None:
        if token and not given:
            click.echo(f"Token for updates: {token}", err=True)
        mode = "takes updates" if token else "read-only"
        click.echo(f"Serving {path} at {url} (SPARQL endpoint: {url}sparql, {mode})", err=True)

    run.serve(
        os.path.abspath(path),
        host=host,
        port=port,
        timeout=timeout,
        workers=workers,
        token=token,
        max_upload=max_upload << 20,
        hosts=hosts,
        cors=not no_cors,
        public=public,
        announce=announce,
    )


def _given_token(file: BinaryIO | None) -> str | None:
    text = file.read().decode("latin-1") if file else os.environ.get(_TOKEN)
    if text is not None and not re.fullmatch(r"\s*[!-~]+\s*", text):
        source = file.name if file else f"${_TOKEN}"
        raise Error(f"{source} must hold a token: one word of visible ASCII characters")
    return text and text.strip()

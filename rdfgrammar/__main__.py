"""``python -m rdfgrammar`` runs the command line."""

from rdfgrammar.cli import run

if __name__ == "__main__":
    run()

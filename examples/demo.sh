#!/bin/sh
# A tour of the command line. It needs rdfgrammar on PATH, and leaves no file behind.
set -eu

examples=$(CDPATH= cd -- "$(dirname -- "$0")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 1' HUP INT TERM
cp "$examples/people.ttl" "$scratch"
cd "$scratch"
unset RDFGRAMMAR_STORE

step() {
    printf '\n# %s\n$ %s\n' "$1" "$2"
    eval "$2"
}

step 'Build a store.' \
    'rdfgrammar load people.ttl'
step 'Find a thing by a word of its name.' \
    'rdfgrammar find chess'
step 'Who is in that club, or known to a member? Show their labels.' \
    'rdfgrammar path "ex:chessClub foaf:member/foaf:knows* ?who" --labels'
step 'How does the club lead to Frank?' \
    'rdfgrammar path "ex:chessClub foaf:member/foaf:knows* ex:frank" --witness --labels'
step 'Whom does Alice reach through people who know each other?' \
    'rdfgrammar path "ex:alice foaf:knows+/foaf:name ?name"'
step 'Who is on a cycle?' \
    'rdfgrammar path "?who foaf:knows+ ?who"'
step 'Does Alice reach Frank?' \
    'rdfgrammar path "ex:alice foaf:knows+ ex:frank"'
step 'And if members of one group count as well?' \
    'rdfgrammar path "ex:alice (foaf:knows | ^foaf:member/foaf:member)+ ex:frank"'
step 'How many agents are there, through every subclass?' \
    'rdfgrammar path "?x a/rdfs:subClassOf* foaf:Agent" --count'
step 'What is known about Carol?' \
    'rdfgrammar search "ex:carol ?property ?value"'
step 'What is in the store?' \
    'rdfgrammar info'
step 'The triples come back out.' \
    'rdfgrammar dump | head -n 3'

"""The predicates that give a thing its name, in N-Triples syntax and in order of preference."""

LABEL_PREDICATES = (
    "<http://www.w3.org/2000/01/rdf-schema#label>",
    "<http://www.w3.org/2004/02/skos/core#prefLabel>",
    "<http://schema.org/name>",
    "<https://schema.org/name>",
    "<http://xmlns.com/foaf/0.1/name>",
    "<http://purl.org/dc/terms/title>",
)
DESCRIPTION_PREDICATES = (
    "<http://schema.org/description>",
    "<https://schema.org/description>",
    "<http://purl.org/dc/terms/description>",
    "<http://www.w3.org/2000/01/rdf-schema#comment>",
)
ALT_LABEL = "<http://www.w3.org/2004/02/skos/core#altLabel>"

"""How much the parser takes. docs/sparql.md and docs/commands.md state these."""

# Characters in a query. An update may be of any length, as its data is no harder than a file.
MAX_LENGTH = 1 << 24
# Open brackets and braces. A subquery or FILTER(EXISTS {...}) takes two for each level.
MAX_NESTING = 1 << 10
# A greater LIMIT or OFFSET counts as this, so that their sum fits 64 bits.
MAX_SLICE = (1 << 62) - 1

# For the patterns of `path` and `search`. Their length is counted in tokens, so that a literal of
# any size can be looked up.
MAX_PATTERN_TOKENS = 5_000
MAX_PATTERN_NESTING = 50

"""Looks at a whole store: verifies it, counts it, lists its rules and dumps it."""

from libcpp.pair cimport pair

from rdfgrammar.native cimport i64

ctypedef pair[i64, i64] Two
# Source and symbol, then target and tag. Pairs bring their order with them.
ctypedef pair[Two, Two] Row

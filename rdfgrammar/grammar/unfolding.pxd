cimport cython
from libcpp.vector cimport vector

from rdfgrammar.grammar.recipes cimport Recipes
from rdfgrammar.grammar.rulebook cimport RuleBook
from rdfgrammar.grammar.selection cimport Selection
from rdfgrammar.grammar.start cimport Edge, StartGraph
from rdfgrammar.native cimport Done, Watch, i64, i64p, u8, u32

# What is left of a label's recipe, and where its edge's origins begin in `origins`.
cdef struct Frame:
    size_t step
    size_t end
    size_t origins
    u32 label

cdef struct Arc:
    i64 source
    i64 symbol
    i64 target


@cython.final
cdef class Unfolding:
    cdef RuleBook book
    cdef Selection selection
    cdef Recipes recipes
    cdef StartGraph graph
    cdef object kept
    cdef i64p tasks
    cdef i64 task_count
    cdef i64 next_task
    cdef vector[u32] ways
    cdef u8 direction
    cdef vector[Edge] edges  # the start edges of the current task
    cdef size_t next_edge
    cdef vector[Frame] frames
    cdef vector[i64] origins
    cdef vector[Arc] arcs
    cdef size_t count  # of the arcs that are in use

    cdef Done start(self, object tasks) except -1
    cdef bint done(self) noexcept
    cdef i64 rest(self) except -1
    cdef tuple pull(self, StartGraph graph, Watch watch, size_t limit)
    cdef Done begin(self, i64 task) except -1 nogil
    cdef Done begin_inside(self, i64 node) except -1 nogil
    cdef Done enter(self, Edge* edge) except -1 nogil
    cdef inline i64p room(self, size_t first, u32 label) except NULL nogil
    cdef inline Done follow(self, size_t first, size_t end, size_t origins, u32 label) except -1 nogil
    cdef Done resume(self) except -1 nogil

cimport cython
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, Watch, i32, i64, u8, u8p, u32, u64
from rdfgrammar.sparql.functions.regex.program cimport Program

# The columns of a state's row. From ASCII on, they hold the moves for the ASCII characters.
cdef enum:
    AT_END
    FIRST_THREAD
    THREAD_COUNT
    BEFORE
    RESTARTS
    WIDE  # always 0, as other characters have their moves in a map
    ASCII


@cython.final
cdef class Automaton:
    cdef Program program
    cdef Watch watch
    cdef u8 columns[256]
    cdef i64 width
    cdef bint shares_columns
    cdef vector[i32] rows
    cdef vector[i32] threads
    cdef unordered_map[u64, i32] states
    cdef unordered_map[u64, i32] wide_moves
    cdef vector[i32] found
    cdef vector[i32] pending
    cdef vector[u64] seen
    cdef u64 round
    cdef u8p earliest
    cdef u8p end

    cdef Done reset(self) except -1 nogil
    cdef Done forget(self) except -1 nogil
    cdef Done share_columns(self) except -1 nogil
    cdef Done search(self, u8p text, u8p start, u8p end) except -1 nogil
    cdef int side(self, u32 code) except -1 nogil
    cdef i32 move(self, i32 state, u32 code) except 0 nogil
    cdef i32 only_state(self, i32 state) except -1 nogil
    cdef i32 work_out(self, i32 state, u32 code) except 0 nogil
    cdef Done follow(self, i32 thread, int before, int after, u32 code) except -1 nogil
    cdef Done keep(self, i32 thread) except -1 nogil
    cdef i32 state_of(self, int before, bint restarts) except -1 nogil
    cdef i32 add_state(self, int before, bint restarts) except -1 nogil

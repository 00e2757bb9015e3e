cimport cython
from libcpp.vector cimport vector

from rdfgrammar.native cimport Done, Watch, i32, i64, u8, u32, u64
from rdfgrammar.sparql.functions.regex.syntax cimport NodeP, Tree

# The first two take a character. program.py says what each does.
cdef enum Op:
    CHARACTER, MEMBER, FORK, JUMP, CHECK, SAVE, ACCEPT

cdef struct Step:
    i32 op
    i32 value
    i32 next
    i32 other

ctypedef Step* StepP


@cython.final
cdef class Program:
    cdef Watch watch
    cdef NodeP nodes
    cdef vector[Step] steps
    cdef bint finds_spans, is_anchored, sees_start, sees_sides, leads
    cdef i64 fork_count, room
    cdef vector[u8] needle
    cdef vector[u8] run
    cdef vector[u64] answers

    cdef Done compile(self, Tree tree, bint finds_spans) except -1 nogil
    cdef Done find_needle(self, i32 item) except -1 nogil
    cdef i32 add(self, i32 op, i32 value) except -1 nogil
    cdef Done emit(self, i32 number) except -1 nogil
    cdef Done emit_group(self, NodeP group) except -1 nogil
    cdef Done emit_repeat(self, NodeP repeat) except -1 nogil
    cdef Done emit_first_steps(self, i32 start) except -1 nogil
    cdef Done point(self, i32 waiting, bint is_lazy) noexcept nogil
    cdef Done contains(self, i32 number, u32 code) except -1 nogil

    # Whether a step that takes a character takes this one. Recent answers are kept.
    cdef inline Done takes(self, StepP step, u32 code) except -1 nogil:
        if step.op == CHARACTER:
            return <u32>step.value == code
        cdef u64 question = <u64>step.value << 22 | code << 1
        cdef u64* answer = &self.answers[(step.value * 97 + code) & 1023]
        if answer[0] >> 1 != question >> 1:
            answer[0] = question | self.contains(step.value, code)
        return answer[0] & 1


cdef bint holds(i32 anchor, int before, int after) noexcept nogil

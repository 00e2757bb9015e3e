ctypedef Py_ssize_t Size

cdef struct Token:
    int terminal
    Size start
    Size end

# A symbol on the parser's stack.
cdef struct Entry:
    int state
    int depth  # how many calls of functions lie under one another in its value
    Size values  # where its values begin in the list
    Size start

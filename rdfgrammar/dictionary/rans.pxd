from rdfgrammar.dictionary.blocks cimport little_endian
from rdfgrammar.dictionary.model cimport DIRECT, PRECISION, Run, Table
from rdfgrammar.native cimport i64, u8p, u16p, u32, u64

cdef enum:
    EMPTY_STATE = 1 << PRECISION  # where the coder starts and the reader ends

cdef struct Reader:
    u64 state
    u8p at
    u8p end
    Table* tables
    Run* runs
    u16p guides


cdef inline void start_reading(Reader* reader, u8p data, i64 size) noexcept nogil:
    cdef i64 head = size if size <= 8 else 5 + (size - 5) % 4
    reader.state = little_endian(data, head)
    reader.at = data + head
    reader.end = data + size

# Whether a word is due cannot be predicted, so that is no branch.
cdef inline void refill(Reader* reader) noexcept nogil:
    cdef u8p at = reader.at
    cdef u64 due = reader.state >> 32 == 0
    cdef u32 word
    if at != reader.end:
        word = at[0] | at[1] << 8 | at[2] << 16 | <u32>at[3] << 24
        reader.state = reader.state << 32 * due | word & -due
        reader.at += 4 * due

# Most runs of a table of phrases are long, and most others are one symbol, which needs no division.
cdef inline u32 read_from(Reader* reader, int number, bint long_runs) noexcept nogil:
    cdef Table* table = reader.tables + number
    cdef u32 point = reader.state & (EMPTY_STATE - 1)
    cdef Run* run = reader.runs + table.runs + reader.guides[table.guide + (point >> table.shift)]
    while run[1].low <= point:
        run += 1
    cdef u32 symbol = run.symbol
    point -= run.low
    if long_runs or point >= run.size:
        symbol += point // run.size
        point %= run.size
    reader.state = run.size * (reader.state >> PRECISION) + point
    refill(reader)
    return symbol

cdef inline u32 read_symbol(Reader* reader, int table) noexcept nogil:
    return read_from(reader, table, False)

cdef inline u32 read_bits(Reader* reader, int count) noexcept nogil:
    cdef int rest = PRECISION - count
    cdef u32 point = reader.state & (EMPTY_STATE - 1)
    reader.state = (reader.state >> PRECISION << rest) + (point & ((1 << rest) - 1))
    refill(reader)
    return point >> rest

cdef inline i64 read_number(Reader* reader, int table) noexcept nogil:
    cdef i64 value = read_symbol(reader, table)
    if value < DIRECT:
        return value
    cdef int bits = 5 + (value - DIRECT >> 2)
    value = 4 + (value & 3)
    if bits > PRECISION:
        value = value << PRECISION | read_bits(reader, PRECISION)
        bits -= PRECISION
    return value << bits | read_bits(reader, bits)

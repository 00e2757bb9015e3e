from rdfgrammar.dictionary.blocks cimport little_endian
from rdfgrammar.dictionary.model cimport (
    DIRECT, PACKED_BITS, PHRASE, PRECISION, SEVERAL, Run, Table, packed_low
)
from rdfgrammar.native cimport i64, u8p, u16p, u32, u32p, u64

cdef enum:
    EMPTY_STATE = 1 << PRECISION  # where the coder starts and the reader ends

cdef struct Reader:
    u64 state
    u8p at
    u8p end
    Table* tables
    Run* runs
    u16p guides
    u32p packed
    u8p packed_guides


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

cdef inline u32 read_symbol(Reader* reader, int number) noexcept nogil:
    cdef Table* table = reader.tables + number
    cdef u32 point = reader.state & (EMPTY_STATE - 1)
    cdef u32p run = reader.packed + table.runs
    run += reader.packed_guides[table.guide + (point >> table.shift)]
    while run[0] < point << PACKED_BITS:
        run += 1
    cdef u32 low = packed_low(run)
    cdef u32 symbol = run[0] & (SEVERAL - 1)
    if run[0] & SEVERAL:
        symbol += point - low
        reader.state >>= PRECISION
    else:
        reader.state = ((run[0] >> PACKED_BITS) + 1 - low) * (reader.state >> PRECISION)
        reader.state += point - low
    refill(reader)
    return symbol

cdef inline u32 read_phrase(Reader* reader, int group) noexcept nogil:
    cdef Table* table = reader.tables + PHRASE + group
    cdef u32 point = reader.state & (EMPTY_STATE - 1)
    cdef Run* run = reader.runs + table.runs + reader.guides[table.guide + (point >> table.shift)]
    while run[1].low <= point:
        run += 1
    point -= run.low
    reader.state = run.size * (reader.state >> PRECISION) + point % run.size
    refill(reader)
    return run.symbol + point // run.size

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

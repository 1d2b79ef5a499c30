/* A table is an array with an Int index and further ones. A cell has the value of the newest entry
 * that covers it, or else the background.
 *
 * The entries follow the head, oldest first. Each has two words for each index, which are the index
 * and 0, or 0 and 1 for `*`. Then comes the value.
 */

typedef struct {
    int64_t value;
    bool isAny;
} Subscript;

/* The indices of the read or write that comes next. */
static Subscript pattern[MAX_RANK];

static void setSubscript(size_t position, int64_t value) {
    pattern[position].value = value;
    pattern[position].isAny = false;
}

static void setStar(size_t position) {
    pattern[position].value = 0;
    pattern[position].isAny = true;
}

static size_t entryWord(size_t rank, size_t entry) {
    return HEAD_WORDS + (entry * ((2u * rank) + 1u));
}

/* Whether an entry covers the cell that the pattern names. */
static bool coversPattern(const int64_t *entry, size_t rank) {
    for (size_t at = 0u; at < rank; at++) {
        if ((entry[(2u * at) + 1u] == 0) && (entry[2u * at] != pattern[at].value)) {
            return false;
        }
    }
    return true;
}

static bool isCoveredByPattern(const int64_t *entry, size_t rank) {
    for (size_t at = 0u; at < rank; at++) {
        const bool isSame = (entry[(2u * at) + 1u] == 0) && (entry[2u * at] == pattern[at].value);
        if (!pattern[at].isAny && !isSame) {
            return false;
        }
    }
    return true;
}

static int64_t readTable(const int64_t *table, size_t rank) {
    for (size_t newer = countOf(table); newer > 0u; newer--) {
        const int64_t *entry = &table[entryWord(rank, newer - 1u)];
        if (coversPattern(entry, rank)) {
            return entry[2u * rank];
        }
    }
    return table[BACKGROUND_WORD];
}

static void freeCovered(int64_t *table, size_t rank) {
    const size_t entryBytes = ((2u * rank) + 1u) * sizeof(int64_t);
    size_t kept = 0u;
    for (size_t at = 0u; at < countOf(table); at++) {
        const int64_t *entry = &table[entryWord(rank, at)];
        if (!isCoveredByPattern(entry, rank)) {
            if (kept < at) {
                copyBytes(&table[entryWord(rank, kept)], entry, entryBytes);
            }
            kept++;
        }
    }
    table[COUNT_WORD] = (int64_t)kept;
}

/* A write that has freed an entry has room, so one that fails has changed nothing. */
static bool writeTable(int64_t *table, size_t rank, size_t capacity, int64_t value, Place place) {
    size_t stars = 0u;
    for (size_t at = 0u; at < rank; at++) {
        stars += pattern[at].isAny ? 1u : 0u;
    }
    if (stars == rank) {
        fillArray(table, value);
        return true;
    }
    freeCovered(table, rank);
    if ((stars == 0u) && (readTable(table, rank) == value)) {
        return true;
    }
    if (countOf(table) >= capacity) {
        return fail(causeArray, place);
    }
    int64_t *entry = &table[entryWord(rank, countOf(table))];
    for (size_t at = 0u; at < rank; at++) {
        entry[2u * at] = pattern[at].value;
        entry[(2u * at) + 1u] = pattern[at].isAny ? 1 : 0;
    }
    entry[2u * rank] = value;
    table[COUNT_WORD]++;
    return true;
}

static void copyTable(int64_t *to, const int64_t *from, size_t rank) {
    copyBytes(to, from, entryWord(rank, countOf(from)) * sizeof(int64_t));
}

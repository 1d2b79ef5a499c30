/* Descriptions of types, through which values come in and go out. The clauses need none. */

typedef enum {
    formBool,
    formInt,
    /* A component, a port or an enumerated value. */
    formNamed,
    /* An array with no Int index: a C array of all its cells, first index slowest. */
    formGrid,
    formMap,
    formTable,
    formTimer,
    formAlarm
} Form;

typedef struct {
    /* In the order of the values. */
    const char *const *texts;
    /* The values in the order of their names' bytes, to search by. */
    const uint32_t *sorted;
    uint32_t count;
} Names;

typedef struct TypeDescription Type;

typedef struct {
    const Type *type;
    /* How many values it has, or 0 for any Int. */
    int64_t size;
} IndexType;

struct TypeDescription {
    Form form;
    const char *name;
    /* Of a basic type: the size of a value, and its values unless it is Int. */
    size_t bytes;
    Names names;
    /* Of an array. The capacity counts the cells of a grid, or else the entries. */
    const Type *element;
    const IndexType *indices;
    size_t rank;
    size_t capacity;
};

/* The constant lets a compiler drop all the code for arrays where there are none. */
static bool isArray(const Type *type) {
    return HAS_ARRAYS && (type->rank > 0u);
}

static bool isInRange(const IndexType *range, int64_t value) {
    return (range->size == 0) || ((value >= 0) && (value < range->size));
}

/* Whether a literal of that many entries is one too long. */
static bool isTooLong(const Type *type, size_t entries) {
    return (type->form != formGrid) && (entries > type->capacity);
}

/* `cells[at]`, where the cells have a basic type. */
static int64_t loadCell(const Type *type, const void *cells, size_t at) {
    if (type->form == formBool) {
        return ((const bool *)cells)[at] ? 1 : 0;
    }
    switch (type->bytes) {
    case 1u:
        return (int64_t)((const uint8_t *)cells)[at];
    case 2u:
        return (int64_t)((const uint16_t *)cells)[at];
    case 4u:
        return (int64_t)((const uint32_t *)cells)[at];
    default:
        return ((const int64_t *)cells)[at];
    }
}

static void storeCell(const Type *type, void *cells, size_t at, int64_t value) {
    if (type->form == formBool) {
        ((bool *)cells)[at] = value != 0;
        return;
    }
    switch (type->bytes) {
    case 1u:
        ((uint8_t *)cells)[at] = (uint8_t)value;
        break;
    case 2u:
        ((uint16_t *)cells)[at] = (uint16_t)value;
        break;
    case 4u:
        ((uint32_t *)cells)[at] = (uint32_t)value;
        break;
    default:
        ((int64_t *)cells)[at] = value;
        break;
    }
}

static void clearArray(const Type *type, void *array) {
    if (type->form == formGrid) {
        clearBytes(array, type->capacity * type->element->bytes);
    } else {
        fillArray(array, 0);
    }
}

/* Moves the pattern's stars on to their next values, as an odometer. Gives false after the last. */
static bool advanceStars(const Type *type) {
    for (size_t after = type->rank; after > 0u; after--) {
        Subscript *subscript = &pattern[after - 1u];
        if (subscript->isAny) {
            subscript->value++;
            if (subscript->value < type->indices[after - 1u].size) {
                return true;
            }
            subscript->value = 0;
        }
    }
    return false;
}

/* `array[pattern] := value`. The indices are in range, and the array has room. */
static void writeEntry(const Type *type, void *array, int64_t value) {
    if (type->form == formTable) {
        (void)writeTable(array, type->rank, type->capacity, value, 0u);
    } else if (type->form == formGrid) {
        do {
            size_t cell = 0u;
            for (size_t at = 0u; at < type->rank; at++) {
                cell = (cell * (size_t)type->indices[at].size) + (size_t)pattern[at].value;
            }
            storeCell(type->element, array, cell, value);
        } while (advanceStars(type));
    } else if (pattern[0].isAny) {
        fillArray(array, value);
    } else {
        (void)writeMap(array, type->capacity, pattern[0].value, value, 0u);
    }
}

static bool nextCell(const Type *type, const void *grid, size_t *cursor, int64_t *value) {
    while (*cursor < type->capacity) {
        size_t cell = *cursor;
        (*cursor)++;
        *value = loadCell(type->element, grid, cell);
        if (*value != 0) {
            for (size_t after = type->rank; after > 0u; after--) {
                const size_t size = (size_t)type->indices[after - 1u].size;
                const size_t position = cell % size;
                setSubscript(after - 1u, (int64_t)position);
                cell /= size;
            }
            return true;
        }
    }
    return false;
}

/* Gives the entries of the literal that an array prints as, one for each call, in `pattern` and
 * `value`. The cursor starts at 0. The array is no list. */
static bool nextEntry(const Type *type, const void *array, size_t *cursor, int64_t *value) {
    if (type->form == formGrid) {
        return nextCell(type, array, cursor, value);
    }
    const int64_t *words = array;
    const size_t done = *cursor;
    (*cursor)++;
    if (done >= countOf(words)) {
        for (size_t at = 0u; at < type->rank; at++) {
            setStar(at);
        }
        *value = words[BACKGROUND_WORD];
        return (done == countOf(words)) && (*value != 0);
    }
    if (type->form == formMap) {
        setSubscript(0u, words[keyWord(done)]);
        *value = words[valueWord(done)];
        return true;
    }
    const int64_t *entry = &words[entryWord(type->rank, countOf(words) - done - 1u)];
    for (size_t at = 0u; at < type->rank; at++) {
        pattern[at].value = entry[2u * at];
        pattern[at].isAny = entry[(2u * at) + 1u] != 0;
    }
    *value = entry[2u * type->rank];
    return true;
}

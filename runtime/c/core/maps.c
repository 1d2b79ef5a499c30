/* Arrays with an Int index. Each is a run of words: a head of three, and then its entries.
 *
 * A map is such an array with no other index. Its entries are pairs of index and value, ascending
 * by index, and none has the background for its value. A constant map may instead be a list, which
 * has only the values, for the indices from 0 up.
 */

#define COUNT_WORD 0u
#define BACKGROUND_WORD 1u
#define IS_LIST_WORD 2u
#define HEAD_WORDS 3u

static size_t countOf(const int64_t *array) {
    return (size_t)array[COUNT_WORD];
}

/* `array[*] := background`, for a map or a table. */
static void fillArray(int64_t *array, int64_t background) {
    array[COUNT_WORD] = 0;
    array[BACKGROUND_WORD] = background;
    array[IS_LIST_WORD] = 0;
}

static size_t keyWord(size_t entry) {
    return HEAD_WORDS + (2u * entry);
}

static size_t valueWord(size_t entry) {
    return keyWord(entry) + 1u;
}

/* Whether the map has an entry for `key`. Either way, `entry` is where it belongs. */
static bool findKey(const int64_t *map, int64_t key, size_t *entry) {
    size_t low = 0u;
    size_t high = countOf(map);
    while (low < high) {
        const size_t middle = low + ((high - low) / 2u);
        if (map[keyWord(middle)] < key) {
            low = middle + 1u;
        } else {
            high = middle;
        }
    }
    *entry = low;
    return (low < countOf(map)) && (map[keyWord(low)] == key);
}

static int64_t readMap(const int64_t *map, int64_t key) {
    size_t entry = 0u;
    if (map[IS_LIST_WORD] != 0) {
        const bool isListed = (key >= 0) && (key < map[COUNT_WORD]);
        return isListed ? map[HEAD_WORDS + (size_t)key] : map[BACKGROUND_WORD];
    }
    return findKey(map, key, &entry) ? map[valueWord(entry)] : map[BACKGROUND_WORD];
}

static void setEntry(int64_t *map, size_t entry, int64_t key, int64_t value) {
    map[keyWord(entry)] = key;
    map[valueWord(entry)] = value;
}

static bool writeMap(int64_t *map, size_t capacity, int64_t key, int64_t value, Place place) {
    const size_t count = countOf(map);
    size_t entry = 0u;
    const bool isThere = findKey(map, key, &entry);
    if (value == map[BACKGROUND_WORD]) {
        if (isThere) {
            for (size_t at = entry + 1u; at < count; at++) {
                setEntry(map, at - 1u, map[keyWord(at)], map[valueWord(at)]);
            }
            map[COUNT_WORD]--;
        }
        return true;
    }
    if (!isThere) {
        if (count >= capacity) {
            return fail(causeArray, place);
        }
        for (size_t at = count; at > entry; at--) {
            setEntry(map, at, map[keyWord(at - 1u)], map[valueWord(at - 1u)]);
        }
        map[COUNT_WORD]++;
    }
    setEntry(map, entry, key, value);
    return true;
}

/* The copy is never a list. `to` and `from` may be the same. */
static void copyMap(int64_t *to, const int64_t *from) {
    const bool isList = from[IS_LIST_WORD] != 0;
    const size_t count = countOf(from);
    fillArray(to, from[BACKGROUND_WORD]);
    for (size_t at = 0u; at < count; at++) {
        const int64_t value = from[isList ? (HEAD_WORDS + at) : valueWord(at)];
        if (value != to[BACKGROUND_WORD]) {
            setEntry(to, countOf(to), isList ? (int64_t)at : from[keyWord(at)], value);
            to[COUNT_WORD]++;
        }
    }
}

/* Arrays of rank RANK, as the header has them. */

/* Builds the array from the entries of a literal, or gives false if they are none of that type. */
static bool loadEntriesRANK(const Type *type, void *array, const SYSTEM_entry_RANK *entries,
                            size_t count) {
    const IndexType values = {type->element, (int64_t)type->element->names.count};
    TRY(((entries != NULL) || (count == 0u)) && !isTooLong(type, count));
    clearArray(type, array);
    for (size_t later = count; later > 0u; later--) {
        const SYSTEM_entry_RANK *entry = &entries[later - 1u];
        for (size_t at = 0u; at < RANKu; at++) {
            if (entry->indices[at].is_any != 0) {
                setStar(at);
            } else {
                TRY(isInRange(&type->indices[at], entry->indices[at].value));
                setSubscript(at, entry->indices[at].value);
            }
        }
        TRY(isInRange(&values, entry->value));
        writeEntry(type, array, entry->value);
    }
    return true;
}

size_t SYSTEM_entries_RANK(SYSTEM_array_RANK array, SYSTEM_entry_RANK *entries, size_t room) {
    size_t count = 0u;
    size_t cursor = 0u;
    int64_t value = 0;
    while (nextEntry(array.type, array.cells, &cursor, &value)) {
        if (count < room) {
            for (size_t at = 0u; at < RANKu; at++) {
                entries[count].indices[at].value = pattern[at].value;
                entries[count].indices[at].is_any = pattern[at].isAny ? 1 : 0;
            }
            entries[count].value = value;
        }
        count++;
    }
    return count;
}

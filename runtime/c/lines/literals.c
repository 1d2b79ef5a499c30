/* The arguments of an input telegram. Each function gives false once it has refused the line. */

static bool parseScalar(const Type *type, int64_t *value) {
    bool isValue = false;
    if (type->form == formInt) {
        const bool isNegative = acceptWord("-");
        uint64_t magnitude = 0u;
        isValue = findNumeral(&magnitude);
        isValue = isValue && withSign(magnitude, isNegative, value);
    } else {
        uint32_t position = 0u;
        isValue = findName(&type->names, &position);
        *value = (int64_t)position;
    }
    if (!isValue) {
        return refuseWithType("a value of type ", type);
    }
    skipWord();
    return true;
}

/* Reads `(index, ..., value)` into `pattern` and `value`. */
static bool parseEntry(const Type *type, int64_t *value) {
    TRY(expectSign("("));
    for (size_t at = 0u; at < type->rank; at++) {
        const size_t start = wordStart;
        if (acceptWord("*")) {
            setStar(at);
        } else {
            TRY(parseScalar(type->indices[at].type, value));
            if (!isInRange(&type->indices[at], *value)) {
                seekWord(start);
                return refuseWithType("an index within ", type);
            }
            setSubscript(at, *value);
        }
        TRY(expectSign(","));
    }
    TRY(parseScalar(type->element, value));
    return expectSign(")");
}

/* The words that follow have to be those of the type's name. */
static bool parseTypeName(const Type *type) {
    const char *name = type->name;
    size_t at = 0u;
    while (name[at] != '\0') {
        size_t length = 1u;
        while (isNameByte((uint8_t)name[at]) && isNameByte((uint8_t)name[at + length])) {
            length++;
        }
        bool isSame = length == wordLength;
        for (size_t offset = 0u; isSame && (offset < length); offset++) {
            isSame = lineBytes[wordStart + offset] == (uint8_t)name[at + offset];
        }
        if (!isSame) {
            return refuseWithType("the type ", type);
        }
        skipWord();
        at += (name[at + length] == ' ') ? (length + 1u) : length;
    }
    return true;
}

/* A literal is its entries written from last to first. They have all been read once, and each
 * starts at the only `(` in it, so they are read again from the end and need no room. */
static void buildArray(const Type *type, void *array, size_t start, size_t end) {
    clearArray(type, array);
    for (size_t at = end; at > start; at--) {
        if (hasByteAt(at, (uint8_t)'(')) {
            int64_t value = 0;
            seekWord(at);
            (void)parseEntry(type, &value);
            writeEntry(type, array, value);
        }
    }
}

/* With NULL for `array`, it only checks. */
static bool parseArray(const Type *type, void *array) {
    const size_t start = wordStart;
    size_t count = 0u;
    if (!acceptWord("{")) {
        return refuseWithType("a value of type ", type);
    }
    while (compareWord("}") != 0) {
        int64_t value = 0;
        if (count > 0u) {
            TRY(acceptWord(",") ? true : refuse("`,` or `}`"));
        }
        count++;
        if (isTooLong(type, count)) {
            return refuseWithType("no more entries, under --array-entries, in this ", type);
        }
        TRY(parseEntry(type, &value));
    }
    const size_t end = wordStart;
    if (array != NULL) {
        buildArray(type, array, start, end);
    }
    seekWord(end + 1u);
    return acceptWord(":") ? parseTypeName(type) : true;
}

/* Reads the arguments into `draft`. */
static bool parseArguments(const Signature *signature) {
    unsigned char *room = signature->room;
    TRY(expectSign("("));
    for (size_t at = 0u; at < signature->count; at++) {
        const Field *field = &signature->arguments[at];
        void *target = (room != NULL) ? &room[field->offset] : NULL;
        int64_t value = 0;
        if (at > 0u) {
            TRY(acceptWord(",") ? true : refuseWithType("`,` and a value of type ", field->type));
        }
        if (isArray(field->type)) {
            TRY(parseArray(field->type, target));
        } else {
            TRY(parseScalar(field->type, &value));
            if (target != NULL) {
                storeCell(field->type, target, 0u, value);
            }
        }
    }
    return expectSign(")");
}

/* The words of an input line. A word is a run of letters, digits and underscores, `|>`, or any
 * other one byte. The empty word is the end of the line. */

#define MAX_QUOTED_BYTES 40u
#define NO_BREAK_SPACE 0xA0u
/* The byte before that one in UTF-8. */
#define UTF8_LEAD 0xC2u

/* One byte more than a line may have, which shows that it is too long. */
static uint8_t lineBytes[MAX_LINE_BYTES + 1u];
static size_t lineLength;
static uint64_t lineNumber;
static bool hasRefused;

/* The word that comes next. */
static size_t wordStart;
static size_t wordLength;

static bool isBetween(uint8_t byte, char first, char last) {
    return (byte >= (uint8_t)first) && (byte <= (uint8_t)last);
}

static bool isNameByte(uint8_t byte) {
    const bool isLetter = isBetween(byte, 'a', 'z') || isBetween(byte, 'A', 'Z');
    return isLetter || isBetween(byte, '0', '9') || (byte == (uint8_t)'_');
}

static bool hasByteAt(size_t at, uint8_t byte) {
    return (at < lineLength) && (lineBytes[at] == byte);
}

static bool isSpaceAt(size_t at) {
    return hasByteAt(at, (uint8_t)' ') || hasByteAt(at, (uint8_t)'\t')
        || hasByteAt(at, (uint8_t)'\f') || hasByteAt(at, NO_BREAK_SPACE)
        || (hasByteAt(at, UTF8_LEAD) && hasByteAt(at + 1u, NO_BREAK_SPACE));
}

/* Goes to the first word at or after a position. */
static void seekWord(size_t position) {
    size_t start = position;
    while (isSpaceAt(start)) {
        start++;
    }
    if (hasByteAt(start, (uint8_t)'%')) {
        start = lineLength;
    }
    size_t end = start;
    while ((end < lineLength) && isNameByte(lineBytes[end])) {
        end++;
    }
    if ((end == start) && (end < lineLength)) {
        end += (hasByteAt(end, (uint8_t)'|') && hasByteAt(end + 1u, (uint8_t)'>')) ? 2u : 1u;
    }
    wordStart = start;
    wordLength = end - start;
}

static void skipWord(void) {
    seekWord(wordStart + wordLength);
}

static bool isAtName(void) {
    return (wordLength > 0u) && isNameByte(lineBytes[wordStart]);
}

/* Below 0 if the word comes before the text in the order of bytes, and 0 if they are the same. */
static int32_t compareWord(const char *text) {
    attendDevices();
    for (size_t at = 0u; at < wordLength; at++) {
        if ((text[at] == '\0') || (lineBytes[wordStart + at] > (uint8_t)text[at])) {
            return 1;
        }
        if (lineBytes[wordStart + at] < (uint8_t)text[at]) {
            return -1;
        }
    }
    return (text[wordLength] == '\0') ? 0 : -1;
}

/* Takes the word if it is this one. */
static bool acceptWord(const char *text) {
    TRY(compareWord(text) == 0);
    skipWord();
    return true;
}

/* Whether the word is one of these names, and which. */
static bool findName(const Names *names, uint32_t *value) {
    uint32_t low = 0u;
    uint32_t high = names->count;
    while (low < high) {
        const uint32_t middle = low + ((high - low) / 2u);
        const int32_t order = compareWord(names->texts[names->sorted[middle]]);
        if (order == 0) {
            *value = names->sorted[middle];
            return true;
        }
        low = (order > 0) ? (middle + 1u) : low;
        high = (order > 0) ? high : middle;
    }
    return false;
}

/* Whether the word is a numeral that fits in 64 bits, and its value. */
static bool findNumeral(uint64_t *value) {
    const uint64_t lastTenth = UINT64_MAX / 10u;
    TRY((wordLength == 1u) || ((wordLength > 1u) && !hasByteAt(wordStart, (uint8_t)'0')));
    *value = 0u;
    for (size_t at = wordStart; at < (wordStart + wordLength); at++) {
        TRY(isBetween(lineBytes[at], '0', '9') && (*value <= lastTenth));
        const uint64_t digit = (uint64_t)lineBytes[at] - (uint8_t)'0';
        *value = (*value * 10u) + digit;
        TRY(*value >= digit);
    }
    return true;
}

static void beginRefusal(const char *wanted) {
    hasRefused = true;
    currentStream = streamError;
    putText("line ");
    putUnsigned(lineNumber);
    putText(": refused: expected ");
    putText(wanted);
}

/* Quotes the name or numeral that stands here, or else the rest of the line. */
static bool endRefusal(void) {
    const size_t length = isAtName() ? wordLength : (lineLength - wordStart);
    if (length > 0u) {
        putText(", found `");
        for (size_t at = 0u; (at < length) && (at < MAX_QUOTED_BYTES); at++) {
            const uint8_t byte = lineBytes[wordStart + at];
            putByte(isBetween(byte, ' ', '~') ? byte : (uint8_t)'?');
        }
        putText((length > MAX_QUOTED_BYTES) ? "...`" : "`");
    }
    putText("\n");
    return false;
}

static bool refuse(const char *wanted) {
    beginRefusal(wanted);
    return endRefusal();
}

/* The same, where the name of a type ends what was wanted. */
static bool refuseWithType(const char *wanted, const Type *type) {
    beginRefusal(wanted);
    putText(type->name);
    return endRefusal();
}

static bool expectSign(const char *sign) {
    if (acceptWord(sign)) {
        return true;
    }
    beginRefusal("`");
    putText(sign);
    putText("`");
    return endRefusal();
}

static bool expectEnd(void) {
    return (wordLength == 0u) ? true : refuse("the end of the line");
}

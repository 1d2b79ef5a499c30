/* Cuts the input into lines, in any of its encodings. It is handed one byte at a time, so it never
 * waits for more than a line needs. */

#define LINE_FEED 0x0Au
#define CARRIAGE_RETURN 0x0Du
#define REPLACEMENT_CHARACTER 0xFFFDu

typedef enum { encodingUnknown, encodingBytes, encodingLittleEndian, encodingBigEndian } Encoding;

/* A recording says so in one of the comments at its head. */
typedef enum { originUnknown, originRecording, originOther } Origin;

static Encoding inputEncoding;
static Origin inputOrigin;
static bool isAfterCarriageReturn;

/* The start of a byte-order mark, or the first half of a UTF-16 code unit. */
static uint8_t heldBytes[2];
static size_t heldCount;

static bool lineStartsWith(const char *text) {
    for (size_t at = 0u; text[at] != '\0'; at++) {
        TRY(hasByteAt(at, (uint8_t)text[at]));
    }
    return true;
}

static void noteOrigin(bool hasEnd) {
    seekWord(0u);
    if (hasEnd && (lineLength > MAX_LINE_BYTES)) {
        inputOrigin = originOther;
    } else if (lineStartsWith("% system: ")) {
        inputOrigin = originRecording;
    } else {
        inputOrigin = (wordLength > 0u) ? originOther : originUnknown;
    }
}

static void serveLine(bool hasEnd) {
    lineNumber++;
    if (inputOrigin == originUnknown) {
        noteOrigin(hasEnd);
    }
    if (!hasEnd && (inputOrigin == originRecording)) {
        /* A recorder ends every line, and the start of one may be another: `tick 2` of `tick 25`. */
        beginRefusal("a line end, as this is a recording, and it was cut short\n");
    } else if (lineLength > MAX_LINE_BYTES) {
        beginRefusal("at most ");
        putUnsigned(MAX_LINE_BYTES);
        putText(" bytes in one line\n");
    } else {
        (void)obeyLine();
    }
    lineLength = 0u;
}

/* Takes a byte or a code unit, and gives whether it ended a line. */
static bool receiveUnit(uint32_t unit) {
    const bool isSecondHalf = isAfterCarriageReturn && (unit == LINE_FEED);
    uint8_t byte = (uint8_t)unit;
    isAfterCarriageReturn = unit == CARRIAGE_RETURN;
    if (isSecondHalf) {
        return false;
    }
    if ((unit == LINE_FEED) || (unit == CARRIAGE_RETURN)) {
        serveLine(true);
        return true;
    }
    if ((inputEncoding != encodingBytes) && (unit >= 0x80u)) {
        byte = (unit == NO_BREAK_SPACE) ? (uint8_t)' ' : (uint8_t)'?';
    }
    if (lineLength <= MAX_LINE_BYTES) {
        lineBytes[lineLength] = byte;
        lineLength++;
    }
    return false;
}

static void holdByte(uint8_t byte) {
    heldBytes[heldCount] = byte;
    heldCount++;
}

/* What looked like the start of a mark was text. It has no line end. */
static void settleOnBytes(void) {
    inputEncoding = encodingBytes;
    for (size_t at = 0u; at < heldCount; at++) {
        (void)receiveUnit(heldBytes[at]);
    }
    heldCount = 0u;
}

/* Gives whether the byte is part of a byte-order mark, as far as one can tell yet. */
static bool receiveMark(uint8_t byte) {
    uint32_t sofar = 0u;
    for (size_t at = 0u; at < heldCount; at++) {
        sofar = (sofar | heldBytes[at]) << 8u;
    }
    switch (sofar | byte) {
    case 0xEFu:
    case 0xEFBBu:
    case 0xFEu:
    case 0xFFu:
        holdByte(byte);
        return true;
    case 0xEFBBBFu:
        inputEncoding = encodingBytes;
        break;
    case 0xFEFFu:
        inputEncoding = encodingBigEndian;
        break;
    case 0xFFFEu:
        inputEncoding = encodingLittleEndian;
        break;
    default:
        settleOnBytes();
        return false;
    }
    heldCount = 0u;
    return true;
}

/* Gives whether the byte ended a line, which has then been served. */
static bool receiveByte(uint8_t byte) {
    if (inputEncoding == encodingUnknown) {
        TRY(!receiveMark(byte));
    }
    if (inputEncoding == encodingBytes) {
        return receiveUnit(byte);
    }
    if (heldCount == 0u) {
        holdByte(byte);
        return false;
    }
    heldCount = 0u;
    const uint32_t high = (inputEncoding == encodingBigEndian) ? heldBytes[0] : byte;
    const uint32_t low = (inputEncoding == encodingBigEndian) ? byte : heldBytes[0];
    return receiveUnit((high << 8u) | low);
}

/* Serves what is left at the end of the input, and stops. */
static void receiveEnd(void) {
    if (inputEncoding == encodingUnknown) {
        settleOnBytes();
    }
    if (heldCount > 0u) {
        (void)receiveUnit(REPLACEMENT_CHARACTER);
    }
    if (lineLength > 0u) {
        serveLine(false);
    }
    stopAtEnd();
}

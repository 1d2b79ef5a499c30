/* Text, as the lines out have it. It goes byte by byte to a stream or into a hash, so no value is
 * too long to print. */

#define FNV_OFFSET_BASIS UINT64_C(0xCBF29CE484222325)
#define FNV_PRIME UINT64_C(0x100000001B3)

static Stream currentStream;
static bool isHashing;
static uint64_t textHash;

static void putByte(uint8_t byte) {
    if (isHashing) {
        textHash = (textHash ^ byte) * FNV_PRIME;
        attendDevices();
    } else {
        writeByte(currentStream, byte);
    }
}

static void putText(const char *text) {
    for (size_t at = 0u; text[at] != '\0'; at++) {
        putByte((uint8_t)text[at]);
    }
}

static void putUnsigned(uint64_t number) {
    uint8_t digits[20];
    size_t count = 0u;
    uint64_t rest = number;
    do {
        uint64_t digit = 0u;
        rest = divideUnsigned(rest, 10u, &digit);
        digits[count] = (uint8_t)digit;
        count++;
    } while (rest != 0u);
    while (count > 0u) {
        count--;
        putByte((uint8_t)'0' + digits[count]);
    }
}

static void putHexadecimal(uint64_t number) {
    static const char hexadecimalDigits[] = "0123456789abcdef";
    uint64_t rest = number;
    for (uint32_t count = 0u; count < 16u; count++) {
        putByte((uint8_t)hexadecimalDigits[rest >> 60u]);
        rest <<= 4u;
    }
}

/* Starts a line that opens with the time. */
static void beginLine(Stream stream) {
    currentStream = stream;
    putUnsigned(currentTime);
    putText(" ");
}

static void beginHash(void) {
    isHashing = true;
    textHash = FNV_OFFSET_BASIS;
}

static uint64_t endHash(void) {
    isHashing = false;
    return textHash;
}

static void putScalar(const Type *type, int64_t value) {
    if (type->form == formInt) {
        putText((value < 0) ? "-" : "");
        putUnsigned(magnitudeOf(value));
    } else {
        putText(type->names.texts[value]);
    }
}

static void putComponent(Component component) {
    putText(componentType.names.texts[component]);
}

static void putPort(Port port) {
    putText(portType.names.texts[port]);
}

static void putArray(const Type *type, const void *array) {
    const char *opening = "(";
    size_t cursor = 0u;
    int64_t value = 0;
    putText("{");
    while (nextEntry(type, array, &cursor, &value)) {
        putText(opening);
        opening = ", (";
        for (size_t at = 0u; at < type->rank; at++) {
            if (pattern[at].isAny) {
                putText("*");
            } else {
                putScalar(type->indices[at].type, pattern[at].value);
            }
            putText(", ");
        }
        putScalar(type->element, value);
        putText(")");
    }
    putText("}");
}

static const void *fieldIn(const void *whole, const Field *field) {
    return &((const unsigned char *)whole)[field->offset];
}

static void putField(const void *whole, const Field *field) {
    if (isArray(field->type)) {
        putArray(field->type, fieldIn(whole, field));
    } else {
        putScalar(field->type, loadCell(field->type, fieldIn(whole, field), 0u));
    }
}

/* Such as `X04(false)`. */
static void putContent(Kind kind, const void *arguments) {
    putText(kindNames.texts[kind]);
    putText("(");
    for (size_t at = 0u; at < signatures[kind].count; at++) {
        putText((at > 0u) ? ", " : "");
        putField(arguments, &signatures[kind].arguments[at]);
    }
    putText(")");
}

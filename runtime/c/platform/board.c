/* A board with no operating system. It takes no interrupts: the UART and the timer are polled at
 * each step, telegram and word, and while the image waits. Lines of standard error share the UART
 * with the output, as comments. */

#define RESTART_REQUEST "%% restart "

/* What the start-up code calls and what it offers, and the bounds that the linker gives. */
void boardMain(void);
void boardTrapped(void);
void boardReset(void);
extern uint32_t ramStart[];
extern uint32_t ramEnd[];

/* Input that has come while the image was busy, in a ring. */
static uint8_t inputRing[INPUT_RING_BYTES];
static size_t ringHead;
static size_t ringCount;
static bool isGarbled;
static bool isWithinLine;

static uint64_t clockNanoseconds;
/* In units of 2^-32 nanoseconds. */
static uint32_t clockFraction;
static uint32_t lastCount;
static uint64_t watchdogDeadline;

/* It has to be called at least once for each wrap of the counter. */
static uint64_t readClock(void) {
    const uint32_t count = readCounter();
    const uint32_t counted = (count - lastCount) & COUNTER_MASK;
    const uint64_t passed = counted;
    const uint64_t fractions = (passed * COUNT_FRACTION) + clockFraction;
    lastCount = count;
    clockNanoseconds += (passed * COUNT_NANOSECONDS) + (fractions >> 32u);
    clockFraction = (uint32_t)fractions;
    return clockNanoseconds;
}

static void setWatchdog(uint64_t deadline) {
    watchdogDeadline = deadline;
}

/* Looks after the timer and the input, and gives the UART's status. */
static uint32_t pollDevices(void) {
    const uint32_t status = readUart(UART_STATUS) ^ UART_INVERTED;
    uint32_t errors = status & UART_STATUS_ERRORS;
    if (((status & UART_HAS_INPUT) != 0u) && (ringCount < INPUT_RING_BYTES)) {
        const uint32_t word = readUart(UART_DATA);
        errors |= word & UART_DATA_ERRORS;
        inputRing[(ringHead + ringCount) % INPUT_RING_BYTES] = (uint8_t)word;
        ringCount++;
    }
    isGarbled = isGarbled || (errors != 0u);
    if (isClocked) {
        (void)readClock();
    }
    return status;
}

static void attendDevices(void) {
    (void)pollDevices();
}

static bool takeByte(uint8_t *byte) {
    attendDevices();
    TRY(ringCount > 0u);
    *byte = inputRing[ringHead];
    ringHead = (ringHead + 1u) % INPUT_RING_BYTES;
    ringCount--;
    return true;
}

static void sendByte(uint8_t byte) {
    while ((pollDevices() & UART_HAS_ROOM) == 0u) {
    }
    writeUart(UART_DATA, byte);
    isWithinLine = byte != LINE_FEED;
}

static void sendText(const char *text) {
    for (size_t at = 0u; text[at] != '\0'; at++) {
        sendByte((uint8_t)text[at]);
    }
}

static void writeByte(Stream stream, uint8_t byte) {
    if ((stream == streamError) && !isWithinLine) {
        sendText("% ");
    }
    sendByte(byte);
}

/* Nothing is buffered, and a board has no files. */
static void flushStreams(void) {}

static void recordLine(const void *text, size_t length) {
    (void)text;
    (void)length;
}

static void observeStep(void) {
    attendDevices();
    if (isClocked && (clockNanoseconds > watchdogDeadline)) {
        haltForOverrun();
    }
}

/* A stopped image obeys one line, by which a gateway gets a fresh interlocking. The answer repeats
 * the line and says what the image was built from. */
static void awaitRestart(void) {
    bool isRequest = false;
    while (!isRequest) {
        uint8_t byte = 0u;
        lineLength = 0u;
        while (byte != LINE_FEED) {
            if (takeByte(&byte) && (lineLength < MAX_LINE_BYTES)) {
                lineBytes[lineLength] = byte;
                lineLength++;
            }
        }
        isRequest = lineStartsWith(RESTART_REQUEST) && hasByteAt(lineLength - 1u, LINE_FEED);
    }
    for (size_t at = 0u; at < lineLength; at++) {
        sendByte(lineBytes[at]);
    }
    for (size_t at = 0u; versionText[at] != '\0'; at++) {
        sendText(isWithinLine ? "" : "%% ");
        sendByte((uint8_t)versionText[at]);
    }
    boardReset();
}

static void stopWith(Status status) {
#if defined(EXIT_ADDRESS)
    /* SiFive's test device ends an emulator with a status. */
    writeRegister(EXIT_ADDRESS, (status == statusSuccess) ? 0x5555u
                                                          : (((uint32_t)status << 16u) | 0x3333u));
#endif
    sendText("%% exit ");
    sendByte((uint8_t)'0' + (uint8_t)status);
    sendText("\n");
    awaitRestart();
}

static void stopForFault(Status status, const char *cause) {
    /* The dots keep the start of a line from passing for a whole one. */
    sendText(isWithinLine ? "...\n% error: " : "% error: ");
    sendText(cause);
    stopWith(status);
}

/* Every trap leads here, with a fresh stack. */
void boardTrapped(void) {
    isClocked = false;
    stopForFault(statusHalted, "the processor trapped, and has stopped\n");
}

static void startClock(void) {
    uint32_t reads = 0u;
    startCounter();
    const uint32_t first = readCounter();
    while (readCounter() == first) {
        reads++;
        if (reads == 10000000u) {
            stopForFault(statusUsage, "the timer does not run\n");
        }
    }
    lastCount = readCounter();
    startCycle(TICK_NANOSECONDS, OVERRUN_NANOSECONDS);
}

/* Whatever comes before the end of this line was meant for the boot loader, or for an earlier run. */
static void announceReady(void) {
    sendText("%% ready");
    do {
        ringCount = 0u;
        attendDevices();
    } while (ringCount > 0u);
    isGarbled = false;
    sendText("\n");
}

void boardMain(void) {
    const size_t ramWords = ((uintptr_t)ramEnd - (uintptr_t)ramStart) / sizeof(uint32_t);
    for (size_t at = 0u; at < ramWords; at++) {
        ramStart[at] = 0u;
    }
    /* The compiler does not know that those words were the variables. */
    __asm__ volatile("" : : : "memory");
    SET_UP_BOARD();
    startUart(UART_DIVISOR);
    announceReady();
    if (IS_CLOCKED) {
        startClock();
    }
    stopIfHalted(startInterlocking());
    for (;;) {
        uint8_t byte = 0u;
        const bool hasByte = takeByte(&byte);
        /* A line with a byte missing could still be a telegram, and the wrong one. */
        if (isGarbled) {
            stopForFault(statusUsage, "the UART lost or garbled input\n");
        }
        if (isClocked) {
            catchUp();
        }
        if (hasByte) {
            (void)receiveByte(byte);
        }
    }
}

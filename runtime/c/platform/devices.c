/* A board's UART and timer. The target's file has chosen the kinds, and given the addresses. */

/* Each kind of UART has a register for data and one for its status. After UART_INVERTED has flipped
 * some of the latter's bits, UART_HAS_INPUT and UART_HAS_ROOM are set where they hold. A lost or
 * garbled byte shows in UART_STATUS_ERRORS or UART_DATA_ERRORS. With a divisor of 0, the rate stays
 * as the boot loader left it. */
#if defined(UART_PL011)
#define UART_DATA 0u
#define UART_STATUS 6u
#define UART_INVERTED 0x30u
#define UART_HAS_INPUT 0x10u
#define UART_HAS_ROOM 0x20u
#define UART_STATUS_ERRORS 0u
#define UART_DATA_ERRORS 0xF00u

static void startUart(uint32_t divisor) {
    const uintptr_t wholeDivisor = 9u;
    const uintptr_t fractionDivisor = 10u;
    const uintptr_t lineControl = 11u;
    const uintptr_t control = 12u;
    const uint32_t eightBitsAndFifos = 0x70u;
    const uint32_t enableBothWays = 0x301u;
    if (divisor != 0u) {
        writeUart(control, 0u);
        writeUart(wholeDivisor, divisor >> 6u);
        writeUart(fractionDivisor, divisor & 0x3Fu);
        writeUart(lineControl, eightBitsAndFifos);
    }
    writeUart(control, readUart(control) | enableBothWays);
}
#elif defined(UART_NS16550)
#define UART_DATA 0u
#define UART_STATUS 5u
#define UART_INVERTED 0u
#define UART_HAS_INPUT 0x01u
#define UART_HAS_ROOM 0x20u
#define UART_STATUS_ERRORS 0x1Eu
#define UART_DATA_ERRORS 0u

static void startUart(uint32_t divisor) {
    const uintptr_t lowDivisor = 0u;
    const uintptr_t highDivisor = 1u;
    const uintptr_t fifoControl = 2u;
    const uintptr_t lineControl = 3u;
    const uint32_t showDivisor = 0x80u;
    const uint32_t eightBits = 0x03u;
    const uint32_t enableFifos = 0x01u;
    if (divisor != 0u) {
        writeUart(lineControl, showDivisor);
        writeUart(lowDivisor, divisor & 0xFFu);
        writeUart(highDivisor, divisor >> 8u);
        writeUart(lineControl, eightBits);
        writeUart(fifoControl, enableFifos);
    }
}
#elif defined(UART_CMSDK)
#define UART_DATA 0u
#define UART_STATUS 1u
#define UART_INVERTED 0x01u
#define UART_HAS_INPUT 0x02u
#define UART_HAS_ROOM 0x01u
#define UART_STATUS_ERRORS 0x08u
#define UART_DATA_ERRORS 0u

static void startUart(uint32_t divisor) {
    const uintptr_t control = 2u;
    const uintptr_t baudDivisor = 4u;
    const uint32_t enableBothWays = 0x03u;
    if (divisor != 0u) {
        writeUart(baudDivisor, divisor);
    }
    writeUart(control, enableBothWays);
    /* An error stays in the status until it is written there. */
    writeUart(UART_STATUS, UART_STATUS_ERRORS);
    /* QEMU's model offers no input until its data has been read once. */
    (void)readUart(UART_DATA);
}
#else /* UART_STM32 */
#define UART_DATA 1u
#define UART_STATUS 0u
#define UART_INVERTED 0u
#define UART_HAS_INPUT 0x20u
#define UART_HAS_ROOM 0x80u
#define UART_STATUS_ERRORS 0x0Fu
#define UART_DATA_ERRORS 0u

static void startUart(uint32_t divisor) {
    const uintptr_t baudRate = 2u;
    const uintptr_t control = 3u;
    const uint32_t enableBothWays = 0x200Cu;
    if (divisor != 0u) {
        writeUart(baudRate, divisor);
    }
    writeUart(control, enableBothWays);
}
#endif

/* Each kind of timer is read as a counter that goes up, and wraps after COUNTER_MASK. */
#if defined(TIMER_SYSTICK)
#define COUNTER_MASK 0xFFFFFFu
#define SYSTICK_CONTROL 0xE000E010u
#define SYSTICK_RELOAD 0xE000E014u
#define SYSTICK_VALUE 0xE000E018u

static void startCounter(void) {
    const uint32_t runOnProcessorClock = 0x05u;
    writeRegister(SYSTICK_RELOAD, COUNTER_MASK);
    writeRegister(SYSTICK_VALUE, 0u);
    writeRegister(SYSTICK_CONTROL, runOnProcessorClock);
}

static uint32_t readCounter(void) {
    return ~readRegister(SYSTICK_VALUE);
}
#elif defined(TIMER_SP804)
#define COUNTER_MASK 0xFFFFFFFFu

static void startCounter(void) {
    const uint32_t runFreelyWith32Bits = 0x82u;
    writeRegister(TIMER_ADDRESS, COUNTER_MASK);
    writeRegister(TIMER_ADDRESS + 8u, runFreelyWith32Bits);
}

static uint32_t readCounter(void) {
    return ~readRegister(TIMER_ADDRESS + 4u);
}
#else /* TIMER_MTIME, whose low word is enough. An image that does not tick never reads it. */
#define COUNTER_MASK 0xFFFFFFFFu

static void startCounter(void) {}

static uint32_t readCounter(void) {
    return readRegister(TIMER_ADDRESS);
}
#endif

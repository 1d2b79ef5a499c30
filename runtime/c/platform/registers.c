/* The registers of a board's devices. */

/* The devices are little-endian, whatever the processor is. */
static uint32_t inDeviceOrder(uint32_t word) {
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    return (word << 24u) | ((word & 0xFF00u) << 8u) | ((word >> 8u) & 0xFF00u) | (word >> 24u);
#else
    return word;
#endif
}

static uint32_t readRegister(uintptr_t address) {
    return inDeviceOrder(*(volatile uint32_t *)address);
}

/* A board with a 16550 and `mtime` never writes a whole word. */
__attribute__((unused)) static void writeRegister(uintptr_t address, uint32_t word) {
    *(volatile uint32_t *)address = inDeviceOrder(word);
}

static uint32_t readUart(uintptr_t number) {
#if UART_REGISTER_BYTES == 1
    return *(volatile uint8_t *)(UART_ADDRESS + number);
#else
    return readRegister(UART_ADDRESS + (4u * number));
#endif
}

static void writeUart(uintptr_t number, uint32_t word) {
#if UART_REGISTER_BYTES == 1
    *(volatile uint8_t *)(UART_ADDRESS + number) = (uint8_t)word;
#else
    writeRegister(UART_ADDRESS + (4u * number), word);
#endif
}

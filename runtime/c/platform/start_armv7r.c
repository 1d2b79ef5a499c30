/* Armv7-R: the table of vectors, which opens the image, and the ways in. The processor looks for
 * that table at address 0. */

#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define SET_BYTE_ORDER "    setend be\n"
#else
#define SET_BYTE_ORDER "    setend le\n"
#endif

__asm__(
    "    .pushsection .start, \"ax\", %progbits\n"
    "    .arm\n"
    "    b boardReset\n"
    "    .rept 7\n"
    "    b boardTrap\n"
    "    .endr\n"
    "    .global boardReset\n"
    "    .type boardReset, %function\n"
    "boardReset:\n"
    SET_BYTE_ORDER
    "    ldr sp, =stackTop\n"
    "    b boardMain\n"
    "boardTrap:\n"
    SET_BYTE_ORDER
    "    ldr sp, =stackTop\n"
    "    b boardTrapped\n"
    "    .ltorg\n"
    "    .popsection\n");

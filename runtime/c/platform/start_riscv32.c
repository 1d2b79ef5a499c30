/* RV32: the ways in, in machine mode. Every hart but the first sleeps. */

__asm__(
    "    .pushsection .start, \"ax\", %progbits\n"
    "    .global boardReset\n"
    "boardReset:\n"
    /* These two are written as numbers, since assemblers differ on whether RV32IMAC has them. */
    "    .word 0xF14022F3\n" /* csrr t0, mhartid */
    "    bnez t0, boardSleep\n"
    "    la t0, boardTrap\n"
    "    .word 0x30529073\n" /* csrw mtvec, t0 */
    "    la sp, stackTop\n"
    "    tail boardMain\n"
    "boardSleep:\n"
    "    wfi\n"
    "    j boardSleep\n"
    "    .balign 4\n"
    "boardTrap:\n"
    "    la sp, stackTop\n"
    "    tail boardTrapped\n"
    "    .popsection\n");

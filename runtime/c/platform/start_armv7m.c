/* Armv7-M: the table of vectors, which opens the image, and the ways in. */

__asm__(
    "    .pushsection .start, \"ax\", %progbits\n"
    "    .syntax unified\n"
    "    .word stackTop\n"
    "    .word boardReset\n"
    "    .rept 14\n"
    "    .word boardTrap\n"
    "    .endr\n"
    "    .global boardReset\n"
    "    .thumb_func\n"
    "boardReset:\n"
    "    ldr r0, =stackTop\n"
    "    mov sp, r0\n"
    /* A boot loader may have its own table, so VTOR is pointed at this one. */
    "    ldr r0, =0xE000ED08\n"
    "    ldr r1, =imageStart\n"
    "    str r1, [r0]\n"
    "    b boardMain\n"
    "    .thumb_func\n"
    "boardTrap:\n"
    "    ldr r0, =stackTop\n"
    "    mov sp, r0\n"
    "    b boardTrapped\n"
    "    .ltorg\n"
    "    .popsection\n");

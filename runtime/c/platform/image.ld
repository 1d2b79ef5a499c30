/* The layout of an image. The compiler defines the symbols in capitals above this text. */
ENTRY(boardReset)
PHDRS { code PT_LOAD; }
SECTIONS {
    .text CODE_ORIGIN : {
        imageStart = .;
        KEEP(*(.start))
        *(.text .text.*)
    } :code
    .rodata : { *(.rodata .rodata.* .srodata .srodata.*) } :code
    /* Every variable starts as zeros, so there is nothing to copy to RAM. */
    .data : { *(.data .data.* .sdata .sdata.*) } :code
    ASSERT(SIZEOF(.data) == 0, "a variable has an initial value")
    imageEnd = .;

    .queue QUEUE_ORIGIN (NOLOAD) : { *(.bss.distant) } :NONE
    /* The stack comes first, so that it could overflow only out of the RAM. */
    .stack (SHARES_REGION ? ALIGN(imageEnd, 16) : RAM_ORIGIN) (NOLOAD) : {
        . += STACK_BYTES;
        stackTop = .;
    } :NONE
    .bss (NOLOAD) : {
        ramStart = .;
        *(.bss .bss.* .sbss .sbss.* COMMON)
        . = ALIGN(4);
        ramEnd = .;
    } :NONE

    .laris 0 (INFO) : { KEEP(*(.laris)) }
    .laris.manifest 0 (INFO) : { KEEP(*(.laris.manifest)) }
    /DISCARD/ : { *(.ARM.exidx* .eh_frame* .note.* .comment) }
}

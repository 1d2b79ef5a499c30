/* Runs deep.laris on a painted stack, and prints how much of it was taken and how much may be. */
#include <assert.h>
#include <stdio.h>
#include <string.h>
#include <ucontext.h>

#include "deep.h"

enum { PAINT = 0xA5 };

static unsigned char stack[2 * deep_STACK_BYTES];

static void dive(void) {
    static const deep_callbacks none = {0};
    static const deep_entry_2 seen = {{{1, 0}, {0, 1}}, 2};
    assert(deep_start(&none) == deep_DONE);
    for (int depth = 256; depth <= 257; depth++)
        assert(deep_send_Dive(deep_component_Diver, deep_port_inf, depth, &seen, 1) == deep_DONE);
    assert(deep_tick(5) == deep_DONE);
}

int main(void) {
    static ucontext_t outer, inner;
    static size_t untouched;
    memset(stack, PAINT, sizeof stack);
    getcontext(&inner);
    inner.uc_stack.ss_sp = stack;
    inner.uc_stack.ss_size = sizeof stack;
    inner.uc_link = &outer;
    makecontext(&inner, dive, 0);
    swapcontext(&outer, &inner);
    while (stack[untouched] == PAINT) untouched++;
    printf("%zu %d\n", sizeof stack - untouched, deep_STACK_BYTES);
    return 0;
}

/* Drives typed.laris through every part of its header, beside a second interlocking. It is C and
 * C++ at once, and built with --burst 10 --queue 8 --array-entries 2. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "crossing.h"
#include "typed.h"

static void heard(const typed_envelope *envelope) {
    printf("%d %s to %s %s:", (int)envelope->time, typed_name_of_component(envelope->sender),
           typed_name_of_component(envelope->receiver), typed_name_of_port(envelope->port));
}

static void started(void *context, const typed_envelope *envelope, int64_t count) {
    heard(envelope);
    printf(" started %d %s\n", (int)count, (const char *)context);
    assert(typed_tick(1) == typed_MISUSED && typed_start(NULL) == typed_MISUSED);
}

static void scalars(void *context, const typed_envelope *envelope, bool flag, int64_t number,
                    typed_component component, typed_port port, typed_type_Aspect aspect) {
    (void)context;
    heard(envelope);
    printf(" %d %lld %s %s %s\n", flag, (long long)number, typed_name_of_component(component),
           typed_name_of_port(port), typed_name_of_type_Aspect(aspect));
}

static void arrays(void *context, const typed_envelope *envelope, typed_array_2 cells,
                   typed_array_1 list) {
    typed_entry_2 cell[4];
    typed_entry_1 item[2];
    const size_t count = typed_entries_2(cells, cell, 4);
    (void)context;
    heard(envelope);
    for (size_t at = 0; at < count; at++)
        printf(" (%s, %d, %s)", typed_name_of_component((typed_component)cell[at].indices[0].value),
               (int)cell[at].indices[1].value,
               typed_name_of_type_Aspect((typed_type_Aspect)cell[at].value));
    assert(typed_entries_1(list, NULL, 0) == 2 && typed_entries_1(list, item, 2) == 2);
    assert(!item[0].indices[0].is_any && item[1].indices[0].is_any);
    printf(" (%d, %d) (*, %d)\n", (int)item[0].indices[0].value, (int)item[0].value,
           (int)item[1].value);
}

static void failed(const char *how, const typed_failure *failure) {
    printf("%d %s: %s %s at %.*s:%d\n", (int)failure->time,
           typed_name_of_component(failure->component), how, typed_name_of_cause(failure->cause),
           failure->file_length, failure->file, (int)failure->line);
}

static void panicked(void *context, const typed_failure *failure) {
    (void)context;
    failed("panic", failure);
}

static void halted(void *context, const typed_failure *failure) {
    (void)context;
    failed("halt", failure);
}

static void busy(void *context, int64_t time) {
    (void)context;
    printf("%d busy\n", (int)time);
}

int main(void) {
    static typed_callbacks callbacks;
    static char context[] = "here";
    const typed_component a = typed_component_A, b = typed_component_B;
    const typed_port inf = typed_port_inf;
    const typed_entry_2 cells[] = {
        {{{typed_component_B, 0}, {1, 0}}, typed_value_int},
        {{{typed_component_B, 0}, {99, 1}}, typed_value_tick},
        {{{typed_component_B, 0}, {3, 0}}, typed_value_tick},
    };
    const typed_entry_2 no_aspect = {{{0, 0}, {0, 0}}, 3}, no_component = {{{-1, 0}, {0, 0}}, 0};
    const typed_entry_1 list[] = {{{{-5, 0}}, 6}, {{{0, 1}}, 7}, {{{1, 0}}, 8}};
    callbacks.context = context;
    callbacks.panic = panicked;
    callbacks.halt = halted;
    callbacks.busy = busy;
    callbacks.on_Started = started;
    callbacks.on_Scalars = scalars;
    callbacks.on_Arrays = arrays;

    assert(strncmp(typed_VERSION, "system: typed\n", 14) == 0);
#ifndef typed_FINGERPRINT /* With `--emit c`, the stack is up to the C compiler. */
    assert(typed_STACK_BYTES > 0);
#endif
    assert(typed_tick(1) == typed_MISUSED);
    assert(typed_start(&callbacks) == typed_DONE && crossing_start(NULL) == crossing_DONE);
    assert(typed_tick(3) == typed_DONE && crossing_tick(100) == crossing_DONE);
    assert(typed_send_Scalars(b, inf, true, INT64_MIN, typed_component_Between, typed_port_left,
                              typed_value_int) == typed_DONE);
    assert(typed_send_Arrays(a, inf, cells, 2, list, 2) == typed_DONE);

    assert(typed_tick(0) == typed_REFUSED && typed_tick(INT64_MAX) == typed_REFUSED);
    assert(typed_send_Loop(typed_component_Outside, inf) == typed_REFUSED);
    assert(typed_send_Loop((typed_component)6, inf) == typed_REFUSED);
    assert(typed_send_Scalars(b, inf, true, 0, a, inf, (typed_type_Aspect)3) == typed_REFUSED);
#ifndef __cplusplus /* Cut down to a byte, each of these would be a right value. */
    assert(typed_send_Loop(a + 256, inf) == typed_REFUSED);
    assert(typed_send_Loop(a, inf + 256) == typed_REFUSED);
    assert(typed_send_Scalars(b, inf, true, 0, a, inf, typed_value_int + 256) == typed_REFUSED);
    assert(typed_name_of_component(a + 256) == NULL);
#endif
    assert(typed_send_Arrays(a, inf, cells, 3, list, 2) == typed_REFUSED);
    assert(typed_send_Arrays(a, inf, cells, 2, list, 3) == typed_REFUSED);
    assert(typed_send_Arrays(a, inf, &no_aspect, 1, NULL, 0) == typed_REFUSED);
    assert(typed_send_Arrays(a, inf, &no_component, 1, NULL, 0) == typed_REFUSED);
    assert(typed_send_Arrays(a, inf, NULL, 1, NULL, 0) == typed_REFUSED);

    assert(typed_send_Divide(a, inf, 0) == typed_DONE);
    assert(typed_send_Divide(b, typed_port_log, 1) == typed_DONE);
    assert(typed_send_Loop(a, inf) == typed_DONE);
    assert(typed_send_Flood(a, inf) == typed_HALTED && typed_tick(1) == typed_HALTED);
    assert(typed_start(&callbacks) == typed_DONE);
    return 0;
}

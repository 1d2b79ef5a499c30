/* The interlocking `@`, as a library. `laris build --emit lib` wrote this file; do not edit it.
 *
 * Call @_start, then a @_send_ function for each change in the field, and @_tick as time passes.
 * Each returns once the interlocking has settled, and makes its callbacks before it does.
 * Only one call may be under way at a time, on one thread.
 */
#ifndef LARIS_@_H
#define LARIS_@_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What the library was built from. */
#define @_VERSION \
$version

/* The most stack that a call takes, not counting the functions in this file and the callbacks. */
#define @_STACK_BYTES $stack

typedef enum {
    @_DONE = 0,
    /* An argument is no value of its type, or the receiver is not bound. Nothing has changed. */
    @_REFUSED = 1,
    /* The call came before @_start, or from a callback. Nothing has changed. */
    @_MISUSED = 2,
    /* The interlocking has halted, in this call or before. Only @_start revives it. */
    @_HALTED = 3
} @_status;

typedef enum {
    /* The library found its own state broken. The processor traps when the callback returns. */
    @_cause_fault,
$causes} @_cause;

static inline const char *@_name_of_cause(@_cause value) {
    static const char *const names[] = {"fault", $cause_names};
    return (size_t)value < sizeof names / sizeof *names ? names[value] : NULL;
}

$types/* Who sent an output telegram, when, and where to. */
typedef struct {
    int64_t time;
    @_component sender, receiver;
    @_port port;
} @_envelope;

/* Why a component panicked or the interlocking halted, and where in the source. */
typedef struct {
    int64_t time;
    @_component component;
    @_cause cause;
    /* It does not end in a zero; print it with "%.*s". */
    const char *file;
    int file_length;
    uint32_t line, column;
} @_failure;

/* Any of them may be NULL. A telegram's callback is made when it goes to Log, Inf or an external
 * component, and not when it passes between bound components. */
typedef struct {
    void *context;
    void (*panic)(void *context, const @_failure *failure);
    /* The cause is a full queue, or what failed in a `panic` clause. */
    void (*halt)(void *context, const @_failure *failure);
    /* A settling reached --burst with telegrams still waiting. */
    void (*busy)(void *context, int64_t time);
$callbacks} @_callbacks;

/* What the functions below are made of. The digits in these names change with this file, so that
 * it links with its own library only. */
typedef struct {
    int64_t time;
    const int64_t *arguments;
    const char *file;
    uint32_t file_length, line, column, cause, kind, component, receiver, port, telegram;
} @_event;

typedef struct {
    const void *entries;
    size_t count;
} @_literal;

uint32_t laris_@_start_$fingerprint(void (*listener)(const void *, const @_event *), const void *);
uint32_t laris_@_tick_$fingerprint(int64_t count);
uint32_t laris_@_input_$fingerprint(uint32_t receiver, uint32_t port, uint32_t telegram, const int64_t *);
size_t laris_@_entries_$fingerprint(uint32_t type, int64_t address, void *entries, size_t room);

static inline void @_listen(const void *context, const @_event *event) {
    const @_callbacks *to = (const @_callbacks *)context;
    const @_component component = (@_component)event->component;
    if (event->kind == 0) {
        const @_envelope envelope = {
            event->time, component, (@_component)event->receiver, (@_port)event->port};
        switch (event->telegram) {
$outputs        default:
            (void)envelope;
        }
    } else if (event->kind == 3) {
        if (to->busy) to->busy(to->context, event->time);
    } else {
        const @_failure failure = {event->time, component, (@_cause)event->cause,
            event->file, (int)event->file_length, event->line, event->column};
        if (event->kind == 1 && to->panic) to->panic(to->context, &failure);
        if (event->kind == 2 && to->halt) to->halt(to->context, &failure);
    }
}

/* Starts at time 0, or starts over, and runs the `initial` clauses. The callbacks have to last. */
static inline @_status @_start(const @_callbacks *callbacks) {
    return (@_status)laris_@_start_$fingerprint(callbacks ? @_listen : NULL, callbacks);
}

/* Lets `count` ticks pass, from 1 up. */
static inline @_status @_tick(int64_t count) {
    return (@_status)laris_@_tick_$fingerprint(count);
}

$functions#ifdef __cplusplus
}
#endif

#endif

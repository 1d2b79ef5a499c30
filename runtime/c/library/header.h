/* The interlocking `SYSTEM`, as C99. `laris build --emit c` wrote this file; do not edit it.
 *
 * Call SYSTEM_start, then a SYSTEM_send_ function for each change in the field, and SYSTEM_tick
 * as time passes. Each returns once the interlocking has settled, and makes its callbacks before
 * it does. Only one call may be under way at a time, on one thread.
 */
#ifndef LARIS_SYSTEM_H
#define LARIS_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What it was built from. */
#define SYSTEM_VERSION \
/* $version */

/* A hash of this file. The source beside it does not compile with any other. */
#define SYSTEM_FINGERPRINT /* $fingerprint */

/* There is no `enum` here, since compilers differ on the size of one. */
typedef uint8_t SYSTEM_status;
#define SYSTEM_DONE 0u
/* An argument is no value of its type, or the receiver is not bound. Nothing has changed. */
#define SYSTEM_REFUSED 1u
/* The call came before SYSTEM_start, or from a callback. Nothing has changed. */
#define SYSTEM_MISUSED 2u
/* The interlocking has halted, in this call or before. Only SYSTEM_start revives it. */
#define SYSTEM_HALTED 3u

typedef uint8_t SYSTEM_cause;
/* Only the library of `--emit lib` reports this one. */
#define SYSTEM_cause_fault 0u
#define SYSTEM_cause_overflow 1u
#define SYSTEM_cause_division 2u
#define SYSTEM_cause_index 3u
#define SYSTEM_cause_delay 4u
#define SYSTEM_cause_self 5u
#define SYSTEM_cause_unexpected 6u
#define SYSTEM_cause_steps 7u
#define SYSTEM_cause_depth 8u
#define SYSTEM_cause_array 9u
#define SYSTEM_cause_queue 10u
const char *SYSTEM_name_of_cause(uint32_t value);

/* $types */
/* Who sent an output telegram, when, and where to. */
typedef struct {
    int64_t time;
    SYSTEM_component sender;
    SYSTEM_component receiver;
    SYSTEM_port port;
} SYSTEM_envelope;

/* Why a component panicked or the interlocking halted, and where in the source. */
typedef struct {
    int64_t time;
    SYSTEM_component component;
    SYSTEM_cause cause;
    const char *file;
    int file_length;
    uint32_t line;
    uint32_t column;
} SYSTEM_failure;

/* Any of them may be NULL. A telegram's callback is made when it goes to Log, Inf or an external
 * component, and not when it passes between bound components. */
typedef struct {
    void *context;
    void (*panic)(void *context, const SYSTEM_failure *failure);
    /* The cause is a full queue, or what failed in a `panic` clause. */
    void (*halt)(void *context, const SYSTEM_failure *failure);
    /* A settling reached --burst with telegrams still waiting. */
    void (*busy)(void *context, int64_t time);
/* $callbacks */
} SYSTEM_callbacks;

/* Starts at time 0, or starts over, and runs the `initial` clauses. The callbacks have to last. */
SYSTEM_status SYSTEM_start(const SYSTEM_callbacks *callbacks);

/* Lets `count` ticks pass, from 1 up. */
SYSTEM_status SYSTEM_tick(int64_t count);

/* These take components, ports and enumerated values as uint32_t, so that one that is out of range
 * is refused, rather than cut down to another. */

/* $functions */
#ifdef __cplusplus
}
#endif

#endif

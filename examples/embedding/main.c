/* The level crossing inside a C program, as a controller's scan loop would have it: read the
 * contacts, tell the interlocking what changed, let a tick pass. The field is simulated here.
 *
 *     laris build examples/crossing/crossing.laris --emit lib
 *     cc -I. examples/embedding/main.c libcrossing.a -o embedded && ./embedded
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "crossing.h"

enum { TRAVEL_TICKS = 3, LAST_TICK = 25 };

struct field {
    bool is_driven_down;
    /* From 0, which is up, to TRAVEL_TICKS, which is down. */
    int boom;
};

struct contacts {
    bool approach, island, down, up;
};

static void report(const crossing_envelope *envelope, const char *output, bool is_on) {
    printf("%2" PRId64 " %s: %s %s\n", envelope->time,
           crossing_name_of_component(envelope->sender), output, is_on ? "on" : "off");
}

static void set_lights(void *context, const crossing_envelope *envelope, bool is_on) {
    (void)context;
    report(envelope, "road lights", is_on);
}

static void set_signal(void *context, const crossing_envelope *envelope, bool is_on) {
    (void)context;
    report(envelope, "proceed aspect", is_on);
}

static void set_motor(void *context, const crossing_envelope *envelope, bool is_on) {
    ((struct field *)context)->is_driven_down = is_on;
    report(envelope, "downward drive", is_on);
}

static void log_failure(void *context, const crossing_failure *failure) {
    (void)context;
    printf("%2" PRId64 " %s: failed (%s) at %.*s:%" PRIu32 "\n", failure->time,
           crossing_name_of_component(failure->component), crossing_name_of_cause(failure->cause),
           failure->file_length, failure->file, failure->line);
}

/* A real controller would drop its outputs to their safe values here. */
static void check(crossing_status status) {
    if (status != crossing_DONE) exit((int)status);
}

static struct contacts read_contacts(struct field *field, int time) {
    if (field->is_driven_down && field->boom < TRAVEL_TICKS) field->boom++;
    if (!field->is_driven_down && field->boom > 0) field->boom--;
    return (struct contacts){
        .approach = time >= 2 && time < 16,
        .island = time >= 14 && time < 19,
        .down = field->boom == TRAVEL_TICKS,
        .up = field->boom == 0,
    };
}

int main(void) {
    static struct field field;
    static const crossing_callbacks callbacks = {
        .context = &field,
        .panic = log_failure,
        .halt = log_failure,
        .on_Lights = set_lights,
        .on_Motor = set_motor,
        .on_Proceed = set_signal,
    };
    const crossing_component track = crossing_component_Track, barrier = crossing_component_Barrier;
    const crossing_port inf = crossing_port_inf;
    struct contacts known = {false, false, false, false};

    check(crossing_start(&callbacks));
    for (int time = 0; time <= LAST_TICK; time++) {
        const struct contacts now = read_contacts(&field, time);
        if (now.island != known.island) check(crossing_send_Island(track, inf, now.island));
        if (now.approach != known.approach) check(crossing_send_Approach(track, inf, now.approach));
        if (now.down != known.down) check(crossing_send_Down(barrier, inf, now.down));
        if (now.up != known.up) check(crossing_send_Up(barrier, inf, now.up));
        known = now;
        check(crossing_tick(1));
    }
    return 0;
}

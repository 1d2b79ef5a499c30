/* Failures, and the limits on one clause.
 *
 * A function that can fail gives false after it has noted the cause and the place. TRY hands that
 * on, so a failure abandons the clause and reaches the schedule by plain returns.
 */

#define TRY(operation) do { if (!(operation)) { return false; } } while (false)

typedef enum {
    causeNone,
    causeOverflow,
    causeDivision,
    causeIndex,
    causeDelay,
    causeSelf,
    causeUnexpected,
    causeSteps,
    causeDepth,
    causeArray,
    /* This one is no panic: it halts the interlocking. */
    causeQueue
} Cause;

/* A row of the table of places in the source. */
typedef uint32_t Place;

typedef struct {
    const char *file;
    uint32_t line;
    uint32_t column;
} Location;

static const Location *locationOf(Place place);

/* Whoever drives the interlocking hears of each step, and may look after its devices then. */
static void observeStep(void);

static Cause failureCause;
static Place failurePlace;
static uint64_t stepsLeft;
static uint64_t depthLeft;

static const char *nameOfCause(Cause cause) {
    static const char *const causeNames[11] = {
        "fault", "overflow", "division", "index", "delay", "self",
        "unexpected", "steps", "depth", "array", "queue"
    };
    return causeNames[cause];
}

static bool fail(Cause cause, Place place) {
    failureCause = cause;
    failurePlace = place;
    return false;
}

/* A step is one entry into the body of a loop, or one call of a procedure. */
static bool countStep(Place place) {
    if (stepsLeft == 0u) {
        return fail(causeSteps, place);
    }
    stepsLeft--;
    observeStep();
    return true;
}

static bool enterRecursion(Place place) {
    if (depthLeft == 0u) {
        return fail(causeDepth, place);
    }
    depthLeft--;
    return true;
}

static void leaveRecursion(void) {
    depthLeft++;
}

static bool checkIndex(int64_t given, int64_t size, Place place) {
    if ((given < 0) || (given >= size)) {
        return fail(causeIndex, place);
    }
    return true;
}

/* Ticks on a clock. Times are in nanoseconds. */

#define OVERRUN_CAUSE "halt overrun: the ticks fell more than --overrun behind\n"
/* The last line of the recording of a run that overran. A replay has no clock to fall behind. */
#define OVERRUN_COMMENT "% halt overrun"

static uint64_t tickPeriod;
static uint64_t maxLateness;

/* Only the period is ever added to it, so lateness does not add up. */
static uint64_t nextTickDue;

static uint64_t addSaturating(uint64_t one, uint64_t other) {
    return (other > (UINT64_MAX - one)) ? UINT64_MAX : (one + other);
}

static void awaitNextTick(void) {
    nextTickDue = addSaturating(nextTickDue, tickPeriod);
    setWatchdog(addSaturating(nextTickDue, maxLateness));
}

static void startCycle(uint64_t period, uint64_t lateness) {
    isClocked = true;
    tickPeriod = period;
    maxLateness = lateness;
    nextTickDue = readClock();
    awaitNextTick();
}

static void haltForOverrun(void) {
    recordLine(OVERRUN_COMMENT, sizeof(OVERRUN_COMMENT) - 1u);
    putHalt("overrun");
    currentStream = streamError;
    putText(OVERRUN_CAUSE);
    stopWith(statusHalted);
}

/* Makes the ticks that are due on entry, so that slow ticks cannot starve the input. */
static void catchUp(void) {
    const uint64_t entered = readClock();
    while (nextTickDue <= entered) {
        if ((readClock() - nextTickDue) > maxLateness) {
            haltForOverrun();
        }
        awaitNextTick();
        recordLine("tick", 4u);
        stopIfHalted(passTicks(1u));
        flushStreams();
    }
}

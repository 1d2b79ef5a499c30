/* The calls and callbacks of the header. */

typedef enum {
    phaseUnstarted,
    phaseWaiting,
    /* A call is under way, so another can only come from a callback. */
    phaseWorking,
    phaseHalted
} Phase;

static Phase phase;
static const SYSTEM_callbacks *listener;

/* Whether a call may go ahead, or else its answer. */
static SYSTEM_status admit(bool isValid) {
    if (phase == phaseHalted) {
        return SYSTEM_HALTED;
    }
    if (phase != phaseWaiting) {
        return SYSTEM_MISUSED;
    }
    return isValid ? SYSTEM_DONE : SYSTEM_REFUSED;
}

static SYSTEM_status conclude(bool goesOn) {
    phase = goesOn ? phaseWaiting : phaseHalted;
    return goesOn ? SYSTEM_DONE : SYSTEM_HALTED;
}

static bool isBelow(uint32_t value, uint32_t count) {
    return value < count;
}

static bool isAddress(uint32_t receiver, uint32_t port) {
    const bool isBound = isBelow(receiver, COMPONENT_COUNT) && !isBelow(receiver, FIRST_BOUND);
    return isBound && isBelow(port, PORT_COUNT);
}

/* Takes in an admitted telegram, whose arguments are in `draft`. */
static SYSTEM_status deliver(uint32_t receiver, uint32_t port, Kind kind) {
    phase = phaseWorking;
    return conclude(takeInput((Component)receiver, (Port)port, kind));
}

SYSTEM_status SYSTEM_start(const SYSTEM_callbacks *callbacks) {
    static const SYSTEM_callbacks silence = {0};
    if (phase == phaseWorking) {
        return SYSTEM_MISUSED;
    }
    listener = (callbacks != NULL) ? callbacks : &silence;
    phase = phaseWorking;
    return conclude(startInterlocking());
}

SYSTEM_status SYSTEM_tick(int64_t count) {
    const SYSTEM_status status = admit((count > 0) && hasTimeFor((uint64_t)count));
    if (status != SYSTEM_DONE) {
        return status;
    }
    phase = phaseWorking;
    return conclude(passTicks((uint64_t)count));
}

const char *SYSTEM_name_of_cause(uint32_t value) {
    return (value <= SYSTEM_cause_queue) ? nameOfCause((Cause)value) : NULL;
}

static void describeFailure(SYSTEM_failure *failure, Component component) {
    const Location *location = locationOf(failurePlace);
    failure->time = (int64_t)currentTime;
    failure->component = component;
    failure->cause = (SYSTEM_cause)failureCause;
    failure->file = location->file;
    failure->file_length = 0;
    while (location->file[failure->file_length] != '\0') {
        failure->file_length++;
    }
    failure->line = location->line;
    failure->column = location->column;
}

static void observePanic(Component component) {
    if (listener->panic != NULL) {
        SYSTEM_failure failure;
        describeFailure(&failure, component);
        listener->panic(listener->context, &failure);
    }
}

static void observeHalt(Component component) {
    if (listener->halt != NULL) {
        SYSTEM_failure failure;
        describeFailure(&failure, component);
        listener->halt(listener->context, &failure);
    }
}

static void observeBusy(void) {
    if (listener->busy != NULL) {
        listener->busy(listener->context, (int64_t)currentTime);
    }
}

static void makeCallback(Kind kind, const SYSTEM_envelope *envelope);

static void observeOutput(Component sender, const Heading *heading) {
    SYSTEM_envelope envelope;
    envelope.time = (int64_t)currentTime;
    envelope.sender = sender;
    envelope.receiver = heading->receiver;
    envelope.port = heading->port;
    makeCallback(heading->kind, &envelope);
}

/* The header has no callbacks for these three. */
static void observeStep(void) {}

static void observeTaken(void) {}

static void observeRunOut(AlarmNumber number) {
    (void)number;
}

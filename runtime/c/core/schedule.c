/* The schedule: the start, input, ticks, panics and halts. Each function gives false at a halt. */

typedef enum { clauseInitial, clauseFlow, clausePanic } Clause;

typedef struct {
    uint32_t lsc;
    /* Its position among the components of that LSC. */
    uint32_t member;
    /* The place of its binding, which is blamed where no statement is at fault. */
    Place place;
} Instance;

/* The specification's part, which follows. `clauseFlow` is the flow for the telegram just taken. */
static const Instance *instanceOf(Component component);
static void resetComponents(void);
static bool runClause(Component component, Clause clause);

/* The part of whoever drives the interlocking. A panic and a halt have a `failureCause`. */
static void observeTaken(void);
static void observeRunOut(AlarmNumber number);
static void observePanic(Component component);
static void observeHalt(Component component);
static void observeBusy(void);

static bool halt(Component component) {
    observeHalt(component);
    return false;
}

static bool runAfresh(Component component, Clause clause) {
    stepsLeft = MAX_STEPS;
    depthLeft = MAX_DEPTH;
    return runClause(component, clause);
}

static bool runOrPanic(Component component, Clause clause) {
    if (runAfresh(component, clause)) {
        return true;
    }
    if (failureCause == causeQueue) {
        return halt(component);
    }
    observePanic(component);
    dropInternal(component);
    if (!runAfresh(component, clausePanic)) {
        return halt(component);
    }
    return true;
}

static bool settle(void) {
    for (uint64_t count = 0u; (count < MAX_BURST) && (queueCount > 0u); count++) {
        takeFirst();
        observeTaken();
        TRY(runOrPanic(takenHeading.receiver, clauseFlow));
    }
    if (queueCount > 0u) {
        observeBusy();
    }
    return true;
}

/* Starts at time 0, whatever went before. */
static bool startInterlocking(void) {
    currentTime = 0u;
    queueHead = 0u;
    queueCount = 0u;
    activeAlarms = 0u;
    clearBytes(alarms, sizeof(alarms));
    resetComponents();
    for (uint32_t component = FIRST_BOUND; component < COMPONENT_COUNT; component++) {
        TRY(runOrPanic((Component)component, clauseInitial));
    }
    return settle();
}

/* Takes in an external telegram for a bound component. Its arguments are in `draft`. */
static bool takeInput(Component receiver, Port port, Kind kind) {
    if (!enqueue(receiver, port, kind, &draft, instanceOf(receiver)->place)) {
        return halt(receiver);
    }
    return settle();
}

static bool runOut(AlarmNumber number) {
    const AlarmOwner *owner = ownerOf(number);
    const Place place = instanceOf(owner->component)->place;
    if (alarms[number].period == 0u) {
        stopAlarm(number);
    } else {
        armAlarm(number, alarms[number].period);
    }
    if (!enqueue(owner->component, 0u, alarms[number].kind, owner->arguments, place)) {
        return halt(owner->component);
    }
    observeRunOut(number);
    return true;
}

/* Whether the time would still be an Int. */
static bool hasTimeFor(uint64_t ticks) {
    return ticks <= ((uint64_t)INT64_MAX - currentTime);
}

/* Ticks in which nothing would happen are skipped. */
static bool passTicks(uint64_t ticks) {
    const uint64_t end = currentTime + ticks;
    while (currentTime < end) {
        const uint64_t next = (queueCount > 0u) ? (currentTime + 1u) : firstDue();
        currentTime = (next < end) ? next : end;
        while (firstDue() == currentTime) {
            TRY(runOut(alarmHeap[1]));
        }
        TRY(settle());
    }
    return true;
}

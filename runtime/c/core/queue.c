/* The one first-in-first-out queue of telegrams, in a ring.
 *
 * A sender puts the arguments in `draft`, and then sends. A flow finds its own in `taken`.
 */

typedef struct {
    Component receiver;
    /* 0 for an internal telegram. */
    Port port;
    Kind kind;
} Heading;

typedef struct {
    Heading heading;
    unsigned char arguments[sizeof(WaitingArguments)];
} Slot;

/* A telegram for Log, Inf or an external component is not queued. Its arguments are in `draft`. */
static void observeOutput(Component sender, const Heading *heading);

static Arguments draft;
static Arguments taken;
static Heading takenHeading;

static Slot slots[QUEUE_LENGTH - DISTANT_SLOTS];
static size_t queueHead;
static size_t queueCount;

/* The telegram that has `position` others ahead of it. */
static Slot *slotAt(size_t position) {
    const size_t untilEnd = QUEUE_LENGTH - queueHead;
    const size_t at = (position < untilEnd) ? (queueHead + position) : (position - untilEnd);
#if DISTANT_SLOTS > 0
    /* A board may have a second RAM for as much of the queue as fits there. */
    static Slot distantSlots[DISTANT_SLOTS] __attribute__((section(".bss.distant")));
    return (at < DISTANT_SLOTS) ? &distantSlots[at] : &slots[at - DISTANT_SLOTS];
#else
    return &slots[at];
#endif
}

/* Slots have no room for a large telegram that only comes as input, provided that --burst is no
 * less than --queue. It is then taken before the next input comes, so one place serves for all. */
static unsigned char *argumentsIn(Slot *slot) {
    static unsigned char largeInput[sizeof(InputArguments)];
    const bool isLarge = argumentBytes[slot->heading.kind] > sizeof(WaitingArguments);
    return isLarge ? largeInput : slot->arguments;
}

static void setHeading(Heading *heading, Component receiver, Port port, Kind kind) {
    heading->receiver = receiver;
    heading->port = port;
    heading->kind = kind;
}

static bool enqueue(Component receiver, Port port, Kind kind, const void *arguments, Place place) {
    if (queueCount == QUEUE_LENGTH) {
        return fail(causeQueue, place);
    }
    Slot *slot = slotAt(queueCount);
    setHeading(&slot->heading, receiver, port, kind);
    copyBytes(argumentsIn(slot), arguments, argumentBytes[kind]);
    queueCount++;
    return true;
}

static void takeFirst(void) {
    Slot *slot = slotAt(0u);
    setHeading(&takenHeading, slot->heading.receiver, slot->heading.port, slot->heading.kind);
    copyBytes(&taken, argumentsIn(slot), argumentBytes[takenHeading.kind]);
    queueHead = ((queueHead + 1u) == QUEUE_LENGTH) ? 0u : (queueHead + 1u);
    queueCount--;
}

static bool isInternal(Kind kind) {
    return ((uint32_t)kind + 1u) > EXTERNAL_KINDS;
}

/* A panic takes the component's internal telegrams out. The others keep their order. */
static void dropInternal(Component component) {
    size_t kept = 0u;
    for (size_t at = 0u; at < queueCount; at++) {
        const Slot *slot = slotAt(at);
        if ((slot->heading.receiver != component) || !isInternal(slot->heading.kind)) {
            if (kept < at) {
                copyBytes(slotAt(kept), slot, sizeof(Slot));
            }
            kept++;
        }
    }
    queueCount = kept;
}

/* `receiver |> port ! kind(draft)` */
static bool sendExternal(Component sender, Component receiver, Port port, Kind kind, Place place) {
    Heading heading;
    if (receiver == sender) {
        return fail(causeSelf, place);
    }
    if (receiver >= FIRST_BOUND) {
        return enqueue(receiver, port, kind, &draft, place);
    }
    setHeading(&heading, receiver, port, kind);
    observeOutput(sender, &heading);
    return true;
}

/* `! kind(draft)` */
static bool sendInternal(Component sender, Kind kind, Place place) {
    return enqueue(sender, 0u, kind, &draft, place);
}

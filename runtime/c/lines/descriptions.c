/* The line driver: what it is told of the specification, and what it asks of a platform. */

typedef struct {
    const Type *type;
    /* From the start of its struct. For an alarm, from the component's first alarm. */
    size_t offset;
} Field;

/* Two pointers below are `volatile`. A compiler that saw through them to a small object would warn
 * of the accesses for larger types, which that object's description never leads to. */

typedef struct {
    const Field *arguments;
    size_t count;
    /* It is `draft`, or NULL for a telegram that nobody sends and nobody has a flow for. */
    void *volatile room;
} Signature;

typedef struct {
    const char *name;
    Field field;
} Variable;

typedef struct {
    Kind kind;
    Port port;
} FlowHeading;

typedef struct {
    const Variable *variables;
    size_t variableCount;
    const FlowHeading *flows;
    size_t flowCount;
} Lsc;

typedef struct {
    const Lsc *lsc;
    const void *volatile variables;
    AlarmNumber firstAlarm;
} Member;

typedef enum { streamOutput, streamError } Stream;

typedef enum { statusSuccess, statusRefused, statusUsage, statusHalted } Status;

static void writeByte(Stream stream, uint8_t byte);
static void flushStreams(void);

/* Is called often during long work, for a platform that has to poll. It prints nothing. */
static void attendDevices(void);

/* Is given each line that has an effect, before it has it. */
static void recordLine(const void *text, size_t length);

/* Nanoseconds, on a clock that never goes back. */
static uint64_t readClock(void);

/* Moves the time at which a run has overrun, if it is still within one line or tick. */
static void setWatchdog(uint64_t deadline);

/* It does not return. */
static void stopWith(Status status);

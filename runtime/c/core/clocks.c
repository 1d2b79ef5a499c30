/* Timers, and the two clocks that run out: an alarm is a Timeout or a Cycler.
 *
 * A time and a delay each have 63 bits, so their sum fits in a uint64_t.
 */

static uint64_t currentTime;

/* 1 more than the time of its start, or 0 while it is inactive. */
typedef uint64_t Timer;

static Timer startedTimer(void) {
    return currentTime + 1u;
}

static int64_t timerValue(Timer timer) {
    const uint64_t ticks = (timer == 0u) ? 0u : ((currentTime + 1u) - timer);
    return (int64_t)ticks;
}

/* Alarms are numbered by binding and then by declaration, which is the order that they run out in
 * within one tick. */
typedef uint32_t AlarmNumber;

typedef struct {
    uint64_t due;
    /* 0 for a Timeout. */
    uint64_t period;
    /* Where it is in the heap, or 0 while it is inactive. */
    uint32_t position;
    Kind kind;
} Alarm;

typedef struct {
    Component component;
    /* Where the arguments of its telegram are kept. NULL if it never has any. */
    void *arguments;
} AlarmOwner;

static const AlarmOwner *ownerOf(AlarmNumber number);

static Alarm alarms[ALARM_ROOM];

/* The active alarms, from position 1 on. None runs out before its parent, at half its position. */
static AlarmNumber alarmHeap[ALARM_ROOM + 1u];
static uint32_t activeAlarms;

static bool isAlarmActive(AlarmNumber number) {
    return alarms[number].position != 0u;
}

static int64_t alarmValue(AlarmNumber number) {
    const uint64_t ticks = isAlarmActive(number) ? (alarms[number].due - currentTime) : 0u;
    return (int64_t)ticks;
}

static bool runsOutBefore(AlarmNumber one, AlarmNumber other) {
    return (alarms[one].due == alarms[other].due) ? (one < other)
                                                  : (alarms[one].due < alarms[other].due);
}

static void placeAlarm(AlarmNumber number, uint32_t position) {
    alarmHeap[position] = number;
    alarms[number].position = position;
}

/* Puts an alarm in the heap, whose position `vacant` is free: above that or below, as it must. */
static void siftAlarm(AlarmNumber number, uint32_t vacant) {
    uint32_t at = vacant;
    while ((at > 1u) && runsOutBefore(number, alarmHeap[at / 2u])) {
        placeAlarm(alarmHeap[at / 2u], at);
        at /= 2u;
    }
    while ((2u * at) <= activeAlarms) {
        uint32_t child = 2u * at;
        if ((child < activeAlarms) && runsOutBefore(alarmHeap[child + 1u], alarmHeap[child])) {
            child++;
        }
        if (runsOutBefore(number, alarmHeap[child])) {
            break;
        }
        placeAlarm(alarmHeap[child], at);
        at = child;
    }
    placeAlarm(number, at);
}

static void stopAlarm(AlarmNumber number) {
    const uint32_t position = alarms[number].position;
    if (position != 0u) {
        alarms[number].position = 0u;
        activeAlarms--;
        if (position <= activeAlarms) {
            siftAlarm(alarmHeap[activeAlarms + 1u], position);
        }
    }
}

static void armAlarm(AlarmNumber number, uint64_t delay) {
    alarms[number].due = currentTime + delay;
    if (!isAlarmActive(number)) {
        activeAlarms++;
        alarms[number].position = activeAlarms;
    }
    siftAlarm(number, alarms[number].position);
}

/* `>># number delay ! kind(draft)` */
static bool setTimeout(AlarmNumber number, int64_t delay, Kind kind, Place place) {
    if (delay < 1) {
        return fail(causeDelay, place);
    }
    void *kept = ownerOf(number)->arguments;
    copyBytes(kept, &draft, argumentBytes[kind]);
    alarms[number].kind = kind;
    armAlarm(number, (uint64_t)delay);
    return true;
}

/* `@ number delay ! kind(draft)` */
static bool setCycler(AlarmNumber number, int64_t delay, Kind kind, Place place) {
    TRY(setTimeout(number, delay, kind, place));
    alarms[number].period = (uint64_t)delay;
    return true;
}

/* When the first alarm runs out, or never. */
static uint64_t firstDue(void) {
    return (activeAlarms == 0u) ? UINT64_MAX : alarms[alarmHeap[1]].due;
}

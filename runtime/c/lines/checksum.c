/* `checksum`: a fingerprint of the whole state, from its values as numbers. */

#define CHECKSUM_MULTIPLIER UINT64_C(0x9E3779B97F4A7C15)

static uint64_t runningSum;

static void sumNumber(uint64_t number) {
    const uint64_t rotated = (runningSum << 23u) | (runningSum >> 41u);
    runningSum = ((rotated ^ number) + 1u) * CHECKSUM_MULTIPLIER;
    attendDevices();
}

static void sumField(const void *whole, const Field *field) {
    const Type *type = field->type;
    size_t cursor = 0u;
    int64_t value = 0;
    if (!isArray(type)) {
        sumNumber((uint64_t)loadCell(type, fieldIn(whole, field), 0u));
        return;
    }
    while (nextEntry(type, fieldIn(whole, field), &cursor, &value)) {
        for (size_t at = 0u; at < type->rank; at++) {
            sumNumber(pattern[at].isAny ? 2u : 1u);
            sumNumber((uint64_t)pattern[at].value);
        }
        sumNumber((uint64_t)value);
    }
    sumNumber(0u);
}

static void sumTelegram(const Heading *heading, const void *arguments) {
    const Signature *signature = &signatures[heading->kind];
    size_t flow = 0u;
    if (!findFlow(heading, &flow)) {
        sumNumber(~(((uint64_t)heading->kind << 32u) | heading->port));
        return;
    }
    sumNumber(flow);
    for (size_t at = 0u; at < signature->count; at++) {
        sumField(arguments, &signature->arguments[at]);
    }
}

static void sumAlarm(AlarmNumber number) {
    Heading heading;
    sumNumber((uint64_t)alarmValue(number));
    if (isAlarmActive(number)) {
        sumNumber(alarms[number].period);
        setHeading(&heading, ownerOf(number)->component, 0u, alarms[number].kind);
        sumTelegram(&heading, ownerOf(number)->arguments);
    }
}

static void sumVariable(const Member *member, const Field *field) {
    if (field->type->form == formTimer) {
        const Timer timer = timerOf(member, field);
        sumNumber((timer == 0u) ? 0u : ((uint64_t)timerValue(timer) + 1u));
    } else if (field->type->form == formAlarm) {
        sumAlarm(alarmOf(member, field));
    } else {
        sumField(member->variables, field);
    }
}

static uint64_t stateChecksum(void) {
    runningSum = 0u;
    for (uint32_t component = FIRST_BOUND; component < COMPONENT_COUNT; component++) {
        const Member *member = memberOf((Component)component);
        for (size_t at = 0u; at < member->lsc->variableCount; at++) {
            sumVariable(member, &member->lsc->variables[at].field);
        }
    }
    for (size_t at = 0u; at < queueCount; at++) {
        const Heading *heading = draftWaiting(at);
        sumNumber(heading->receiver);
        sumTelegram(heading, &draft);
    }
    return runningSum;
}

/* The state as text: `show`, `digest` and the trace. */

static const Member *memberOf(Component component) {
    return &members[component - FIRST_BOUND];
}

static AlarmNumber alarmOf(const Member *member, const Field *field) {
    return member->firstAlarm + (AlarmNumber)field->offset;
}

static Timer timerOf(const Member *member, const Field *field) {
    const Timer *timer = fieldIn(member->variables, field);
    return *timer;
}

/* Whether the receiver has a flow for a telegram, and its position among the LSC's flows. */
static bool findFlow(const Heading *heading, size_t *position) {
    const Lsc *lsc = memberOf(heading->receiver)->lsc;
    for (size_t at = 0u; at < lsc->flowCount; at++) {
        if ((lsc->flows[at].kind == heading->kind) && (lsc->flows[at].port == heading->port)) {
            *position = at;
            return true;
        }
    }
    return false;
}

static void putClock(bool isActive, int64_t value) {
    putText(isActive ? "active " : "inactive");
    if (isActive) {
        putUnsigned((uint64_t)value);
    }
}

/* Such as `T1.TSU = true`. */
static void putEquation(Component component, size_t position, const char *sign) {
    const Member *member = memberOf(component);
    const Field *field = &member->lsc->variables[position].field;
    putComponent(component);
    putText(".");
    putText(member->lsc->variables[position].name);
    putText(sign);
    if (field->type->form == formTimer) {
        putClock(timerOf(member, field) != 0u, timerValue(timerOf(member, field)));
    } else if (field->type->form == formAlarm) {
        putClock(isAlarmActive(alarmOf(member, field)), alarmValue(alarmOf(member, field)));
    } else {
        putField(member->variables, field);
    }
}

static void showVariable(Component component, size_t position) {
    beginLine(streamOutput);
    putEquation(component, position, " = ");
    putText("\n");
}

/* Such as `T1: takes a ? X04(false)`. */
static void putTaking(const Heading *heading, const Arguments *arguments) {
    size_t flow = 0u;
    putComponent(heading->receiver);
    putText(": takes ");
    if (!isInternal(heading->kind)) {
        putPort(heading->port);
        putText(" ");
    }
    putText("? ");
    if (findFlow(heading, &flow)) {
        putContent(heading->kind, arguments);
    } else {
        putText(kindNames.texts[heading->kind]);
        putText(" (no flow)");
    }
    putText("\n");
}

/* A slot's bytes are not aligned, so its arguments are read from `draft`. */
static const Heading *draftWaiting(size_t position) {
    Slot *slot = slotAt(position);
    copyBytes(&draft, argumentsIn(slot), argumentBytes[slot->heading.kind]);
    return &slot->heading;
}

static void putAlarmTelegram(AlarmNumber number) {
    if (alarms[number].period != 0u) {
        putText(" every ");
        putUnsigned(alarms[number].period);
    }
    putText(" ! ");
    putContent(alarms[number].kind, ownerOf(number)->arguments);
}

static uint64_t stateDigest(void) {
    beginHash();
    for (uint32_t component = FIRST_BOUND; component < COMPONENT_COUNT; component++) {
        const Member *member = memberOf((Component)component);
        for (size_t at = 0u; at < member->lsc->variableCount; at++) {
            const Field *field = &member->lsc->variables[at].field;
            putEquation((Component)component, at, " = ");
            if ((field->type->form == formAlarm) && isAlarmActive(alarmOf(member, field))) {
                putAlarmTelegram(alarmOf(member, field));
            }
            putText("\n");
        }
    }
    for (size_t at = 0u; at < queueCount; at++) {
        putTaking(draftWaiting(at), &draft);
    }
    return endHash();
}

/* The trace has a line for a write only if it changes what `show` prints. A hash of that text tells
 * so without room for a copy of the largest array. */
static uint64_t watchedHash;

static void watchVariable(Component component, size_t position) {
    beginHash();
    putEquation(component, position, "");
    watchedHash = endHash();
}

static void traceChange(Component component, size_t position) {
    beginLine(streamError);
    putEquation(component, position, " := ");
    putText("\n");
}

static void traceVariable(Component component, size_t position) {
    const uint64_t before = watchedHash;
    watchVariable(component, position);
    if (watchedHash != before) {
        traceChange(component, position);
    }
}

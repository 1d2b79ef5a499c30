/* The lines that tell what the interlocking does. */

/* Whether the last line is under way or out. A platform's watchdog then adds none. */
static volatile bool hasHalted;

static void observeOutput(Component sender, const Heading *heading) {
    beginLine(streamOutput);
    putComponent(sender);
    putText(": ");
    putComponent(heading->receiver);
    putText(" |> ");
    putPort(heading->port);
    putText(" ! ");
    putContent(heading->kind, &draft);
    putText("\n");
}

static void observeBusy(void) {
    beginLine(streamOutput);
    putText("busy\n");
}

/* Starts the line of standard error that says where the failure was. */
static void blame(Component component) {
    const Location *location = locationOf(failurePlace);
    currentStream = streamError;
    putText(location->file);
    putText(":");
    putUnsigned(location->line);
    putText(":");
    putUnsigned(location->column);
    putText(": ");
    putComponent(component);
}

static void observePanic(Component component) {
    beginLine(streamOutput);
    putComponent(component);
    putText(": panic ");
    putText(nameOfCause(failureCause));
    putText("\n");
    blame(component);
    putText(": panic ");
    putText(nameOfCause(failureCause));
    if (failureCause == causeUnexpected) {
        putText(": no flow for ");
        putPort(takenHeading.port);
        putText(" ? ");
        putText(kindNames.texts[takenHeading.kind]);
    }
    putText("\n");
}

static void putHalt(const char *reason) {
    beginLine(streamOutput);
    putText("halt ");
    putText(reason);
    putText("\n");
    flushStreams();
    hasHalted = true;
}

static void observeHalt(Component component) {
    putHalt((failureCause == causeQueue) ? "queue" : "panic");
    blame(component);
    if (failureCause == causeQueue) {
        putText(": halt queue: more than ");
        putUnsigned(QUEUE_LENGTH);
        putText(" telegrams would be waiting\n");
    } else {
        putText(": halt panic: ");
        putText(nameOfCause(failureCause));
        putText(" in the panic clause\n");
    }
}

static void observeTaken(void) {
    observeStep();
    if (IS_TRACED) {
        beginLine(streamError);
        putTaking(&takenHeading, &taken);
    }
}

static void observeRunOut(AlarmNumber number) {
    if (IS_TRACED && !isAlarmActive(number)) {
        const Component component = ownerOf(number)->component;
        const Member *member = memberOf(component);
        for (size_t at = 0u; at < member->lsc->variableCount; at++) {
            const Field *field = &member->lsc->variables[at].field;
            if ((field->type->form == formAlarm) && (alarmOf(member, field) == number)) {
                traceChange(component, at);
            }
        }
    }
}

/* Linux: the command line, and the loop that serves the input. */

typedef struct {
    const char *scenario;
    const char *recording;
    const char *tick;
    const char *overrun;
} Options;

static const char usageText[] =
    "Usage: EXECUTABLE [OPTIONS] [SCENARIO]\n"
    "\n"
    "Reads lines from SCENARIO or standard input: a telegram such as `T1 |> inf ! X04(false)`,\n"
    "`tick [N]`, `show COMPONENT[.VARIABLE]`, `digest`, `checksum` or `quit`.\n"
    "\n"
    "Options:\n"
    "  --tick TIME     Tick on the clock, such as every 100ms, and refuse `tick` lines\n"
    "  --overrun TIME  Halt when the ticks fall further behind than this [default: 1s]\n"
    "  --record FILE   Write each accepted line and each tick to a new file, as a scenario\n"
    "  --help          Print this, and the telegrams that it takes and sends\n"
    "  --version       Print what it was built from\n"
    "  --manifest      Print the facts of both as one line of JSON, for programs\n";

static int inputFile = STDIN_FILENO;
static const char *inputName = "the input";
static volatile sig_atomic_t isAskedToStop;

static void misuse(const char *complaint, const char *argument, const char *advice) {
    complain("error: ");
    complain(complaint);
    complain(" `");
    complain(argument);
    complain("`");
    complain(advice);
    complain("\n\n");
    complain(usageText);
    _exit((int)statusUsage);
}

/* Reads a time such as `100ms`, `1.5s` or `250us`, which has to be whole nanoseconds above 0. */
static uint64_t parseTime(const char *text) {
    const size_t length = strspn(text, "0123456789.");
    const char *suffix = &text[length];
    uint64_t unit = 0u;
    uint64_t count = 0u;
    bool isFraction = false;
    unit = (strcmp(suffix, "us") == 0) ? UINT64_C(1000) : unit;
    unit = (strcmp(suffix, "ms") == 0) ? UINT64_C(1000000) : unit;
    unit = (strcmp(suffix, "s") == 0) ? NANOSECONDS_IN_SECOND : unit;
    for (size_t at = 0u; at < length; at++) {
        if (text[at] == '.') {
            unit = isFraction ? 0u : unit;
            isFraction = true;
        } else {
            const uint64_t digit = (uint64_t)(uint8_t)text[at] - (uint8_t)'0';
            unit = (count > ((UINT64_MAX - digit) / 10u)) ? 0u : unit;
            unit /= isFraction ? 10u : 1u;
            count = (count * 10u) + digit;
        }
    }
    if ((unit == 0u) || (count == 0u) || (count > (UINT64_MAX / unit))) {
        misuse("not a time:", text, "; write one such as 100ms or 2s");
    }
    return count * unit;
}

/* Whether the argument is this option, with or without `=VALUE`. */
static bool isOption(const char *argument, const char *name) {
    const size_t length = strcspn(argument, "=");
    return (length == strlen(name)) && (strncmp(argument, name, length) == 0);
}

static void answerQuestion(const char *argument) {
    if (isOption(argument, "--help") || isOption(argument, "-h")) {
        putText(usageText);
        putText(helpText);
    } else if (isOption(argument, "--version") || isOption(argument, "-V")) {
        putText(versionText);
    } else if (isOption(argument, "--manifest")) {
        putText(manifestText);
    } else {
        return;
    }
    stopWith(statusSuccess);
}

/* Where the value of an option goes, if it is one that has not been given yet. */
static const char **valueOfOption(Options *options, const char *argument) {
    const char **value = NULL;
    value = isOption(argument, "--tick") ? &options->tick : value;
    value = isOption(argument, "--overrun") ? &options->overrun : value;
    value = isOption(argument, "--record") ? &options->recording : value;
    return ((value != NULL) && (*value == NULL)) ? value : NULL;
}

static void parseOptions(char *const *arguments, Options *options) {
    size_t at = 1u;
    while (arguments[at] != NULL) {
        const char *argument = arguments[at];
        const char **value = valueOfOption(options, argument);
        const char *equals = strchr(argument, '=');
        at++;
        answerQuestion(argument);
        if (value == NULL) {
            if ((argument[0] == '-') || (options->scenario != NULL)) {
                misuse("unexpected argument", argument, "");
            }
            options->scenario = argument;
        } else if (equals != NULL) {
            *value = &equals[1];
        } else if ((arguments[at] != NULL) && (strncmp(arguments[at], "--", 2u) != 0)) {
            *value = arguments[at];
            at++;
        } else {
            misuse("no value for", argument, "");
        }
    }
    if ((options->tick == NULL) && (options->overrun != NULL)) {
        misuse("no --tick for", "--overrun", "");
    }
}

static void askToStop(int signalNumber) {
    (void)signalNumber;
    isAskedToStop = 1;
}

static void handleSignal(int signalNumber, void (*handler)(int)) {
    struct sigaction action;
    clearBytes(&action, sizeof(action));
    action.sa_handler = handler;
    (void)sigaction(signalNumber, &action, NULL);
}

/* SIGTERM ends a clocked run between two lines or ticks. */
static void keepTime(void) {
    flushStreams();
    if (isAskedToStop != 0) {
        stopAtEnd();
    }
    catchUp();
}

/* Makes the ticks until there is input. */
static void tickUntilInput(void) {
    struct pollfd wanted = {inputFile, POLLIN, 0};
    sigset_t termination;
    sigset_t usual;
    (void)sigemptyset(&termination);
    (void)sigaddset(&termination, SIGTERM);
    while (wanted.revents == 0) {
        const struct timespec patience = timeUntil(nextTickDue);
        /* Held back from the test to the wait, the signal cannot slip in between them. */
        (void)pthread_sigmask(SIG_BLOCK, &termination, &usual);
        if (isAskedToStop == 0) {
            (void)ppoll(&wanted, 1u, &patience, &usual);
        }
        (void)pthread_sigmask(SIG_SETMASK, &usual, NULL);
        keepTime();
    }
}

static void serveInput(void) {
    static uint8_t received[BUFFER_BYTES];
    /* Whoever feeds the input may be waiting for the output first. */
    flushStreams();
    if (isClocked) {
        tickUntilInput();
    }
    const ssize_t count = read(inputFile, received, sizeof(received));
    if (count == 0) {
        receiveEnd();
    }
    if ((count < 0) && !mayRetry(inputFile, POLLIN)) {
        giveUp("read ", inputName, errno);
    }
    for (ssize_t at = 0; at < count; at++) {
        if (receiveByte(received[at]) && isClocked) {
            keepTime();
        }
    }
}

static sigset_t inheritedSignals;

static void *serve(void *arguments) {
    Options options = {NULL, NULL, NULL, NULL};
    (void)pthread_sigmask(SIG_SETMASK, &inheritedSignals, NULL);
    parseOptions(arguments, &options);
    const uint64_t period = (options.tick != NULL) ? parseTime(options.tick) : 0u;
    const uint64_t lateness = parseTime((options.overrun != NULL) ? options.overrun : "1s");
    if (options.scenario != NULL) {
        inputName = options.scenario;
        inputFile = open(inputName, O_RDONLY | O_CLOEXEC);
        if (inputFile < 0) {
            giveUp("read ", inputName, errno);
        }
    }
    if (options.recording != NULL) {
        startRecording(options.recording);
    }
    if (period != 0u) {
        handleSignal(SIGTERM, askToStop);
        handleSignal(SIGALRM, ringWatchdog);
        startCycle(period, lateness);
    }
    stopIfHalted(startInterlocking());
    for (;;) {
        serveInput();
    }
    return NULL;
}

/* A standard stream that is closed would lend its number to the scenario or the recording. It is
 * opened the wrong way instead, so that using it still fails. */
static void occupyClosedStreams(void) {
    for (int file = STDIN_FILENO; file <= STDERR_FILENO; file++) {
        if (fcntl(file, F_GETFD) < 0) {
            (void)open("/dev/null", (file == STDIN_FILENO) ? O_WRONLY : O_RDONLY);
        }
    }
}

/* The interlocking runs on a thread of its own, whose stack has room for the deepest recursion.
 * Every signal goes to that thread. */
int main(int count, char **arguments) {
    pthread_attr_t attributes;
    pthread_t thread;
    sigset_t all;
    (void)count;
    occupyClosedStreams();
    handleSignal(SIGPIPE, SIG_IGN);
    handleSignal(SIGXFSZ, SIG_IGN);
    (void)sigfillset(&all);
    (void)pthread_sigmask(SIG_SETMASK, &all, &inheritedSignals);
    (void)sigdelset(&inheritedSignals, SIGALRM);
    (void)sigdelset(&inheritedSignals, SIGTERM);
    (void)pthread_attr_init(&attributes);
    (void)pthread_attr_setstacksize(&attributes, STACK_BYTES);
    const int cause = pthread_create(&thread, &attributes, serve, arguments);
    if (cause != 0) {
        giveUp("reserve ", "the stack", cause);
    }
    return pthread_join(thread, NULL);
}

/* What an input line asks for. A line is read to its end before it has any effect, and each
 * function gives false once it has refused the line. */

/* Whether a clock makes the ticks, so that `tick` lines are refused. */
static bool isClocked;

static void stopAtEnd(void) {
    stopWith(hasRefused ? statusRefused : statusSuccess);
}

static void stopIfHalted(bool goesOn) {
    if (!goesOn) {
        stopWith(statusHalted);
    }
}

static bool acceptLine(void) {
    TRY(expectEnd());
    recordLine(lineBytes, lineLength);
    return true;
}

/* Takes one of these names, from the one with the value `first` on. */
static bool parseName(const Names *names, uint32_t first, const char *wanted, uint32_t *value) {
    const bool isFound = findName(names, value);
    if (!isFound || (*value < first)) {
        return refuse(wanted);
    }
    skipWord();
    return true;
}

static bool parseBound(uint32_t *component) {
    return parseName(&componentType.names, FIRST_BOUND, "a bound component", component);
}

static bool obeyTelegram(void) {
    uint32_t receiver = 0u;
    uint32_t port = 0u;
    uint32_t kind = 0u;
    TRY(parseBound(&receiver));
    TRY(expectSign("|>"));
    TRY(parseName(&portType.names, 0u, "a port", &port));
    TRY(expectSign("!"));
    TRY(parseName(&kindNames, 0u, "an external telegram", &kind));
    TRY(parseArguments(&signatures[kind]));
    TRY(acceptLine());
    stopIfHalted(takeInput((Component)receiver, (Port)port, (Kind)kind));
    return true;
}

static bool obeyTick(void) {
    uint64_t ticks = 1u;
    if (wordLength > 0u) {
        const bool isNumeral = findNumeral(&ticks);
        if (!isNumeral || (ticks == 0u)) {
            return refuse("a number of ticks, from 1 up");
        }
    }
    if (!hasTimeFor(ticks)) {
        return refuse("few enough ticks for the time to fit an Int");
    }
    skipWord();
    TRY(expectEnd());
    if (isClocked) {
        return refuse("no `tick` line, as the clock makes the ticks");
    }
    TRY(acceptLine());
    stopIfHalted(passTicks(ticks));
    return true;
}

static bool obeyShow(void) {
    uint32_t component = 0u;
    TRY(parseBound(&component));
    const Lsc *lsc = memberOf((Component)component)->lsc;
    size_t first = 0u;
    size_t end = lsc->variableCount;
    if (acceptWord(".")) {
        while ((first < end) && (compareWord(lsc->variables[first].name) != 0)) {
            first++;
        }
        if (first == end) {
            return refuse("a variable of that component");
        }
        skipWord();
        end = first + 1u;
    }
    TRY(acceptLine());
    for (size_t at = first; at < end; at++) {
        showVariable((Component)component, at);
    }
    return true;
}

static void putSum(const char *name, uint64_t sum) {
    beginLine(streamOutput);
    putText(name);
    putHexadecimal(sum);
    putText("\n");
}

/* Whether the line has at most one name before a `|>`. A component may be called `tick`. */
static bool opensTelegram(void) {
    seekWord(0u);
    if (isAtName()) {
        skipWord();
    }
    return compareWord("|>") == 0;
}

static bool obeyLine(void) {
    const bool isTelegram = opensTelegram();
    seekWord(0u);
    if (isTelegram) {
        TRY(obeyTelegram());
    } else if (acceptWord("tick")) {
        TRY(obeyTick());
    } else if (acceptWord("show")) {
        TRY(obeyShow());
    } else if (acceptWord("digest")) {
        TRY(acceptLine());
        putSum("digest ", stateDigest());
    } else if (acceptWord("checksum")) {
        TRY(acceptLine());
        putSum("checksum ", stateChecksum());
    } else if (acceptWord("quit")) {
        TRY(expectEnd());
        stopAtEnd();
    } else {
        TRY((wordLength == 0u) ? true : refuse("a telegram, `tick`, `show`, `digest` or `quit`"));
    }
    return true;
}

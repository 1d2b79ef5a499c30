/* Linux: the standard streams, the recording, and the clock with its watchdog. */

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

/* The size of a pipe, so that one call fills or empties it. */
#define BUFFER_BYTES 65536u
#define NANOSECONDS_IN_SECOND UINT64_C(1000000000)
/* The time from the watchdog's first ring to its second. */
#define GRACE_NANOSECONDS UINT64_C(100000000)

/* One buffer serves both streams, so a terminal that shows both has the lines in order. */
static uint8_t pendingBytes[BUFFER_BYTES];
static size_t pendingCount;
static Stream pendingStream;

static int recordingFile = -1;
static off_t recordedBytes;

static volatile sig_atomic_t isWithinLine;
static volatile sig_atomic_t hasRung;

/* Waits until a file is ready, for one that was handed over in non-blocking mode. */
static bool mayRetry(int file, short event) {
    struct pollfd wanted = {file, event, 0};
    if (errno == EAGAIN) {
        (void)poll(&wanted, 1u, -1);
        return true;
    }
    return errno == EINTR;
}

static bool writeAll(int file, const void *bytes, size_t count) {
    size_t done = 0u;
    while (done < count) {
        const ssize_t written = write(file, &((const uint8_t *)bytes)[done], count - done);
        TRY((written >= 0) || mayRetry(file, POLLOUT));
        done += (written > 0) ? (size_t)written : 0u;
    }
    return true;
}

/* If standard error fails there is nowhere left to say so. */
static void complain(const char *text) {
    (void)writeAll(STDERR_FILENO, text, strlen(text));
}

static const char *describeError(int number) {
    static const struct {
        int number;
        const char *text;
    } known[11] = {
        {ENOENT, "no such file"}, {EIO, "input/output error"}, {EBADF, "it is not open"},
        {EACCES, "permission denied"}, {EEXIST, "it exists already"}, {EISDIR, "it is a folder"},
        {EFBIG, "the file is too large"}, {ENOSPC, "no space left"}, {EDQUOT, "no space left"},
        {EROFS, "the file system is read-only"}, {EPIPE, "the reader has gone"}
    };
    for (size_t at = 0u; at < (sizeof(known) / sizeof(known[0])); at++) {
        if (known[at].number == number) {
            return known[at].text;
        }
    }
    return "the system refused";
}

static void giveUp(const char *action, const char *object, int number) {
    complain("error: cannot ");
    complain(action);
    complain(object);
    complain(": ");
    complain(describeError(number));
    complain("\n");
    _exit((int)statusUsage);
}

static void flushStreams(void) {
    if (pendingCount == 0u) {
        return;
    }
    if (pendingStream == streamError) {
        (void)writeAll(STDERR_FILENO, pendingBytes, pendingCount);
    } else {
        isWithinLine = 1;
        if (!writeAll(STDOUT_FILENO, pendingBytes, pendingCount)) {
            giveUp("write ", "the output", errno);
        }
        isWithinLine = (pendingBytes[pendingCount - 1u] == LINE_FEED) ? 0 : 1;
    }
    pendingCount = 0u;
}

static void writeByte(Stream stream, uint8_t byte) {
    if ((stream != pendingStream) || (pendingCount == BUFFER_BYTES)) {
        flushStreams();
        pendingStream = stream;
    }
    pendingBytes[pendingCount] = byte;
    pendingCount++;
}

static void stopWith(Status status) {
    flushStreams();
    _exit((int)status);
}

/* Writes both parts in one call where it can, and leaves neither where it fails: part of a line
 * could replay as another. */
static bool appendToRecording(const void *first, size_t firstCount, const void *second,
                              size_t secondCount) {
    const struct iovec parts[2] = {{(void *)first, firstCount}, {(void *)second, secondCount}};
    const ssize_t written = writev(recordingFile, parts, 2);
    if (written != (ssize_t)(firstCount + secondCount)) {
        /* A short write has no error of its own, so the next byte is asked for it. */
        const int cause = ((written < 0) || (write(recordingFile, " ", 1u) < 0)) ? errno : EIO;
        errno = (ftruncate(recordingFile, recordedBytes) == 0) ? cause : errno;
        return false;
    }
    recordedBytes += written;
    return true;
}

static void recordParts(const void *first, size_t firstCount, const void *second,
                        size_t secondCount) {
    if ((recordingFile >= 0) && !appendToRecording(first, firstCount, second, secondCount)) {
        const int cause = errno;
        /* The lines that were recorded have had their effect, so their output is still due. */
        flushStreams();
        giveUp("write ", "the recording", cause);
    }
}

static void recordLine(const void *text, size_t length) {
    recordParts(text, length, "\n", 1u);
}

/* Creates the file, and says in comments what it is to be replayed on. */
static void startRecording(const char *path) {
    recordingFile = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (recordingFile < 0) {
        giveUp("create ", path, errno);
    }
    for (size_t at = 0u; versionText[at] != '\0';) {
        const size_t length = strcspn(&versionText[at], "\n") + 1u;
        recordParts("% ", 2u, &versionText[at], length);
        at += length;
    }
}

static uint64_t readClock(void) {
    struct timespec now = {0, 0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return ((uint64_t)now.tv_sec * NANOSECONDS_IN_SECOND) + (uint64_t)now.tv_nsec;
}

static struct timespec timeUntil(uint64_t deadline) {
    const uint64_t now = readClock();
    const uint64_t left = (deadline > now) ? (deadline - now) : 0u;
    struct timespec length;
    length.tv_sec = (time_t)(left / NANOSECONDS_IN_SECOND);
    length.tv_nsec = (long)(left % NANOSECONDS_IN_SECOND);
    return length;
}

static void ringAt(uint64_t deadline) {
    const struct timespec length = timeUntil(deadline);
    struct itimerval timer = {{0, 0}, {length.tv_sec, length.tv_nsec / 1000}};
    /* A time of 0 would turn it off. */
    timer.it_value.tv_usec |= 1;
    (void)setitimer(ITIMER_REAL, &timer, NULL);
}

static void setWatchdog(uint64_t deadline) {
    ringAt(deadline);
    hasRung = 0;
}

static void writeIfReady(int file, const char *text) {
    struct pollfd wanted = {file, POLLOUT, 0};
    if ((poll(&wanted, 1u, 0) > 0) && (write(file, text, strlen(text)) < 0)) {
        isWithinLine = 1;
    }
}

static void widenPipe(int file) {
    const int bytes = fcntl(file, F_GETPIPE_SZ);
    if (bytes > 0) {
        (void)fcntl(file, F_SETPIPE_SZ, bytes + (2 * (int)BUFFER_BYTES));
    }
}

/* Ends a run that has overrun while it is stuck in a write or in a long settling. The first ring
 * only makes room in a full pipe, so that the run can halt in good order. This is a signal
 * handler, so it leaves the buffer alone. */
static void ringWatchdog(int signalNumber) {
    const int interruptedError = errno;
    char text[] = "...\n18446744073709551615 halt overrun\n";
    size_t start = strcspn(text, " ");
    (void)signalNumber;
    widenPipe(STDOUT_FILENO);
    widenPipe(STDERR_FILENO);
    if (hasRung == 0) {
        hasRung = 1;
        ringAt(readClock() + GRACE_NANOSECONDS);
        errno = interruptedError;
        return;
    }
    if (!hasHalted) {
        uint64_t rest = currentTime;
        do {
            start--;
            text[start] = "0123456789"[rest % 10u];
            rest /= 10u;
        } while (rest != 0u);
        /* The dots keep the start of a line from passing for a whole one. */
        if (isWithinLine != 0) {
            start -= 4u;
            (void)memcpy(&text[start], "...\n", 4u);
        }
        writeIfReady(STDOUT_FILENO, &text[start]);
        writeIfReady(STDERR_FILENO, OVERRUN_CAUSE);
        (void)appendToRecording(OVERRUN_COMMENT, sizeof(OVERRUN_COMMENT) - 1u, "\n", 1u);
    }
    _exit((int)statusHalted);
}

/* The kernel keeps the input and rings the watchdog, so nothing is polled. */
static void observeStep(void) {}

static void attendDevices(void) {}

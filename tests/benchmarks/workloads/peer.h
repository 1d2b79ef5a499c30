/* What the C peers share: a static queue, checked arithmetic, and lines in and out.
 *
 * A peer defines `Telegram` before it includes this, and then `start`, `handle`, `input` and
 * `tick`. It keeps the same bounds on the queue and on a settling as an executable of laris.
 * Names are a letter and a number, so that it needs no table to read or print one; a peer with
 * other names uses names.h. */
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifndef QUEUE
#define QUEUE 8192u
#endif
#define BURST 1000000
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

static Telegram queue[QUEUE];
static uint32_t head, tail;
static int64_t now;
static char output[1 << 16];
static size_t output_length;

static void start(void);
static inline void handle(const Telegram *telegram);
static void input(const char *line);
static void tick(void);

static void flush(void) {
  for (size_t done = 0; done < output_length;) {
    ssize_t written = write(1, output + done, output_length - done);
    if (written < 0) exit(2);
    done += (size_t)written;
  }
  output_length = 0;
}

/* No workload fails, so a peer needs the check but not the way back. */
__attribute__((cold, noreturn)) static void fail(void) {
  flush();
  exit(3);
}

static inline int64_t add(int64_t left, int64_t right) {
  int64_t sum;
  if (UNLIKELY(__builtin_add_overflow(left, right, &sum))) fail();
  return sum;
}

static inline int64_t subtract(int64_t left, int64_t right) {
  int64_t difference;
  if (UNLIKELY(__builtin_sub_overflow(left, right, &difference))) fail();
  return difference;
}

static inline int64_t multiply(int64_t left, int64_t right) {
  int64_t product;
  if (UNLIKELY(__builtin_mul_overflow(left, right, &product))) fail();
  return product;
}

/* For a positive divisor. */
static inline int64_t modulo(int64_t dividend, int64_t divisor) {
  int64_t remainder = dividend % divisor;
  return remainder < 0 ? remainder + divisor : remainder;
}

static inline int64_t within(int64_t index, int64_t size) {
  if (UNLIKELY((uint64_t)index >= (uint64_t)size)) fail();
  return index;
}

/* The slot for one more telegram. The one being handled keeps its own. */
static inline Telegram *push(void) {
  if (UNLIKELY(tail - head == QUEUE - 1)) fail();
  return &queue[tail++ % QUEUE];
}

#define PUT(text) (memcpy(output + output_length, text, sizeof(text) - 1), output_length += sizeof(text) - 1)

static inline void put_number(int64_t number) {
  char digits[20];
  int count = 0;
  uint64_t rest = number < 0 ? -(uint64_t)number : (uint64_t)number;
  char *next = output + output_length;
  if (number < 0) *next++ = '-';
  do digits[count++] = (char)('0' + rest % 10); while (rest /= 10);
  while (count) *next++ = digits[--count];
  output_length = (size_t)(next - output);
}

static inline void begin_line(void) {
  if (UNLIKELY(output_length > sizeof output - 256)) flush();
  put_number(now);
  PUT(" ");
}

/* `0 N7: Log |> log ! Done(42)` */
static inline void report_done(char letter, int component, int64_t result) {
  begin_line();
  output[output_length++] = letter;
  put_number(component);
  PUT(": Log |> log ! Done(");
  put_number(result);
  PUT(")\n");
}

/* The next number in a line. */
static inline int64_t number(const char **text) {
  const char *next = *text;
  while ((unsigned)(*next - '0') > 9) {
    if (*next++ == '\n') fail();
  }
  int64_t value = 0;
  while ((unsigned)(*next - '0') <= 9) value = add(multiply(value, 10), *next++ - '0');
  *text = next;
  return value;
}

/* Passes over this text if it is next in a line. */
#define SKIP(line, text) (memcmp(*(line), text, sizeof(text) - 1) == 0 && (*(line) += sizeof(text) - 1, true))

static inline bool truth(const char **text) {
  if (SKIP(text, "true")) return true;
  if (!SKIP(text, "false")) fail();
  return false;
}

static void settle(void) {
  for (int taken = 0; head != tail; taken++) {
    if (UNLIKELY(taken == BURST)) {
      begin_line();
      PUT("busy\n");
      return;
    }
    handle(&queue[head++ % QUEUE]);
  }
  head = tail = 0;
}

static void serve(const char *line) {
  if (memcmp(line, "tick", 4) != 0) {
    input(line);
    settle();
    return;
  }
  for (int64_t count = line[4] == '\n' ? 1 : number(&line); count > 0; count--) {
    now++;
    tick();
    settle();
  }
}

int main(void) {
  static char buffer[(1 << 16) + 64];
  size_t held = 0;
  start();
  settle();
  for (;;) {
    flush();
    ssize_t got = read(0, buffer + held, (1 << 16) - held);
    if (got <= 0) return got < 0 || held > 0 ? 2 : 0;
    char *line = buffer, *end = buffer + held + got;
    for (char *line_end; (line_end = memchr(line, '\n', (size_t)(end - line))); line = line_end + 1) serve(line);
    held = (size_t)(end - line);
    memmove(buffer, line, held);
  }
}

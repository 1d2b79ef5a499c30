/* The peer of logging.laris, for -DNODES=n. The names are in logging-table.h. */
#include <stdint.h>

typedef struct { uint32_t signal; } Telegram;
#include "peer.h"
#define BUCKET_BITS 1
#include "names.h"
#define CLOCKS NODES
#include "wheel.h"

enum { DANGER, ASPECTS = 4 };
static const Name aspects[] = {NAME("danger"), NAME("caution"), NAME("preliminary"), NAME("proceed")};
static const Name truths[] = {NAME("false"), NAME("true")};
static const Name signal_names[] = {
#include "logging-table.h"
};
static struct Signal { int64_t burnt; int32_t period, rating; uint8_t showing; } signals[NODES];

static void start(void) {
  for (uint32_t signal = 0; signal < NODES; signal++) {
    signals[signal].rating = 20 + signal % 30;
    set_clock(signal, signals[signal].period = 3 + signal % 18);
  }
}

static inline void run_out(unsigned clock) {
  file_clock(clock, signals[clock].period);
  *push() = (Telegram){clock};
}

/* Many lines share a time, so its text is kept. A line is written through a pointer of its own, as
 * gcc must assume that any store to `output` changes `output_length`. */
static Name stamp;
static int64_t stamped = -1;

#define TEXT(next, text) ((char *)memcpy(next, text, sizeof(text) - 1) + sizeof(text) - 1)

static inline char *name_at(char *next, const Name *name) { return (char *)memcpy(next, name, sizeof *name) + name->length; }

static inline char *number_at(char *next, int64_t number) {
  output_length = (size_t)(next - output);
  put_number(number);
  return output + output_length;
}

static inline void handle(const Telegram *telegram) {
  struct Signal *signal = &signals[telegram->signal];
  const Name *name = &signal_names[telegram->signal];
  unsigned before = signal->showing, showing = signal->showing = (before + 1) % ASPECTS;
  int64_t burnt = signal->burnt = add(signal->burnt, multiply(signal->period, signal->rating));
  if (UNLIKELY(output_length > sizeof output - 512)) flush();
  char *next = output + output_length;
  if (stamped != now) {
    stamp.length = (uint8_t)within(TEXT(number_at(next, stamped = now), " ") - next, sizeof stamp);
    memcpy(stamp.text, next, sizeof stamp.text);
  }
  next = TEXT(name_at(name_at(next, &stamp), name), ": Inf |> inf ! Light(");
  next = TEXT(name_at(next, name), ", ");
  next = TEXT(name_at(next, &aspects[showing]), ", ");
  next = TEXT(name_at(next, &truths[showing != DANGER]), ")\n");

  next = TEXT(name_at(name_at(next, &stamp), name), ": Log |> log ! Changed(");
  next = TEXT(name_at(next, name), ", ");
  next = TEXT(name_at(next, &aspects[before]), ", ");
  next = TEXT(name_at(next, &aspects[showing]), ")\n");

  next = TEXT(name_at(name_at(next, &stamp), name), ": Recorder |> log ! Lamp(");
  next = TEXT(number_at(next, burnt), ", ");
  next = TEXT(number_at(next, modulo(burnt, 61) - 30), ")\n");
  output_length = (size_t)(next - output);
}

static void input(const char *line) {
  (void)line;
  fail();
}

/* The peer of periods.laris, for -DNODES=n devices. */
#include <stdint.h>

enum { TEST, TESTED, REPORT };
typedef struct { uint32_t kind, to; int64_t count; } Telegram;
#include "peer.h"
#define MONITORS 10
#define SLOTS 1024

static int64_t monitors[MONITORS];
static struct { int64_t tests; uint16_t period, monitor; } devices[NODES];

/* Few clocks run out at a tick, so a slot also has a bit for each of its words that is not 0. No
 * clock is ever stopped, so none needs a deadline. */
#define WORDS ((NODES + 63) / 64)
_Static_assert(WORDS <= 64, "one word has a bit for each word of a slot");
static uint64_t wheel[SLOTS][WORDS], words_in_use[SLOTS];

static inline void file_clock(unsigned clock, int64_t delay) {
  uint64_t slot = (uint64_t)(now + delay) % SLOTS;
  wheel[slot][clock / 64] |= 1ull << clock % 64;
  words_in_use[slot] |= 1ull << clock / 64;
}

static void tick(void) {
  uint64_t slot = (uint64_t)now % SLOTS, words = words_in_use[slot];
  for (words_in_use[slot] = 0; words; words &= words - 1) {
    unsigned word = (unsigned)__builtin_ctzll(words);
    uint64_t bits = wheel[slot][word];
    for (wheel[slot][word] = 0; bits; bits &= bits - 1) {
      unsigned device = word * 64 + (unsigned)__builtin_ctzll(bits);
      file_clock(device, devices[device].period);
      *push() = (Telegram){TEST, device, 0};
    }
  }
}

static void start(void) {
  for (uint32_t device = 0; device < NODES; device++) {
    devices[device].monitor = device % MONITORS;
    devices[device].period = 100 + device * 37 % 901;
    file_clock(device, within(devices[device].period, SLOTS));
  }
}

static inline void handle(const Telegram *telegram) {
  uint32_t to = telegram->to;
  switch (telegram->kind) {
  case TEST: {
    int64_t tests = devices[to].tests = add(devices[to].tests, 1);
    if ((tests & 7) == 0) *push() = (Telegram){TESTED, devices[to].monitor, tests};
    break;
  }
  case TESTED:
    monitors[to] = add(monitors[to], telegram->count);
    break;
  case REPORT:
    report_done('M', (int)to, monitors[to]);
    break;
  }
}

static void input(const char *line) {
  *push() = (Telegram){REPORT, (uint32_t)within(number(&line), MONITORS), 0};
}

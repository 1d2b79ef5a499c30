/* The peer of broadcast.laris, for -DNODES=n areas. */
#include <stdint.h>

enum { ISSUE, ANSWER, OBEY_SIGNAL, OBEY_HEATER };
enum { HALT = 1, RESUME, DIM, BRIGHTEN, FROST, THAW, TEST, CENSUS };
typedef struct { uint16_t kind, order; uint32_t to; int64_t n; } Telegram;
#include "peer.h"
#define BUCKET_BITS 6
#include "names.h"

#define MAX_MEMBERS 128
static const Name orders[] = {NAME(""), NAME("halt"), NAME("resume"), NAME("dim"), NAME("brighten"),
                              NAME("frost"), NAME("thaw"), NAME("test"), NAME("census")};
/* An area keeps the kind of telegram that each member takes. */
static struct Area { int64_t waiting, sum; int count; struct { uint16_t kind, to; } members[MAX_MEMBERS]; } areas[NODES];
/* A signal's `is_on` and `total` are Halted and Halts, and a heater's are Heating and Energy. */
static struct Member { int64_t dimming, total; int32_t rating; uint16_t area; bool is_on; } members[NODES * MAX_MEMBERS];

static void start(void) {
  enter(orders, CENSUS, 1);
  uint16_t member = 0;
  for (uint16_t area = 0; area < NODES; area++) {
    areas[area].count = 40 + 8 * area;
    for (int i = 0; i < areas[area].count; i++, member++) {
      areas[area].members[i].kind = member * member % 7 == 2 ? OBEY_HEATER : OBEY_SIGNAL;
      areas[area].members[i].to = member;
      members[member] = (struct Member){.area = area, .rating = 20 + member % 30};
    }
  }
}

static inline void answer(const struct Member *member, int64_t n) { *push() = (Telegram){ANSWER, 0, member->area, n}; }

static inline void obey_as_signal(struct Member *signal, unsigned order, int64_t amount) {
  switch (order) {
  case HALT:
    if (!signal->is_on) signal->is_on = true, signal->total = add(signal->total, 1);
    break;
  case RESUME:
    signal->is_on = false;
    break;
  case DIM:
    if (add(signal->dimming, amount) <= signal->rating) signal->dimming += amount;
    break;
  case BRIGHTEN:
    signal->dimming = signal->dimming > amount ? subtract(signal->dimming, amount) : 0;
    break;
  case TEST:
    answer(signal, signal->is_on ? 0 : subtract(signal->rating, signal->dimming));
    break;
  case CENSUS:
    answer(signal, signal->total);
    break;
  }
}

static inline void obey_as_heater(struct Member *heater, unsigned order, int64_t amount) {
  switch (order) {
  case FROST:
    heater->is_on = true;
    heater->total = add(heater->total, multiply(amount, heater->rating));
    break;
  case THAW:
    heater->is_on = false;
    break;
  case TEST:
    answer(heater, heater->is_on ? heater->rating : 0);
    break;
  case CENSUS:
    answer(heater, heater->total);
    heater->total = 0;
    break;
  }
}

static inline void handle(const Telegram *telegram) {
  uint32_t to = telegram->to;
  uint16_t order = telegram->order;
  int64_t n = telegram->n;
  switch (telegram->kind) {
  case ISSUE: {
    struct Area *area = &areas[to];
    if (order == TEST || order == CENSUS) area->waiting = area->count, area->sum = 0;
    uint32_t count = (uint32_t)area->count, next = tail;
    if (UNLIKELY(next - head + count >= QUEUE)) fail();
    for (uint32_t i = 0; i < count; i++) {
      queue[next++ % QUEUE] = (Telegram){area->members[i].kind, order, area->members[i].to, n};
    }
    tail = next;
    break;
  }
  case ANSWER:
    areas[to].sum = add(areas[to].sum, n);
    areas[to].waiting = subtract(areas[to].waiting, 1);
    if (areas[to].waiting == 0) report_done('A', (int)to, areas[to].sum);
    break;
  case OBEY_SIGNAL:
    obey_as_signal(&members[to], order, n);
    break;
  case OBEY_HEATER:
    obey_as_heater(&members[to], order, n);
    break;
  }
}

static void input(const char *line) {
  uint32_t area = (uint32_t)within(number(&line), NODES);
  if (!SKIP(&line, " |> log ! Issue(")) fail();
  uint16_t order = (uint16_t)name_of(1, &line);
  *push() = (Telegram){ISSUE, order, area, number(&line)};
}

static void tick(void) {}

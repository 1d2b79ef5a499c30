/* The peer of tables.laris, for -DNODES=n. The tables are in tables-table.h. Both indices of a headway
 * are routes, so that table is dense too, and holds 0 where the literal has its background. */
#include <stdint.h>

#define ROUTES 40
#define POINTS 12
enum { ANY, NORMAL, REVERSE };
typedef struct { uint32_t box; int64_t route, boxes, seconds; } Telegram;
#include "peer.h"

#define USUAL_HEADWAY 90
static const struct Plan {
  bool conflicts[ROUTES][ROUTES];
  uint8_t needs[ROUTES][POINTS], headway[ROUTES][ROUTES];
} plans[NODES] = {
#include "tables-table.h"
};
static struct Box { int64_t throws[POINTS][3]; bool is_set[ROUTES]; uint8_t lies[POINTS], last; } boxes[NODES];

static inline void handle(const Telegram *telegram) {
  uint32_t id = telegram->box;
  const struct Plan *plan = &plans[id];
  struct Box *box = &boxes[id];
  int64_t route = within(telegram->route, ROUTES), seconds = telegram->seconds;
  /* With no branch, as the processor cannot foresee which routes are set. */
  uint8_t cancelled = 0;
  for (int other = 0; other < ROUTES; other++) {
    bool is_in_the_way = plan->conflicts[route][other] & box->is_set[other];
    box->is_set[other] ^= is_in_the_way;
    cancelled += is_in_the_way;
  }
  seconds = add(seconds, 2 * cancelled);
  for (int point = 0; point < POINTS; point++) {
    uint8_t lie = plan->needs[route][point];
    if (lie == ANY || lie == box->lies[point]) continue;
    box->lies[point] = lie;
    box->throws[point][lie] = add(box->throws[point][lie], 1);
    seconds = add(seconds, 6);
  }
  box->is_set[route] = true;
  uint8_t headway = plan->headway[box->last][route];
  seconds = add(seconds, headway ? headway : USUAL_HEADWAY);
  box->last = (uint8_t)route;
  if (telegram->boxes > 1) {
    *push() = (Telegram){(id + 1) % NODES, modulo(add(route, seconds), ROUTES), telegram->boxes - 1, seconds};
  } else {
    report_done('N', (int)id, add(seconds, box->throws[route % POINTS][REVERSE]));
  }
}

static void input(const char *line) {
  uint32_t box = (uint32_t)within(number(&line), NODES);
  int64_t route = number(&line);
  *push() = (Telegram){box, route, number(&line), 0};
}

static void start(void) {}
static void tick(void) {}

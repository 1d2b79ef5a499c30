/* The peer of supervision.laris, for -DNODES=n points, each with its machine and three clocks. */
#include <stdint.h>

/* The first three are the telegrams of the clocks, in their order. */
enum { THROW, OVERDUE, ARRIVED, DETECTED, DRIVE, CUT };
typedef struct { uint16_t kind, reverse; uint32_t node; } Telegram;
#include "peer.h"
#define CLOCKS_EACH 3
#define CLOCKS (CLOCKS_EACH * NODES)
#include "wheel.h"

static struct Node { int64_t slack, wear; uint8_t period, patience, travel; bool reverse, driven_reverse; } nodes[NODES];

static void start(void) {
  for (uint32_t node = 0; node < NODES; node++) {
    uint8_t travel = 2 + node % 5;
    nodes[node] = (struct Node){.period = 8 + node % 13, .patience = 30 + node % 50, .travel = travel, .wear = travel * 17};
    set_clock(CLOCKS_EACH * node + THROW, nodes[node].period);
  }
}

static inline void run_out(unsigned clock) {
  uint32_t node = clock / CLOCKS_EACH, kind = clock % CLOCKS_EACH;
  if (kind == THROW) file_clock(clock, nodes[node].period);
  *push() = (Telegram){(uint16_t)kind, nodes[node].driven_reverse, node};
}

static inline void handle(const Telegram *telegram) {
  uint32_t id = telegram->node, limit = CLOCKS_EACH * id + OVERDUE, running = CLOCKS_EACH * id + ARRIVED;
  struct Node *node = &nodes[id];
  switch (telegram->kind) {
  case THROW:
    if (deadlines[limit] != 0) break;
    node->reverse = !node->reverse;
    set_clock(limit, node->patience);
    *push() = (Telegram){DRIVE, node->reverse, id};
    break;
  case DETECTED:
    if (telegram->reverse != node->reverse || deadlines[limit] == 0) break;
    node->slack = add(node->slack, deadlines[limit] - now);
    stop_clock(limit);
    break;
  case OVERDUE:
    *push() = (Telegram){CUT, 0, id};
    report_done('P', (int)id, node->slack);
    break;
  case DRIVE:
    node->wear = add(node->wear, 1);
    node->driven_reverse = telegram->reverse;
    set_clock(running, node->wear < 200 ? node->travel : 200);
    break;
  case CUT:
    stop_clock(running);
    node->wear = 0;
    break;
  case ARRIVED:
    *push() = (Telegram){DETECTED, telegram->reverse, id};
    break;
  }
}

static void input(const char *line) {
  (void)line;
  fail();
}
